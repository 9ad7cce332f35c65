"""What each row and each column of a sheet is."""
