"""The chain of market rules, a package for each subject."""
