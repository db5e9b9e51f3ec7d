"""Quantiles of one number, with a row or a column for each expert.

A quantile q at the level a says that P(X < q) ≤ a ≤ P(X ≤ q).
"""

import re
from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from ipbench.assessments.columns import (
    ABSENT,
    AMOUNTS,
    BOUNDS,
    CDFS,
    SIDE_ROLES,
    read_experts,
    refuse_other_columns,
    rows_by_expert,
    without_mean_row,
)
from ipbench.assessments.forms.quantity import Below, from_cumulative
from ipbench.assessments.request import which_form
from ipbench.assessments.table import AssessmentTable
from ipbench.display import shown
from ipbench.errors import InputError
from ipbench.tables.labels import fold
from ipbench.tables.numbers import looks_numeric, parse_number
from ipbench.tables.options import warn
from ipbench.tables.roles import Columns, is_text, plain, suggests

FORM = "quantiles"
_WORD = r"(?:quantile|percentile|pctl?)s?"
# R turns the heading 5% into X5.
_LEVEL = re.compile(
    rf"(?:([pq]|{_WORD}|x(?=.*\.$))[ _.(]*)?(\d+(?:[.,]\d+)?(?:/\d+)?|\.\d+)"
    rf"( ?%(?:ile)?|st|nd|rd|th|\.|\))?(?:[ _-]*({_WORD}))?"
)
_QUARTILES = {"q1": "25%", "median": "50%", "q2": "50%", "q3": "75%"}
_QUARTILES |= {"1st qu.": "25%", "3rd qu.": "75%"}


class _Cell(NamedTuple):
    level: Fraction
    row: int
    column: int


def levels_of(texts: Sequence[str], is_sure: bool = False) -> dict[int, Fraction] | None:
    """By place, the levels that texts such as `5%`, `p50` or `0.95` name, if they have that look.

    A lowest and a highest value may stand before and after them. Unless the form `is_sure`, the
    levels must be in order, and do more than count, since outcomes can be called `p1` and `p2` too.
    """
    texts = list(map(fold, texts))
    if "median" in texts or (
        is_sure and {"q1", "q2", "q3"} == {t for t in texts if _LEVEL.fullmatch(t)}
    ):
        texts = [_QUARTILES.get(text, text) for text in texts]
    matches = {k: m for k, text in enumerate(texts) if (m := _LEVEL.fullmatch(text))}
    numbers = {
        k: parse_number(m[2].replace(",", ".")) for k, m in matches.items() if m[2][-2:] != "/0"
    }
    bare = [v for k, v in numbers.items() if "%" not in texts[k]]
    whole = 100 if any(v > 1 for v in bare) else 1
    levels = {k: v / (100 if "%" in texts[k] else whole) for k, v in numbers.items()}
    if any(v > 100 for v in bare) and all(re.fullmatch(r"[pq]\d+", texts[k]) for k in numbers):
        # In `q025,q50,q975` the digits are decimals.
        levels = {k: v / 10 ** (len(texts[k]) - 1) for k, v in numbers.items()}
    values = list(levels.values())
    if not values or max(values) > 1:
        return None
    if not is_sure:
        steps = {b - a for a, b in pairwise(values)}
        is_ordered = all(step > 0 for step in steps) or all(step < 0 for step in steps)
        is_counting = (
            {b - a for a, b in pairwise(bare)} == {1}
            or steps == {Fraction(1, 100)}
            or set(values) == {0, 1}
        )
        if not is_ordered or is_counting or len(values) < 2:
            return None
    for k, role, level in zip((min(levels) - 1, max(levels) + 1), SIDE_ROLES, (0, 1), strict=True):
        if 0 <= k < len(texts) and suggests(plain(texts[k]), role):
            levels[k] = Fraction(level)
    return levels


