"""One adapter for each general LP solver. Each imports its solver, so load it only to use it."""
