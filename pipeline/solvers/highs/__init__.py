"""Building and solving linear and mixed-integer models on HiGHS."""
