"""A Cholesky factor L that gains rows in blocks and loses them one at a time.

Rows are packed end to end, so L takes half the memory of a square and grows in place. `solved`
holds two vectors L⁻¹b, which every change keeps up to date.
"""

import numpy as np

from ipbench.arrays import Floats
from ipbench.calibration.search import copy
from ipbench.jit import kernel
from ipbench.lp.kernels.blas import dot

# `solve_block` works on this many rows of L and this many vectors at once.
TILE = 4


@kernel
def row_of(factor: Floats, i: int) -> Floats:
    start = i * (i + 1) // 2
    return factor[start : start + i + 1]


@kernel
def solve_forward(factor: Floats, vector: Floats, start: int, stop: int) -> None:
    """Entries `start` to `stop` of L⁻¹·vector, in place. Earlier entries are already solved."""
    for i in range(start, stop):
        row = row_of(factor, i)
        vector[i] = (vector[i] - dot(row[:i], vector)) / row[i]


@kernel
def solve_backward(factor: Floats, vector: Floats, count: int) -> None:
    """L⁻ᵀ·vector, in place."""
    for i in range(count - 1, -1, -1):
        row = row_of(factor, i)
        value = vector[i] = vector[i] / row[i]
        for j in range(i):
            vector[j] -= value * row[j]


@kernel
def solve_block(factor: Floats, vectors: Floats, count: int) -> None:
    """L⁻¹ times each row of `vectors`, in place, reading L from memory once for them all."""
    tiled, tiled_vectors = count - count % TILE, len(vectors) - len(vectors) % TILE
    for i in range(0, tiled, TILE):
        for v in range(0, tiled_vectors, TILE):
            _subtract_tile(factor, vectors, i, v)
        for r in range(i, i + TILE):
            row = row_of(factor, r)
            for v in range(tiled_vectors):
                for j in range(i, r):
                    vectors[v, r] -= row[j] * vectors[v, j]
                vectors[v, r] /= row[r]
    for v in range(len(vectors)):
        solve_forward(factor, vectors[v], tiled if v < tiled_vectors else 0, count)


@kernel
def _subtract_tile(factor: Floats, vectors: Floats, i: int, v: int) -> None:
    """Sixteen inner products over the first i entries, kept in registers: the cubic work."""
    a, b, c, d = (
        row_of(factor, i),
        row_of(factor, i + 1),
        row_of(factor, i + 2),
        row_of(factor, i + 3),
    )
    w, x, y, z = vectors[v], vectors[v + 1], vectors[v + 2], vectors[v + 3]
    aw = ax = ay = az = bw = bx = by = bz = cw = cx = cy = cz = dw = dx = dy = dz = 0.0
    for j in range(i):
        aw, ax, ay, az = aw + a[j] * w[j], ax + a[j] * x[j], ay + a[j] * y[j], az + a[j] * z[j]
        bw, bx, by, bz = bw + b[j] * w[j], bx + b[j] * x[j], by + b[j] * y[j], bz + b[j] * z[j]
        cw, cx, cy, cz = cw + c[j] * w[j], cx + c[j] * x[j], cy + c[j] * y[j], cz + c[j] * z[j]
        dw, dx, dy, dz = dw + d[j] * w[j], dx + d[j] * x[j], dy + d[j] * y[j], dz + d[j] * z[j]
    w[i], w[i + 1], w[i + 2], w[i + 3] = w[i] - aw, w[i + 1] - bw, w[i + 2] - cw, w[i + 3] - dw
    x[i], x[i + 1], x[i + 2], x[i + 3] = x[i] - ax, x[i + 1] - bx, x[i + 2] - cx, x[i + 3] - dx
    y[i], y[i + 1], y[i + 2], y[i + 3] = y[i] - ay, y[i + 1] - by, y[i + 2] - cy, y[i + 3] - dy
    z[i], z[i + 1], z[i + 2], z[i + 3] = z[i] - az, z[i + 1] - bz, z[i + 2] - cz, z[i + 3] - dz


@kernel
def delete(factor: Floats, solved: Floats, gone: int, count: int) -> None:
    """Take out row `gone`. Each later row moves up, and a Givens rotation clears its last entry."""
    cosines, sines = np.empty(count), np.empty(count)
    for i in range(gone + 1, count):
        old, new = row_of(factor, i), row_of(factor, i - 1)
        copy(old[:gone], new)
        carried = _rotate(old[gone:i], new[gone:], cosines, sines)
        new[i - 1] = np.sqrt(carried * carried + old[i] * old[i])
        cosines[i - 1 - gone], sines[i - 1 - gone] = carried / new[i - 1], old[i] / new[i - 1]
    for side in range(len(solved)):
        _rotate(solved[side][gone:count], solved[side][gone:], cosines, sines)


@kernel
def _rotate(old: Floats, new: Floats, cosines: Floats, sines: Floats) -> float:
    """Rotate each pair of neighbours in turn, and return the last entry."""
    carried = old[0]
    for j in range(len(old) - 1):
        entry = old[j + 1]
        new[j] = cosines[j] * carried + sines[j] * entry
        carried = cosines[j] * entry - sines[j] * carried
    return carried
