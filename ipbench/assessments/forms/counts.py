"""Counts of outcomes, `outcome,count`, under Walley's imprecise Dirichlet model.

With N observations and prior strength s, an outcome seen n times has a probability from n/(N + s)
to (n + s)/(N + s).
"""

from fractions import Fraction

from ipbench.assessments.columns import (
    Bounds,
    bounds_on_events,
    listed_outcomes,
    require_all_listed,
    rows_by_expert,
)
from ipbench.assessments.original import Original
from ipbench.assessments.table import AssessmentTable
from ipbench.display import shown
from ipbench.errors import InputError
from ipbench.model.features import Sparse
from ipbench.tables.labels import fold
from ipbench.tables.roles import Columns

FORM = "counts"
PRIOR_STRENGTH = Fraction(2)
_SUMS = ("all", "overall", "n", "total", "sum")


def read_counts(columns: Columns, label: int | None, strength: Fraction) -> AssessmentTable:
    table, column = columns.table, columns["count"] or 0
    outcomes, places = listed_outcomes(columns, label)
    require_all_listed(columns, outcomes, places)
    counts = [table.number(i, column) for i in range(len(places))]
    for i, count in enumerate(counts):
        if count < 0 or count.denominator != 1:
            raise table.error(f"a count is a whole number from 0, not {shown(count)}", i, column)
    totals: dict[int, Fraction] = {}
    for rows in rows_by_expert(columns).values():
        is_sum = len(rows) > 2 and counts[rows[-1]] == sum(counts[i] for i in rows[:-1])
        name = outcomes[places[rows[-1]]]
        if is_sum and fold(name) in _SUMS and not table.options.literal_names:
            advice = "Delete this row, or use --literal-names if it is an outcome"
            raise table.error(f"{name!r} is the sum of the counts above. {advice}", rows[-1], label)
        totals |= dict.fromkeys(rows, sum(counts[i] for i in rows) + strength)
    if not all(totals.values()):
        raise InputError("with no observations, the prior strength must be positive", table.file)
    lower = tuple(count / totals[i] for i, count in enumerate(counts))
    # A single outcome is certain, however little it was seen.
    lower = lower if len(outcomes) > 1 else (Fraction(1),) * len(counts)
    upper = tuple((count + strength) / totals[i] for i, count in enumerate(counts))
    return bounds_on_events(
        columns,
        f"{FORM} with prior strength {shown(strength)}",
        outcomes,
        Sparse.of_events(places, [1] * len(places), len(outcomes)),
        [outcomes[j] for j in places],
        Bounds(lower, upper),
        original=Original(columns, None),
    )
