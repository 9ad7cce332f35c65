"""The steps that make prices, and their reading of the tables."""
