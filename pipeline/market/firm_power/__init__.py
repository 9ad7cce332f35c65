"""Firm power and the monthly supply guarantee (P008)."""
