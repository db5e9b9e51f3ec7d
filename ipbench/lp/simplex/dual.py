"""The dual simplex method for a system of bounds, which has no objective.

It looks for a point at which every variable, basic or not, lies within its bounds, or for a row of
the tableau that shows that there is none. No other method here can do its job, which is to go on
from the same basis after rows or columns have been added. With no objective the costs are ours to
choose, so every basis is dual feasible.

- The leaving row has the steepest edge: the largest violation relative to the length of its row of
  the inverse basis. That length is estimated from eight random right-hand sides, the `SKETCH`.
- The entering column comes from the ratio test. After each pivot the costs move part of the way
  back to the columns' `WEIGHT`, which favours large pivots. That pull fades in a long run, and
  leaves the ordinary method, which cannot cycle on costs in general position.
"""

import numpy as np

from ipbench.jit import kernel, subkernel
from ipbench.lp.kernels.simd import LANES, any_beyond, best_place, get, maximum, put, splat
from ipbench.lp.simplex.tableau import (
    HEIGHT,
    NEXT,
    PIVOTS,
    WIDTH,
    ZERO,
    Tableau,
    pivot,
    read_column,
    read_row,
)

# The lines of both edges. Those before SCORE describe a variable, and move with it in a pivot.
VALUE, LOWER, UPPER, WEIGHT, LABEL, SCORE = range(6)
# Columns only. The direction is +1 at the lower bound, −1 at the upper, and 0 if the two are equal.
COST, DIRECTION = 6, 7
# Rows only: one over the squared length of the sketch, and the sketch in SKETCHES lines.
STEEPNESS, SKETCH, SKETCHES = 7, 8, 8

# What `solve` returns in place of the row that shows infeasibility.
FEASIBLE, OUT_OF_PIVOTS = -1, -2

# The share of the way that the costs move back after a pivot, and the pivots per row (or per column,
# if those are fewer) at which that share has halved.
_PULL, _LONG_RUN = 0.15, 4
# An entry below the first size is taken for the rounding error of a zero. One below the second is
# used only for a violation so small that the step stays short.
_ROUNDING, _SAFE_PIVOT = 1e-9, 1e-7
# Bounds closer than this are taken to be equal.
_NO_RANGE = 1e-13
# A floor for the squared length of a sketch, which can be 0 by chance.
_SHORTEST = 1e-30


@subkernel
def move(tableau: Tableau, line: int, step: float) -> None:
    """Update the basic values for a step in the variable whose column is in rows[line]."""
    rows = tableau.rows
    for i in range(0, tableau.counts[HEIGHT], LANES):
        put(rows, VALUE, i, get(rows, VALUE, i) - get(rows, line, i) * step)


@subkernel
def violation(tableau: Tableau, r: int) -> float:
    """How far the variable in row r must rise to be within its bounds; negative if it must fall."""
    rows = tableau.rows
    return min(max(rows[VALUE, r], rows[LOWER, r]), rows[UPPER, r]) - rows[VALUE, r]


@subkernel
def measure_rows(tableau: Tableau, top: int) -> None:
    """Work out the STEEPNESS of the rows from `top` on, from their sketches."""
    rows = tableau.rows
    for i in range(top, tableau.counts[HEIGHT], LANES):
        length = splat(_SHORTEST)
        for k in range(SKETCH, SKETCH + SKETCHES):
            length += get(rows, k, i) * get(rows, k, i)
        put(rows, STEEPNESS, i, 1.0 / length)


@subkernel
def _update_sketches(tableau: Tableau, r: int, line: int, entry: float) -> None:
    rows = tableau.rows
    for k in range(SKETCH, SKETCH + SKETCHES):
        rows[SCORE, k - SKETCH], rows[k, r] = rows[k, r] / entry, 0.0
    for i in range(0, tableau.counts[HEIGHT], LANES):
        column, length = get(rows, line, i), splat(_SHORTEST)
        if any_beyond(column, ZERO):
            for k in range(SKETCH, SKETCH + SKETCHES):
                sketch = get(rows, k, i) - column * rows[SCORE, k - SKETCH]
                put(rows, k, i, sketch)
                length += sketch * sketch
            put(rows, STEEPNESS, i, 1.0 / length)


