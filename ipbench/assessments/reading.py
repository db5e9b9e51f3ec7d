"""Read a table of assessments, by the reader of whichever form it has."""

import os
from fractions import Fraction
from typing import Any, TypeAlias

from ipbench.arrays import Floats
from ipbench.assessments.columns import BOUNDS, CDFS, NAME_HEADINGS, ROLES
from ipbench.assessments.fault_tree import is_fault_tree, read_fault_tree
from ipbench.assessments.forms import counts, gambles, intervals, masses, pbox, possibility, words
from ipbench.assessments.recognising import (
    AMOUNTS,
    LABELS,
    as_gamble_columns,
    is_in_words,
    refuse_other_columns,
    rows_are_events,
)
from ipbench.assessments.table import KEYWORDS, POOLS, AssessmentTable
from ipbench.errors import InputError, unknown_name
from ipbench.lp.exact.numbers import to_fraction
from ipbench.memory import require_memory
from ipbench.model.gambles import BYTES_PER_FRACTION
from ipbench.tables.floats import is_npy, read_npy
from ipbench.tables.frames import is_in_memory
from ipbench.tables.layout import read_table
from ipbench.tables.options import ReadOptions, note, report_read
from ipbench.tables.rationals import Rationals
from ipbench.tables.roles import find_roles
from ipbench.tables.table import Table

KEYWORDS_OF_FORMS = (*KEYWORDS, *NAME_HEADINGS, "event", "means", "outcome", "possibility")

Assessments: TypeAlias = Any
"""A file's path, the same table as a DataFrame, an `AssessmentTable` or a `CredalSet`."""


def load_table(
    assessments: Assessments,
    exact: bool,
    reading: ReadOptions | None,
    prior_strength: Any = None,
    pool: str | None = None,
) -> AssessmentTable:
    """`read_assessments`, unless they have been read already."""
    table = getattr(assessments, "table", assessments)
    if not isinstance(table, AssessmentTable):
        options: Any = {"prior_strength": prior_strength, "pool": pool}
        return read_assessments(assessments, reading, exact=exact or pool == "hull", **options)
    if prior_strength is not None:
        raise InputError("this table is already read; give read_assessments the prior strength")
    return pooled(table, pool)


def read_assessments(
    source: Any,
    options: ReadOptions | None = None,
    *,
    exact: bool = True,
    prior_strength: Any = None,
    pool: str | None = None,
) -> AssessmentTable:
    """Read assessments in any of their forms, from a file or a DataFrame.

    A .npy file holds desirable gambles, and a .xml file a fault tree.
    `prior_strength` is for counts, and is 2 unless given.
    `pool` is for several experts: `intersection`, the default, or `hull`.
    """
    if is_npy(source):
        found = from_array(os.fspath(source), read_npy(source), exact)
    elif is_fault_tree(source):
        found = from_table(read_fault_tree(source), exact)
    elif is_in_memory(source) or isinstance(source, str | os.PathLike):
        table = read_table(source, options, keywords=KEYWORDS_OF_FORMS, may_be_empty=True)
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
    return table if pool is None else table.changed(pool=pool.lower())


def from_table(table: Table, exact: bool, prior_strength: Any = None) -> AssessmentTable:
    if table.find("hometeam") is not None:
        raise InputError("this is a season of odds; use `ipbench odds`", table.file)
    columns = find_roles(table, ROLES)
    if not rows_are_events(columns):
        found = gambles.read_gambles(as_gamble_columns(columns), exact)
        if not table.rows:
            note("there are no statements, so every probability fits", table.file)
        return found
    if not table.rows:
        raise InputError("the table has a header but no rows", table.file, table.header_line)
    label = next((columns[role] for role in (*LABELS, "name") if columns[role] is not None), None)
    kinds = [role for role in (*AMOUNTS, *BOUNDS, *CDFS) if columns[role] is not None]
    kind = "lower" if columns["means"] is not None else kinds[0]
    used = next(group for group in (BOUNDS, CDFS, *zip(AMOUNTS)) if kind in group)
    more = ["given", "means"] * (used == BOUNDS)
    refuse_other_columns(columns, label, (*used, "expert", "name", *more))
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
    if label is not None and is_in_words(columns, label):
        return words.read_words(columns, label)
    return intervals.read_intervals(columns, label)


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
