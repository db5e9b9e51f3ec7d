"""Products with a matrix that is read in place, four rows at a time.

A `Matrix` is an array of any real type, or the (data, indices, indptr) of a CSR matrix. An array in
C order is read a vector at a time, and anything else entry by entry.
Vectors are padded with zeros to a multiple of eight. Each product takes min(entry, ceiling) for
the entry: a ceiling of infinity gives the plain product, and one of 0 its negative part.
"""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numba import types
from numba.extending import overload

from ipbench.arrays import Floats, Ints
from ipbench.jit import subkernel
from ipbench.lp.kernels.simd import (
    LANES,
    any_beyond,
    if_greater,
    load,
    load_last,
    minimum,
    prefetch,
    splat,
    store,
    total,
)

Matrix: TypeAlias = Any
Three: TypeAlias = tuple[float, float, float]
Four: TypeAlias = tuple[Any, Any, Any, Any]

WHOLE = np.inf
NEGATIVE_PART = 0.0
# Reading chosen entries one by one costs about this many times as much as reading them in order.
_FEW = 6
# A loop that reads one row at a time asks for entries this far ahead, which is the next page.
_AHEAD = 512


def _or_sparse(
    sparse: Callable[..., Any], layouts: str = "CFA"
) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """Make the decorated routine callable from kernels, for arrays of these layouts.

    `sparse` serves any other matrix.
    """

    def define(dense: Callable[..., Any]) -> Callable[..., Any]:
        def choose(*arguments: Any) -> Any:
            matrix = arguments[0]
            return dense if isinstance(matrix, types.Array) and matrix.layout in layouts else sparse

        options = {"forceinline": True, "_nrt": False, "error_model": "numpy"}
        overload(dense, strict=False, jit_options=options)(choose)
        return dense

    return define


@subkernel
def _sparse_dot(matrix: Matrix, row: int, x: Floats, ceiling: float) -> float:
    (start, stop), result = span(matrix, row), 0.0
    for at in range(start, stop):
        j, value = entry(matrix, row, at)
        result += min(value, ceiling) * x[j]
    return result


def _sparse_whole_dot(matrix: Matrix, row: int, x: Floats) -> float:
    return _sparse_dot(matrix, row, x, WHOLE)


@_or_sparse(_sparse_whole_dot, "C")
def dot(matrix: Matrix, row: int, x: Floats) -> float:
    return profile(matrix, row, x, x, False)[0]


def _sparse_dots(matrix: Matrix, rows: Four, x: Floats, ceiling: float) -> Four:
    return (
        _sparse_dot(matrix, rows[0], x, ceiling),
        _sparse_dot(matrix, rows[1], x, ceiling),
        _sparse_dot(matrix, rows[2], x, ceiling),
        _sparse_dot(matrix, rows[3], x, ceiling),
    )


@_or_sparse(_sparse_dots, "C")
def dots(matrix: Matrix, rows: Four, x: Floats, ceiling: float) -> Four:
    """The products of four rows with x."""
    a, b, c, d = matrix[rows[0]], matrix[rows[1]], matrix[rows[2]], matrix[rows[3]]
    sum_a = sum_b = sum_c = sum_d = splat(0.0)
    whole = len(a) // LANES * LANES
    for j in range(0, whole, LANES):
        factor = load(x, j)
        sum_a += minimum(load(a, j), ceiling) * factor
        sum_b += minimum(load(b, j), ceiling) * factor
        sum_c += minimum(load(c, j), ceiling) * factor
        sum_d += minimum(load(d, j), ceiling) * factor
    if whole < len(a):
        factor = load(x, whole)
        sum_a += minimum(load_last(a, whole), ceiling) * factor
        sum_b += minimum(load_last(b, whole), ceiling) * factor
        sum_c += minimum(load_last(c, whole), ceiling) * factor
        sum_d += minimum(load_last(d, whole), ceiling) * factor
    return total(sum_a), total(sum_b), total(sum_c), total(sum_d)


def _sparse_profile(matrix: Matrix, row: int, x: Floats, z: Floats, even: bool) -> Three:
    whole, loss = _sparse_dot(matrix, row, x, WHOLE), _sparse_dot(matrix, row, x, NEGATIVE_PART)
    return whole, loss, _sparse_dot(matrix, row, z, WHOLE)


