"""Iterative proportional fitting: meet each statement that fails by tilting the probabilities.

For the gamble g of that statement, p becomes p·exp(t·g). A sweep over all statements costs only
their nonzeros, where the simplex method would need a pivot for nearly each. The steps t are stakes:
over any run of sweeps, their payoff is the logarithm of the factor by which p changed.

So where p keeps falling, the steps may show that some outcomes are impossible. Those are ruled out,
as one *layer* of stakes, and fitting goes on with the rest. Once none is left, the layers add up
to a sure loss.
"""

from typing import Any, NamedTuple

import numpy as np

from ipbench.arrays import Floats, Ints
from ipbench.jit import kernel, subkernel
from ipbench.lp.kernels.products import Matrix
from ipbench.model.statements import LOWER, UPPER
from ipbench.sureloss.auto import settings
from ipbench.sureloss.auto.game import COLUMNS_WIN, NOBODY, ROWS_WIN

# A bound counts as met within this share of its terms, which is a fifth of what the verifier allows.
_TOLERANCE = 2e-10
# Stakes count as losing by this share of their terms, which leaves room to add up the layers.
_CLEAR = 1e-6
# Each layer loses this share more, in its own outcomes, than the later ones can gain there.
_EXCESS = 0.05
# The least probability that an outcome keeps until it is ruled out, and the largest exponent.
_SMALLEST, _LONGEST_STEP = 1e-200, 30.0
# In `layers`, for an outcome that is still possible.
_POSSIBLE = 0
# The places of `counts`: the outcomes left, the layers, and the rows in those.
_LEFT, _LAYERS, _STAKED = range(3)


class _State(NamedTuple):
    """`steps` is positive for a row's lower bound, and negative for its upper one.

    Layer k has the `weights` on the rows in staked[ends[k - 1] : ends[k]], and `layers` says which
    one ruled out each outcome. `sums` has two lines of zeros, for payoffs and their sizes.
    """

    mass: Floats
    steps: Floats
    layers: Ints
    staked: Ints
    weights: Floats
    ends: Ints
    counts: Ints
    sums: Floats


@subkernel
def _log_ratio(larger: float, smaller: float) -> float:
    """Most misses are small, and for those a series is quicker. The same goes for `_exp`."""
    half = (larger - smaller) / (larger + smaller)
    return half * (2 + 2 / 3 * half * half) if half < 0.05 else np.log(larger / smaller)


@subkernel
def _exp(x: float) -> float:
    if abs(x) < 0.02:
        return 1 + x * (1 + x * (1 / 2 + x * (1 / 6 + x * (1 / 24))))
    return np.exp(min(x, 2 * _LONGEST_STEP))


@subkernel
def _bound(bounds: Floats, row: int, step: float) -> float:
    return bounds[row, LOWER if step > 0 else UPPER]


@subkernel
def _add_payoffs(
    matrix: Matrix, bounds: Floats, rows: Ints, weights: Floats, factor: float, sums: Floats
) -> tuple[float, float]:
    """Add the features' part of these stakes to `sums`. Returns the constant part, and its size."""
    values, columns, starts = matrix
    shift = bulk = 0.0
    for k in range(len(rows)):
        weight = weights[k] * factor
        price = weight * _bound(bounds, rows[k], weight)
        shift, bulk = shift - price, bulk + abs(price)
        for at in range(starts[rows[k]], starts[rows[k] + 1]):
            sums[0, columns[at]] += weight * values[at]
            sums[1, columns[at]] += abs(weight * values[at])
    return shift, bulk


@subkernel
def _loses(sums: Floats, j: Any, shift: float, bulk: float) -> bool:
    return sums[0, j] + shift < -_CLEAR * (sums[1, j] + bulk)


@subkernel
def _close_layer(matrix: Matrix, state: _State, stop: int, shift: float, bulk: float) -> None:
    """Rule out where the stakes up to `stop` lose. They are in `sums`, and gain in no outcome left."""
    _, columns, starts = matrix
    mass, _, layers, staked, _, ends, counts, sums = state
    before, layer = counts[_LEFT], counts[_LAYERS] + 1
    for k in range(counts[_STAKED], stop) if bulk == 0 else range(-1, 0):
        # A constant part touches every outcome.
        first, last = (starts[staked[k]], starts[staked[k] + 1]) if k >= 0 else (0, len(mass))
        for at in range(np.int64(first), np.int64(last)):
            j = np.int64(columns[at]) if k >= 0 else at
            if layers[j] == _POSSIBLE and _loses(sums, j, shift, bulk):
                mass[j], layers[j] = 0.0, layer
                counts[_LEFT] -= 1
            sums[0, j] = sums[1, j] = 0.0
    if counts[_LEFT] < before:
        ends[layer], counts[_LAYERS], counts[_STAKED] = stop, layer, stop


