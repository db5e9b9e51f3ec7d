"""Rewrite the cells that have a plainer spelling, so that the readers of the forms need know one."""

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from typing import Any

from ipbench.assessments import logic, notation
from ipbench.assessments.columns import ABSENT, BOUNDS, ROLES, at_cell, read_bounds, spelt
from ipbench.errors import InputError, unknown_name
from ipbench.lp.exact.numbers import to_fraction
from ipbench.tables.labels import name_key
from ipbench.tables.layout import read_table
from ipbench.tables.numbers import Stored
from ipbench.tables.options import ReadOptions, quietly
from ipbench.tables.roles import Columns, find_roles
from ipbench.tables.table import Table

IPCC = {
    "virtually certain": "99-100%",
    "extremely likely": "95-100%",
    "very likely": "90-100%",
    "likely": "66-100%",
    "more likely than not": "50-100%",
    "about as likely as not": "33-66%",
    "unlikely": "0-33%",
    "very unlikely": "0-10%",
    "extremely unlikely": "0-5%",
    "exceptionally unlikely": "0-1%",
}


def read_scale(scale: Any) -> dict[str, str]:
    """Each word's range, by its key: from `ipcc`, a dict of ranges or pairs, or a table."""
    if isinstance(scale, str) and scale.lower() == "ipcc":
        return IPCC
    if isinstance(scale, Mapping):
        return {
            name_key(word): _range(*map(to_fraction, own))
            if isinstance(own, tuple | list)
            else str(own)
            for word, own in scale.items()
        }
    table = read_table(scale, ReadOptions(header=False))
    if table.width not in (2, 3):
        raise InputError("a scale has each word, and then its range or its two bounds", table.file)
    if (
        not any(letter.isdigit() for letter in "".join(table.rows[0]))
        or "%" in table.rows[0][-1][-2:-1]
    ):
        table = table.under_first_row()
    roles = BOUNDS[:2] if table.width == 3 else BOUNDS[2:]
    columns = Columns(table, ROLES, {role: [j] for j, role in enumerate(roles, 1)}, [])
    if len(roles) == 2 and (columns.may_mean(1, "upper") or columns.may_mean(2, "lower")):
        columns.by_role = {"lower": [2], "upper": [1]}
    for j in range(1, table.width):
        columns.heed_percent(j)
    found: dict[str, str] = {}
    for i, (word, low, high) in enumerate(
        zip(table.texts(0), *read_bounds(columns)[:2], strict=True)
    ):
        if found.setdefault(name_key(word), text := _range(low, high)) != text:
            raise table.error(f"{word!r} has two ranges", i, 0)
    return found


def _range(lower: Fraction | None, upper: Fraction | None) -> str:
    return Stored(f"{spelt(lower) or 0} to {spelt(upper) or 1}")


def with_scale(table: Table, scale: Any) -> Table:
    """The table with a range in place of each word of the scale, but where it names a row."""
    if table.header is None or not table.rows:
        return table
    if scale is None:
        _ask_for_scale(table)
        return table
    with quietly():
        columns = find_roles(table, ROLES)
    labels = {columns[role] for role in ("name", "outcome", "event", "value")} - {None} or {0}
    words, rows = read_scale(scale), [list(row) for row in table.rows]
    for j in set(range(table.width)) - labels:
        filled = [i for i, row in enumerate(rows) if row[j] not in ABSENT]
        found = {i: words[key] for i in filled if (key := name_key(rows[i][j])) in words}
        others = [i for i in filled if i not in found and not any(map(str.isdigit, rows[i][j]))]
        if found and others and j in columns.rest:
            raise table.error(unknown_name("word", rows[others[0]][j], words), others[0], j)
        for i, text in found.items():
            rows[i][j] = text
    return replace(table, rows=rows)


