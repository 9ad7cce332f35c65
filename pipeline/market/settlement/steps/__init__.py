"""The steps that settle, and their reading of the tables."""
