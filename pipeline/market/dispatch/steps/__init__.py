"""The steps that programme, dispatch and review operation, and their reading of the tables."""
