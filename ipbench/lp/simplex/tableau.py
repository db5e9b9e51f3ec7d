"""A dense simplex tableau whose updates are delayed. `dual` and `parametric` choose its pivots.

The condensed tableau T has a row per basic variable and a column per non-basic one, so that
basic = value − T · (change in non-basic). It is held as `entries` − Σ uₖvₖᵀ, with one term for each
pivot not yet applied. A pivot therefore costs one row and one column, and skips every term that is
zero there. The terms are applied together, at the speed of a matrix product, only when reading
through them has become the greater cost. Short or sparse runs never rewrite the entries at all.
"""

from typing import NamedTuple

import numpy as np

from ipbench.arrays import Floats, Ints
from ipbench.jit import kernel, subkernel
from ipbench.lp.kernels.simd import LANES, aligned_lines, any_beyond, get, padded, put

# `rows` and `columns` have one line for each thing that is kept per row, or per column. The first
# HEAD lines belong to the method that chooses the pivots, and the uₖ and vₖ follow them.
HEAD = 16
# The places in `counts`. The height and width in use are multiples of eight. From _TERMS on,
# `counts` is scratch space for a list of terms.
HEIGHT, WIDTH, NEXT, PIVOTS, _READING, _FILLED, _APPLIED, _TERMS = range(8)

# Entries are near 1 in size, so a smaller factor is what rounding has left of a zero.
ZERO = 1e-13


class Tableau(NamedTuple):
    entries: Floats
    rows: Floats
    columns: Floats
    counts: Ints


@kernel
def _lines(block: Floats, start: int, count: int, length: int) -> Floats:
    return block[start : start + count * length].reshape((count, length))


@kernel
def new_tableau(height: int, width: int) -> Tableau:
    """An empty tableau with room for this size. Nothing in it is initialised but the counts."""
    # An odd number of cache lines per row keeps a column from landing in one cache set.
    height, width = padded(height) | LANES, padded(width) | LANES
    lines = HEAD + 2 * min(height, width)
    block = aligned_lines(1, height * width + lines * (height + width))[0]
    counts = np.empty(_TERMS + lines, np.int64)
    for k in range(_TERMS):
        counts[k] = HEAD * (k == NEXT)
    return Tableau(
        _lines(block, lines * (height + width), height, width),
        _lines(block, 0, lines, height),
        _lines(block, lines * height, lines, width),
        counts,
    )


@subkernel
def _copy(source: Floats, target: Floats, lines: int, length: int) -> None:
    for line in range(lines):
        for j in range(0, length, LANES):
            put(target, line, j, get(source, line, j))


@kernel
def with_room(tableau: Tableau, height: int, width: int) -> Tableau:
    """The tableau if it has room for this size, or else a copy with room to spare."""
    entries, rows, columns, counts = tableau
    if height <= entries.shape[0] and width <= entries.shape[1]:
        return tableau
    larger = new_tableau(
        2 * height if height > entries.shape[0] else entries.shape[0],
        2 * width if width > entries.shape[1] else entries.shape[1],
    )
    _copy(entries, larger.entries, counts[HEIGHT], counts[WIDTH])
    _copy(rows, larger.rows, counts[NEXT], counts[HEIGHT])
    _copy(columns, larger.columns, counts[NEXT], counts[WIDTH])
    for k in range(_TERMS):
        larger.counts[k] = counts[k]
    return larger


@subkernel
def remove(tableau: Tableau, place: int, is_row: bool) -> None:
    """Remove a row or a column, by moving the last one to its place."""
    entries, rows, columns, counts = tableau
    edge, side = (rows, HEIGHT) if is_row else (columns, WIDTH)
    last = counts[side] = counts[side] - 1
    for line in range(counts[NEXT]):
        edge[line, place] = edge[line, last]
    for j in range(0, counts[WIDTH] if is_row else 0, LANES):
        put(entries, place, j, get(entries, last, j))
    for i in range(np.uint64(0 if is_row else counts[HEIGHT])):
        entries[i, np.uint64(place)] = entries[i, np.uint64(last)]


@subkernel
def _subtract_terms(
    own: Floats, other: Floats, counts: Ints, place: int, line: int, length: int
) -> None:
    """Bring the row or column that was copied from `place` to own[line] up to date."""
    end, at = _TERMS, np.uint64(place)
    for k in range(HEAD, counts[NEXT]):
        counts[np.uint64(end)] = k
        end += abs(other[np.uint64(k), at]) > ZERO
    counts[_READING] += (end - _TERMS) * length
    for first in range(_TERMS, end, 4):
        a, b = counts[first], counts[min(first + 1, end - 1)]
        c, d = counts[min(first + 2, end - 1)], counts[min(first + 3, end - 1)]
        by_a, by_b = other[a, at], other[b, at] * (b > a)
        by_c, by_d = other[c, at] * (c > b), other[d, at] * (d > c)
        for j in range(0, length, LANES):
            result = get(own, line, j) - get(own, a, j) * by_a - get(own, b, j) * by_b
            put(own, line, j, result - get(own, c, j) * by_c - get(own, d, j) * by_d)


