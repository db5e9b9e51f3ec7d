"""Pictures of bounds, credal sets and prices."""
