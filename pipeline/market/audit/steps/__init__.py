"""The audit of stored tables, as the steps call it."""