@subkernel
def read_row(tableau: Tableau, r: int, line: int) -> None:
    """Put row r of T in columns[line]."""
    entries, rows, columns, counts = tableau
    for j in range(0, counts[WIDTH], LANES):
        put(columns, line, j, get(entries, r, j))
    _subtract_terms(columns, rows, counts, r, line, counts[WIDTH])


@subkernel
def read_column(tableau: Tableau, s: int, line: int, taking: bool) -> None:
    """Put column s of T in rows[line]. If `taking` it for a pivot, leave zeros in its place."""
    entries, rows, columns, counts = tableau
    at = np.uint64(s)
    for i in range(np.uint64(counts[HEIGHT])):
        entry = rows[np.uint64(line), i] = entries[i, at]
        entries[i, at] = 0.0 if taking else entry
    _subtract_terms(rows, columns, counts, s, line, counts[HEIGHT])


@subkernel
def return_column(tableau: Tableau, s: int, line: int) -> None:
    """Put back a column that was taken, when no pivot comes of it."""
    entries, rows, columns, counts = tableau
    for i in range(counts[HEIGHT]):
        entries[i, s] = rows[line, i]
    for k in range(HEAD, line):
        columns[k, s] = 0.0


@subkernel
def expect_long_run(tableau: Tableau) -> None:
    """Apply the terms in small blocks from the start, as suits a dense run of many pivots."""
    tableau.counts[_APPLIED] = 2


@subkernel
def apply_terms(tableau: Tableau, first: int, last: int, top: int, left: int) -> None:
    """entries[top:, left:] −= Σ uₖvₖᵀ over the lines first ≤ k < last, four rows at a time."""
    entries, rows, columns, counts = tableau
    for i in range(top, counts[HEIGHT], 4):
        end, at = _TERMS, np.uint64(i)
        one, two, three = np.uint64(i + 1), np.uint64(i + 2), np.uint64(i + 3)
        for k in range(first, last):
            counts[np.uint64(end)] = k
            size = abs(rows[k, at]) + abs(rows[k, one]) + abs(rows[k, two]) + abs(rows[k, three])
            end += size > ZERO
        for j in range(left, counts[WIDTH] if end > _TERMS else 0, LANES):
            a, b = get(entries, i, j), get(entries, i + 1, j)
            c, d = get(entries, i + 2, j), get(entries, i + 3, j)
            for term in range(np.uint64(_TERMS), np.uint64(end)):
                line, v = np.uint64(counts[term]), get(columns, counts[term], j)
                a, b = a - v * rows[line, at], b - v * rows[line, one]
                c, d = c - v * rows[line, two], d - v * rows[line, three]
            put(entries, i, j, a)
            put(entries, i + 1, j, b)
            put(entries, i + 2, j, c)
            put(entries, i + 3, j, d)


@subkernel
def pivot(tableau: Tableau, r: int, s: int) -> None:
    """Exchange row r with column s, which have been read and taken into line counts[NEXT].

    With that row and column cleared, the pivot subtracts uvᵀ: u is the column with −1 in place r,
    and v is the row with 1 in place s, divided by the pivot. That line then holds u and v.
    """
    entries, rows, columns, counts = tableau
    line, height, width = counts[NEXT], counts[HEIGHT], counts[WIDTH]
    inverse = 1.0 / columns[line, s]
    rows[line, r], columns[line, s] = -1.0, 1.0
    for j in range(0, width, LANES):
        put(columns, line, j, get(columns, line, j) * inverse)
        put(entries, r, j, 0.0)
    for k in range(np.uint64(HEAD), np.uint64(line)):
        rows[k, np.uint64(r)] = columns[k, np.uint64(s)] = 0.0
    for i in range(0, height, LANES):
        counts[_FILLED] += LANES * any_beyond(get(rows, line, i), ZERO)
    counts[NEXT] += 1
    counts[PIVOTS] += 1
    # Applying the terms costs one pass over the entries, and arithmetic that would be saved if the
    # run ended first. So the first application waits until reading has cost about as much as both.
    # A run that has come so far is likely to go on, and later ones wait only for the cost of a pass.
    cost = width * (height + (counts[_FILLED] >> (2 + 3 * min(counts[_APPLIED], 8))))
    if counts[_READING] > cost or 2 * counts[NEXT] >= len(rows) + HEAD:
        apply_terms(tableau, HEAD, line + 1, 0, 0)
        counts[NEXT], counts[_READING], counts[_FILLED] = HEAD, 0, 0
        counts[_APPLIED] += 1
