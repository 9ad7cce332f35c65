"""Stochastic dual dynamic programming for hydrothermal systems. It knows arrays, not projects."""
