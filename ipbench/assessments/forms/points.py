"""Points: each row is a mass function, and the credal set holds all their mixtures."""

from fractions import Fraction

import numpy as np

from ipbench.assessments.columns import (
    NOISE,
    number_columns,
    numbers_under,
    refuse_other_columns,
    rounding_of_sum,
    sum_to_one,
)
from ipbench.assessments.request import which_form
from ipbench.assessments.table import POINTS, AssessmentTable
from ipbench.display import shown
from ipbench.errors import InputError
from ipbench.lp.exact.numbers import objects, to_floats
from ipbench.lp.polytope import cut_orthant
from ipbench.model.features import Dense
from ipbench.model.statements import Model
from ipbench.tables.options import warn
from ipbench.tables.rationals import Rationals
from ipbench.tables.roles import Columns, is_text

MOST_FACETS = 20_000


def are_points(columns: Columns, label: int | None) -> bool:
    """Whether each row sums to 1. As desirable gambles, such rows would say nothing."""
    places = [j for j in number_columns(columns) if j != label]
    values = numbers_under(columns.table, places) if len(places) > 1 else None
    if values is None or not sum_to_one(values, 1):
        return False
    if label is not None:
        # Named rows of ones and zeros are events, and `low,high` beside names may be their bounds.
        is_pair = len(places) == 2 and columns.may_mean(places[0], "lower")
        if is_pair or np.isin(values, (0, 1)).all():
            return False
        if sum_to_one(values, 0):
            cause = f"both the rows and the columns sum to 1. {which_form(['points', 'experts'])}"
            raise InputError(cause, columns.table.file, columns.table.header_line)
    if label is not None or columns.table.header is None:
        other = "gambles" if label is None else "experts"
        text = "read each row as a mass function, and kept all their mixtures"
        warn(f"{text}. {which_form([other])}", columns.table.file, columns.table.header_line)
    return True


def read_points(columns: Columns, label: int | None) -> AssessmentTable:
    table = columns.table
    if label is not None and table.options.literal_names and not is_text(table, label):
        label = label if table.options.row_names else None
    for role in list(columns.by_role):
        columns.take_back(role)
    columns.rest = sorted({*columns.rest})
    places = [j for j in number_columns(columns) if j != label]
    columns.leave_out([j for j in columns.rest if columns.is_summary(j) and j not in places])
    columns.rest = [j for j in columns.rest if j not in places]
    refuse_other_columns(columns, label, ("data",))
    if not places:
        raise InputError("the table has no point", table.file, table.header_line)
    written = table.exact(places)
    sums = written.numerators.astype(object).sum(axis=1)
    whole = written.denominator * (100 if sum_to_one(written.floats(), 1, 100) else 1)
    slack = rounding_of_sum(len(places), written.decimals + 2 * (whole > written.denominator))
    for i, k in np.argwhere(written.numerators < 0)[:1].tolist():
        raise table.error("a probability cannot be negative", i, places[k])
    misses = [Fraction(abs(total - whole), whole) for total in sums]
    if (worst := max(misses)) > slack:
        total = Fraction(sums[row := misses.index(worst)], written.denominator)
        raise table.error(f"this row sums to {shown(total)}, and a mass function to 1", row)
    if worst > NOISE:
        warn("some rows miss the sum 1 by rounding, and were rescaled", table.file)
    if worst or whole != written.denominator:
        pairs = zip(written.numerators.tolist(), sums, strict=True)
        written = _shares([[Fraction(n, total) for n in row] for row, total in pairs])
    names = [""] * len(sums) if label is None else table.texts(label)
    nothing = (None,) * len(sums)
    return AssessmentTable(
        file=table.file,
        outcomes=table.headings(places, "outcome"),
        names=tuple(text or f"line {n}" for text, n in zip(names, table.lines, strict=True)),
        lines=tuple(table.lines),
        gambles=written.floats(),
        exact=written,
        lower=nothing,
        upper=nothing,
        given=nothing,
        has_bounds=False,
        form=POINTS,
    )


def _shares(rows: list[list[Fraction]]) -> Rationals:
    """With many different sums no common denominator is short, so each row's largest takes up its miss."""
    if len({max(share.denominator for share in row) for row in rows}) > 100:
        rows = [[round(share, 18) for share in row] for row in rows]
        for row in rows:
            row[row.index(max(row))] += 1 - sum(row)
    return Rationals.from_fractions(rows)


def as_bounds(table: AssessmentTable) -> AssessmentTable:
    """The same set as lower expectations, for the questions that need statements.

    The pairs of a gamble g ≥ 0 and a bound t ≥ 0 that every point respects are a cone. Its edges are
    the sides of the set.
    """
    assert table.exact is not None
    points = table.exact.numerators.astype(object)
    cuts = np.column_stack([points, objects([-table.exact.denominator] * len(points))])
    cause = f"this question needs the sides of the points' hull, and the limit is {MOST_FACETS:,}"
    edges = cut_orthant(cuts, MOST_FACETS, InputError(cause, table.file))
    edges = edges[edges[:, -1] > 0]
    gambles, units = edges[:, :-1], edges[:, :-1].max(axis=1)
    rows = np.array(
        [[Fraction(n, unit) for n in row] for row, unit in zip(gambles, units, strict=True)]
    )
    lower = list(map(Fraction, edges[:, -1], units))
    return table.changed(
        Model.of(Dense(to_floats(rows), Rationals.from_fractions(rows)), lower, [None] * len(rows)),
        names=tuple(f"side {k + 1} of the hull" for k in range(len(rows))),
        lines=tuple(table.lines[i] for i in (gambles @ points.T).argmin(axis=1)),
        has_bounds=True,
        form="gambles",
    )
