"""Answers laid out for a person to read."""
