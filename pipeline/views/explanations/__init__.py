"""Why a stored number is what it is. Nothing here computes a result or publishes one."""
