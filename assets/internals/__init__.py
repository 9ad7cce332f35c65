"""All that rests on how Dagster 1.13 stores its history. Tests compare it with Dagster's own way of doing the same."""
