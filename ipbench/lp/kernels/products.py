"""Products with a matrix that is read in place, four rows at a time.

A `Matrix` is a C-ordered array of any real type, or the (data, indices, indptr) of a CSR matrix.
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
from ipbench.lp.kernels.simd import LANES, load, load_last, minimum, splat, store, total

Matrix: TypeAlias = Any
Four: TypeAlias = tuple[Any, Any, Any, Any]

WHOLE = np.inf
NEGATIVE_PART = 0.0


def _or_sparse(sparse: Callable[..., Any]) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """Make the decorated dense routine callable from kernels, with `sparse` as its CSR form."""

    def define(dense: Callable[..., Any]) -> Callable[..., Any]:
        def choose(*arguments: Any) -> Any:
            return dense if isinstance(arguments[0], types.Array) else sparse

        options = {"forceinline": True, "_nrt": False, "error_model": "numpy"}
        overload(dense, strict=False, jit_options=options)(choose)
        return dense

    return define


@subkernel
def _sparse_dot(matrix: Matrix, row: int, x: Floats, ceiling: float) -> float:
    data, indices, starts = matrix
    result = 0.0
    for at in range(np.uint64(starts[row]), np.uint64(starts[row + 1])):
        result += min(float(data[at]), ceiling) * x[np.uint64(indices[at])]
    return result


def _sparse_dots(matrix: Matrix, rows: Four, x: Floats, ceiling: float) -> Four:
    return (
        _sparse_dot(matrix, rows[0], x, ceiling),
        _sparse_dot(matrix, rows[1], x, ceiling),
        _sparse_dot(matrix, rows[2], x, ceiling),
        _sparse_dot(matrix, rows[3], x, ceiling),
    )


@_or_sparse(_sparse_dots)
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


def _sparse_dots_and_losses(matrix: Matrix, first: int, second: int, x: Floats) -> Four:
    return (
        _sparse_dot(matrix, first, x, WHOLE),
        _sparse_dot(matrix, second, x, WHOLE),
        _sparse_dot(matrix, first, x, NEGATIVE_PART),
        _sparse_dot(matrix, second, x, NEGATIVE_PART),
    )


@_or_sparse(_sparse_dots_and_losses)
def dots_and_losses(matrix: Matrix, first: int, second: int, x: Floats) -> Four:
    """The products of two rows with x, then those of their negative parts, from one reading."""
    a, b = matrix[first], matrix[second]
    sum_a = sum_b = loss_a = loss_b = splat(0.0)
    whole = len(a) // LANES * LANES
    for j in range(0, whole, LANES):
        u, v, factor = load(a, j), load(b, j), load(x, j)
        sum_a, loss_a = sum_a + u * factor, loss_a + minimum(u, 0.0) * factor
        sum_b, loss_b = sum_b + v * factor, loss_b + minimum(v, 0.0) * factor
    if whole < len(a):
        u, v, factor = load_last(a, whole), load_last(b, whole), load(x, whole)
        sum_a, loss_a = sum_a + u * factor, loss_a + minimum(u, 0.0) * factor
        sum_b, loss_b = sum_b + v * factor, loss_b + minimum(v, 0.0) * factor
    return total(sum_a), total(sum_b), total(loss_a), total(loss_b)


def _sparse_add_rows(
    matrix: Matrix, rows: Four, weights: Four, out: Floats, ceiling: float
) -> None:
    data, indices, starts = matrix
    for k in range(4):
        if weights[k] != 0:
            weight, row = weights[k], rows[k]
            for at in range(np.uint64(starts[row]), np.uint64(starts[row + 1])):
                out[np.uint64(indices[at])] += weight * min(float(data[at]), ceiling)


@_or_sparse(_sparse_add_rows)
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


@subkernel
def four_from(start: int, stop: int) -> Four:
    """Four consecutive places, where the last one before `stop` stands in for any past it."""
    return start, min(start + 1, stop - 1), min(start + 2, stop - 1), min(start + 3, stop - 1)


def _sparse_span(matrix: Matrix, row: int) -> tuple[int, int]:
    return int(matrix[2][row]), int(matrix[2][row + 1])


@_or_sparse(_sparse_span)
def span(matrix: Matrix, row: int) -> tuple[int, int]:
    """The range of places at which `entry` finds a row's stored entries."""
    return 0, matrix.shape[1]


def _sparse_entry(matrix: Matrix, row: int, at: int) -> tuple[Any, float]:
    return np.uint64(matrix[1][at]), np.float64(matrix[0][at])


@_or_sparse(_sparse_entry)
def entry(matrix: Matrix, row: int, at: int) -> tuple[Any, float]:
    """The column and the value of a stored entry."""
    return np.uint64(at), np.float64(matrix[row, np.uint64(at)])
