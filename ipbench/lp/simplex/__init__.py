"""Simplex methods in floating point, on dense matrices."""
