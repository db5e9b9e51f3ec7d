"""Write assessments so that they read back as the same model, which each writer tries first."""

from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from functools import partial
from typing import Any

from ipbench.assessments.columns import AMOUNTS, CDFS
from ipbench.assessments.headers import directive, find_table
from ipbench.assessments.reading import from_table
from ipbench.assessments.request import Request
from ipbench.assessments.table import AssessmentTable
from ipbench.errors import InputError
from ipbench.tables.options import ReadOptions, Source, quietly
from ipbench.tables.rows import split_text
from ipbench.tables.writing import as_csv, check_output, write_table

# A misreading shows in the headings and names, so of a longer table only this many cells are tried.
_MOST_TRIED = 100_000


def write_points(path: Source, outcomes: Sequence[str], points: Sequence[Sequence[Any]]) -> None:
    def is_same(found: AssessmentTable) -> bool:
        return found.are_points and found.outcomes == tuple(outcomes)

    _write(path, outcomes, points, "points", is_same)


def write_masses(path: Source, outcomes: Sequence[str], masses: Mapping[str, Fraction]) -> None:
    """`masses` are by the names of the sets. The outcomes are listed first, to keep their order."""
    rows = list((dict.fromkeys(outcomes, Fraction(0)) | dict(masses)).items())

    def is_same(found: AssessmentTable) -> bool:
        sizes = [name.count("|") + 1 for name, _ in rows]
        return found.outcomes == tuple(outcomes) and found.gambles.sum(axis=1).tolist() == sizes

    _write(path, ("event", "mass"), rows, "masses", is_same, can_be_cut=False)


def write_assessments(path: Source, table: AssessmentTable) -> None:
    check_output(path, [table.file])
    if table.are_points:
        write_points(path, table.outcomes, table.numbers(exact=True).tolist())
        return
    if table.masses is not None and table.original is None:
        sets = ([o for o, x in zip(table.outcomes, row, strict=True) if x] for row in table.gambles)
        masses: dict[str, Fraction] = {}
        for name, mass in zip(map("|".join, sets), table.masses, strict=True):
            masses[name] = masses.get(name, 0) + mass
        write_masses(path, table.outcomes, masses)
        return
    header, rows = table._cells()
    ignored, options = list[str](), None
    if table.original:
        source = table.original.columns.table
        whole = source.whole or source
        pairs = zip(whole.places, whole.header or (), strict=False)
        ignored = [name for place, name in pairs if place not in source.places]
        options = ReadOptions(ignore=ignored, literal_names=source.options.literal_names)
    is_same = partial(_is_same, table)
    _write(path, header, rows, _form_of(table), is_same, False, ignored, options)


def _form_of(table: AssessmentTable) -> str:
    """The name for `--form` of the layout in which a table is written."""
    if table.original is None or table.original.outcome_columns:
        return "gambles"
    roles = table.original.columns.by_role
    by_role = AMOUNTS | dict.fromkeys(CDFS, "pbox")
    if form := next((by_role[role] for role in roles if role in by_role), None):
        return form
    is_cut = "event" in roles and table.quantity is not None and not table.quantity.is_discrete
    return "events" if table.variables else "quantity" if is_cut else "outcomes"


def _is_same(table: AssessmentTable, found: AssessmentTable) -> bool:
    if table.original and table.variables:
        names = found.variables and found.variables.labels()
        return names == table.variables.labels() and (found.lower, found.upper) == (
            table.lower,
            table.upper,
        )
    if found.variables or found.outcomes != table.outcomes or found.experts != table.experts:
        return False
    # Counts give their bounds anew from the prior strength, which no file holds.
    is_counted = table.original is not None and table.original.columns["count"] is not None
    is_alike = is_counted or (found.lower, found.upper) == (table.lower, table.upper)
    return is_alike and found.masses == table.masses and found.are_points == table.are_points


def _write(
    path: Source,
    header: Sequence[str],
    rows: Sequence[Sequence[Any]],
    form: str,
    is_same: Callable[[AssessmentTable], bool],
    can_be_cut: bool = True,
    ignored: Sequence[str] = (),
    options: ReadOptions | None = None,
) -> None:
    """If the plain table would be misread, a first line says how to read it.

    None is needed where the reader would ask, and the user has already answered with `options`.
    """
    most = max(2, _MOST_TRIED // len(header))

    def reads_back(first: list[list[str]], options: ReadOptions) -> bool | None:
        text = as_csv([*first, header, *rows[:most]])
        try:
            with quietly():
                table, request = find_table(split_text(text, "", options), options, Request())
                return is_same(from_table(table, False, request))
        except InputError:
            return None

    first: list[list[str]] = []
    if can_be_cut or len(rows) <= most:
        is_read = reads_back([], ReadOptions())
        if not (is_read or (is_read is None and options and reads_back([], options))):
            first = [[directive(form, ignored)]]
            if not reads_back(first, ReadOptions()):
                raise InputError(
                    "nothing was written, since the table would not read back as the same model. "
                    "Rename any outcome that has `|` in its name, or that looks like a set of others",
                    path,
                )
    write_table(path, None, [*first, header, *rows])
