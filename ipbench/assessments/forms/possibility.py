"""A possibility distribution: `outcome,possibility`, with largest value 1.

An event's upper probability is its largest possibility. It is enough to say so for the events that
hold all outcomes up to some level of possibility.
"""

from bisect import insort
from collections.abc import Iterator

import numpy as np

from ipbench.assessments.columns import (
    Bounds,
    bounds_on_events,
    listed_outcomes,
    require_all_listed,
    require_share,
    rows_by_expert,
)
from ipbench.assessments.original import Original
from ipbench.assessments.table import AssessmentTable
from ipbench.display import listed, shown
from ipbench.memory import require_memory
from ipbench.model.features import Features, Nested, Sparse
from ipbench.tables.roles import Columns

FORM = "a possibility distribution"
_ENDS = 10


def read_possibility(columns: Columns, label: int | None) -> AssessmentTable:
    table, column = columns.table, columns["possibility"] or 0
    outcomes, places = listed_outcomes(columns, label)
    require_all_listed(columns, outcomes, places)
    levels = [table.number(i, column) for i in range(len(places))]
    for i, level in enumerate(levels):
        require_share(table, i, column, level)
    names, parts = [""] * len(places), list[tuple[list[int], Nested]]()
    for rows in rows_by_expert(columns).values():
        top = max(rows, key=levels.__getitem__)
        if levels[top] != 1:
            cause = f"the largest possibility must be 1, and it is {shown(levels[top])}"
            raise table.error(cause, top, column)
        rows = sorted(rows, key=levels.__getitem__)
        sizes = {levels[i]: size for size, i in enumerate(rows, 1)}
        order = [places[i] for i in rows]
        parts.append((rows, Nested(np.array(order), np.array([sizes[levels[i]] for i in rows]))))
        texts = list(_growing_names(outcomes, order))
        for i in rows:
            names[i] = texts[sizes[levels[i]] - 1]
    events = _together([part for _, part in parts])
    events = events.take(np.argsort([i for rows, _ in parts for i in rows]))
    bounds, original = Bounds((None,) * len(levels), tuple(levels)), Original(columns, None)
    return bounds_on_events(columns, FORM, outcomes, events, names, bounds, original=original)


def _growing_names(outcomes: list[str], order: list[int]) -> Iterator[str]:
    """The name of the event of the first outcome in `order`, of the first two, and so on."""
    ends: list[int] = []
    for j in order:
        insort(ends, j)
        # A long name shows only its two ends, so the middle need not be kept.
        del ends[_ENDS:-_ENDS]
        yield listed([outcomes[k] for k in ends]).replace(", ", "|")


def _together(parts: list[Nested]) -> Features:
    """The events of all experts. Each has an order of their own, so they are listed."""
    if len(parts) == 1:
        return parts[0]
    sizes = np.concatenate([part.sizes for part in parts])
    require_memory(40 * int(sizes.sum()), "listing the events of all the experts")
    members = np.concatenate([part.sparse().columns for part in parts])
    return Sparse.of_events(members, sizes, len(parts[0].order))
