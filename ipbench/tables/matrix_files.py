"""Matrices in the formats of NumPy and SciPy (.npz), MATLAB (.mat) and Matrix Market (.mtx).

Each reader yields a name and a dense matrix, and notes whatever it leaves out. None unpickles.
"""

import gzip
import io
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeAlias
from zipfile import ZipFile

import numpy as np
import scipy.io
import scipy.sparse

from ipbench.arrays import Floats
from ipbench.errors import InputError
from ipbench.memory import require_memory
from ipbench.tables.options import note

Named: TypeAlias = Iterator[tuple[str, Floats]]

_WHOLE, _REAL = rb"[-+]?\d+", rb"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"


def read_npz(path: Path) -> Named:
    """Every 2-D array by its name, or the one matrix of `scipy.sparse.save_npz`."""
    with _reading(path, ".npz"), path.open("rb") as stream:
        if stream.read(2) != b"PK":
            raise InputError("not a .npz file, which is a zip archive of arrays", path)
        with np.lib.npyio.NpzFile(stream, allow_pickle=False) as archive:
            for member in ZipFile(stream).infolist():
                require_memory(member.file_size, f"reading {path}")
            if {"format", "shape", "data"} <= set(archive) and archive["format"].dtype.kind in "SU":
                yield from _matrices(path, {"": scipy.sparse.load_npz(path)})
                return
            for name in archive:
                try:
                    array = archive[name]
                except ValueError as error:
                    if "allow_pickle" not in str(error):
                        raise
                    array = None
                yield from _matrices(path, {name: array})


def read_mat(path: Path) -> Named:
    """Every matrix by its variable's name.

    MATLAB stores numbers and vectors as matrices too. They count only in a file with nothing larger.
    """
    with _reading(path, "MATLAB", "Save it with the option -v7"), path.open("rb") as stream:
        if scipy.io.matlab.matfile_version(stream)[0] == 2:
            raise InputError(
                "MATLAB's format 7.3 cannot be read. Save it with the option -v7", path
            )
        variables = {k: v for k, v in scipy.io.loadmat(stream).items() if not k.startswith("__")}
        if any(_is_matrix(value) and min(value.shape) > 1 for value in variables.values()):
            thin = (k for k, v in variables.items() if _is_matrix(v) and min(v.shape) == 1)
            variables |= dict.fromkeys(thin)
        yield from _matrices(path, variables)


def read_mtx(path: Path) -> Named:
    with _reading(path, "Matrix Market"):
        text = path.read_bytes()
        text = gzip.decompress(text) if path.suffix.lower() == ".gz" else text
        lines = [line.strip() for line in text.removeprefix(b"\xef\xbb\xbf").splitlines()]
        text = b"\n".join([*lines, b""])
        rows, columns, _, layout, field, _ = scipy.io.mminfo(io.BytesIO(text))
        if field == "complex":
            raise InputError("the matrix must hold real numbers", path)
        require_memory(8 * rows * columns, f"reading {path}")
        _check_entries(path, lines, layout, field)
        yield from _matrices(path, {"": scipy.io.mmread(io.BytesIO(text.replace(b"+", b"")))})


def _check_entries(path: Path, lines: list[bytes], layout: str, field: str) -> None:
    """SciPy reads as much of a line as it understands, so that 1,5 would silently become 1."""
    parts = [rb"\d+"] * 2 * (layout == "coordinate")
    parts += [_WHOLE if "integer" in field else _REAL] * (field != "pattern")
    entry = re.compile(rb"\s+".join(parts))
    body = [(at, line) for at, line in enumerate(lines, 1) if line and not line.startswith(b"%")]
    for at, line in body[1:]:
        if not entry.fullmatch(line):
            shown = line[:60].decode(errors="replace")
            raise InputError(f"{shown!r} is not an entry of a {field} {layout} matrix", path, at)


@contextmanager
def _reading(path: Path, kind: str, advice: str = "") -> Iterator[None]:
    """A damaged file can make the libraries raise nearly anything."""
    try:
        yield
    except (InputError, FileNotFoundError, PermissionError):
        raise
    except Exception as error:
        cause = f"not a whole {kind} file ({error}). {advice}"
        raise InputError(cause.rstrip(". "), path) from None


def _is_matrix(value: Any) -> bool:
    is_array = isinstance(value, np.ndarray) or scipy.sparse.issparse(value)
    return is_array and value.dtype.kind in "fiub" and value.ndim == 2 and min(value.shape) > 0


def _matrices(path: Path, values: dict[str, Any]) -> Named:
    for name, value in values.items():
        if not _is_matrix(value):
            note(f"skipped {name or 'the array'}, which is not a matrix of real numbers", str(path))
            continue
        require_memory(8 * value.shape[0] * value.shape[1], f"reading {path}")
        if hasattr(value, "check_format"):
            value.check_format(full_check=True)
        dense = value.astype(float).toarray() if scipy.sparse.issparse(value) else value
        matrix = np.ascontiguousarray(dense, dtype=float)
        for row, column in np.argwhere(~np.isfinite(matrix))[:1].tolist():
            place = f"row {row + 1}, column {column + 1}" + (f" of {name}" if name else "")
            raise InputError(f"{place} is {matrix[row, column]}; it must be finite", path)
        yield name, matrix


READERS: dict[str, Callable[[Path], Named]] = {
    ".npz": read_npz,
    ".mat": read_mat,
    ".mtx": read_mtx,
    ".mtx.gz": read_mtx,
}
