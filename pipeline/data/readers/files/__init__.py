"""The files in inputs/: what each holds, and the tables that it supplies."""
