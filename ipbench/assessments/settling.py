"""Give the columns their roles in the form that the user has named, whatever their headings."""

from typing import Any

import numpy as np

from ipbench.assessments.columns import (
    AMOUNT_OF,
    AMOUNTS,
    BOUNDS,
    CDFS,
    number_columns,
    numbers_under,
    sum_to_one,
)
from ipbench.assessments.recognising import (
    BOUNDED,
    LABELS,
    Found,
    as_gamble_columns,
    label_of,
    rename,
    side_by_side,
)
from ipbench.assessments.request import Request
from ipbench.assessments.side_by_side import are_side_by_side, with_numbered_experts
from ipbench.errors import InputError
from ipbench.tables.options import note
from ipbench.tables.roles import Columns


def settle(columns: Columns, form: str, request: Request) -> Found:
    table = columns.table
    if form == "gambles":
        return Found(form, as_gamble_columns(columns, is_sure=True))
    if form == "quantiles":
        return Found(form, columns)
    if form == "points":
        for role in (*LABELS, *AMOUNTS, "expert"):
            columns.take_back(role)
    label = label_of(columns)
    if form in ("points", "steps"):
        return Found(form, columns, label)
    if form == "experts" and columns["expert"] is None and number_columns(columns):
        # An expert may be called Max.
        for role in (*BOUNDS, *AMOUNTS):
            columns.take_back(role)
    has_no_bounds = form in ("experts", "outcomes", "events", "quantity") and not columns.has(
        *BOUNDS
    )
    if label is None and has_no_bounds:
        label = columns["expert"]
        values = numbers_under(table, columns.rest)
        if (
            label is None
            and form == "experts"
            and table.header
            and values is not None
            and sum_to_one(values, 1)
        ):
            label = with_numbered_experts(columns)
    if label is None and 0 in columns.rest and (form != "masses" or table.width == 2):
        columns.give(label := 0, "name")
    places = [j for j in number_columns(columns) if j != label]
    if form == "masses" and _take_masses(columns, places, label):
        return Found(form, columns, label)
    roles = CDFS if form == "pbox" else (AMOUNT_OF[form],) if form in AMOUNT_OF else BOUNDS
    for old in (BOUNDS, CDFS) if len(roles) == 3 else [(r,) for r in ("probability", *AMOUNTS)]:
        rename(columns, dict(zip(old, roles, strict=True)))
    rename(columns, {"mass": roles[-1]})
    is_settled = columns.has(*roles)
    if label is not None and table.header and len(places) > 1 and not is_settled:
        is_wide = (
            form == "experts" or label == columns["expert"] or len(places) > min(2, len(roles))
        )
        if is_wide or (form != "pbox" and are_side_by_side(columns, label, places, request)):
            found = side_by_side(columns, label, places, request)
            if form == "pbox":
                rename(found.columns, dict(zip(BOUNDS, CDFS, strict=True)))
            return found._replace(form=form) if form == "pbox" else found
    if form == "experts" and columns["expert"] in (None, label):
        cause = "experts need a column with the names of the rows, and two or more of numbers"
        raise InputError(cause, table.file, table.header_line)
    if not is_settled:
        _by_position(columns, places, roles)
    if roles is not BOUNDS and not columns.has(*roles):
        raise InputError(f"--form {form} needs a column of numbers", table.file, table.header_line)
    return Found(BOUNDED if roles is BOUNDS else form, columns, label)


def _take_masses(columns: Columns, places: list[int], label: int | None) -> bool:
    """Beside ones and zeros, or after the two ends of an interval, find the column of masses."""
    if columns["mass"] is None and columns["probability"] is None and places:
        values = numbers_under(columns.table, places)
        odd: Any = [] if values is None else np.flatnonzero(~np.isin(values, (0, 1)).all(axis=0))
        if len(odd) == 1 or label is None:
            columns.give(places[odd[0] if len(odd) == 1 else -1], "mass")
    return columns["mass"] is not None


def _by_position(columns: Columns, places: list[int], roles: tuple[str, ...]) -> None:
    """One column is precise unless its heading names a side. Of two, the smaller is the lower bound."""
    for j in places:
        columns.heed_percent(j)
    table, own = columns.table, roles[-1:]
    if len(places) == 2 and len(roles) == 3:
        values, own = numbers_under(table, places), roles[:2]
        is_falling = (
            values is not None and (steps := np.diff(values)).any() and not (steps > 0).any()
        )
        places = places[::-1] if is_falling and not columns.may_mean(places[0], "lower") else places
    elif len(places) == 1 and len(roles) == 3:
        own = (*(roles[k] for k in (0, 1) if columns.may_mean(places[0], BOUNDS[k])), *own)[:1]
    for j, role in zip(places, own, strict=False) if len(places) == len(own) else ():
        columns.give(j, role)
        note(f"read the column {columns.shown(j)} as `{role}`", table.file, table.header_line)
