"""The seasonal and monthly programmes, and the prices that they foresee."""
