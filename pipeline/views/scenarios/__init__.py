"""What-if: a project with some inputs changed, run on the same random numbers, and compared with its base."""
