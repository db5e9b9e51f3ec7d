"""The benchmark suite for decisions: which of many acts are maximal over a credal set?"""
