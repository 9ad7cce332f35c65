"""What an analyst comes for, whether the inputs allow it, and which files and dates they still lack."""
