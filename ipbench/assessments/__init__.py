"""Tables of assessments, as people write them, read into bounds on gambles."""
