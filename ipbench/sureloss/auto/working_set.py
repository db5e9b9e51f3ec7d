"""The part of a set that is in the dual simplex method's tableau, and how it grows.

Rows and columns join and leave eight at a time, filled up with blanks. New ones are put in terms of
the present basis, so no pivot is lost.
"""

import numpy as np

from ipbench.arrays import Floats, Ints
from ipbench.jit import subkernel
from ipbench.lp.kernels.products import Matrix, element, gather, shifted_row
from ipbench.lp.kernels.simd import LANES, get, maximum, padded, put, scatter, splat, total
from ipbench.lp.simplex.dual import (
    COST,
    DIRECTION,
    LABEL,
    LOWER,
    SCORE,
    SKETCH,
    SKETCHES,
    UPPER,
    VALUE,
    WEIGHT,
    measure_rows,
)
from ipbench.lp.simplex.tableau import (
    HEIGHT,
    NEXT,
    WIDTH,
    Tableau,
    apply_terms,
    read_column,
    read_row,
    remove,
)
from ipbench.sureloss.auto.game import PAYOFF, ROW_MEAN, SCALE, Game
from ipbench.sureloss.auto.merging import HIGH, LOADED, LOW, NONE, Ranges

# Lines of the tableau's columns: the scale of each outcome that is being read, or 0, and 1 or 0.
_SCALE, _PRESENT = 8, 9


@subkernel
def _enter(edge: Floats, ranges: Ranges, start: int, chosen: Ints, count: int, terms: int) -> int:
    """Describe the chosen variables from place `start` on, and return the new length of the edge."""
    stop = start + padded(count)
    for place in range(start, stop, LANES):
        for line in range(terms):
            put(edge, line, place, 0.0)
        put(edge, LABEL, place, NONE)
        put(edge, WEIGHT, place, 1.0)
    for k in range(count):
        v, place = chosen[k], start + k
        edge[LOWER, place], edge[UPPER, place] = ranges.bounds[LOW, v], ranges.bounds[HIGH, v]
        edge[LABEL, place], ranges.links[LOADED, v] = v, 1
    return stop


@subkernel
def _list_outcomes(game: Game, tableau: Tableau, outcomes: Ints, left: int) -> None:
    """Prepare `_read` for the columns from `left` on. Those that are not outcomes will read 0.

    The list's last place says whether they are all the outcomes in order, which is quicker to read.
    """
    columns, in_order = tableau.columns, 0
    for s in range(left, tableau.counts[WIDTH]):
        j = int(columns[LABEL, s])
        present = 0 <= j < game.width
        outcomes[s - left] = j * present
        columns[_SCALE, s] = game.columns[SCALE, j] if present else 0.0
        columns[_PRESENT, s] = present
        in_order += j == s
    outcomes[-1] = in_order == game.width > tableau.counts[WIDTH] - LANES


@subkernel
def _read(
    matrix: Matrix,
    game: Game,
    tableau: Tableau,
    outcomes: Ints,
    v: int,
    out: Floats,
    line: int,
    left: int,
) -> None:
    """Write minus the coefficients of variable v, before any pivot, to out[line, left:]."""
    columns, width, i = tableau.columns, tableau.counts[WIDTH], v - game.width
    if 0 <= i < game.height:
        scale, mean = game.rows[SCALE, i], game.rows[ROW_MEAN, i]
        if outcomes[-1]:
            shifted_row(matrix, i, columns[_SCALE], -scale, mean, out[line, :width])
            return
        gather(matrix, i, outcomes[: width - left], game.sums[0], out[line, left:])
        for s in range(left, width, LANES):
            scaled = get(out, line, s) * get(columns, _SCALE, s) * scale
            put(out, line, s, get(columns, _PRESENT, s) * mean - scaled)
    else:
        for s in range(left, width, LANES):
            put(out, line, s, get(columns, _PRESENT, s) * (-1.0 if i == game.height else 0.0))