@_or_sparse(_sparse_profile, "C")
def profile(matrix: Matrix, row: int, x: Floats, z: Floats, even: bool) -> Three:
    """row·x, the same for the row's negative part, and row·z, from one reading of the row.

    `even` says that the entries of x are all equal, which saves multiplications.
    """
    entries = matrix[row]
    whole = loss = other = splat(0.0)
    stop = len(entries) // LANES * LANES
    # Two vectors at a time, so that no sum has to wait for its own last addition.
    start = len(entries) // (2 * LANES) * (2 * LANES) * even
    for j in range(0, start, 2 * LANES):
        prefetch(entries, j + _AHEAD)
        prefetch(entries, j + _AHEAD + LANES)
        u, v = load(entries, j), load(entries, j + LANES)
        whole, loss = whole + (u + v), loss + (minimum(u, 0.0) + minimum(v, 0.0))
        other += u * load(z, j) + v * load(z, j + LANES)
    whole, loss = whole * x[0], loss * x[0]
    for j in range(start, stop, LANES):
        u, factor = load(entries, j), load(x, j)
        whole, loss = whole + u * factor, loss + minimum(u, 0.0) * factor
        other += u * load(z, j)
    if stop < len(entries):
        u, factor = load_last(entries, stop), load(x, stop)
        whole, loss = whole + u * factor, loss + minimum(u, 0.0) * factor
        other += u * load(z, stop)
    return total(whole), total(loss), total(other)


def _sparse_dots_on(
    matrix: Matrix, rows: Four, x: Floats, support: Ints, count: int, ceiling: float
) -> Four:
    return dots(matrix, rows, x, ceiling)


@_or_sparse(_sparse_dots_on)
def dots_on(
    matrix: Matrix, rows: Four, x: Floats, support: Ints, count: int, ceiling: float
) -> Four:
    """`dots` for an x that is zero outside support[:count]. If those are few, only they are read."""
    if count * _FEW > len(x):
        return dots(matrix, rows, x, ceiling)
    a, b, c, d = matrix[rows[0]], matrix[rows[1]], matrix[rows[2]], matrix[rows[3]]
    sum_a = sum_b = sum_c = sum_d = 0.0
    for k in range(count):
        j = np.uint64(support[k])
        sum_a += (ceiling if a[j] > ceiling else a[j]) * x[j]
        sum_b += (ceiling if b[j] > ceiling else b[j]) * x[j]
        sum_c += (ceiling if c[j] > ceiling else c[j]) * x[j]
        sum_d += (ceiling if d[j] > ceiling else d[j]) * x[j]
    return sum_a, sum_b, sum_c, sum_d


def _sparse_add_rows(
    matrix: Matrix, rows: Four, weights: Four, out: Floats, ceiling: float
) -> None:
    for k in range(4):
        start, stop = span(matrix, rows[k])
        for at in range(start, stop if weights[k] != 0 else start):
            j, value = entry(matrix, rows[k], at)
            out[j] += weights[k] * min(value, ceiling)


@_or_sparse(_sparse_add_rows, "C")
def add_rows(matrix: Matrix, rows: Four, weights: Four, out: Floats, ceiling: float) -> None:
    """Add a weighted sum of four rows to `out`."""
    a, b, c, d = matrix[rows[0]], matrix[rows[1]], matrix[rows[2]], matrix[rows[3]]
    whole = len(a) // LANES * LANES
    for j in range(0, whole, LANES):
        result = load(out, j) + minimum(load(a, j), ceiling) * weights[0]
        result += minimum(load(b, j), ceiling) * weights[1]
        result += minimum(load(c, j), ceiling) * weights[2]
        store(out, j, result + minimum(load(d, j), ceiling) * weights[3])
    if whole < len(a):
        result = load(out, whole) + minimum(load_last(a, whole), ceiling) * weights[0]
        result += minimum(load_last(b, whole), ceiling) * weights[1]
        result += minimum(load_last(c, whole), ceiling) * weights[2]
        store(out, whole, result + minimum(load_last(d, whole), ceiling) * weights[3])


