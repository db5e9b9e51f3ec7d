"""A possibility distribution: `outcome,possibility`, with largest value 1.

An event's upper probability is its largest possibility. It is enough to say so for the events that
hold all outcomes up to some level of possibility.
"""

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
from ipbench.tables.roles import Columns

FORM = "a possibility distribution"


def read_possibility(columns: Columns, label: int | None) -> AssessmentTable:
    table, column = columns.table, columns["possibility"] or 0
    outcomes, places = listed_outcomes(columns, label)
    require_all_listed(columns, outcomes, places)
    levels = [table.number(i, column) for i in range(len(places))]
    for i, level in enumerate(levels):
        require_share(table, i, column, level)
    events = np.zeros((len(places), len(outcomes)), dtype=bool)
    for rows in rows_by_expert(columns).values():
        top = max(rows, key=levels.__getitem__)
        if levels[top] != 1:
            cause = f"the largest possibility must be 1, and it is {shown(levels[top])}"
            raise table.error(cause, top, column)
        ranks = np.unique(np.array(levels)[rows], return_inverse=True)[1]
        events[np.ix_(np.array(rows), np.array(places)[rows])] = ranks <= ranks[:, None]
    names = [listed(np.array(outcomes)[event].tolist()).replace(", ", "|") for event in events]
    bounds, original = Bounds((None,) * len(levels), tuple(levels)), Original(columns, None)
    return bounds_on_events(columns, FORM, outcomes, events, names, bounds, original=original)
