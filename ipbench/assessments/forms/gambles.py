"""A row for each gamble and a column for each outcome, with or without bounds."""

import re
from collections.abc import Sequence
from functools import partial

import numpy as np

from ipbench.arrays import Floats
from ipbench.assessments.columns import BOUNDS, read_bounds, read_conditions, read_experts
from ipbench.assessments.events import parse_event
from ipbench.assessments.original import Original
from ipbench.assessments.table import AssessmentTable
from ipbench.display import lines_listed, listed
from ipbench.errors import InputError
from ipbench.tables.options import note
from ipbench.tables.roles import PROBABILITY, Columns

FORM = "gambles"
_BOUND_ROW = rf"(lower|upper)( (bounds?|{PROBABILITY}))?|{PROBABILITY}"
_LEVEL = re.compile(
    r"((very|extra) )?(lo|low|lowest|hi|high|highest)|med|medium|mid|middle|moderate|normal|average"
    r"|base|none|zero|extreme|severe|critical|partial|total"
)


def read_gambles(
    columns: Columns, exact: bool, outcomes: Sequence[int] | None = None
) -> AssessmentTable:
    """Read the table. The columns of the `outcomes` are worked out unless they are given."""
    table, name = columns.table, columns.take_names()
    has_bounds = columns.has(*BOUNDS)
    places = columns.data("outcome", _surely_outcomes(columns)) if outcomes is None else outcomes
    if not places:
        raise InputError("the table has no column for an outcome", table.file, table.header_line)
    headings, gambles = table.headings(places, "outcome"), table.floats(places)
    if outcomes is None:
        _refuse_odd_column(columns, gambles, has_bounds)
        if not has_bounds:
            advice = "bounds belong in columns, so turn the table to give each outcome a row"
            columns.refuse_turned(name, _BOUND_ROW, advice)
    bounds, experts = read_bounds(columns, of_events=False), read_experts(columns)
    sides = zip(table.lines, bounds.lower, bounds.upper, strict=True)
    if has_bounds and (idle := [line for line, *both in sides if both == [None, None]]):
        note(
            f"no bound, and so no statement, on {lines_listed(idle)}",
            table.file,
        )
    names = experts or [""] * len(table.rows) if name is None else table.texts(name)
    return AssessmentTable(
        file=table.file,
        outcomes=headings,
        names=tuple(text or f"line {n}" for text, n in zip(names, table.lines, strict=True)),
        lines=tuple(table.lines),
        gambles=gambles,
        exact=table.exact(places) if exact else None,
        lower=bounds.lower,
        upper=bounds.upper,
        given=read_conditions(columns, headings, partial(parse_event, outcomes=headings)),
        has_bounds=has_bounds,
        heading_places=tuple(
            (line, table.places[j]) for j in places if (line := table.header_line)
        ),
        bound_decimals=bounds.decimals,
        experts=experts,
        original=Original(columns, BOUNDS, places) if table.header else None,
    )


def _surely_outcomes(columns: Columns) -> list[int]:
    """The columns whose company shows that they are outcomes, whatever their headings suggest."""
    headings = {j: columns.heading(j) for j in columns.rest}
    present, has_bounds = set(headings.values()), columns.has(*BOUNDS)
    innocent = {"p", "pr", "pl", "value", "mass"} if has_bounds or "q" in present else set()
    if not {"l", "u"} <= present:
        innocent |= {"l", "u"}
    sure = [j for j, heading in headings.items() if heading in innocent]
    levels = [j for j, heading in headings.items() if _LEVEL.fullmatch(heading)]
    if len(levels) == len(headings):
        if len(levels) == 2 and not has_bounds and columns["name"] is not None:
            # `name,low,high` could give each outcome an interval of probabilities.
            low, high = columns.table.floats(levels).T
            if ((low >= 0) & (low <= high) & (high <= 1)).all():
                return sure
        return [j for j in levels if not columns.is_summary(j)]
    if has_bounds and {"low", "high"} <= present:
        return sure + [j for j in levels if headings[j] != "total"]
    return sure


def _refuse_odd_column(columns: Columns, gambles: Floats, has_bounds: bool) -> None:
    """Stop at a column that its place or its numbers set apart from the outcomes, by any heading."""
    table, places = columns.table, columns.rest
    if table.header is None or table.options.literal_names or not gambles.size:
        return
    is_binary = np.isin(gambles, (0, 1))
    odd = [
        k
        for k, j in enumerate(places)
        if not (is_binary[:, k].all() or columns.is_declared_data(j))
    ]
    are_events = len(odd) in (1, 2) and is_binary.all(axis=0).sum() == len(places) - len(odd) > 1
    bounds = [j for role in ("name", *BOUNDS) for j in columns.by_role.get(role, ())]
    sides = [sum(bound < j for bound in bounds) for j in places]
    apart = [k for k, side in enumerate(sides) if 2 * sides.count(side) < len(sides)]
    if are_events and not has_bounds and 0 <= gambles.min() <= gambles.max() <= 1:
        if len(gambles) > 1 or columns["name"] is not None:
            j, role = places[odd[0]], "probability" if len(odd) == 1 else "lower"
            raise columns.doubt(
                j, f"is {table.header[j]!r} meant to be {role!r}, or is it an outcome?", role
            )
    elif are_events and (odd == apart or (len(gambles) > 2 and not is_binary[:, odd].any())):
        j = places[odd[0]]
        raise columns.doubt(
            j, f"the others hold ones and zeros; is {table.header[j]!r} an outcome too?"
        )
    elif apart and len(set(sides)) == 2:
        names = listed([repr(table.header[places[k]]) for k in apart])
        text = f"read {names} as an outcome, although it stands apart from the others; see --ignore"
        note(text, table.file, table.header_line)