def _sparse_gather(matrix: Matrix, row: int, columns: Ints, spare: Floats, out: Floats) -> None:
    data, indices, starts = matrix
    for column in columns:
        spare[column] = 0.0
    for at in range(starts[row], starts[row + 1]):
        spare[indices[at]] = data[at]
    for k in range(len(columns)):
        out[k] = spare[columns[k]]


@_or_sparse(_sparse_gather)
def gather(matrix: Matrix, row: int, columns: Ints, spare: Floats, out: Floats) -> None:
    """Copy chosen entries of a row. `spare`, as long as a row, may be overwritten."""
    entries = matrix[row]
    for k in range(len(columns)):
        out[k] = entries[np.uint64(columns[k])]


def _sparse_shifted_row(
    matrix: Matrix, row: int, x: Floats, factor: float, shift: float, out: Floats
) -> None:
    for k in range(len(out)):
        out[k] = shift * (x[k] != 0)
    start, stop = span(matrix, row)
    for at in range(start, stop):
        j, value = entry(matrix, row, at)
        out[j] += value * x[j] * factor


@_or_sparse(_sparse_shifted_row, "C")
def shifted_row(
    matrix: Matrix, row: int, x: Floats, factor: float, shift: float, out: Floats
) -> None:
    """out = row · x · factor + shift, entry by entry. Both are padded, and x is positive elsewhere."""
    entries = matrix[row]
    whole = len(entries) // LANES * LANES
    for j in range(0, whole, LANES):
        prefetch(entries, j + _AHEAD)
        store(out, j, load(entries, j) * load(x, j) * factor + shift)
    if whole < len(entries):
        result = load_last(entries, whole) * load(x, whole) * factor + shift
        store(out, whole, if_greater(load(x, whole), 0.0, result, 0.0))


@subkernel
def four_from(start: int, stop: int) -> Four:
    """Four consecutive places, where the last one before `stop` stands in for any past it."""
    return start, min(start + 1, stop - 1), min(start + 2, stop - 1), min(start + 3, stop - 1)


def _sparse_span(matrix: Matrix, row: int) -> tuple[Any, Any]:
    return np.int64(matrix[2][row]), np.int64(matrix[2][row + 1])


@_or_sparse(_sparse_span)
def span(matrix: Matrix, row: int) -> tuple[int, int]:
    """The range of places at which `entry` finds a row's stored entries."""
    return 0, matrix.shape[1]


def _sparse_entry(matrix: Matrix, row: int, at: int) -> tuple[Any, float]:
    return np.uint64(matrix[1][np.uint64(at)]), np.float64(matrix[0][np.uint64(at)])


@_or_sparse(_sparse_entry)
def entry(matrix: Matrix, row: int, at: int) -> tuple[Any, float]:
    """The column and the value of a stored entry."""
    return np.uint64(at), np.float64(matrix[row, np.uint64(at)])


def _sparse_element(matrix: Matrix, row: int, column: int) -> float:
    data, indices, starts = matrix
    low, stop = np.int64(starts[row]), np.int64(starts[row + 1])
    high = stop
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if indices[middle] < column else (low, middle)
    return data[low] if low < stop and indices[low] == column else 0.0


@_or_sparse(_sparse_element)
def element(matrix: Matrix, row: int, column: int) -> float:
    """One entry. A sparse row, whose columns must be in order, is searched."""
    return np.float64(matrix[np.uint64(row), np.uint64(column)])


def _sparse_next_unlike(matrix: Matrix, row: int, at: int, value: float) -> int:
    stop = span(matrix, row)[1]
    while at < stop and entry(matrix, row, at)[1] == value:
        at += 1
    return at


@_or_sparse(_sparse_next_unlike, "C")
def next_unlike(matrix: Matrix, row: int, at: int, value: float) -> int:
    """The first place in the row's span, from `at` on, whose entry is not `value`; or its end."""
    entries = matrix[row]
    if at < len(entries) and entries[at] == value:
        while at + LANES <= len(entries) and not any_beyond(load(entries, at) - value, 0.0):
            at += LANES
        while at < len(entries) and entries[at] == value:
            at += 1
    return at
