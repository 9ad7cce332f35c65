"""Self-contained HTML pages of what is stored, in English and Spanish. Nothing here computes a result."""
