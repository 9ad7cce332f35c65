"""The Parquet store under outputs/, and SQL over it."""
