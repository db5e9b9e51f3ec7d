"""Tables of assessments, as people write them, read into bounds on gambles.

`reading` recognises the form of a table, a file in `forms` reads it, and `table` is the result.
"""
