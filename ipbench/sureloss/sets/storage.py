"""A user's gambles, checked for shape and put in a form that kernels read without a copy."""

from itertools import product
from typing import Any, NamedTuple

import numpy as np

from ipbench.arrays import Floats, read_only
from ipbench.errors import InputError
from ipbench.memory import fits_in_memory, require_memory
from ipbench.model.features import Sparse

DOUBLE = np.dtype(float)
# A smaller array is copied to doubles, which is quicker than compiling kernels for its own type.
_READ_IN_PLACE_FROM = 1 << 22
_BLOCK_ENTRIES, _TILE = 1 << 20, 256


class Stored(NamedTuple):
    """A `Matrix` of `lp.kernels.products` with its shape."""

    matrix: Any
    height: int
    width: int

    @property
    def sparse(self) -> bool:
        return isinstance(self.matrix, tuple)

    @property
    def entries(self) -> int:
        return len(self.matrix[0]) if self.sparse else self.matrix.size


def store(gambles: Any) -> Stored:
    """Accept any 2-D array-like of real numbers, or a scipy.sparse matrix.

    Entries are not tested for being finite here: that rides on the first pass over them.
    """
    if type(gambles) is np.ndarray and gambles.dtype is DOUBLE and gambles.flags.carray:
        array = gambles
    elif hasattr(gambles, "tocsr"):
        return _store_sparse(gambles)
    else:
        array = _real_array(gambles)
        if not array.flags.c_contiguous and fits_in_memory(2 * array.nbytes):
            array = _by_rows(array)
    if array.ndim != 2 or not array.shape[1]:
        raise _shape_error(array.shape)
    # Small sets go to the kernels as they are, which is how `check_sure_loss` passes them too.
    matrix = array if array.size < _READ_IN_PLACE_FROM else read_only(array)
    return Stored(matrix, array.shape[0], array.shape[1])


def as_dense(stored: Stored) -> Floats:
    """The set as a C-ordered array of doubles, with one row per gamble."""
    if stored.sparse:
        values, columns, starts = stored.matrix
        return Sparse(values, columns, starts, stored.width).dense().values
    return np.ascontiguousarray(stored.matrix, dtype=float)


def as_scipy(stored: Stored) -> Any:
    """A sparse set as a `csr_array` of doubles, which shares nothing with it."""
    from scipy.sparse import csr_array

    values, columns, starts = stored.matrix
    parts = values.copy(), columns.astype(np.int32), starts.astype(np.int32)
    return csr_array(parts, (stored.height, stored.width))


def require_finite(stored: Stored) -> None:
    """Raise `InputError` with the place of the first NaN or infinity."""
    values = stored.matrix[0][:, None] if stored.sparse else stored.matrix
    step = max(_BLOCK_ENTRIES // values.shape[1], 1)
    for start in range(0, len(values), step):
        if not (finite := np.isfinite(values[start : start + step])).all():
            row, column = divmod(start * values.shape[1] + int(finite.argmin()), values.shape[1])
            value = values[row, column]
            if stored.sparse:
                _, columns, starts = stored.matrix
                row, column = int(np.searchsorted(starts, row, "right")) - 1, columns[row]
            raise InputError(f"gambles[{row}, {column}] is {value}; entries must be finite")


def _by_rows(array: Any) -> Any:
    """A copy in C order. Square tiles stay in the cache, which NumPy's own order does not."""
    copy = np.empty(array.shape, array.dtype)
    across = max(_TILE, _TILE**2 // len(array))
    down = max(_TILE, _TILE**2 // array.shape[1])
    for i, j in product(range(0, len(array), down), range(0, array.shape[1], across)):
        copy[i : i + down, j : j + across] = array[i : i + down, j : j + across]
    return copy


def _real_array(gambles: Any) -> Any:
    """A contiguous array that kernels can read: the user's own if it is large, else doubles."""
    if np.ma.is_masked(gambles):
        raise InputError("gambles has masked entries; every entry must be a number")
    try:
        array = np.asarray(gambles)
    except ValueError as error:
        raise InputError("the rows of gambles must all have the same length") from error
    if array.ndim != 2 or not array.shape[1]:
        raise _shape_error(array.shape)
    if array.dtype.kind not in "fiubOUS":
        raise InputError(f"gambles must hold real numbers, not {array.dtype}")
    readable = array.dtype.isnative and array.dtype.char in "fdbBhHiIlLqQ"
    if array.size >= _READ_IN_PLACE_FROM and readable and array.flags.forc and array.flags.aligned:
        return array
    require_memory(8 * array.size, "a copy of the gambles as doubles")
    try:
        return np.require(array, float, ["C", "A"])
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"gambles must hold real numbers that fit a double: {error}") from error


def _store_sparse(gambles: Any) -> Stored:
    if gambles.ndim != 2 or not gambles.shape[1]:
        raise _shape_error(gambles.shape)
    if gambles.dtype.kind not in "fiub":
        raise InputError(f"gambles must hold real numbers, not {gambles.dtype}")
    rows = gambles.tocsr()
    if not rows.has_canonical_format:
        rows = rows.copy()
        rows.sum_duplicates()
    height, width = map(int, rows.shape)
    return Stored(Sparse.of(rows.data, rows.indices, rows.indptr, width).matrix, height, width)


def _shape_error(shape: tuple[int, ...]) -> InputError:
    return InputError(
        "gambles must be two-dimensional, with a row per gamble and at least one outcome, "
        f"but has shape {shape}"
    )
