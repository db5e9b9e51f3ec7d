"""Correlation calibration: write a target correlation matrix as a mixture of extreme ones."""
