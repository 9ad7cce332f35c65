"""What a study expects of demand, plants and rivers, from what was known before it (CVA.2)."""
