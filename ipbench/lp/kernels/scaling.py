"""Equilibration that undoes any choice of units for rows and columns, by powers of two."""

import math

import numpy as np

from ipbench.arrays import Floats
from ipbench.jit import kernel, subkernel
from ipbench.lp.kernels.products import Matrix, entry, span

_MOST_EXPONENT_SWEEPS = 100
_SIZE_SWEEPS = 4
# Columns whose typical entries are within a factor of 2¹² need no scaling, and get none.
_HARMLESS_SPREAD = 12.0


@subkernel
def _exponent(value: float) -> float:
    return float((np.float64(value).view(np.int64) >> 52) & 0x7FF) - 1022.0


@subkernel
def _power_of_two(exponent: float) -> float:
    return math.ldexp(1.0, int(min(max(np.rint(exponent), -1022.0), 1022.0)))


@subkernel
def _even_exponents(matrix: Matrix, height: int, offsets: Floats, spare: Floats) -> float:
    """One least-squares sweep for exponent ≈ row offset + column offset. Returns the change."""
    sums, counts = spare[0], spare[1]
    sums[:] = counts[:] = 0.0
    for i in range(height):
        start, stop = span(matrix, i)
        mean, count = 0.0, 0.0
        for at in range(start, stop):
            j, value = entry(matrix, i, at)
            mean += (_exponent(value) - offsets[j]) * (value != 0)
            count += value != 0
        mean /= max(count, 1.0)
        for at in range(start, stop):
            j, value = entry(matrix, i, at)
            sums[j] += (_exponent(value) - mean) * (value != 0)
            counts[j] += value != 0
    change = 0.0
    for j in range(len(offsets)):
        offset = sums[j] / max(counts[j], 1.0)
        change, offsets[j] = max(change, abs(offset - offsets[j])), offset
    return change


@subkernel
def _even_sizes(matrix: Matrix, height: int, scales: Floats, sums: Floats) -> None:
    """One sweep towards equal sums of sizes, which stray tiny entries cannot mislead."""
    sums[:] = 0.0
    for i in range(height):
        start, stop = span(matrix, i)
        size = 0.0
        for at in range(start, stop):
            j, value = entry(matrix, i, at)
            size += abs(value) * scales[j]
        for at in range(start, stop if 0 < size < np.inf else start):
            j, value = entry(matrix, i, at)
            sums[j] += abs(value) * scales[j] / size
    for j in range(len(scales)):
        if sums[j] > 0:
            scales[j] *= height / len(scales) / sums[j]


@kernel(keep_part=True)
def column_scales(matrix: Matrix, height: int, width: int, only_if_needed: bool) -> Floats:
    """Factors after which, once its rows are scaled too, the matrix has entries of like size."""
    scales, spare = np.zeros(width), np.empty((2, width))
    for sweep in range(_MOST_EXPONENT_SWEEPS):
        change = _even_exponents(matrix, height, scales, spare)
        if only_if_needed and sweep == 0 and 2 * change <= _HARMLESS_SPREAD:
            scales[:] = 1.0
            return scales
        if change < 0.1:
            break
    for j in range(width):
        scales[j] = _power_of_two(-scales[j])
    for _ in range(_SIZE_SWEEPS):
        _even_sizes(matrix, height, scales, spare[0])
    for j in range(width):
        scales[j] = _power_of_two(_exponent(scales[j]) - 1)
    return scales


@kernel
def equilibrated(matrix: Floats) -> tuple[Floats, Floats, Floats]:
    """A scaled copy in which each row's largest size is from ½ to 1, and both sets of factors."""
    height, width = matrix.shape
    columns = column_scales(matrix, height, width, True)
    rows, scaled = np.empty(height), np.empty((height, width))
    for i in range(height):
        top = -1022.0
        for j in range(width):
            scaled[i, j] = matrix[i, j] * columns[j]
            top = max(top, _exponent(scaled[i, j]))
        rows[i] = _power_of_two(-top) if top > -1022 else 1.0
        for j in range(width):
            scaled[i, j] *= rows[i]
    return scaled, rows, columns
