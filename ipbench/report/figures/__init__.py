"""The figures of benchmark results."""
