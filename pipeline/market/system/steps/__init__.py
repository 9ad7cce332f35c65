"""Reading the system's series, classes and storage for a step."""
