"""A user's symmetric matrix of correlations, whole or as one triangle, and the user's data."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ipbench.arrays import Floats
from ipbench.display import counted, listed
from ipbench.errors import InputError, TooLargeError, unknown_name
from ipbench.tables import ReadOptions, is_npy, read_floats, read_npy
from ipbench.tables.frames import FRAME, is_in_memory
from ipbench.tables.labels import fold, labelled_rows, match_labels
from ipbench.tables.observations import read_observations
from ipbench.tables.options import report_read
from ipbench.tables.roles import Role, find_roles

MOST_VARIABLES = 1000
# Two numbers that a program printed from the same correlation agree at least this well.
_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class Correlations:
    file: str | None
    values: Floats
    names: tuple[str, ...] | None


def read_correlations(
    source: Any, reading: ReadOptions | None = None, any_diagonal: bool = False
) -> Correlations:
    file, names, lines, margin = None, None, None, 0
    if isinstance(source, Mapping | list | tuple) and (rows := labelled_rows(source)).columns:
        source = {
            label: dict(zip(rows.columns, row, strict=True))
            for label, row in zip(rows.rows or rows.columns, rows.values, strict=False)
        }
    if is_in_memory(source) or isinstance(source, str | os.PathLike):
        table = read_floats(source, reading, ragged=True)
        file, values, lines = table.file, table.values, list(table.lines)
        names = table.columns or tuple(table.row_names or ()) or None
        margin = table.row_names is not None
        if table.columns and table.row_names and len(values) == len(table.columns):
            order = _row_order(table.columns, list(table.row_names), file)
            values, lines = values[order], [lines[i] for i in order]
    else:
        try:
            values = np.array(source, dtype=float)
        except (TypeError, ValueError):
            raise InputError("correlations must be a square array of numbers") from None
    if values.ndim != 2 or values.shape[0] != values.shape[1] or len(values) < 2:
        shape = " × ".join(map(str, values.shape))
        raise InputError(f"a square table of at least 2 variables is needed, not {shape}", file)
    if len(values) > MOST_VARIABLES:
        raise TooLargeError(f"the limit is {MOST_VARIABLES:,} variables", file)
    values = _shifted_if_upper(values)
    np.fill_diagonal(values, 1.0 if any_diagonal else np.nan_to_num(values.diagonal(), nan=1.0))
    full = np.where(np.isnan(values), values.T, values)
    faults = {
        "the diagonal must be 1, not {0:g}": np.diag(abs(full.diagonal() - 1) > _ROUNDING),
        "this pair has no correlation in either triangle": np.isnan(full),
        "{0:g} is not a correlation: it lies outside −1 to 1": abs(values) > 1 + _ROUNDING,
        "the matrix is not symmetric: {0:g} here, and {1:g} across the diagonal. To give one "
        "triangle, leave the other's cells empty": abs(full - full.T) > _ROUNDING,
    }
    for cause, where in faults.items():
        if where.any():
            i, j = np.argwhere(where)[0].tolist()
            text = cause.format(full[i, j], full[j, i])
            raise InputError(text, file, lines[i] if lines else i + 1, j + 1 + margin)
    full = ((full + full.T) / 2).clip(-1, 1)
    np.fill_diagonal(full, 1.0)
    if file:
        report_read(file, f"correlations of {counted(len(full), 'variable', names or ())}")
    return Correlations(file, full, names)


def read_data(
    data: Any, wanted: Correlations, reading: ReadOptions | None
) -> tuple[tuple[str, ...] | None, list[Floats]]:
    """The variables' names, and the observations of each in the order of the target."""
    if is_npy(data) or not (is_in_memory(data) or isinstance(data, str | os.PathLike)):
        rows = labelled_rows(read_npy(data) if is_npy(data) else data, wanted.names, "variable")
        return wanted.names or rows.columns, list(np.asarray(rows.values, dtype=float).T)
    seen = read_observations(data, reading)
    columns = find_roles(seen.table, [Role("name", "scenario")])
    table, header = columns.table, columns.table.header
    if wanted.names and header:
        places = in_order(wanted.names, header, table.file)
        columns.leave_out(
            [j for j in range(table.width) if j not in places], ", which the target lacks"
        )
    else:
        columns.take_names()
        places = columns.data("variable")
    values, _ = seen.complete(places)
    found = table.headings(places) if header else None
    parts = counted(len(values), "observation"), counted(len(places), "variable", found or ())
    report_read(table.file, " of ".join(parts))
    fits = len(places) == len(wanted.values)
    return wanted.names or (found if fits else None), list(values.T)


def in_order(wanted: tuple[str, ...], found: tuple[str, ...], file: str | None) -> list[int]:
    """The place in `found` of each wanted name."""
    places = {fold(name): place for place, name in enumerate(found)}
    for name in wanted:
        if fold(name) not in places:
            raise InputError(unknown_name("variable", name, found), file)
    return [places[fold(name)] for name in wanted]


def _row_order(columns: tuple[str, ...], rows: list[str], file: str) -> list[int]:
    """Rows that carry the columns' names follow them; other labels, such as numbers, do not."""
    are_numbers = all(map(str.isdecimal, (*rows, *columns)))
    overlap = set(map(fold, rows)) & set(map(fold, columns))
    if sorted(rows) == sorted(columns) or (overlap and not are_numbers):
        return match_labels(rows, columns, "variable", file)
    if file == FRAME and not all(map(str.isdecimal, rows)):
        raise InputError(
            f"the rows are labelled {listed(rows)}, and the columns {listed(columns)}", file
        )
    return list(range(len(rows)))


def _shifted_if_upper(values: Floats) -> Floats:
    """An upper triangle may be typed with every row starting at its diagonal."""
    size = len(values)
    if (np.isnan(values) != (np.add.outer(range(size), range(size)) >= size)).any():
        return values
    return np.array([np.roll(row, i) for i, row in enumerate(values)])
