"""The steps that forecast, and their reading of the record."""
