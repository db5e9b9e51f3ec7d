"""A dense simplex tableau with delayed updates, solved from any basis by following a path.

The LP is max 1ᵀx subject to Ax ≤ 1 and x ≥ 0, for a positive A. The condensed tableau T has a row
per basic variable and a column per non-basic one. It is held as `entries` − Σ uₖvₖᵀ over the pivots
not yet applied, so that a pivot costs one row and one column, and the matrix is rewritten once per
`BLOCK` pivots at the speed of a matrix product.

Each row has a `VALUE`, and each column has its reduced cost in the same place. The basis is optimal
when none is negative. `TARGET` holds the same numbers for a nearby LP in which the basis *is*
optimal. `follow_path` moves that LP to the true one (Dantzig's parametric self-dual method). Targets
in general position also rule out cycling.
"""

import numpy as np

from ipbench.arrays import Floats, Ints
from ipbench.jit import kernel, subkernel
from ipbench.lp.kernels.simd import (
    LANES,
    VECTOR_REGISTERS,
    aligned_zeros,
    argmax,
    load,
    maximum,
    padded,
    store,
)

BLOCK = 16
_TILE = 8 if VECTOR_REGISTERS > 8 else 4
# An edge is the array of everything kept per row, or per column. From PENDING on come the uₖ or vₖ.
VALUE, TARGET, SCORE, PENDING = range(4)

# Values are shares of a total near 1, so this is a hundredth of what a certificate may be off by.
FEASIBLE = 1e-12
# Smaller entries are taken for the rounding error of a zero.
_SMALLEST_PIVOT = 1e-9
# A start is free to choose its pivots, so it takes only safe ones.
_SMALLEST_CRASH_PIVOT = 1e-5
# Ratios closer than this count as tied, and the larger pivot wins.
_TIE = 1e-14


@kernel
def allocate(height: int, width: int) -> tuple[Floats, Floats, Floats, Ints]:
    """Entries (to be filled with A), both edges for the slack basis, and the variables' labels.

    labels[i] is basic in row i, and labels[height + j] is in column j. The slack of constraint i
    has the label i, and x_j has height + j.
    """
    # An odd number of cache lines per row keeps a column from landing in one cache set.
    stride = padded(width) | LANES
    entries = aligned_zeros(padded(height), stride)
    rows = aligned_zeros(PENDING + BLOCK, padded(height))
    columns = aligned_zeros(PENDING + BLOCK, stride)
    labels = np.empty(height + width, np.int64)
    for i in range(height):
        rows[VALUE, i], labels[i] = 1.0, i
    for j in range(width):
        columns[VALUE, j], labels[height + j] = -1.0, height + j
    return entries, rows, columns, labels


@subkernel
def _correct(own: Floats, other: Floats, place: int, pending: int) -> None:
    """Apply the pending pivots to the row or column just copied to own[PENDING + pending]."""
    line = own[PENDING + pending]
    for j in range(0, len(line), LANES):
        result = load(line, j)
        for k in range(PENDING, PENDING + pending):
            result -= load(own[k], j) * other[k, place]
        store(line, j, result)


@subkernel
def _read_row(entries: Floats, rows: Floats, columns: Floats, r: int, pending: int) -> None:
    for j in range(0, entries.shape[1], LANES):
        store(columns[PENDING + pending], j, load(entries[r], j))
    _correct(columns, rows, r, pending)


@subkernel
def _read_column(entries: Floats, rows: Floats, columns: Floats, s: int, pending: int) -> None:
    for i in range(entries.shape[0]):
        rows[PENDING + pending, i] = entries[i, np.uint64(s)]
    _correct(rows, columns, s, pending)


@subkernel
def _apply_pending(entries: Floats, rows: Floats, columns: Floats) -> None:
    """entries −= Σ uₖvₖᵀ, on tiles that stay in registers.

    In a tile of four rows the upper four are the lower four, and the compiler merges them.
    """
    for i in range(0, entries.shape[0], _TILE):
        last = i + _TILE - 4
        for j in range(0, entries.shape[1], LANES):
            a, b = load(entries[i], j), load(entries[i + 1], j)
            c, d = load(entries[i + 2], j), load(entries[i + 3], j)
            e, f = load(entries[last], j), load(entries[last + 1], j)
            g, h = load(entries[last + 2], j), load(entries[last + 3], j)
            for k in range(PENDING, PENDING + BLOCK):
                u, w, v = rows[k, i : i + 4], rows[k, last : last + 4], load(columns[k], j)
                a, b, c, d = a - v * u[0], b - v * u[1], c - v * u[2], d - v * u[3]
                e, f, g, h = e - v * w[0], f - v * w[1], g - v * w[2], h - v * w[3]
            for step, result in enumerate((a, b, c, d)):
                store(entries[i + step], j, result)
            for step, result in enumerate((e, f, g, h)):
                store(entries[last + step], j, result)