@subkernel
def add_rows(
    matrix: Matrix, game: Game, ranges: Ranges, tableau: Tableau, chosen: Ints, count: int
) -> None:
    """Add the chosen variables as basic ones. The list is used up, here and in `add_columns`."""
    entries, rows, columns, counts = tableau
    top, line = counts[HEIGHT], counts[NEXT]
    counts[HEIGHT] = bottom = _enter(rows, ranges, top, chosen, count, line)
    _list_outcomes(game, tableau, chosen, 0)
    for r in range(top, bottom):
        v = int(rows[LABEL, r])
        _read(matrix, game, tableau, chosen, v, entries, r, 0)
        value = splat(0.0)
        for s in range(0, counts[WIDTH], LANES):
            value -= get(entries, r, s) * get(columns, VALUE, s)
        rows[VALUE, r] = total(value)
        signs = np.int64(scatter(v) * 2.0**30)
        for k in range(SKETCHES):
            rows[SKETCH + k, r] = (signs >> k & 1) * 2.0 - 1.0
    # Each basic outcome is replaced by its row of the tableau, as one more term to apply.
    for basic in range(top):
        j = int(rows[LABEL, basic])
        if 0 <= j < game.width:
            read_row(tableau, basic, line)
            for r in range(top, bottom):
                i, rows[line, r] = int(rows[LABEL, r]) - game.width, 0.0
                if i >= 0:
                    scale = game.rows[SCALE, i] * game.columns[SCALE, j]
                    rows[line, r] = game.rows[ROW_MEAN, i] - element(matrix, i, j) * scale
            for k in range(SKETCH - 1, SKETCH + SKETCHES):
                own = VALUE if k < SKETCH else k
                for r in range(top, bottom, LANES):
                    put(rows, own, r, get(rows, own, r) - get(rows, line, r) * rows[own, basic])
            line += 1
    apply_terms(tableau, counts[NEXT], line, top, 0)
    measure_rows(tableau, top)


@subkernel
def add_columns(
    matrix: Matrix, game: Game, ranges: Ranges, tableau: Tableau, chosen: Ints, count: int
) -> None:
    """Add the chosen outcomes as non-basic variables at 0.

    Each gets its length as its weight. The tableau's first columns also get a score, which says how
    far each alone misses the bounds of a sample of the rows.
    """
    entries, rows, columns, counts = tableau
    left, line = counts[WIDTH], counts[NEXT]
    counts[WIDTH] = right = _enter(columns, ranges, left, chosen, count, line)
    _list_outcomes(game, tableau, chosen, left)
    for r in range(counts[HEIGHT]):
        _read(matrix, game, tableau, chosen, int(rows[LABEL, r]), entries, r, left)
        lower, upper = rows[LOWER, r], rows[UPPER, r]
        for s in range(left, right, LANES):
            put(
                columns,
                WEIGHT,
                s,
                get(columns, WEIGHT, s) + get(entries, r, s) * get(entries, r, s),
            )
        for s in range(0, right if left == 0 and (r < 64 or r % 8 == 0) else 0, LANES):
            entry = get(entries, r, s)
            miss = maximum(maximum(entry + lower, 0.0 - entry - upper), 0.0)
            put(columns, SCORE, s, get(columns, SCORE, s) + miss * miss)
    # Each non-basic gamble contributes its column of the tableau, as one more term to apply.
    for tight in range(left):
        v = int(columns[LABEL, tight])
        if v >= game.width:
            read_column(tableau, tight, line, False)
            _read(matrix, game, tableau, chosen, v, columns, line, left)
            for s in range(left, right, LANES):
                entry = get(columns, line, s)
                put(columns, WEIGHT, s, get(columns, WEIGHT, s) + entry * entry)
                put(columns, line, s, 0.0 - entry)
            line += 1
    apply_terms(tableau, counts[NEXT], line, 0, left)
    for s in range(left, right):
        columns[WEIGHT, s] = np.sqrt(columns[WEIGHT, s]) * (1 + 0.01 * scatter(s))
        columns[COST, s], columns[DIRECTION, s] = columns[WEIGHT, s], columns[_PRESENT, s]


@subkernel
def drop_distant(game: Game, ranges: Ranges, tableau: Tableau, is_row: bool) -> None:
    """Remove the basic gambles, or non-basic outcomes, that are further than most from mattering.

    For a gamble that is its slack, and for an outcome how much the latest stakes lose there.
    """
    edge, length = tableau.columns, tableau.counts[WIDTH]
    if is_row:
        edge, length = tableau.rows, tableau.counts[HEIGHT]
    whole, count, leaving = 0.0, 0, 0
    for place in range(length):
        v, value, distance = int(edge[LABEL, place]), edge[VALUE, place], 0.0
        if is_row and v >= game.width:
            distance = max(min(value - edge[LOWER, place], edge[UPPER, place] - value), 0.0)
            count += 1
        elif not is_row and 0 <= v < game.width:
            distance = max(-game.columns[PAYOFF, v] / edge[WEIGHT, place], 0.0)
            count += 1
        whole += distance
        edge[SCORE, place] = np.inf if v == NONE else distance
    mean = whole / max(count, 1)
    for place in range(length):
        leaving += edge[SCORE, place] > mean
    leaving -= leaving % LANES
    for place in range(length - 1, -1, -1):
        if leaving and edge[SCORE, place] > mean:
            if edge[LABEL, place] != NONE:
                ranges.links[LOADED, int(edge[LABEL, place])] = 0
            remove(tableau, place, is_row)
            leaving -= 1