@subkernel
def _leaving(tableau: Tableau, tolerance: float) -> int:
    rows, height = tableau.rows, tableau.counts[HEIGHT]
    for i in range(0, height, LANES):
        value = get(rows, VALUE, i)
        beyond = maximum(get(rows, LOWER, i) - value, value - get(rows, UPPER, i))
        beyond = maximum(beyond - tolerance, 0.0)
        put(rows, SCORE, i, beyond * beyond * get(rows, STEEPNESS, i))
    r = best_place(rows, SCORE, height)
    return r if rows[SCORE, r] > 0 else FEASIBLE


@subkernel
def _exchange(tableau: Tableau, r: int, s: int, need: float, pull: float) -> None:
    """Pivot, so that the variable in row r changes by `need` and rests at its bound."""
    _, rows, columns, counts = tableau
    line, sign = counts[NEXT], -np.sign(need)
    entry = columns[line, s]
    ratio = columns[COST, s] / abs(entry)
    for j in range(0, counts[WIDTH], LANES):
        rate = get(columns, line, j) * get(columns, DIRECTION, j)
        cost = maximum(get(columns, COST, j) - rate * (sign * ratio), 0.0)
        put(columns, COST, j, cost * (1 - pull) + get(columns, WEIGHT, j) * pull)
    for k in range(SCORE):
        rows[k, r], columns[k, s] = columns[k, s], rows[k, r]
    columns[VALUE, s] = columns[LOWER if need > 0 else UPPER, s]
    columns[DIRECTION, s] = -sign * (columns[UPPER, s] - columns[LOWER, s] > _NO_RANGE)
    columns[COST, s] = ratio * (1 - pull) + columns[WEIGHT, s] * pull
    pivot(tableau, r, s)
    move(tableau, line, -need / entry)
    _update_sketches(tableau, r, line, entry)


@kernel(keep_part=True, _nrt=False)
def repair(tableau: Tableau, r: int, pull: float) -> bool:
    """Bring the variable in row r to the bound that it violates. False if nothing can.

    A variable whose whole range is not enough goes to its other bound without a pivot.
    """
    _, _, columns, counts = tableau
    line, need = counts[NEXT], violation(tableau, r)
    sign = -1.0 if need > 0 else 1.0
    smallest = min(max(abs(need) / 4, _ROUNDING), _SAFE_PIVOT)
    read_row(tableau, r, line)
    for j in range(0, counts[WIDTH], LANES):
        rate = get(columns, line, j) * get(columns, DIRECTION, j) * sign
        put(columns, SCORE, j, (rate - smallest) / get(columns, COST, j))
    while True:
        s = best_place(columns, SCORE, counts[WIDTH])
        if not columns[SCORE, s] > 0:
            return False
        span = columns[UPPER, s] - columns[LOWER, s]
        enters = not span * abs(columns[line, s]) < abs(need) - _NO_RANGE
        read_column(tableau, s, line, enters)
        if enters:
            _exchange(tableau, r, s, need, pull)
            return True
        move(tableau, line, span * columns[DIRECTION, s])
        need += span * columns[DIRECTION, s] * columns[line, s]
        columns[VALUE, s] = columns[UPPER if columns[DIRECTION, s] > 0 else LOWER, s]
        columns[DIRECTION, s], columns[SCORE, s] = -columns[DIRECTION, s], 0.0


@subkernel
def solve(tableau: Tableau, tolerance: float, most_pivots: int) -> int:
    """FEASIBLE, OUT_OF_PIVOTS, or a row that cannot be repaired, which is then in columns[NEXT]."""
    counts = tableau.counts
    while counts[PIVOTS] < most_pivots:
        r = _leaving(tableau, tolerance)
        age = counts[PIVOTS] / (_LONG_RUN * min(counts[HEIGHT], counts[WIDTH]))
        if r == FEASIBLE or not repair(tableau, r, _PULL / (1 + age * age * age * age)):
            return r
    return OUT_OF_PIVOTS
