"""Recognise the form of a table of assessments by its headings, and read it."""

import os
from dataclasses import replace
from fractions import Fraction
from typing import Any

from ipbench.arrays import Floats
from ipbench.assessments import logic
from ipbench.assessments.columns import BOUNDS, CDFS, NAME_HEADINGS, ROLES, is_number_column
from ipbench.assessments.forms import counts, gambles, intervals, masses, pbox, possibility, words
from ipbench.assessments.table import BYTES_PER_FRACTION, KEYWORDS, POOLS, AssessmentTable
from ipbench.errors import InputError, unknown_name
from ipbench.lp.exact.numbers import to_fraction
from ipbench.memory import require_memory
from ipbench.tables.floats import is_npy, read_npy
from ipbench.tables.frames import is_in_memory
from ipbench.tables.labels import fold
from ipbench.tables.layout import read_table
from ipbench.tables.options import ReadOptions, note, report_read
from ipbench.tables.rationals import Rationals
from ipbench.tables.roles import Columns, find_roles, is_text
from ipbench.tables.table import Table

_LABELS = ("event", "outcome", "value")
_AMOUNTS = ("mass", "possibility", "count")
_KEYWORDS = (*KEYWORDS, *NAME_HEADINGS, "event", "outcome", "possibility")
_SIDES = {"lo": "lower", "low": "lower", "hi": "upper", "high": "upper", "p": "probability"}


def read_assessments(
    source: Any,
    options: ReadOptions | None = None,
    *,
    exact: bool = True,
    prior_strength: Any = None,
    pool: str | None = None,
) -> AssessmentTable:
    """Read assessments in any of their forms, from a file or a DataFrame.

    A .npy file holds desirable gambles. `prior_strength` is for counts, and is 2 unless given.
    `pool` is for several experts: `intersection`, the default, or `hull`.
    """
    if is_npy(source):
        found = from_array(os.fspath(source), read_npy(source), exact)
    elif is_in_memory(source) or isinstance(source, str | os.PathLike):
        table = read_table(source, options, keywords=_KEYWORDS, may_be_empty=True)
        found = from_table(table, exact, prior_strength)
    else:
        raise InputError("assessments are a file's path, a DataFrame, or from make_assessments")
    if prior_strength is not None and not found.form.startswith(counts.FORM):
        raise InputError("a prior strength is for a table of counts", found.file)
    found = pooled(found, pool)
    form = "" if found.form == gambles.FORM else f" as {found.form}"
    report_read(found.file + form, found.summary())
    return found


def pooled(table: AssessmentTable, pool: str | None) -> AssessmentTable:
    if pool is not None and pool.lower() not in POOLS:
        raise InputError(unknown_name("pool", pool, POOLS))
    if pool is not None and pool.lower() != POOLS[0] and table.experts is None:
        raise InputError("pooling needs an `expert` column", table.file)
    return table if pool is None else replace(table, pool=pool.lower())


def from_table(table: Table, exact: bool, prior_strength: Any = None) -> AssessmentTable:
    if table.find("hometeam") is not None:
        raise InputError("this is a season of odds; use `ipbench odds`", table.file)
    columns = find_roles(table, ROLES)
    if not _rows_are_events(columns):
        found = gambles.read_gambles(as_gamble_columns(columns), exact)
        if not table.rows:
            note("there are no statements, so every probability fits", table.file)
        return found
    if not table.rows:
        raise InputError("the table has a header but no rows", table.file, table.header_line)
    label = next((columns[role] for role in (*_LABELS, "name") if columns[role] is not None), None)
    kinds = [role for role in (*_AMOUNTS, *BOUNDS, *CDFS) if columns[role] is not None]
    used = next(group for group in (BOUNDS, CDFS, *zip(_AMOUNTS)) if kinds[0] in group)
    _refuse_other_columns(columns, label, (*used, "expert", "name", *["given"] * (used == BOUNDS)))
    if used == CDFS:
        return pbox.read_pbox(columns, label)
    if used == ("mass",):
        return masses.read_masses(columns, label)
    if used == ("possibility",):
        return possibility.read_possibility(columns, label)
    if used == ("count",):
        strength = counts.PRIOR_STRENGTH if prior_strength is None else to_fraction(prior_strength)
        if strength < 0:
            raise InputError(f"the prior strength cannot be negative, and it is {prior_strength}")
        return counts.read_counts(columns, label, strength)
    if label is not None and _is_in_words(columns, label):
        return words.read_words(columns, label)
    return intervals.read_intervals(columns, label)


