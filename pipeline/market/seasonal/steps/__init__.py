"""The steps that make them."""
