"""From cells to numbers, words, dates and hours."""
