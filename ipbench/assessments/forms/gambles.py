"""A row for each gamble and a column for each outcome, with or without bounds."""

import re
from collections.abc import Sequence
from functools import partial

import numpy as np

from ipbench.assessments.columns import BOUNDS, read_bounds, read_conditions, read_experts
from ipbench.assessments.events import parse_event
from ipbench.assessments.original import Original
from ipbench.assessments.table import AssessmentTable
from ipbench.display import listed
from ipbench.errors import InputError
from ipbench.tables.options import note
from ipbench.tables.roles import Columns

FORM = "gambles"
_LEVEL = re.compile(
    r"((very|extra) )?(lo|low|lowest|hi|high|highest)|med|medium|mid|middle|moderate|normal|average"
    r"|base|none|zero|extreme|severe|critical|partial|total"
)


def read_gambles(
    columns: Columns, exact: bool, outcomes: Sequence[int] | None = None
) -> AssessmentTable:
    """Read the table. The columns of the `outcomes` are worked out unless they are given."""
    table, name = columns.table, columns.take_names()
    has_bounds = any(columns[role] is not None for role in BOUNDS)
    places = columns.data("outcome", _surely_outcomes(columns)) if outcomes is None else outcomes
    if not places:
        raise InputError("the table has no column for an outcome", table.file, table.header_line)
    headings, gambles = table.headings(places, "outcome"), table.floats(places)
    if outcomes is None and not has_bounds:
        _refuse_hidden_bounds(columns, gambles)
    bounds, experts = read_bounds(columns, of_events=False), read_experts(columns)
    sides = zip(table.lines, bounds.lower, bounds.upper, strict=True)
    if has_bounds and (idle := [line for line, *both in sides if both == [None, None]]):
        note(
            f"no bound, and so no statement, on line{'s' * (len(idle) > 1)} {listed(idle)}",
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
    levels = [j for j, heading in headings.items() if _LEVEL.fullmatch(heading)]
    has_bounds = any(columns[role] is not None for role in BOUNDS)
    sure = [
        j
        for j, h in headings.items()
        if h in ("p", "pr", "pl", "value", "mass") and (has_bounds or "q" in headings.values())
    ]
    if has_bounds and {"low", "high"} <= set(headings.values()):
        return sure + [j for j in levels if headings[j] != "total" or len(levels) == len(headings)]
    if len(levels) == len(headings) == 2 and not has_bounds and columns["name"] is not None:
        # `name,low,high` could give each outcome an interval of probabilities.
        low, high = columns.table.floats(levels).T
        if ((low >= 0) & (low <= high) & (high <= 1)).all():
            return sure
    if len(levels) == len(headings):
        return [j for j in levels if not columns.is_summary(j)]
    return sure


def _refuse_hidden_bounds(columns: Columns, gambles: np.ndarray) -> None:
    """Ones and zeros beside one or two columns of shares are events with bounds, by any heading."""
    table = columns.table
    if not gambles.size or gambles.min() < 0:
        return
    others = [
        j for j, cells in zip(columns.rest, gambles.T, strict=True) if not set(cells) <= {0, 1}
    ]
    is_events = gambles.max() <= 1 and len(others) in (1, 2) and len(columns.rest) - len(others) > 1
    is_events &= len(gambles) > 1 or columns["name"] is not None
    if (
        is_events
        and table.header
        and not (table.options.literal_names or columns.is_declared_data(others[0]))
    ):
        role = "probability" if len(others) == 1 else "lower"
        cause = f"is {table.header[others[0]]!r} meant to be {role!r}, or is it an outcome?"
        raise columns.doubt(others[0], cause, role)
    note("with no column of bounds and no negative entry, this table rules nothing out", table.file)
