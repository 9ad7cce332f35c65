"""The algebra of a DC network."""
