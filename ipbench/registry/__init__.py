"""Finds suites, methods and families by name, whether built in or added by a plugin."""
