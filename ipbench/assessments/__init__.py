"""Tables of assessments, as people write them, read into bounds on gambles.

`reading` is the way in. `recognising` and `row_kinds` find the form of a table, unless `settling`
takes the user's word for it. A file in `forms` reads it, and `table` is the result. `queries` matches
other gambles to its outcomes, and `doubts` tests the reader's guesses against them.
"""
