"""The parts of the search for a commitment."""
