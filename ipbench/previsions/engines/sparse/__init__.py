"""The engine that keeps the features as they are, with closed formulas or with HiGHS."""
