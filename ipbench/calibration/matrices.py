"""A user's symmetric matrix of correlations, from a file or an array, whole or as one triangle."""

import os
from dataclasses import dataclass
from typing import Any

import numpy as np

from ipbench.arrays import Floats
from ipbench.errors import InputError, TooLargeError, unknown_name
from ipbench.tables import ReadOptions, read_floats
from ipbench.tables.table import fold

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
    if isinstance(source, str | os.PathLike):
        table = read_floats(source, reading, ragged=True)
        file, values, lines = table.file, table.values, list(table.lines)
        names = table.columns or tuple(table.row_names or ()) or None
        margin = table.row_names is not None
        if table.columns and table.row_names and len(values) == len(table.columns):
            order = _row_order(table.columns, list(table.row_names))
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
    return Correlations(file, full, names)


def in_order(wanted: tuple[str, ...], found: tuple[str, ...], file: str | None) -> list[int]:
    """The place in `found` of each wanted name."""
    places = {fold(name): place for place, name in enumerate(found)}
    for name in wanted:
        if fold(name) not in places:
            raise InputError(unknown_name("variable", name, found), file)
    return [places[fold(name)] for name in wanted]


def _row_order(columns: tuple[str, ...], rows: list[str]) -> list[int]:
    """Rows that carry the columns' names follow them; other labels, such as numbers, do not."""
    if sorted(map(fold, rows)) == sorted(map(fold, columns)):
        return in_order(columns, tuple(rows), None)
    return list(range(len(rows)))


def _shifted_if_upper(values: Floats) -> Floats:
    """An upper triangle may be typed with every row starting at its diagonal."""
    size = len(values)
    if (np.isnan(values) != (np.add.outer(range(size), range(size)) >= size)).any():
        return values
    return np.array([np.roll(row, i) for i, row in enumerate(values)])