@subkernel
def _sweep(
    matrix: Matrix, bounds: Floats, state: _State, backwards: bool, inset: float
) -> tuple[int, float]:
    """Fit each statement that fails. Returns their number, and the sum of their squared misses.

    A miss is the logarithm of the ratio between a gamble's expected loss and its expected gain.
    Aiming past 0 by `inset` lets the sweeps end after a finite number.
    """
    values, columns, starts = matrix
    mass, steps, layers, staked, weights, _, counts, sums = state
    whole, failed, squares = 0.0, 0, 0.0
    for j in range(len(mass)):
        whole += mass[j]
    for j in range(len(mass)):
        mass[j] = max(mass[j] / whole, _SMALLEST) if layers[j] == _POSSIBLE else 0.0
    whole = 1.0
    for turn in range(len(bounds)):
        i = len(bounds) - 1 - turn if backwards else turn
        first, stop, level, inside = starts[i], starts[i + 1], 0.0, 0.0
        for at in range(first, stop):
            level, inside = level + values[at] * mass[columns[at]], inside + mass[columns[at]]
        low, high = bounds[i, LOWER], bounds[i, UPPER]
        if low * whole <= level <= high * whole:
            continue
        sign, bound = (1.0, low) if level < low * whole else (-1.0, high)
        # The gamble's expected gain and loss, and those of its square. It is `rest` where f is 0.
        rest, outside = -sign * bound, whole - inside if whole - inside > 1e-15 * whole else 0.0
        gain, loss, largest = max(rest, 0.0) * outside, max(-rest, 0.0) * outside, abs(rest)
        gain_squared, loss_squared = gain * largest, loss * largest
        for at in range(first, stop):
            entry, own = sign * values[at] + rest, mass[columns[at]]
            up, down = max(entry, 0.0), max(-entry, 0.0)
            gain, gain_squared = gain + up * own, gain_squared + up * up * own
            loss, loss_squared = loss + down * own, loss_squared + down * down * own
            largest = max(largest, abs(entry) * (own > 0))
        if loss - gain <= _TOLERANCE * (loss + gain):
            continue
        failed += 1
        if gain == 0:
            k = counts[_STAKED]
            if k == len(staked) or (rest > 0 and inside > 0.5 * whole):
                # Rounding may have hidden the probability outside the feature.
                return failed, np.nan
            staked[k], weights[k] = i, sign / largest
            shift, bulk = _add_payoffs(matrix, bounds, staked[k : k + 1], weights[k:], 1.0, sums)
            _close_layer(matrix, state, k + 1, shift, bulk)
            whole, squares = whole - inside if bound == 0 else 0.0, squares + 1
            if not whole > 1e-3:
                return failed, squares
            continue
        # Newton's step on log gain − log loss, which is exact for a gamble with two values.
        miss, room = _log_ratio(loss, gain), (high - low) * whole / (gain + loss)
        step = (miss + min(inset, room)) / (gain_squared / gain + loss_squared / loss)
        step = sign * min(step, _LONGEST_STEP / largest)
        steps[i] += step
        squares += min(miss * miss, 1.0)
        whole, last, factor = whole - inside, 0.0, 1.0
        for at in range(first, stop):
            if values[at] != last:
                last, factor = values[at], _exp(step * values[at])
            mass[columns[at]] *= factor
            whole += mass[columns[at]]
        if not 1e-3 < whole < 1e3:
            whole = 0.0
            for j in range(len(mass)):
                whole += mass[j]
            for j in range(len(mass)):
                mass[j] /= whole
            whole = 1.0
    return failed, squares


@subkernel
def _look_for_loss(matrix: Matrix, bounds: Floats, state: _State) -> None:
    """Make a layer of the steps so far, or of a part of them that gains in no outcome left."""
    values, columns, starts = matrix
    _, steps, layers, staked, weights, _, counts, sums = state
    first = stop = counts[_STAKED]
    for i in range(len(steps)):
        if steps[i] != 0 and stop < len(staked):
            staked[stop], weights[stop], stop = i, steps[i], stop + 1
        steps[i] = 0.0
    for turn in range(settings.MOST_PEELS):
        shift, bulk = _add_payoffs(matrix, bounds, staked[first:stop], weights[first:], 1.0, sums)
        everywhere, kept = turn == 0, first
        for j in range(len(layers) if everywhere else 0):
            everywhere &= layers[j] != _POSSIBLE or _loses(sums, j, shift, bulk)
        # A stake spoils the rest if it gains in an outcome where all together do not lose. The longest
        # such rows go first, since without them the short ones may lose after all.
        longest = 0.0
        for k in range(first, stop):
            i = staked[k]
            is_sound = everywhere or _bound(bounds, i, weights[k]) == 0
            length = np.float64(starts[i + 1]) - starts[i] if is_sound else np.inf
            for at in range(starts[i], starts[i + 1]):
                if weights[k] * values[at] > 0 and layers[columns[at]] == _POSSIBLE:
                    is_sound &= _loses(sums, columns[at], shift, bulk)
            steps[i] = 0.0 if is_sound else length
            longest = max(longest, steps[i])
        for k in range(first, stop):
            i, weight = staked[k], weights[k]
            is_kept, steps[i] = steps[i] <= longest / 2 and steps[i] < np.inf, 0.0
            staked[kept], weights[kept], kept = i, weight, kept + is_kept
        if kept == stop:
            _close_layer(matrix, state, stop, shift, bulk)
            return
        stop = kept
        for j in range(len(layers)):
            sums[0, j] = sums[1, j] = 0.0