def _rows_are_events(columns: Columns) -> bool:
    """Whether each row names an outcome or an event. Otherwise the outcomes are the columns."""
    table = columns.table
    if table.header is None:
        return False
    for role in _LABELS:
        # Beside another column that names the rows, numbers under such a heading are data.
        is_second = any(columns[other] is not None for other in {*_LABELS, "name"} - {role})
        if (column := columns[role]) is not None and is_second and not is_text(table, column):
            columns.take_back(role)
    is_labelled = columns["event"] is not None or columns["outcome"] is not None
    if not is_labelled and columns["value"] is None:
        columns.take_names()
    numbers = [j for j in columns.rest if not is_text(table, j) and not columns.is_aside(j)]
    has_kind = any(columns[role] is not None for role in (*BOUNDS, *_AMOUNTS))
    if (
        is_labelled
        and not has_kind
        and numbers
        and all(columns.heading(j) in _SIDES for j in numbers)
    ):
        # Beside `outcome` or `event` alone, `low` and `high` can only be bounds.
        for j in [j for j in numbers if not columns.is_declared_data(j)]:
            columns.give(j, _SIDES[columns.heading(j)])
        return not set(numbers) & set(columns.rest)
    is_pbox = any(columns[role] is not None for role in CDFS)
    has_label = is_labelled or columns["value"] is not None or columns["name"] is not None
    if numbers == [0] and not has_label and not columns.is_declared_data(0):
        cells = table.texts(0)
        if is_pbox or (
            has_kind
            and len(set(cells)) == len(cells) > 1
            and all(map(str.isdecimal, cells))
            and set(cells) != {"0", "1"}
        ):
            columns.give(0, "name")
            return True
    return is_pbox or (has_kind and len(numbers) <= is_labelled)


def as_gamble_columns(columns: Columns) -> Columns:
    """Where the outcomes are the columns, a heading such as `event` or `mass` has no special role."""
    table = columns.table
    if (label := columns["outcome"]) is not None and is_text(table, label):
        headings = [fold(table.headings([j])[0]) for j in columns.rest if columns.heading(j)]
        is_echoed = any(h in fold(name) for h in headings for name in table.texts(label))
        if not (is_echoed or table.options.literal_names):
            raise table.error(
                "if the rows are outcomes, they need bounds, a `probability`, a `count` or a "
                "`possibility`, and no other numbers: see --role and --ignore. If the rows are "
                "gambles, use --role outcome=name",
                column=label,
            )
    for role in (*_LABELS, *_AMOUNTS):
        if (column := columns[role]) is not None:
            columns.take_back(role)
            if role in _LABELS and columns["name"] is None and is_text(table, column):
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


def _refuse_other_columns(columns: Columns, label: int | None, used: tuple[str, ...]) -> None:
    table = columns.table
    columns.leave_out(list(filter(columns.is_aside, columns.rest)))
    unused = [j for role, found in columns.by_role.items() if role not in used for j in found]
    for j in sorted({*columns.rest, *unused} - {label}):
        raise table.error(
            f"this form of table has no use for this column. Leave it out with --ignore "
            f"{columns.shown(j)}, or give it one of these meanings with --role: {', '.join(used)}",
            column=j,
        )


def _is_in_words(columns: Columns, label: int) -> bool:
    table, texts = columns.table, columns.table.texts(label)
    has_operator = any(map(logic.has_operator, texts))
    if columns["event"] is not None:
        has_sets = any("|" in text or text.startswith("{") for text in texts)
        given = [] if columns["given"] is None else table.texts(columns["given"] or 0)
        return has_operator or not (has_sets or any("|" in text for text in given))
    if columns["outcome"] is None and not table.options.literal_names:
        name = columns.shown(label)
        if has_operator:
            cause = f"are these events in words, or outcomes? Say which with --role {name}=event"
            raise table.error(f"{cause} or --role {name}=outcome", column=label)
        last = (table.rows[-1][columns[role] or 0] for role in BOUNDS if columns[role] is not None)
        if columns["value"] is not None and len(texts) > 1 and set(last) <= {"1", "1.0", "100%"}:
            raise table.error(
                "if these bound P(X ≤ value), head them `lower_cdf` and `upper_cdf`; if they bound "
                "each value's probability, head this column `outcome`",
                column=label,
            )
    return False


def from_array(file: str, values: Floats, exact: bool) -> AssessmentTable:
    """Desirable gambles. As everywhere, a float stands for the shortest decimal that prints it."""
    lines = tuple(range(1, len(values) + 1))
    nothing = (None,) * len(lines)
    rows = None
    if exact:
        require_memory(BYTES_PER_FRACTION * values.size, "exact arithmetic", "Use --float.")
        rows = ((Fraction(repr(value)) for value in row) for row in values.tolist())
    return AssessmentTable(
        file=file,
        outcomes=tuple(str(j + 1) for j in range(values.shape[1])),
        names=tuple(f"line {line}" for line in lines),
        lines=lines,
        gambles=values,
        exact=Rationals.from_fractions(rows) if rows else None,
        lower=nothing,
        upper=nothing,
        given=nothing,
        has_bounds=False,
    )
