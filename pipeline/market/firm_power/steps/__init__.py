"""The steps that read tables and apply the rules of firm power."""
