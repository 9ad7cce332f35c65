"""The steps that value water, and their reading of the tables."""
