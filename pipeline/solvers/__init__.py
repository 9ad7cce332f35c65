"""Optimisation and network algebra. They know no table and no regulation."""
