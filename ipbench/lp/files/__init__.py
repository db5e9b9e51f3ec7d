"""Reading and writing MPS and LP files."""
