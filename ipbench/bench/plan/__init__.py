"""Decides what to run: the config, the flags, and the cells that they add up to."""
