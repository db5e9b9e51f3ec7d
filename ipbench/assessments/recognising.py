"""Tell the forms of assessments apart, by a table's headings and what stands under them.

A table that has the marks of a form is read as that form. Where the marks allow two, the reader
asks. A table with none is a table of gambles.
"""

from typing import NamedTuple

import numpy as np

from ipbench.assessments.columns import (
    ABSENT,
    AMOUNTS,
    BOUNDS,
    CDFS,
    holds_bounds,
    is_number_column,
    number_columns,
    numbers_under,
    sum_to_one,
)
from ipbench.assessments.forms.masses import are_masses
from ipbench.assessments.forms.points import are_points
from ipbench.assessments.forms.quantiles import are_quantiles
from ipbench.assessments.forms.steps import are_steps, ends_of_intervals
from ipbench.assessments.notation import has_notation
from ipbench.assessments.ranges import parse_range
from ipbench.assessments.request import Request, which_form
from ipbench.assessments.side_by_side import (
    are_side_by_side,
    as_long_table,
    name_sets,
    with_numbered_experts,
)
from ipbench.tables.labels import fold
from ipbench.tables.numbers import looks_numeric
from ipbench.tables.options import note, warn
from ipbench.tables.roles import Columns, is_text

LABELS = ("event", "outcome", "value")
"""The roles of a column that says what each row is about."""
BOUNDED = "bounds"
"""Rows with bounds, which may be outcomes, events or ranges: `row_kinds` tells which."""
_SHORT_BOUNDS = {"lo": "lower", "low": "lower", "hi": "upper", "high": "upper", "p": "probability"}


class Found(NamedTuple):
    """A name from `FORMS` or `BOUNDED`, the columns with their roles, and the one that names the rows."""

    form: str
    columns: Columns
    label: int | None = None


def recognise(columns: Columns, request: Request) -> Found:
    table = columns.table
    guesses = request.guesses and bool(table.rows)
    if guesses and are_quantiles(columns):
        return Found("quantiles", columns)
    if table.header and table.rows:
        _take_written_labels(columns)
    if guesses and _weighs_intervals(columns):
        rename(columns, {"probability": "mass"})
    if guesses and are_masses(columns):
        if columns.rest == [0] and not columns.has(*LABELS, *BOUNDS, "name"):
            columns.give(0, "name")
        return Found("masses", columns, label_of(columns))
    if rows_are_events(columns):
        label = label_of(columns)
        is_steps = guesses and label is None and are_steps(columns, None)
        return Found("steps", columns) if is_steps else by_roles(columns, label, request)
    if guesses and not columns.has(*BOUNDS) and (found := _by_numbers(columns, request)):
        return found
    return Found("gambles", as_gamble_columns(columns, is_sure=False))


def label_of(columns: Columns) -> int | None:
    return columns.places(*LABELS)[0] if columns.has(*LABELS) else columns.take_names()


def by_roles(columns: Columns, label: int | None, request: Request) -> Found:
    """The form of a table whose rows are events."""
    if columns["means"] is None:
        for role, form in AMOUNTS.items():
            if columns[role] is not None:
                return Found(form, columns, label)
        if request.continuous and label is not None and is_number_column(columns.table, label):
            rename(columns, dict(zip(BOUNDS, CDFS, strict=True)))
        if columns.has(*CDFS) and not columns.has(*BOUNDS):
            return Found("pbox", columns, label)
    return Found(BOUNDED, columns, label)


def rename(columns: Columns, roles: dict[str, str]) -> None:
    for old, new in roles.items():
        if columns[old] is not None and columns[new] is None:
            columns.by_role[new] = columns.by_role.pop(old)


def side_by_side(columns: Columns, label: int, places: list[int], request: Request) -> Found:
    long = as_long_table(columns, label, places, request.form)
    return by_roles(long, label_of(long), request)


def _weighs_intervals(columns: Columns) -> bool:
    """Whether the rows are `from,to,probability`, with a probability that is no expectation of the two."""
    if (column := columns["probability"]) is None or len(places := ends_of_intervals(columns)) != 2:
        return False
    values = numbers_under(columns.table, [*places, column])
    if values is None or not all(map(columns.may_mean, places, BOUNDS)):
        return False
    low, high, weights = values.T
    return bool(
        sum_to_one(values[:, 2:], 0)
        and (low < high).all()
        and (weights < low).any()
        and high.max() > 1
    )


