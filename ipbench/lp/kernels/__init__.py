"""Compiled building blocks: BLAS calls, vector arithmetic, products and scaling."""
