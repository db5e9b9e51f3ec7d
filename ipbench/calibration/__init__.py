"""Correlation calibration: find a joint distribution with given marginals and correlations."""
