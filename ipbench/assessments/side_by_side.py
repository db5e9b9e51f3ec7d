"""Experts side by side, each with a column or a pair of columns, made into one long table."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from ipbench.arrays import Floats
from ipbench.assessments.columns import (
    AMOUNT_OF,
    BOUNDS,
    NOISE,
    SIDE_ROLES,
    holds_bounds,
    numbers_under,
    read_bounds,
    rebuilt,
    sum_to_one,
    without_mean_row,
)
from ipbench.assessments.events import members
from ipbench.assessments.forms.sets import EVERYTHING
from ipbench.assessments.request import Request
from ipbench.tables.labels import fold
from ipbench.tables.options import note, warn
from ipbench.tables.roles import Columns, plain, suggests

Groups = dict[str, dict[str, list[int]]]
"""For each name in the header, its column for each role."""

_WORD = re.compile(r"[^\W_]+")


def are_side_by_side(columns: Columns, label: int, places: Sequence[int], request: Request) -> bool:
    """Whether these columns have the marks of experts' probabilities."""
    table = columns.table
    if len(places) < 2 or not table.rows:
        return False
    values = numbers_under(table, places)
    if values is None:
        return any(holds_bounds(table, j) for j in places)
    if (values < 0).any():
        return False
    are_shares = not (values > 1).any()
    if _pairs(columns, places):
        return are_shares or all("%" in columns.heading(j) for j in places)
    by_column, by_row = (any(sum_to_one(values, k, w) for w in (1, 100)) for k in (0, 1))
    if label == columns["expert"]:
        return by_row or (are_shares and not np.isin(values, (0, 1)).all())
    is_labelled = label in (columns["outcome"], columns["event"])
    if by_row and request.pools and not is_labelled:
        return True
    if len(places) == 2 and any(columns.may_mean(j, role) for j in places for role in BOUNDS[:2]):
        return False
    if is_labelled and are_shares and all(_headed_as_bounds(columns, places)):
        return True
    if by_column and len(values) > 1:
        return is_labelled or not by_row
    # Two columns of which one never passes the other may be bounds, under headings unknown to us.
    is_ordered = len(places) == 2 and len(set(np.sign(np.diff(values)).ravel()) - {0}) < 2
    are_binary = np.isin(values, (0, 1)).all()
    is_hinted = request.pools or (label == columns["event"] and not is_ordered and not are_binary)
    return are_shares and is_hinted


def as_long_table(columns: Columns, label: int, places: Sequence[int], form: str | None) -> Columns:
    """A row for each expert and outcome. The rows are the experts if that is what `label` names."""
    if label == 0 and label not in (columns["outcome"], columns["event"]):
        without_mean_row(columns)
    for j in places:
        columns.heed_percent(j)
    table, values = columns.table, numbers_under(columns.table, places)
    groups = _pairs(columns, places) or {
        name: {"probability": [j]}
        for j, name in zip(places, table.headings(places, "column"), strict=True)
    }
    is_labelled = label in (columns["outcome"], columns["event"], columns["value"])
    sums = {
        (k, w) for k in (0, 1) for w in (1, 100) if values is not None and sum_to_one(values, k, w)
    }
    is_turned = label == columns["expert"] or (not is_labelled and {k for k, _ in sums} == {1})
    role, names = AMOUNT_OF.get(form or ""), table.texts(label)
    if role is None and (int(is_turned), 1) in sums:
        # Probabilities of sets that overlap would not sum to 1.
        role = "mass" if name_sets(list(groups) if is_turned else names) else None
    if not is_turned and not any(len(own) > 1 for own in groups.values()):
        sides = _headed_as_bounds(columns, places)
        if all(sides) and len(places) > 2:
            others = [j for j in places if j not in (*sides[0], *sides[1])] or places[-1:]
            flags = columns.ignoring(others)
            raise table.error(
                f"each expert needs one column, or a pair of bounds. Try {flags}", column=others[0]
            )
    for name, own in groups.items():
        if not is_turned and not any(
            row[j] for row in table.rows for js in own.values() for j in js
        ):
            warn(f"{name} states nothing, and so allows every probability", table.file)
    whole = 100 if (int(is_turned), 100) in sums and role != "count" else 1
    if whole != 1:
        note("read the numbers as percentages, since they sum to 100", table.file)
    cells: dict[tuple[str, int], list[Any]] = {}
    for name, by_role in groups.items():
        lower, upper, _ = read_bounds(
            replace(columns, by_role=by_role), of_events=role != "count" and whole == 1
        )
        for i, both in enumerate(zip(lower, upper, strict=True)):
            low, high = (None if b is None else b / whole for b in both)
            cells[name, i] = [low or Fraction(0)] if role else [low, high]
    if role is None and (int(is_turned), whole) in sums:
        _rescale(cells, int(is_turned), table.file)
    kind = next((r for r in ("outcome", "event", "value") if columns[r] == label), "name")
    given, rows = columns["given"], []
    for name, i in sorted(cells, key=lambda pair: pair[1]) if is_turned else cells:
        if not names[i]:
            raise table.error("this row has no name", i, label)
        more = [] if given is None else [table.rows[i][given]]
        who, what = (names[i], name) if is_turned else (name, names[i])
        rows.append((table.lines[i], [who, what, *cells[name, i], *more]))
    amounts = [role] if role else BOUNDS[:2]
    return rebuilt(table, ["expert", kind, *amounts, *["given"] * (given is not None)], rows)


