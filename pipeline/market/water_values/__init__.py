"""The weekly water-value study (CVA.3)."""
