"""What generators are paid, what consumers are charged, and the balance of the two."""
