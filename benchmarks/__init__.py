"""Speed, memory and accuracy, each measured beside its rival in one run. docs/benchmarks.md has the figures."""
