"""Dagster's view of the pipeline. `stages` names the assets in the order of the chain, `definitions` is what the UI
loads, and `history` keeps Dagster's record true to the store."""