def _take_written_labels(columns: Columns) -> None:
    """A first column of ranges, such as `< 5`, `5` and `> 5`, names the rows."""
    table = columns.table
    if 0 in columns.rest and not (columns.has(*LABELS, "name") or columns.is_declared_data(0)):
        others = [cell for cell in table.texts(0) if not looks_numeric(cell)]
        is_most = 2 * len(others) > len(table.rows) or columns.rest == [0]
        if (
            others
            and is_most
            and all(parse_range(c, table.decimal) or has_notation(c) for c in others)
        ):
            columns.give(0, "name")


def _by_numbers(columns: Columns, request: Request) -> Found | None:
    """The form that the numbers show, where no heading says that they are bounds."""
    table, label = columns.table, label_of(columns)
    expert = columns["expert"]
    if label is None and expert is not None and is_text(table, expert):
        label = expert
    if table.width > 4 and any(
        cell[:1] == "-" != cell for row in table.rows[:5] for cell in row[1:]
    ):
        return None  # No wide form but gambles has negative numbers, so most tables need no more.
    places = [j for j in number_columns(columns) if j != label]
    if any(map(columns.is_declared_data, places)) or columns.has(*AMOUNTS):
        return None
    has_experts = expert not in (None, label)
    if label is not None and not places and any(map(has_notation, table.texts(label))):
        return Found(BOUNDED, columns, label)
    if label is not None and table.header and not has_experts:
        if are_side_by_side(columns, label, places, request):
            return side_by_side(columns, label, places, request)
        if not places and label == columns["outcome"]:
            return Found(BOUNDED, columns, label)
        if table.width == 1:
            raise table.error(
                "these rows need bounds, or a `probability`, beside them", column=label
            )
    values = (
        numbers_under(table, places) if table.header and not table.options.literal_names else None
    )
    if (
        values is not None
        and not has_experts
        and sum_to_one(values, 1)
        and name_sets(table.headings(places))
    ):
        # Each row has masses on the sets that head the columns.
        label = with_numbered_experts(columns) if label is None else label
        return side_by_side(columns, label, places, request)
    if not columns.has("given", "expert") and are_points(columns, label):
        return Found("points", columns, label)
    label = None if label == expert else label
    if are_steps(columns, label):
        return Found("steps", columns, label)
    is_lone = table.header and len(places) == 1
    if label is not None and is_lone and (role := _lone_role(columns, label, places[0])):
        columns.give(places[0], role)
        return by_roles(columns, label, request)
    return None


def _lone_role(columns: Columns, label: int, column: int) -> str | None:
    """What the only column of numbers beside some names holds."""
    table = columns.table
    if any(columns.may_mean(column, role) for role in BOUNDS[:2]) or table.options.literal_names:
        return None
    columns.heed_percent(column)
    if holds_bounds(table := columns.table, column):
        return "probability"
    if (values := numbers_under(table, [column])) is None or len(values) < 2:
        return None
    heading = repr((table.header or ())[column])
    if sum_to_one(values, 0) and not np.isin(values, (0, 1)).all():
        has_sets = name_sets(table.texts(label))
        note(
            f"read {heading} as {'masses' if has_sets else 'probabilities'}, since they sum to 1",
            table.file,
        )
        return "mass" if has_sets else "probability"
    if not (values >= 0).all() or (values % 1).any() or columns.may_mean(column, "probability"):
        return None
    if label == columns["name"] and is_number_column(table, label):
        return None
    if values.sum() == 100:
        cause = f"are these counts, or percentages? {which_form(['counts'])}, or write 20 as 20%"
        raise table.error(cause, column=column)
    warn(f"read {heading} as counts. {which_form(['gambles'])}", table.file, table.header_line)
    return "count"