@subkernel
def _exchange(edge: Floats, place: int, line: Floats, scale: float) -> None:
    value, target = edge[VALUE, place] * scale, edge[TARGET, place] * scale
    edge[VALUE, place] = edge[TARGET, place] = 0.0
    for j in range(0, len(line), LANES):
        store(edge[VALUE], j, load(edge[VALUE], j) - load(line, j) * value)
        store(edge[TARGET], j, maximum(load(edge[TARGET], j) - load(line, j) * target, 0.0))


@subkernel
def _pivot(entries: Floats, rows: Floats, columns: Floats, r: int, s: int, pending: int) -> None:
    """Pivot on the row and column just read.

    With row r and column s cleared, the pivot subtracts uvᵀ: u is the column with −1 in place r,
    and v is the row with 1 in place s, divided by the pivot.
    """
    u, v = rows[PENDING + pending], columns[PENDING + pending]
    inverse = 1.0 / v[s]
    u[r], v[s] = -1.0, 1.0
    for j in range(0, len(v), LANES):
        store(v, j, load(v, j) * inverse)
    entries[r] = 0.0
    for i in range(entries.shape[0]):
        entries[i, np.uint64(s)] = 0.0
    for k in range(PENDING, PENDING + pending):
        rows[k, r] = columns[k, s] = 0.0
    _exchange(rows, r, u, inverse)
    _exchange(columns, s, v, 1.0)
    if pending + 1 == BLOCK:
        _apply_pending(entries, rows, columns)


@subkernel
def crash(
    entries: Floats, rows: Floats, columns: Floats, labels: Ints, height: int, tight: int
) -> int:
    """Pivot in a guessed basis, and return the number of pivots.

    The guess is that the first `tight` constraints hold with equality, and that the variables are
    near the weights in `columns[TARGET]`, which this uses up. Each constraint takes the variable
    that contributes most to it. One that depends on earlier ones is passed over.
    """
    weights, pivots = columns[TARGET], 0
    for r in range(tight):
        pending = pivots % BLOCK
        _read_row(entries, rows, columns, r, pending)
        for j in range(0, len(weights), LANES):
            entry = load(columns[PENDING + pending], j)
            size = maximum(entry, 0.0 - entry) - _SMALLEST_CRASH_PIVOT
            store(columns[SCORE], j, size * load(weights, j))
        s = argmax(columns[SCORE])
        if columns[SCORE, s] > 0:
            weights[s] = 0.0
            _read_column(entries, rows, columns, s, pending)
            _pivot(entries, rows, columns, r, s, pending)
            labels[r], labels[height + s] = labels[height + s], labels[r]
            pivots += 1
    return pivots


@subkernel
def _first_to_cross(edge: Floats) -> tuple[int, float]:
    """Which value turns negative first on the way from the targets, and the share of way left."""
    for j in range(0, edge.shape[1], LANES):
        value = load(edge[VALUE], j)
        distance = maximum(load(edge[TARGET], j) - value, FEASIBLE)
        store(edge[SCORE], j, (-FEASIBLE - value) / distance)
    place = argmax(edge[SCORE])
    return place, edge[SCORE, place]


@subkernel
def _advance(edge: Floats, left: float) -> None:
    for j in range(0, edge.shape[1], LANES):
        value = load(edge[VALUE], j)
        store(edge[TARGET], j, maximum(value + (load(edge[TARGET], j) - value) * left, 0.0))


@subkernel
def _ratio_test(edge: Floats, pending: int, sign: float) -> int:
    """The place whose target reaches zero first along the line just read, or −1."""
    for j in range(0, edge.shape[1], LANES):
        rate = load(edge[PENDING + pending], j) * sign - _SMALLEST_PIVOT
        store(edge[SCORE], j, rate / (load(edge[TARGET], j) + _TIE))
    place = argmax(edge[SCORE])
    return place if edge[SCORE, place] > 0 else -1


@subkernel
def follow_path(
    entries: Floats, rows: Floats, columns: Floats, labels: Ints, height: int, pivots: int
) -> int:
    """Pivot from the targets to an optimum, and return the count, which starts at `pivots`.

    The count is capped, so the caller must check the result.
    """
    for _ in range(100 + 20 * len(labels)):
        r, row_left = _first_to_cross(rows)
        s, column_left = _first_to_cross(columns)
        left, pending = max(row_left, column_left), pivots % BLOCK
        if not left > 0:
            break
        _advance(rows, left)
        _advance(columns, left)
        if row_left > column_left:
            _read_row(entries, rows, columns, r, pending)
            s = _ratio_test(columns, pending, -1.0)
            if s < 0:
                # The LP is feasible, so this value is negative by rounding alone.
                rows[VALUE, r] = 0.0
                continue
            _read_column(entries, rows, columns, s, pending)
        else:
            _read_column(entries, rows, columns, s, pending)
            r = _ratio_test(rows, pending, 1.0)
            if r < 0:
                columns[VALUE, s] = 0.0
                continue
            _read_row(entries, rows, columns, r, pending)
        _pivot(entries, rows, columns, r, s, pending)
        labels[r], labels[height + s] = labels[height + s], labels[r]
        pivots += 1
    return pivots
