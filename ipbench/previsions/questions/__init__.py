"""Each question about a credal set, and its result in the names of the table."""
