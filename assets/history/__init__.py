"""Dagster's record of the store. The engine's survey is the truth, and `recorder` brings the record into line."""