def _ask_for_scale(table: Table) -> None:
    if not any(letter.isdigit() for row in table.rows[:20] for letter in "".join(row[1:])):
        for i, row in enumerate(table.rows[:20]):
            for j in (j for j in range(1, table.width) if name_key(row[j]) in IPCC):
                cause = (
                    f"{row[j]!r} needs a scale. Use --scale ipcc for the IPCC's, or --scale FILE"
                )
                raise table.error(cause, i, j)


def with_aliases(columns: Columns, label: int | None, aliases: Mapping[str, str]) -> None:
    """Put each alias's meaning in place of its name, wherever an event is written."""
    table = columns.table
    places = {label, columns["given"], columns["means"]}
    rows = [
        [logic.with_aliases(cell, aliases) if j in places else cell for j, cell in enumerate(row)]
        for row in table.rows
    ]
    for key in aliases:
        cells = (row[j] for row in table.rows for j in places if j is not None)
        if all(logic.with_aliases(cell, {key: ""}) == cell for cell in cells):
            raise InputError(f"--alias: the table has no name {key!r}", table.file)
    columns.table = replace(table, rows=rows)


def spell_out_notation(columns: Columns, label: int) -> bool:
    """Give each row in P notation a plain event, or a sum of terms, with its condition and bounds.

    Returns whether the events are written with `P(…)`, and not just some comparisons between them.
    """
    table = columns.table
    texts, bounds = table.texts(label), columns.places(*BOUNDS)
    is_free = [all(row[j] in ABSENT for j in bounds) for row in table.rows]
    known = {name_key(text) for text in texts} if any(is_free) else set()
    found: dict[int, Any] = {}
    for i, text in enumerate(texts):
        if notation.has_notation(text) or (is_free[i] and not table.options.literal_names):
            with at_cell(table, i, label):
                own = notation.parse(text, table.decimal)
                if own is None and is_free[i] and not _is_counting(columns, text):
                    own = notation.parse(notation.in_notation(text, known) or "", table.decimal)
                if isinstance(own, list) and not is_free[i]:
                    raise InputError("a comparison is a statement by itself, so it takes no bounds")
            found |= {i: own} if own else {}
    if not found:
        return False
    if columns["name"] == label:
        columns.by_role["label"] = columns.by_role.pop("name")
    added = [role for role in ("name", "given", *BOUNDS[:2]) if columns[role] is None]
    columns.by_role |= {role: [j] for j, role in enumerate(added, table.width)}
    name, given, lower, upper = (columns[role] or 0 for role in ("name", "given", *BOUNDS[:2]))
    rows, lines, is_listing = [], [], columns["outcome"] == label
    for i, row in enumerate(table.rows):
        own = found.get(i)
        for amount, *both in own if isinstance(own, list) else [(own,)]:
            rows.append(new := row + [""] * len(added))
            lines.append(table.lines[i])
            if amount:
                if amount.given and new[given] not in ABSENT:
                    raise table.error("this row has two conditions; join them with `and`", i, label)
                is_plain = amount.event and not (is_listing and logic.has_operator(amount.event))
                new[label] = (is_plain and amount.event) or amount.text()
                new[name] = new[name] or texts[i]
                new[given] = amount.given or new[given]
            if both:
                new[lower], new[upper] = map(spelt, both)
    last = max((table.whole or table).places)
    places = [*table.places, *range(last + 1, last + 1 + len(added))]
    # In a corrected copy, what was first written is no more than a note.
    header = (*(table.header or ()), *("note" if role == "name" else role for role in added))
    columns.table = replace(table, header=header, rows=rows, lines=lines, places=places, whole=None)
    plain = [text for i, text in enumerate(texts) if not is_free[i]]
    return any(map(notation.has_notation, plain or texts))


def _is_counting(columns: Columns, text: str) -> bool:
    """Whether a row is an event such as `a + b >= 1` or `x > 3`, which compares with no share."""
    limit = text.rpartition("=" if "=" in text else ">" if ">" in text else "<")[2].strip()
    return columns["outcome"] is None and (limit.lstrip("-").isdecimal() or "(" in text)
