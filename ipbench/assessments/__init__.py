"""Tables of assessments, as people write them, read into bounds on gambles.

`reading` is the way in. `recognising` finds the form of a table, a file in `forms` reads it, and
`table` is the result. `queries` matches other gambles to its outcomes.
"""