def are_quantiles(columns: Columns) -> bool:
    """Whether the table has levels along one edge, and values that rise with them.

    If it could be that, but also makes sense as gambles, it stays gambles, with a warning.
    """
    if not (found := _find(columns, False)):
        return False
    table, (groups, used, names) = columns.table, found
    cells = [cell for own in groups for cell in own]
    if not cells or not all(looks_numeric(table.rows[i][j]) for _, i, j in cells):
        return False
    others = set(columns.places(*BOUNDS, "given"))
    # A column of bounds may hold the lowest or highest values, but never the levels.
    levels = used - {cell.column for cell in cells} - {columns["probability"]}
    is_headed = columns.has(*CDFS, *AMOUNTS)
    if others - used or is_headed or (len(names) == len(table.rows) and 0 in others & levels):
        return False
    values = [table.number(i, j) for _, i, j in cells]
    is_plain = all(map(looks_numeric, names)) and not any("%" in name for name in names)
    says_nothing, are_shares = min(values) >= 0, 0 <= min(values) <= max(values) <= 1
    lowest, highest = min(cells).level, max(cells).level
    is_wide = lowest < Fraction(1, 2) < highest
    if any(_first_fall(columns, own) for own in groups):
        # One value out of order is a slip to point out, unless the table makes sense as gambles.
        return is_wide and says_nothing and not (is_plain or are_shares)
    if any(re.search(_WORD, columns.heading(j)) for j in range(table.width)):
        return True
    if columns["probability"] in used and all(sum(c.level for c in own) < 1.05 for own in groups):
        return False
    if columns.heading(0) in ("gamble", "act") or (is_plain and not is_wide):
        return False
    if columns["expert"] is not None and (is_wide or not are_shares):
        return True
    if is_plain and (lowest + highest != 1 or are_shares):
        return False
    if not says_nothing and (is_plain or not is_wide):
        text = f"read the rows as gambles. {which_form(['quantiles', 'gambles'])}"
        warn(text, table.file, table.header_line)
        return False
    return is_wide or not are_shares


def _find(columns: Columns, is_sure: bool) -> tuple[list[list[_Cell]], set[int], list[str]] | None:
    """Each expert's cells, the columns that this takes, and the texts that name the levels."""
    table, header = columns.table, columns.table.header or ()
    if not table.rows or not header:
        return None

    def filled(cells: list[_Cell]) -> list[_Cell]:
        return sorted(cell for cell in cells if table.rows[cell.row][cell.column] not in ABSENT)

    if levels := levels_of(header, is_sure):
        groups = [[_Cell(a, i, j) for j, a in levels.items()] for i in range(len(table.rows))]
        return list(map(filled, groups)), set(levels), [header[j] for j in levels]
    rows = rows_by_expert(columns)
    free = [j for j in range(table.width) if j != columns["expert"]]
    named = [j for j in free if re.fullmatch(f"{_WORD}|level", columns.heading(j))]
    for at in named or [j for j in free[:1] if j not in (columns["outcome"], columns["value"])]:
        places = [j for j in free if j != at and not is_text(table, j)]
        places = [j for j in places if not columns.is_aside(j)]
        groups = []
        for own in rows.values():
            levels = levels_of([table.rows[i][at] for i in own[:1000]], is_sure or bool(named))
            if not levels or len(levels) < len(own):
                return None
            groups += [[_Cell(a, own[k], j) for k, a in levels.items()] for j in places]
        is_range = bool(named or "%" in table.rows[0][at]) and _sides(columns, places) is not None
        has_other_use = any(j not in columns.rest and j != columns["value"] for j in places)
        is_free = not has_other_use and (len(places) == 1 or columns["expert"] is None)
        if groups and (is_free or (is_range and len(rows) == 1)):
            return list(map(filled, groups)), {at, *places}, table.texts(at)
    return None


def _sides(columns: Columns, places: Sequence[int]) -> list[int] | None:
    """The lower and the upper column, if these two give each quantile a range."""
    for pair in (places, places[::-1]) if len(places) == 2 else ():
        if all(
            columns[r] == j or columns.may_mean(j, r) for j, r in zip(pair, BOUNDS, strict=False)
        ):
            return list(pair)
    return None