def rows_are_events(columns: Columns) -> bool:
    """Whether each row names an outcome or an event. Otherwise the outcomes are the columns."""
    if columns.table.header is None:
        return False
    if _is_defining(columns):
        return True
    _take_back_outcomes(columns)
    is_labelled = columns.has("event", "outcome")
    if not columns.has(*LABELS):
        columns.take_names()
    numbers = _columns_of_numbers(columns)
    if is_labelled and not columns.has(*BOUNDS, *AMOUNTS, *CDFS):
        # With nothing else beside `outcome` or `event`, `low` and `high` can only be bounds.
        roles = [_SHORT_BOUNDS.get(columns.heading(j)) for j in numbers]
        if not numbers or None in roles or any(map(columns.is_declared_data, numbers)):
            return False
        for j, role in zip(numbers, roles, strict=True):
            columns.give(j, str(role))
        return True
    if numbers == [0] and not columns.has(*LABELS, "name") and _lists_values(columns):
        columns.give(0, "name")
        return True
    # Beside such a label, or counts, one more column of numbers is a stray, and not an outcome.
    is_narrow = len(numbers) <= (1 if is_labelled or _has_named_counts(columns) else 0)
    return columns.has(*CDFS) or (columns.has(*BOUNDS, *AMOUNTS) and is_narrow)


def _has_named_counts(columns: Columns) -> bool:
    table, count = columns.table, columns["count"]
    if count is None or not columns.has("name") or columns.has(*BOUNDS):
        return False
    return not table.options.literal_names and all(map(str.isdecimal, table.texts(count)))


def _is_defining(columns: Columns) -> bool:
    """Whether `means` holds definitions. With no `event` or `name` beside it, it has no such role."""
    if (means := columns["means"]) is not None:
        texts = [text for text in columns.table.texts(means) if text not in ABSENT]
        has_numbers = all(map(looks_numeric, texts)) and (texts or _columns_of_numbers(columns))
        if columns["event"] is None and not (has_numbers or columns.has(*LABELS)):
            label = columns.take_names()
            if label is not None and not _columns_of_numbers(columns):
                columns.take_back("name")
                columns.give(label, "event")
        if columns["event"] is None or has_numbers:
            columns.take_back("means")
    return columns["means"] is not None


def _columns_of_numbers(columns: Columns) -> list[int]:
    return [j for j in columns.rest if not (is_text(columns.table, j) or columns.is_aside(j))]


def _take_back_outcomes(columns: Columns) -> None:
    """Among other numbers, and beside a column of names, `event` or `value` is just an outcome."""
    labels = {role: j for role in (*LABELS, "name") if (j := columns[role]) is not None}
    numeric = [r for r, j in labels.items() if r != "name" and not is_text(columns.table, j)]
    if len(labels) > len(numeric) and len(numeric) + len(_columns_of_numbers(columns)) > 1:
        for role in numeric:
            columns.take_back(role)


def _lists_values(columns: Columns) -> bool:
    """Whether the numbers of the first column are the outcomes, like the faces of a die."""
    cells = columns.table.texts(0)
    are_faces = len(set(cells)) == len(cells) > 1 and all(map(str.isdecimal, cells))
    are_faces &= set(cells) != {"0", "1"} and columns.has(*BOUNDS, *AMOUNTS)
    return not columns.is_declared_data(0) and (are_faces or columns.has(*CDFS))


def as_gamble_columns(columns: Columns, is_sure: bool) -> Columns:
    """Where the outcomes are the columns, a heading such as `event` or `mass` has no special role."""
    table = columns.table
    if not is_sure and (label := columns["outcome"]) is not None and is_text(table, label):
        headings = [fold(table.headings([j])[0]) for j in columns.rest if columns.heading(j)]
        is_echoed = any(h in fold(name) for h in headings for name in table.texts(label))
        if not (is_echoed or table.options.literal_names):
            raise table.error(
                "if the rows are outcomes, they need bounds, a `probability`, a `count` or a "
                "`possibility`, and no other numbers: see --role and --ignore. "
                + which_form(["experts", "gambles"][len(headings) < 2 :]),
                column=label,
            )
    for role in (*LABELS, *AMOUNTS):
        if (column := columns[role]) is not None:
            columns.take_back(role)
            if role in LABELS and columns["name"] is None and is_text(table, column):
                columns.give(column, "name")
    expert = columns["expert"]
    is_declared = "expert" in map(fold, table.options.roles.values())
    if expert is not None and table.rows and not is_declared and is_number_column(table, expert):
        if table.options.literal_names or not all(map(str.isdecimal, table.texts(expert))):
            columns.take_back("expert")
        elif "0" in table.texts(expert):
            raise columns.doubt(
                expert, "do these numbers name experts, or is this an outcome?", "expert"
            )
    return columns
