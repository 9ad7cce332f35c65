"""Tables, settings, the calendar, readers, the store and the checks."""
