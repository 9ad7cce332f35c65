"""DC flows and node factors."""