@subkernel
def _add_up_layers(
    matrix: Matrix, bounds: Floats, state: _State, later: Floats, stakes: Floats
) -> None:
    """From the last layer to the first, scale each to outweigh the `later` ones in its outcomes."""
    _, columns, starts = matrix
    mass, _, layers, staked, weights, ends, counts, sums = state
    later_shift = later_bulk = 0.0
    for layer in range(counts[_LAYERS], 0, -1):
        rows, own = staked[ends[layer - 1] : ends[layer]], weights[ends[layer - 1] :]
        (shift, bulk), factor = _add_payoffs(matrix, bounds, rows, own, 1.0, sums), 1.0
        for k in range(len(rows)) if bulk == 0 else range(-1, 0):
            first, last = (starts[rows[k]], starts[rows[k] + 1]) if k >= 0 else (0, len(mass))
            for at in range(np.int64(first), np.int64(last)):
                j = np.int64(columns[at]) if k >= 0 else at
                if layers[j] == layer and sums[0, j] + shift < 0:
                    gain = later[0, j] + later_shift + _EXCESS * (later[1, j] + later_bulk)
                    factor = max(factor, -gain / (sums[0, j] + shift))
                sums[0, j] = sums[1, j] = 0.0
        shift, bulk = _add_payoffs(matrix, bounds, rows, own, factor, later)
        later_shift, later_bulk = later_shift + shift, later_bulk + bulk
        for k in range(len(rows)):
            stakes[rows[k], LOWER if own[k] > 0 else UPPER] += abs(own[k]) * factor


@subkernel
def _go_on(mass: Floats, before: Floats, share: float) -> None:
    """Nesterov's momentum: multiply by about (mass / before) ^ share, and remember the mass."""
    whole = 0.0
    for j in range(len(mass)):
        whole += mass[j]
    for j in range(len(mass)):
        now = mass[j] / whole
        half = share * min(max((now - before[j]) / (now + before[j] + _SMALLEST), -0.5), 0.5)
        mass[j], before[j] = now * (1 + half) / (1 - half), now


@subkernel
def _most_sweeps(matrix: Matrix, height: int, width: int) -> int:
    basis = min(height, width)
    most = np.sqrt(basis) * settings.SWEEP_WORK / max(len(matrix[0]) / basis, settings.SHORT_ROW)
    return int(min(most, settings.MOST_FITTING_WORK / (len(matrix[0]) + width)))


@kernel
def mostly_equations(bounds: Floats) -> bool:
    count = 0
    for i in range(len(bounds)):
        count += bounds[i, LOWER] == bounds[i, UPPER]
    return count > settings.EQUATIONS_SHARE * len(bounds)


@kernel
def fitting(matrix: Matrix, bounds: Floats, mass: Floats, stakes: Floats) -> tuple[int, int]:
    height, width = len(bounds), len(mass)
    state = _State(
        mass,
        np.zeros(height),
        np.zeros(width, np.int64),
        np.empty(2 * height, np.int64),
        np.empty(2 * height),
        np.zeros(width + 2, np.int64),
        np.zeros(3, np.int64),
        np.zeros((2, width)),
    )
    counts, before, most = state.counts, np.zeros(width), _most_sweeps(matrix, height, width)
    counts[_LEFT], inset, sweeps, next_look = width, 0.0, 0, settings.FIRST_LOOK
    run, least, earlier, trial = 0, np.inf, np.inf, int(settings.TRIAL_SHARE * most / 2)
    for j in range(width):
        mass[j] = 1.0
    while counts[_LEFT] and sweeps < most:
        backwards = sweeps % 2 == 1
        if sweeps >= settings.FIRST_LOOK and not backwards:
            _go_on(mass, before, min(settings.MOMENTUM, run / (run + 3)))
            run += 1
        failed, squares = _sweep(matrix, bounds, state, backwards, inset)
        if not failed:
            return COLUMNS_WIN, sweeps
        if not squares >= 0:
            break
        if backwards:
            run, least = (0, squares) if squares > settings.RESTART * least else (run, least)
            least = min(least, squares)
        # Equations must be met to the last digits. Stop if the present rate will not get there.
        is_judged = sweeps == 2 * trial and mostly_equations(bounds)
        if is_judged and not squares * (squares / earlier) ** (2 * most / trial) < _TOLERANCE**2:
            break
        earlier = squares if sweeps == trial else earlier
        is_nearly_done = failed < settings.FEW_FAILING * height and sweeps > trial
        share = settings.LATE_INSET if is_nearly_done else settings.INSET
        inset, sweeps = share * np.sqrt(squares / failed), sweeps + 1
        if sweeps == next_look and counts[_LEFT]:
            _look_for_loss(matrix, bounds, state)
            next_look += settings.FIRST_LOOK + 2 * (sweeps // 12)
    if counts[_LEFT]:
        return NOBODY, sweeps
    _add_up_layers(matrix, bounds, state, np.zeros((2, width)), stakes)
    return ROWS_WIN, sweeps
