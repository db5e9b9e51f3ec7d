"""The benchmark harness. It knows no suite by name."""