def _headed_as_bounds(columns: Columns, places: Sequence[int]) -> list[list[int]]:
    return [[j for j in places if columns.may_mean(j, side)] for side in BOUNDS[:2]]


def name_sets(names: Sequence[str]) -> bool:
    """Whether some name is a set of outcomes, such as `a|b`, `Ω`, or `a,b` beside `a` and `b`."""
    lists = (set(map(str.strip, name.split(","))) for name in names if "," in name)
    is_set = (len(members(name)) != 1 or name in EVERYTHING for name in names)
    return any(is_set) or any(own <= set(names) for own in lists)


def _rescale(cells: dict[tuple[str, int], list[Any]], by: int, file: str) -> None:
    """Make each expert's probabilities sum to 1. The expert is the part `by` of a cell's key."""
    totals: dict[Any, Fraction] = {}
    for key, (low, high) in cells.items():
        if low != high or low is None:
            return
        totals[key[by]] = totals.get(key[by], 0) + low
    if (worst := max(abs(total - 1) for total in totals.values())) > NOISE:
        warn("some experts' probabilities miss the sum 1 by rounding, and were rescaled", file)
    for key, both in cells.items() if worst else ():
        both[:] = [both[0] / totals[key[by]]] * 2


def _pairs(columns: Columns, places: Sequence[int]) -> Groups | None:
    """The names in headings such as `Ana low` and `Ana high`, if every column is in such a pair.

    Where the words for the two sides are unknown to us, the side with the smaller numbers is lower.
    """
    header = columns.table.header or ()
    texts = [re.sub(r"\(?%\)?$", "", header[j]) for j in places]
    texts = [re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text) for text in texts]
    for at in (-1, 0):
        found: dict[str, dict[str, int]] = {}
        for j, text in zip(places, texts, strict=True):
            words = list(_WORD.finditer(re.sub(r"(?i)[ _.](bound|limit)\b", "", text)))
            if len(words) > 1:
                name = text[: words[-2].end()] if at else text[words[1].start() : words[-1].end()]
                found.setdefault(name.strip(), {})[fold(words[at][0])] = j
        sides = list(dict.fromkeys(side for own in found.values() for side in own))
        if len(sides) != 2 or not 2 < 2 * len(found) == sum(map(len, found.values())) == len(
            places
        ):
            continue
        said = [[suggests(plain(side), role) for side in sides] for role in SIDE_ROLES]
        values = [numbers_under(columns.table, [own[s] for own in found.values()]) for s in sides]
        is_known = said in ([[True, False], [False, True]], [[False, True], [True, False]])
        if is_known:
            low, high = sides if said[0][0] else sides[::-1]
        elif _are_bounds(found, *values):
            low, high = sides
        else:
            continue
        return {name: {"lower": [own[low]], "upper": [own[high]]} for name, own in found.items()}
    return None


def _are_bounds(names: Iterable[str], low: Floats | None, high: Floats | None) -> bool:
    """Whether the first side never passes the second, and no column is a mass function by itself."""
    if low is None or high is None or (low > high).any() or not (low < high).any():
        return False
    is_named = any(suggests(plain(name), role) for name in names for role in SIDE_ROLES)
    return not (is_named or sum_to_one(low, 0))


def with_numbered_experts(columns: Columns) -> int:
    """Add a column that names each row's expert by its line, and return its place."""
    table = columns.table
    rows = [[*row, f"line {n}"] for row, n in zip(table.rows, table.lines, strict=True)]
    header = *(table.header or ()), "expert"
    columns.table = replace(table, header=header, rows=rows, places=[*table.places, 0], whole=None)
    columns.by_role["expert"] = [table.width]
    return table.width
