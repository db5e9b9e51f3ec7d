"""Dantzig's parametric self-dual simplex method, for max cᵀx subject to Ax ≤ b and x ≥ 0.

No other method here can do its job, which is to start from a guess of both the solution and the
duals. Neither need be feasible, and the better they are, the fewer pivots it takes.

Each row of the tableau has a `VALUE`, and each column has its reduced cost in the same line. The
basis is optimal when none is negative. `TARGET` holds the same numbers for a nearby LP in which the
basis *is* optimal. `follow_path` moves that LP to the true one, and pivots whenever a number would
turn negative. Targets in general position also rule out cycling.
"""

from ipbench.arrays import Floats
from ipbench.jit import kernel, subkernel
from ipbench.lp.kernels.simd import LANES, best_place, get, maximum, padded, put
from ipbench.lp.simplex.tableau import (
    HEIGHT,
    NEXT,
    PIVOTS,
    WIDTH,
    Tableau,
    expect_long_run,
    new_tableau,
    pivot,
    read_column,
    read_row,
    return_column,
)

# The lines of both edges. With `height` constraints, the slack of constraint i has the label i, and
# x_j has the label height + j.
VALUE, TARGET, LABEL, SCORE = range(4)

# Values are shares of a total near 1, so this is a hundredth of what a certificate may be off by.
FEASIBLE = 1e-12
# Smaller entries are taken for the rounding error of a zero.
_SMALLEST_PIVOT = 1e-9
# A start is free to choose its pivots, so it takes only safe ones.
_SMALLEST_CRASH_PIVOT = 1e-5
# Ratios closer than this count as tied, and the larger pivot wins.
_TIE = 1e-14


@kernel
def slack_basis(height: int, width: int) -> Tableau:
    """The tableau of max 1ᵀx subject to Ax ≤ 1 at x = 0, with entries of 0 for A to replace."""
    tableau = new_tableau(height, width)
    entries, rows, columns, counts = tableau
    counts[HEIGHT], counts[WIDTH] = padded(height), padded(width)
    expect_long_run(tableau)
    for i in range(counts[HEIGHT]):
        rows[VALUE, i], rows[TARGET, i], rows[LABEL, i] = i < height, 0.0, i
        for j in range(0, counts[WIDTH], LANES):
            put(entries, i, j, 0.0)
    for j in range(counts[WIDTH]):
        columns[VALUE, j], columns[TARGET, j], columns[LABEL, j] = -(j < width), 0.0, height + j
    return tableau


@subkernel
def _update(edge: Floats, length: int, line: int, place: int, scale: float) -> None:
    value, target = edge[VALUE, place] * scale, edge[TARGET, place] * scale
    edge[VALUE, place] = edge[TARGET, place] = 0.0
    for j in range(0, length, LANES):
        put(edge, VALUE, j, get(edge, VALUE, j) - get(edge, line, j) * value)
        put(edge, TARGET, j, maximum(get(edge, TARGET, j) - get(edge, line, j) * target, 0.0))


@subkernel
def _exchange(tableau: Tableau, r: int, s: int) -> None:
    _, rows, columns, counts = tableau
    line = counts[NEXT]
    inverse = 1.0 / columns[line, s]
    pivot(tableau, r, s)
    _update(rows, counts[HEIGHT], line, r, inverse)
    _update(columns, counts[WIDTH], line, s, 1.0)
    rows[LABEL, r], columns[LABEL, s] = columns[LABEL, s], rows[LABEL, r]


@subkernel
def crash(tableau: Tableau, tight: int) -> None:
    """Pivot in a guessed basis.

    The guess is that the first `tight` constraints hold with equality, and that the variables are
    near the weights in the columns' TARGET, which this uses up. Each constraint takes the variable
    that contributes most to it. One that depends on earlier ones is passed over.
    """
    _, _, columns, counts = tableau
    for r in range(tight):
        line = counts[NEXT]
        read_row(tableau, r, line)
        for j in range(0, counts[WIDTH], LANES):
            entry = get(columns, line, j)
            size = maximum(entry, 0.0 - entry) - _SMALLEST_CRASH_PIVOT
            put(columns, SCORE, j, size * get(columns, TARGET, j))
        s = best_place(columns, SCORE, counts[WIDTH])
        if columns[SCORE, s] > 0:
            columns[TARGET, s] = 0.0
            read_column(tableau, s, line, True)
            _exchange(tableau, r, s)


@subkernel
def _first_to_cross(edge: Floats, length: int) -> tuple[int, float]:
    """Which value turns negative first on the way from the targets, and the share of way left."""
    for j in range(0, length, LANES):
        value = get(edge, VALUE, j)
        distance = maximum(get(edge, TARGET, j) - value, FEASIBLE)
        put(edge, SCORE, j, (-FEASIBLE - value) / distance)
    place = best_place(edge, SCORE, length)
    return place, edge[SCORE, place]


@subkernel
def _advance(edge: Floats, length: int, left: float) -> None:
    for j in range(0, length, LANES):
        value = get(edge, VALUE, j)
        put(edge, TARGET, j, maximum(value + (get(edge, TARGET, j) - value) * left, 0.0))


@subkernel
def _ratio_test(edge: Floats, length: int, line: int, sign: float) -> int:
    """The place whose target reaches zero first along the line just read, or −1."""
    for j in range(0, length, LANES):
        rate = get(edge, line, j) * sign - _SMALLEST_PIVOT
        put(edge, SCORE, j, rate / (get(edge, TARGET, j) + _TIE))
    place = best_place(edge, SCORE, length)
    return place if edge[SCORE, place] > 0 else -1


@subkernel
def follow_path(tableau: Tableau) -> int:
    """Pivot from the targets to an optimum, and return the tableau's count of pivots.

    The LP must have an optimum. The pivots are capped, so the caller must check the result.
    """
    _, rows, columns, counts = tableau
    height, width = counts[HEIGHT], counts[WIDTH]
    for _ in range(100 + 20 * (height + width)):
        r, row_left = _first_to_cross(rows, height)
        s, column_left = _first_to_cross(columns, width)
        left, line = max(row_left, column_left), counts[NEXT]
        if not left > 0:
            break
        _advance(rows, height, left)
        _advance(columns, width, left)
        if row_left > column_left:
            read_row(tableau, r, line)
            s = _ratio_test(columns, width, line, -1.0)
            if s < 0:
                # The LP is feasible, so this value is negative by rounding alone.
                rows[VALUE, r] = 0.0
                continue
            read_column(tableau, s, line, True)
        else:
            read_column(tableau, s, line, True)
            r = _ratio_test(rows, height, line, 1.0)
            if r < 0:
                return_column(tableau, s, line)
                columns[VALUE, s] = 0.0
                continue
            read_row(tableau, r, line)
            # The pivot itself left the entries with its column.
            columns[line, s] = rows[line, r]
        _exchange(tableau, r, s)
    return counts[PIVOTS]
