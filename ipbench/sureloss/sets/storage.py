"""A user's gambles, checked for shape and put in a form that kernels read without a copy."""

from typing import Any, NamedTuple

import numpy as np

from ipbench.arrays import Floats
from ipbench.errors import InputError
from ipbench.memory import require_memory

DOUBLE = np.dtype(float)
# A smaller array is copied to doubles, which is quicker than compiling kernels for its own type.
_READ_IN_PLACE_FROM = 1 << 22
_BLOCK_ENTRIES = 1 << 20


class Stored(NamedTuple):
    """A `Matrix` of `lp.kernels.products` with its shape. If `transposed`, its rows are the outcomes."""

    matrix: Any
    height: int
    width: int
    transposed: bool

    @property
    def sparse(self) -> bool:
        return isinstance(self.matrix, tuple)

    @property
    def entries(self) -> int:
        return len(self.matrix[0]) if self.sparse else self.matrix.size


def read_only(array: Any) -> Any:
    """A view that cannot be written, so that kernels are compiled for that one kind of array."""
    view = array.view()
    view.setflags(False)
    return view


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
        if not (array.flags.c_contiguous and array.flags.aligned):
            return Stored(read_only(array.T), array.shape[1], array.shape[0], True)
    if array.ndim != 2 or not array.shape[1]:
        raise _shape_error(array.shape)
    # Small sets go to the kernels as they are, which is how `check_sure_loss` passes them too.
    matrix = array if array.size < _READ_IN_PLACE_FROM else read_only(array)
    return Stored(matrix, array.shape[0], array.shape[1], False)


def as_dense(stored: Stored) -> Floats:
    """The set as a C-ordered array of doubles, with one row per gamble."""
    matrix = stored.matrix
    if stored.sparse:
        from scipy.sparse import csr_array

        matrix = csr_array(matrix, shape=(stored.height, stored.width)).toarray()
    return np.ascontiguousarray(matrix.T if stored.transposed else matrix, dtype=float)


def require_finite(stored: Stored) -> None:
    """Raise `InputError` with the place of the first NaN or infinity."""
    values = stored.matrix[0] if stored.sparse else stored.matrix.reshape(-1)
    for start in range(0, len(values), _BLOCK_ENTRIES):
        finite = np.isfinite(values[start : start + _BLOCK_ENTRIES])
        if not finite.all():
            at = start + int(finite.argmin())
            place = divmod(at, stored.width)
            if stored.sparse:
                place = (
                    int(np.searchsorted(stored.matrix[2], at, "right")) - 1,
                    stored.matrix[1][at],
                )
            row, column = place[::-1] if stored.transposed else place
            raise InputError(f"gambles[{row}, {column}] is {values[at]}; entries must be finite")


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
    transposed = gambles.format == "csc" and gambles.shape[0] > 0
    rows = gambles.T if transposed else gambles.tocsr()
    if not rows.has_canonical_format:
        rows = rows.copy()
        rows.sum_duplicates()
    parts = np.asarray(rows.data, float), rows.indices, rows.indptr
    matrix = tuple(read_only(np.ascontiguousarray(part)) for part in parts)
    return Stored(matrix, rows.shape[0], rows.shape[1], transposed)


def _shape_error(shape: tuple[int, ...]) -> InputError:
    return InputError(
        "gambles must be two-dimensional, with a row per gamble and at least one outcome, "
        f"but has shape {shape}"
    )
