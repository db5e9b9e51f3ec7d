"""Matrices in the formats of NumPy and SciPy (.npz), MATLAB (.mat) and Matrix Market (.mtx).

Each reader yields a name and a matrix, and notes whatever it leaves out. A sparse matrix stays
sparse. None unpickles. SciPy is loaded only when a file is read.
"""

import gzip
import io
import os
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeAlias
from zipfile import ZipFile

import numpy as np

from ipbench.arrays import as_doubles
from ipbench.display import listed
from ipbench.errors import InputError
from ipbench.memory import require_memory
from ipbench.tables.options import Source, note

Named: TypeAlias = Iterator[tuple[str, Any]]

_WHOLE, _REAL = rb"[-+]?\d+", rb"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_OCTAVE_NAME = re.compile(r"^[#%] name: (.*)\n", re.MULTILINE)
_OCTAVE_FIELD = re.compile(r"^[#%] (\w+): (.*)\n", re.MULTILINE)


def is_matrix_file(source: Any) -> bool:
    """Whether this is the path of a file in one of these formats, to judge by its ending."""
    return isinstance(source, str | os.PathLike) and str(source).lower().endswith(tuple(READERS))


def read_matrices(source: Source, vectors: bool = False) -> Named:
    """Each matrix of a file for which `is_matrix_file` holds.

    With `vectors`, a vector is a matrix of one row, even beside larger ones.
    """
    name = str(source).lower()
    read = next(read for ending, read in READERS.items() if name.endswith(ending))
    return read(Path(source), vectors)


def read_matrix(source: Source) -> Any:
    """The one matrix of such a file."""
    found = dict(read_matrices(source))
    if not found:
        raise InputError("there is no matrix of real numbers in this file", source)
    if len(found) > 1:
        cause = f"one matrix is needed, and there are {len(found)}: {listed(list(found))}"
        raise InputError(f"{cause}. Save the one that you mean in a file of its own", source)
    return found.popitem()[1]


def read_npz(path: Path, vectors: bool = False) -> Named:
    """Every 2-D array by its name, or the one matrix of `scipy.sparse.save_npz`."""
    import scipy.sparse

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
                    array = np.atleast_2d(archive[name]) if vectors else archive[name]
                except ValueError as error:
                    if "allow_pickle" not in str(error):
                        raise
                    array = None
                yield from _matrices(path, {name: array})


def read_mat(path: Path, vectors: bool = False) -> Named:
    """Every matrix by its variable's name.

    MATLAB stores numbers and vectors as matrices too. They count only in a file with nothing larger.
    """
    import scipy.io

    with _reading(path, "MATLAB", "Save it with the option -v7"), path.open("rb") as stream:
        if re.match(rb"[#%] (Created by Octave|name:)", stream.peek()):
            variables = _octave_variables(path)
        elif scipy.io.matlab.matfile_version(stream)[0] == 2:
            raise InputError(
                "MATLAB's format 7.3 cannot be read. Save it with the option -v7", path
            )
        else:
            variables = {k: v for k, v in scipy.io.loadmat(stream).items() if k[:2] != "__"}
        for name, value in variables.items():
            # The SuiteSparse collection keeps each matrix in the field A of a struct.
            if (
                "A" in (getattr(getattr(value, "dtype", None), "names", None) or ())
                and value.size == 1
            ):
                variables[name] = value["A"].item()
        if any(_is_matrix(value) and min(value.shape) > 1 for value in variables.values()):
            thin = (k for k, v in variables.items() if _is_matrix(v) and min(v.shape) == 1)
            variables |= dict.fromkeys(() if vectors else thin)
        yield from _matrices(path, variables)


def _octave_variables(path: Path) -> dict[str, Any]:
    """Octave's text format has, for each variable, lines such as `# rows: 2` and then its numbers."""
    import scipy.sparse

    _, *parts = _OCTAVE_NAME.split(path.read_text("utf-8", "replace"))
    variables: dict[str, Any] = {}
    with _reading(path, "Octave text", "Save it with the option -v7"):
        for name, text in zip(parts[::2], parts[1::2], strict=True):
            fields = dict(_OCTAVE_FIELD.findall(text))
            kind = fields.get("type", "").removeprefix("global ")
            if kind in ("string", "sq_string"):
                variables[name] = None
                continue
            if kind not in ("scalar", "matrix", "sparse matrix") or "ndims" in fields:
                cause = (
                    f"{name} is not a plain or sparse real matrix, as Octave's text format needs"
                )
                raise InputError(f"{cause} here. Save it with the option -v7", path)
            shape = int(fields.get("rows", 1)), int(fields.get("columns", 1))
            numbers = np.array(_OCTAVE_FIELD.sub("", text).replace("NA", "nan").split(), float)
            if kind == "sparse matrix":
                entries = numbers.reshape(int(fields["nnz"]), 3).T
                places = tuple(entries[:2].astype(int) - 1)
                variables[name] = scipy.sparse.coo_array((entries[2], places), shape)
            else:
                variables[name] = numbers.reshape(shape)
    return variables


def read_mtx(path: Path, vectors: bool = False) -> Named:
    import scipy.io

    with _reading(path, "Matrix Market"):
        text = path.read_bytes()
        text = gzip.decompress(text) if path.suffix.lower() == ".gz" else text
        banner, *lines = (
            line.strip() for line in text.removeprefix(b"\xef\xbb\xbf").splitlines() or [b""]
        )
        banner = banner.lower().replace(b"%%matrixmarket", b"%%MatrixMarket")
        body = {at: line for at, line in enumerate(lines, 2) if line and line[:1] != b"%"}
        text = b"\n".join([banner, *body.values(), b""]).replace(b"+", b"")
        rows, columns, count, layout, field, symmetry = scipy.io.mminfo(io.BytesIO(text))
        if field == "complex":
            raise InputError("the matrix must hold real numbers", path)
        if symmetry != "general" and rows != columns:
            raise InputError(f"a {symmetry} matrix is square, not {rows} by {columns}", path)
        require_memory(8 * (rows * columns if layout == "array" else rows), f"reading {path}")
        if layout == "array" and symmetry != "general":
            count = rows * (rows - 1 if symmetry == "skew-symmetric" else rows + 1) // 2
        del body[min(body)]  # The line of sizes.
        _check_entries(path, body, layout, field)
        if len(body) != count:
            cause = f"the header of this {symmetry} matrix calls for {count:,} entries"
            raise InputError(f"{cause}, and the file has {len(body):,}", path)
        if layout == "coordinate":
            _check_places(path, body, (rows, columns), symmetry)
        yield from _matrices(path, {"": scipy.io.mmread(io.BytesIO(text))})


def _check_entries(path: Path, lines: dict[int, bytes], layout: str, field: str) -> None:
    """SciPy reads as much of a line as it understands, so that 1,5 would silently become 1."""
    parts = [rb"\d+"] * 2 * (layout == "coordinate")
    parts += [_WHOLE if "integer" in field else _REAL] * (field != "pattern")
    entry = re.compile(rb"\s+".join(parts))
    for at, line in lines.items():
        if not entry.fullmatch(line):
            shown = line[:60].decode(errors="replace")
            raise InputError(f"{shown!r} is not an entry of a {field} {layout} matrix", path, at)


def _check_places(
    path: Path, lines: dict[int, bytes], shape: tuple[int, int], symmetry: str
) -> None:
    """SciPy adds up all that is given for one place, mirror images included. Other programs do not."""
    seen: dict[tuple[int, int], int] = {}
    sides = set()
    for at, line in lines.items():
        row, column, value = (*line.split(), b"1")[:3]
        i, j = int(row), int(column)
        if i != j and symmetry != "general":
            sides.add(i < j)
        if not (0 < i <= shape[0] and 0 < j <= shape[1]):
            cause = f"is outside the {shape[0]} by {shape[1]} matrix, whose places count from 1"
        elif seen.setdefault((i, j), at) != at:
            cause = f"is also on line {seen[i, j]}; give each entry once"
        elif len(sides) > 1:
            cause = (
                f"is across the diagonal from earlier entries, but a {symmetry} file lists one "
                "triangle. If it lists the whole matrix, write `general` in its first line"
            )
        elif i == j and symmetry == "skew-symmetric" and float(value):
            cause = "is on the diagonal, where a skew-symmetric matrix is 0"
        else:
            continue
        raise InputError(f"row {i}, column {j} {cause}", path, at)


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
    is_array = isinstance(value, np.ndarray) or hasattr(value, "toarray")
    return is_array and value.dtype.kind in "fiub" and value.ndim == 2 and min(value.shape) > 0


def _matrices(path: Path, values: dict[str, Any]) -> Named:
    for name, value in values.items():
        if not _is_matrix(value):
            note(f"skipped {name or 'the array'}, which is not a matrix of real numbers", str(path))
            continue
        matrix = _sparse_doubles(path, value) if hasattr(value, "toarray") else as_doubles(value)
        if not np.isfinite(matrix if isinstance(matrix, np.ndarray) else matrix.data).all():
            row, column = _first_not_finite(matrix)
            place = f"row {row + 1}, column {column + 1}" + (f" of {name}" if name else "")
            raise InputError(f"{place} is {matrix[row, column]}; it must be finite", path)
        yield name, matrix


def _sparse_doubles(path: Path, value: Any) -> Any:
    """A `csr_array` with each entry stored once."""
    import scipy.sparse

    require_memory(16 * sum(value.shape), f"reading {path}")
    if hasattr(value, "check_format"):
        value.check_format(full_check=True)
    matrix = scipy.sparse.csr_array(value if value.dtype.kind == "f" else value.astype(float))
    matrix.sum_duplicates()
    matrix.data = as_doubles(matrix.data)
    matrix.eliminate_zeros()
    return matrix


def _first_not_finite(matrix: Any) -> tuple[int, int]:
    if isinstance(matrix, np.ndarray):
        row, column = np.argwhere(~np.isfinite(matrix))[0].tolist()
        return row, column
    at = int(np.isfinite(matrix.data).argmin())
    return int(np.searchsorted(matrix.indptr, at, "right")) - 1, int(matrix.indices[at])


READERS: dict[str, Callable[[Path, bool], Named]] = {
    ".npz": read_npz,
    ".mat": read_mat,
    ".mtx": read_mtx,
    ".mtx.gz": read_mtx,
}
