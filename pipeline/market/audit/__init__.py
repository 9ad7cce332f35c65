"""An audit of schedules from their rows and the inputs alone. It shares no code with the dispatch that it checks."""
