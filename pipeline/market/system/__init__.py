"""The power system as arrays: its catalogues, and its conditions hour by hour."""
