"""The steps that simulate chronicles, and their reading of the tables."""
