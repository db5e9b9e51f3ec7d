"""A p-box: `value,lower_cdf,upper_cdf`, with bounds on P(X ≤ value).

The outcomes are the values. In a continuous one, X may also lie between and beyond them.
"""

from fractions import Fraction
from itertools import pairwise

import numpy as np

from ipbench.assessments.columns import (
    CDFS,
    NOISE,
    Bounds,
    bounds_on_events,
    listed_outcomes,
    read_bounds,
    rows_by_expert,
)
from ipbench.assessments.doubts import NO_LARGER_VALUE, ONLY_THESE_VALUES
from ipbench.assessments.forms.quantity import Below, from_cumulative
from ipbench.assessments.original import Original
from ipbench.assessments.table import AssessmentTable
from ipbench.display import shown
from ipbench.model.features import Nested
from ipbench.tables.numbers import format_number, looks_numeric
from ipbench.tables.options import warn
from ipbench.tables.roles import Columns

FORM, CONTINUOUS = "a p-box", "a continuous p-box"
_ONE = Fraction(1)


def read_pbox(columns: Columns, label: int | None, continuous: bool) -> AssessmentTable:
    """Values that are words are in ascending order as they first appear."""
    table, bounds = columns.table, read_bounds(columns, CDFS)
    lower, upper = ([b and (b if 1 - b > NOISE else _ONE) for b in side] for side in bounds[:2])
    bounds, (outcomes, places) = (
        bounds._replace(lower=(*lower,), upper=(*upper,)),
        listed_outcomes(columns, label),
    )
    values, is_numeric = list(map(Fraction, places)), False
    if label is not None and any(map(looks_numeric, table.texts(label))):
        values, is_numeric = [table.number(i, label) for i in range(len(places))], True
    distinct, groups = list(dict.fromkeys(values)), rows_by_expert(columns)
    outcomes = list(map(format_number, distinct)) if is_numeric else outcomes
    for rows in groups.values():
        rows.sort(key=values.__getitem__)
        _check(columns, rows, values, bounds)
    largest = max(distinct)
    last = [i for i, value in enumerate(values) if value == largest]
    short = [i for i in last if upper[i] not in (None, 1)]
    if not is_numeric and (short or continuous):
        cause = "the values are words, so they are all the outcomes, and the distribution function"
        raise table.error(f"{cause} is 1 at the largest", (short or last)[0])
    if short and not continuous:
        text = "the distribution function ends below 1, so X may lie between and beyond the values"
        warn(text, table.file, table.lines[short[0]])
    if short or continuous:
        said = [
            Below(table.lines[i], expert, values[i], False, lower[i], upper[i])
            for expert, rows in groups.items()
            for i in rows
        ]
        return from_cumulative(table, CONTINUOUS, said)
    guess = ONLY_THESE_VALUES if is_numeric else ""
    for i in [i for i in last if lower[i] not in (None, 1)][:1]:
        text = (
            "the outcomes are the values listed, so the distribution function is 1 at the largest"
        )
        warn(text + "; --continuous allows larger ones" * is_numeric, table.file, table.lines[i])
        guess = guess and NO_LARGER_VALUE
    order = sorted(range(len(distinct)), key=distinct.__getitem__)
    sizes = {distinct[j]: size for size, j in enumerate(order, 1)}
    events = Nested(np.array(order), np.array([sizes[value] for value in values]))
    names = [f"X ≤ {outcomes[order[size - 1]]}" for size in events.sizes.tolist()]
    original = Original(columns, CDFS)
    return bounds_on_events(
        columns, FORM, outcomes, events, names, bounds, original=original, guess=guess
    )


def _check(columns: Columns, rows: list[int], values: list[Fraction], bounds: Bounds) -> None:
    """`rows` are one expert's, in ascending order of their values."""
    table = columns.table
    for before, row in pairwise(rows):
        if values[before] == values[row]:
            raise table.error(f"this value is also on line {table.lines[before]}", row)
    for role, side in zip(CDFS, (bounds.lower, bounds.upper), strict=False):
        column = columns["cdf"] if columns[role] is None else columns[role]
        stated = [(i, bound) for i in rows if (bound := side[i]) is not None]
        for (_, earlier), (row, later) in pairwise(stated):
            if later < earlier:
                cause = f"the distribution function falls, from {shown(earlier)} to {shown(later)}"
                raise table.error(cause, row, column)
