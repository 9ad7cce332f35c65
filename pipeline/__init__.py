"""The domain of hydromarket: tables, readers, rules and the store. Only `cli` knows of Dagster."""

__version__ = "1.7.0"