def _first_fall(columns: Columns, cells: list[_Cell]) -> tuple[_Cell, _Cell] | None:
    number = columns.table.number
    pairs = pairwise(cells)
    return next(((a, b) for a, b in pairs if number(*b[1:]) < number(*a[1:]) or a[0] == b[0]), None)


def read_quantiles(columns: Columns, has_experts: bool) -> AssessmentTable:
    """`has_experts` is true if the request shows that the rows are experts."""
    if columns.table.header and levels_of(columns.table.header, True):
        without_mean_row(columns)
    table = columns.table
    if not (found := _find(columns, False) or _find(columns, True)):
        cause = (
            "quantiles need their levels, such as 5% or p50, as the headings or the first column"
        )
        raise InputError(cause, table.file, table.header_line)
    groups, used, _ = found
    in_rows = levels_of(table.header or (), True) is not None and columns["expert"] not in used
    in_rows &= all(len({cell.row for cell in own}) < 2 for own in groups)
    names = _experts_in_rows(columns, used, has_experts) if in_rows else read_experts(columns)
    places = sorted({cell.column for own in groups for cell in own})
    sides = None if in_rows else _sides(columns, places)
    if not (in_rows or sides or names or has_experts) and len(places) > 1:
        flags = columns.ignoring(places[1:])
        text = "read each column as one expert's view of the same quantity; if the columns are"
        warn(
            f"{text} different quantities, keep one, as with {flags}", table.file, table.header_line
        )
    columns.rest = [j for j in columns.rest if j not in used]
    columns.by_role = {role: js for role, js in columns.by_role.items() if not used & {*js}}
    refuse_other_columns(columns, None, ("expert",))
    statements = []
    for own in filter(None, groups):
        if fall := _first_fall(columns, own):
            first, second = (f"{shown(100 * cell.level)}%" for cell in fall)
            raise table.error(
                f"the {second} quantile must lie at or above the {first} one, and each level can "
                "be given once. If a level is the chance of exceeding its value, write 100% less "
                f"that. {which_form(['gambles'])}",
                *fall[1][1:],
            )
        heading = (table.header or ())[own[0].column] if len(groups) > 1 and not sides else ""
        expert = names[own[0].row] if names else "" if in_rows else heading
        for level, i, j in own:
            said = table.lines[i], expert, table.number(i, j)
            is_low, is_high = (j == side for side in sides or (j, j))
            statements += [Below(*said, True, None, level)] * (is_low and level < 1)
            statements += [Below(*said, False, level, None)] * (is_high and level > 0)
    if not statements:
        raise InputError("the table has no quantile", table.file)
    return from_cumulative(table, FORM, statements)


def _experts_in_rows(columns: Columns, used: set[int], is_sure: bool) -> Sequence[str] | None:
    """Each row's expert. All must speak of one quantity, so each may have only one row."""
    table = columns.table
    words = [j for j in range(table.width) if j not in used and is_text(table, j)]
    words = [j for j in words if j in columns.rest or j == columns["name"]]
    if columns["expert"] is None:
        numbered = [0] if 0 not in used and table.has_row_names() else []
        if not (words or numbered):
            return [f"line {line}" for line in table.lines] if len(table.rows) > 1 else None
        label = min(words or numbered, key=lambda j: len(set(table.texts(j))) < len(table.rows))
        columns.take_back("name")
        columns.give(label, "expert")
        words = [j for j in words if j != label]
        if len(table.rows) > 1 and not (words or is_sure):
            warn(
                "read each row as one expert's view of the same quantity; if the rows are different "
                f"quantities, use --by {columns.shown(label)}",
                table.file,
                table.header_line,
            )
    for j in words:
        if len(set(table.texts(j)) - {""}) > 1:
            raise table.error(
                f"if this column names different quantities, use --by {columns.shown(j)}. If all "
                f"rows are about one, use --ignore {columns.shown(j)}",
                column=j,
            )
    columns.take_back("name")
    columns.leave_out(words)
    names = read_experts(columns) or ()
    if len(set(names)) < len(names):
        row = next(i for i, name in enumerate(names) if name in names[:i])
        raise table.error(f"{names[row]} has two rows of quantiles", row)
    return names
