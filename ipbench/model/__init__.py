"""The one model of a credal set: rows of features, each with bounds and perhaps a condition.

`features` holds the rows as they were given, `statements` adds the bounds, `program` writes the
model as an LP, `by_highs` and `vertex` solve that, and `verify` checks certificates against it.
"""
