"""The checks that a partition passes before it is published."""
