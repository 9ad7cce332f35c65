"""Supplied chronicles, which are too large for memory."""
