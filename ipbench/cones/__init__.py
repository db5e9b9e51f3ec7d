"""General cones, which may be open, closed or neither, and the CONEstrip algorithm."""
