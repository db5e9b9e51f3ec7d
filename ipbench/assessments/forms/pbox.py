"""A p-box: `value,lower_cdf,upper_cdf`, with bounds on P(X ≤ value). The outcomes are the values."""

from fractions import Fraction
from itertools import pairwise

import numpy as np

from ipbench.assessments.columns import (
    CDFS,
    Bounds,
    bounds_on_events,
    listed_outcomes,
    read_bounds,
    rows_by_expert,
)
from ipbench.assessments.original import Original
from ipbench.assessments.table import AssessmentTable
from ipbench.display import shown
from ipbench.model.features import Nested
from ipbench.tables.numbers import format_number, looks_numeric
from ipbench.tables.options import note
from ipbench.tables.roles import Columns

FORM = "a p-box"


def read_pbox(columns: Columns, label: int | None) -> AssessmentTable:
    """Values that are words are in ascending order as they first appear."""
    table, bounds = columns.table, read_bounds(columns, CDFS)
    outcomes, places = listed_outcomes(columns, label)
    values = list(map(Fraction, places))
    if label is not None and any(map(looks_numeric, table.texts(label))):
        values = [table.number(i, label) for i in range(len(places))]
    distinct = list(dict.fromkeys(values))
    if label is not None and looks_numeric(outcomes[0]):
        outcomes = list(map(format_number, distinct))
    largest = max(values)
    for rows in rows_by_expert(columns).values():
        _check(columns, sorted(rows, key=values.__getitem__), values, largest, bounds)
    order = sorted(range(len(distinct)), key=distinct.__getitem__)
    sizes = {distinct[j]: size for size, j in enumerate(order, 1)}
    events = Nested(np.array(order), np.array([sizes[value] for value in values]))
    names = [f"X ≤ {outcomes[order[size - 1]]}" for size in events.sizes.tolist()]
    original = Original(columns, CDFS)
    return bounds_on_events(columns, FORM, outcomes, events, names, bounds, original=original)


def _check(
    columns: Columns, rows: list[int], values: list[Fraction], largest: Fraction, bounds: Bounds
) -> None:
    """`rows` are one expert's, in ascending order of their values."""
    table, last = columns.table, rows[-1]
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
        if values[last] == largest and side[last] not in (None, 1):
            cause = "the outcomes are the values listed, so the distribution function is 1 at the largest"
            if role == "upper_cdf" or columns["cdf"] is not None:
                raise table.error(cause, last, column)
            note(cause, table.file, table.lines[last])
