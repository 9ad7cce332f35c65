"""The three dispatches of Res. 61/92, and what their differences mean."""
