"""Merge the gambles that bound the same quantity into one variable with a range.

An interval on an expectation is two gambles, f − l and u − f, in any order and any scale. Since the
probabilities sum to 1, any gamble a·f + b only bounds the expectation of f. Such gambles are found
by a key that a and b do not change: the ratio of two linear measures of the centred row. A gamble
that depends on a single outcome has the key of that outcome, and becomes a bound on its probability.

This is the one search for such gambles. The dual simplex stage takes its `Ranges` as they are, and
`recovery` makes a `Model` of them. A false match can only cost time, because
every certificate is tested on the gambles themselves.

Variables are numbered with the outcomes first. Variable `width + i` is the expectation of row i,
scaled and centred, and the last is the sum of the probabilities.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ipbench.arrays import Floats, Ints
from ipbench.jit import kernel, subkernel
from ipbench.lp.kernels.products import Matrix, dot, element, entry, span
from ipbench.lp.kernels.simd import scatter
from ipbench.sureloss.auto import settings
from ipbench.sureloss.auto.game import MIX, PRINT, ROW_MEAN, SCALE, SPARE, Game

# The lines of `bounds`. SLOPE is the variable's PRINT; a gamble's a is its own PRINT over that.
LOW, HIGH, SLOPE = range(3)
# The lines of `links`. LOW and HIGH hold the gamble that sets each bound, or NONE.
OWNER, LOADED = 2, 3
NONE = -1

# Arbitrary weights with the sum 1, for three of a row's entries.
_FIRST, _MIDDLE, _LAST = 0.2173, 0.3319, 0.4508
# Keys match when they agree in all but the last 20 bits, which is to about ten digits.
_BITS_IGNORED = 20
# A measure this small, in a row of size 1, is mostly rounding error.
_SMALLEST_MEASURE = 1e-9
# A row's usual value is the commonest of this many entries.
_SAMPLED = 24


class Ranges(NamedTuple):
    bounds: Floats
    links: NDArray[np.int32]
    # How many variables stand for gambles, how many of those have two bounds, and two equal ones,
    # and how many gambles became bounds on probabilities.
    merged: int
    paired: int
    precise: int
    singles: int


@kernel
def new_table(keys: int) -> Ints:
    """An empty hash table for `first_with_key`, with room for this many keys."""
    slots = 8
    while slots < 2 * keys:
        slots *= 2
    table = np.empty((2, slots), np.int64)
    for slot in range(slots):
        table[0, slot] = NONE
    return table


@subkernel
def first_with_key(table: Ints, measure: float, other: float, variable: int) -> int:
    """The first variable that was looked up with the key other / measure."""
    if not min(abs(measure), abs(other)) > _SMALLEST_MEASURE:
        return variable
    key = np.float64(other / measure).view(np.int64) + (1 << (_BITS_IGNORED - 1)) >> _BITS_IGNORED
    mask = table.shape[1] - 1
    slot = (key * 0x2545F4914F6CDD1D >> 32) & mask
    while table[0, slot] != NONE and table[1, slot] != key:
        slot = (slot + 1) & mask
    if table[0, slot] == NONE:
        table[0, slot], table[1, slot] = variable, key
    return table[0, slot]


@kernel
def no_ranges() -> Ranges:
    """What stands in for the ranges until the rows have been merged."""
    return Ranges(np.empty((0, 0)), np.empty((0, 0), np.int32), 0, 0, 0, 0)


@subkernel
def _weigh_all(weights: Floats, width: int) -> None:
    """Arbitrary weights with the sum 1."""
    whole = 0.0
    for j in range(width):
        weights[j] = 1 + scatter(width + j)
        whole += weights[j]
    for j in range(width):
        weights[j] /= whole


@subkernel
def usual_value(matrix: Matrix, row: int, width: int, sample: Floats) -> float:
    """The commonest entry in a sample of the row, or 0 if none is more common than that."""
    start, stop = span(matrix, row)
    if 2 * (stop - start) <= width:
        return 0.0
    count, usual, most = min(_SAMPLED, stop - start), 0.0, 0
    for k in range(count):
        sample[k] = entry(matrix, row, start + (2 * k + 1) * (stop - start) // (2 * count))[1]
        most += sample[k] == 0
    for k in range(count):
        if 2 * most >= count:
            break
        equal = 0
        for other in range(count):
            equal += sample[other] == sample[k]
        if equal > max(most, 1):
            usual, most = sample[k], equal
    return usual


@kernel
def merge_rows(matrix: Matrix, game: Game) -> Ranges:
    """The variables of a game that has just been surveyed."""
    height, width, rows, columns = game.height, game.width, game.rows, game.columns
    bounds = np.empty((3, width + height + 1))
    links = np.empty((4, width + height + 1), np.int32)
    for v in range(np.uint64(width + height + 1)):
        bounds[LOW, v], bounds[HIGH, v] = 0.0, np.inf
    for v in range(np.uint64(width + height + 1)):
        links[LOW, v], links[HIGH, v], links[OWNER, v], links[LOADED, v] = NONE, NONE, v, 0
    bounds[LOW, -1] = bounds[HIGH, -1] = 1.0
    # The second measure is a weighted mean of three entries, or of all, less their plain mean.
    middle, last = width // 3, width - 1
    by_first, by_middle = _FIRST * columns[SCALE, 0], _MIDDLE * columns[SCALE, middle]
    by_last = _LAST * columns[SCALE, last]
    merging = width > 2 and (game.thorough or height <= settings.TALLEST_MERGED * width)
    outcomes_too, weights = 4 * height >= width and not game.thorough, columns[SPARE]
    if game.thorough:
        _weigh_all(weights, width)
    table = new_table((height + width * outcomes_too) * merging)
    for j in range(width if merging and outcomes_too else 0):
        bounds[SLOPE, j] = columns[PRINT, j] / columns[SCALE, j]
        share = _FIRST * (j == 0) + _MIDDLE * (j == middle) + _LAST * (j == last)
        first_with_key(table, bounds[SLOPE, j], share - 1 / width, j)
    count = paired = precise = singles = 0
    for i in range(height):
        if rows[SCALE, i] == 0:
            links[LOADED, width + i] = 1
            continue
        v, mean = width + i, rows[ROW_MEAN, i]
        if merging:
            if game.thorough:
                sample = dot(matrix, i, weights)
            else:
                sample = by_first * element(matrix, i, 0) + by_middle * element(matrix, i, middle)
                sample += by_last * element(matrix, i, last)
            v = first_with_key(table, rows[PRINT, i], sample * rows[SCALE, i] - mean, v)
        if v == width + i:
            bounds[SLOPE, v], bounds[LOW, v], links[LOW, v] = rows[PRINT, i], -mean, i
            count += 1
            continue
        links[OWNER, width + i], slope = v, rows[PRINT, i] / bounds[SLOPE, v]
        limit = -mean / slope
        if v < width:
            # A probability can be tiny, so take its bound from the entries and not from the mean.
            other = last if v == 0 else 0
            base = element(matrix, i, other) * columns[SCALE, other]
            limit = base / (base - element(matrix, i, v) * columns[SCALE, v])
            singles += 1
        if slope > 0 and limit > bounds[LOW, v]:
            bounds[LOW, v], links[LOW, v] = limit, i
        elif slope < 0 and limit < bounds[HIGH, v]:
            paired += v >= width and links[HIGH, v] == NONE
            precise += v >= width and limit < bounds[LOW, v] + _SMALLEST_MEASURE
            bounds[HIGH, v], links[HIGH, v] = limit, i
    return Ranges(bounds, links, count, paired, precise, singles)


@subkernel
def mostly_paired(ranges: Ranges) -> bool:
    """Whether the set is mostly intervals or precise values."""
    return 2 * ranges.paired >= ranges.merged


@subkernel
def slope_of(game: Game, ranges: Ranges, v: int, gamble: int) -> float:
    """The change in a scaled gamble's expectation for each unit of the variable that it bounds."""
    return 1.0 if v == game.width + gamble else game.rows[PRINT, gamble] / ranges.bounds[SLOPE, v]


@subkernel
def stake_on_bound(game: Game, ranges: Ranges, v: int, multiplier: float) -> None:
    """Stake on the gamble behind the lower bound of v, or its upper one if `multiplier` < 0."""
    gamble = ranges.links[LOW if multiplier > 0 else HIGH, v]
    if gamble != NONE:
        game.rows[MIX, gamble] = abs(multiplier / slope_of(game, ranges, v, gamble))
