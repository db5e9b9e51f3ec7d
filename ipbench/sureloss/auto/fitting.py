"""Iterative proportional fitting, for many bounds on the probabilities of small events.

Each bound that fails is met by multiplying the probabilities inside its event by one factor. A sweep
over the bounds costs only the events' sizes, where the simplex method would need a pivot for nearly
every bound. If no probabilities fit, the factors settle into a cycle, and their logarithms are
stakes. Events that overlap heavily make it slow, and then it soon gives up.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ipbench.arrays import Floats, Ints
from ipbench.jit import kernel, subkernel
from ipbench.lp.kernels.products import Matrix
from ipbench.lp.kernels.simd import LANES, any_beyond, load
from ipbench.sureloss.auto.game import (
    COLUMNS_WIN,
    MIX,
    NOBODY,
    PAYOFF,
    ROW_MEAN,
    ROWS_WIN,
    SCALE,
    Game,
    clear,
    columns_win,
    highest,
    rows_win,
)
from ipbench.sureloss.auto.ranges import HIGH, LOW, NONE, Ranges, stake_on_bound

# The lines of `numbers`, after the bounds LOW and HIGH on the event's probability: how much its
# variable changes with that probability, and the last factor.
_SLOPE, _FACTOR = 2, 3
# A bound counts as met within this share of itself, which is a tenth of what the verifier allows.
_TOLERANCE = 1e-10
# Fitting has stalled when this many sweeps have not shrunk the worst miss by this factor.
_WINDOW, _PROGRESS = 4, 1.3
_MOST_STALLS = 3


class _Events(NamedTuple):
    """Event k belongs to variables[k], and holds members[starts[k] : starts[k + 1]]."""

    variables: Ints
    starts: Ints
    members: NDArray[np.int32]
    numbers: Floats


@subkernel
def _list_members(row: Any, members: NDArray[np.int32], stop: int) -> tuple[int, float, float]:
    """List, from members[stop] on, the places where a row has the rarer of two values.

    Returns the list's new end, the usual value and the rare one. The end is NONE for any other row.
    """
    length, rare = len(row), np.nan
    usual = np.float64(row[0] if row[0] == row[length // 3] else row[length - 1])
    for first in range(0, length, LANES):
        if first + LANES > length or any_beyond(load(row, first) - usual, 0.0):
            for j in range(first, min(first + LANES, length)):
                if row[j] != usual:
                    if stop == len(members) or abs(row[j] - rare) > 0:
                        return NONE, usual, rare
                    members[stop], rare = j, np.float64(row[j])
                    stop += 1
    return NONE if np.isnan(rare) else stop, usual, rare


@subkernel
def _find_events(matrix: Matrix, game: Game, ranges: Ranges, events: _Events) -> int:
    """Describe every bounded variable as an event. Returns their number, or NONE if one is not."""
    variables, starts, members, numbers = events
    count = starts[0] = 0
    for v in range(game.width + game.height):
        i, stop = v - game.width, starts[count]
        if ranges.links[LOW, v] == NONE and ranges.links[HIGH, v] == NONE:
            continue
        if i >= 0:
            stop, usual, rare = _list_members(matrix[i], members, stop)
            scale, mean = game.rows[SCALE, i], game.rows[ROW_MEAN, i]
            usual, rare = usual * scale - mean, rare * scale - mean
        elif stop < len(members):
            members[stop], stop, usual, rare = v, stop + 1, 0.0, 1.0
        if stop in (NONE, starts[count]):
            return NONE
        one, other = (ranges.bounds[LOW, v] - usual), (ranges.bounds[HIGH, v] - usual)
        one, other = one / (rare - usual), other / (rare - usual)
        numbers[LOW, count], numbers[HIGH, count] = max(min(one, other), 0), min(max(one, other), 1)
        variables[count], numbers[_SLOPE, count], starts[count + 1] = v, rare - usual, stop
        count += 1
    return count


@subkernel
def _sweep(events: _Events, count: int, mass: Floats, inset: float) -> float:
    """Fit each bound that fails in turn, and return the worst miss as a share of its bound.

    Aiming the share `inset` of the way into each interval lets the sweeps end after a finite number.
    """
    _, starts, members, numbers = events
    whole, worst = 0.0, 0.0
    for j in range(len(mass)):
        whole += mass[j]
    for j in range(len(mass)):
        mass[j] /= whole
    whole = 1.0
    for k in range(count):
        inside, low, high, numbers[_FACTOR, k] = 0.0, numbers[LOW, k], numbers[HIGH, k], 1.0
        for at in range(np.uint64(starts[k]), np.uint64(starts[k + 1])):
            inside += mass[np.uint64(members[at])]
        now = inside / whole
        bound = min(max(now, low), high)
        if not abs(now - bound) <= _TOLERANCE * bound:
            goal = bound + inset * min(high - low, bound / 4) * (1 if now < low else -1)
            factor = numbers[_FACTOR, k] = goal * (1 - now) / (now * (1 - goal))
            if not 0 <= factor < np.inf:
                return np.inf
            for at in range(np.uint64(starts[k]), np.uint64(starts[k + 1])):
                mass[np.uint64(members[at])] *= factor
            whole += inside * (factor - 1)
            worst = max(worst, abs(now - bound) / max(now, bound))
    return worst


@subkernel
def _factors_lose(game: Game, ranges: Ranges, events: _Events, count: int) -> bool:
    """Stake the logarithms of the last factors, and say whether that clearly loses everywhere."""
    variables, starts, members, numbers = events
    clear(game.rows, MIX)
    clear(game.columns, PAYOFF)
    price = size = 0.0
    for k in range(count):
        if numbers[_FACTOR, k] > 0 and numbers[_FACTOR, k] != 1:
            stake = np.log(numbers[_FACTOR, k])
            stake_on_bound(game, ranges, variables[k], stake / numbers[_SLOPE, k])
            price, size = price + stake * numbers[LOW if stake > 0 else HIGH, k], size + abs(stake)
            for at in range(starts[k], starts[k + 1]):
                game.columns[PAYOFF, members[at]] += stake
    return highest(game.columns[PAYOFF], game.width, 1.0) < price - _TOLERANCE * size


@kernel(apart=True)
def fit_events(matrix: Matrix, game: Game, ranges: Ranges, trusted: bool) -> tuple[int, int]:
    """The winner and the sweeps, for a dense set with unscaled columns.

    If `trusted`, the caller will test the certificate.
    """
    most = ranges.merged + ranges.singles + 1
    events = _Events(
        np.empty(most, np.int64),
        np.empty(most, np.int64),
        np.empty(most * game.width // 8, np.int32),
        np.empty((4, most)),
    )
    count, mass = _find_events(matrix, game, ranges, events), game.columns[MIX]
    sweeps, stalls, before = 0, 0, np.inf
    for j in range(game.width):
        mass[j] = 1.0
    while count != NONE and stalls < _MOST_STALLS:
        worst, sweeps = _sweep(events, count, mass, 0.4 / 8**stalls), sweeps + 1
        if worst == 0 and (trusted or columns_win(matrix, game)):
            return COLUMNS_WIN, sweeps
        if not 0 < worst < np.inf:
            break
        if sweeps % _WINDOW == 0:
            stalled = worst * _PROGRESS > before
            loses = (stalled or sweeps == _WINDOW) and _factors_lose(game, ranges, events, count)
            if loses and (trusted or rows_win(matrix, game)):
                return ROWS_WIN, sweeps
            stalls, before = stalls + stalled, worst
    return NOBODY, sweeps
