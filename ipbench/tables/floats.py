"""Tables that hold only numbers and their names, and NumPy's .npy files."""

import os
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ipbench.arrays import Floats, as_doubles
from ipbench.errors import InputError
from ipbench.memory import require_memory
from ipbench.tables.layout import read_table
from ipbench.tables.options import ReadOptions, Source
from ipbench.tables.roles import Role, find_roles, plain


@dataclass(frozen=True, eq=False)
class FloatTable:
    """A matrix of doubles, with the names that the file gave its columns and rows."""

    file: str
    values: Floats
    columns: tuple[str, ...] | None
    row_names: Sequence[str] | None
    lines: Sequence[int]
    """The line of each row; for a .npy file, its position from 1."""


def read_floats(
    source: Any,
    options: ReadOptions | None = None,
    *,
    keywords: Collection[str] = (),
    ragged: bool = False,
) -> FloatTable:
    """Read a table or DataFrame of numbers, or a .npy file. With `ragged`, empty cells are NaN."""
    if is_npy(source):
        values = read_npy(source)
        return FloatTable(os.fspath(source), values, None, None, range(1, len(values) + 1))
    table = read_table(source, options, keywords=keywords, ragged=ragged)
    found = find_roles(table, [Role("name")])
    names = found.take_names()
    # Rows and columns often share their names, and a heading that names a row is then data.
    own = set() if names is None else set(map(plain, table.texts(names)))
    is_square = len(found.rest) == len(table.rows)
    columns = found.data(
        "column of data", [j for j in found.rest if is_square or found.heading(j) in own]
    )
    return FloatTable(
        table.file,
        table.floats(columns, np.nan if ragged else None),
        table.headings(columns) if table.header else None,
        None if names is None else table.texts(names),
        table.lines,
    )


def is_npy(source: Any) -> bool:
    return isinstance(source, str | os.PathLike) and Path(source).suffix.lower() == ".npy"


def read_npy(path: Source, *, mmap: bool = False) -> Floats:
    """Read a matrix of finite doubles; a vector becomes one column. Pickles are never loaded.

    With `mmap`, an array of doubles stays on disk, read-only.
    """
    file = os.fspath(path)
    try:
        array = np.load(file, mmap_mode="r", allow_pickle=False)
    except (ValueError, EOFError) as error:
        raise InputError(f"not a whole .npy file of numbers ({error})", file) from None
    if not isinstance(array, np.ndarray) or array.dtype.kind not in "fiub":
        raise InputError("the array must hold real numbers", file)
    if array.ndim not in (1, 2) or not array.size:
        raise InputError(f"a matrix is needed, and this array has shape {array.shape}", file)
    array = array[:, None] if array.ndim == 1 else array
    if not mmap or array.dtype != np.float64:
        require_memory(8 * array.size, f"reading {file}")
    if array.dtype != np.float64:
        values = as_doubles(array)
    else:
        values = np.asarray(array) if mmap else np.array(array, order="C")
    # One NaN makes both extremes NaN, so this test needs no second array.
    if not np.isfinite([values.min(), values.max()]).all():
        row, column = np.argwhere(~np.isfinite(values))[0].tolist()
        cause = f"row {row + 1}, column {column + 1} is {values[row, column]}; it must be finite"
        raise InputError(cause, file)
    return values
