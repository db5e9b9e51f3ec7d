"""Check one case's certificates. Each test is written so that a NaN fails it."""

import math

import numpy as np

from ipbench.arrays import Floats, Ints
from ipbench.jit import subkernel

# Of a probability, or as a share of a gamble's size. Rounding is far smaller.
TOLERANCE = 1e-11
# The error allowed in an entropy, in bits.
ENTROPY_ERROR = 1e-9


@subkernel
def fits(lower: Floats, upper: Floats, point: Floats) -> bool:
    total, inside = 0.0, 0
    for k in range(len(point)):
        total += point[k]
        inside += (point[k] >= lower[k] - 1e-15) & (point[k] <= upper[k] + 1e-15)
    return inside == len(point) and abs(total - 1) <= TOLERANCE


@subkernel
def least_expectations(block: Floats, prices: Floats, sums: Floats) -> None:
    """sums[0] gets each point's expectation if no point of its box gives less, and otherwise NaN.

    `block` has the lower limits, upper limits, gambles and points, each by outcome and case. Stake
    gamble − price on each lower limit where that is positive, and on the upper one elsewhere.
    """
    value, safe, size, total = sums[0], sums[1], sums[2], sums[3]
    for i in range(len(prices)):
        value[i], safe[i], size[i], total[i] = 0.0, prices[i], abs(prices[i]), 0.0
    for k in range(block.shape[1]):
        lower, upper, gamble, point = block[0, k], block[1, k], block[2, k], block[3, k]
        for i in range(len(prices)):
            low, high, stake = lower[i], upper[i], gamble[i] - prices[i]
            safe[i] += stake * (low if stake > 0 else high)
        for i in range(len(prices)):
            value[i] += point[i] * gamble[i]
            size[i] += abs(point[i] * gamble[i])
        for i in range(len(prices)):
            p = point[i]
            total[i] += p if (p >= lower[i] - 1e-15) & (p <= upper[i] + 1e-15) else np.nan
    for i in range(len(prices)):
        is_tight = (abs(value[i] - safe[i]) <= TOLERANCE * size[i]) & (size[i] < np.inf)
        value[i] = value[i] if is_tight & (abs(total[i] - 1) <= TOLERANCE) else np.nan


@subkernel
def is_reach(lower: Floats, upper: Floats, least: Floats, most: Floats) -> bool:
    """The other outcomes can make up the rest of each value, and some limit stops it there."""
    lows, highs, good = 0.0, 0.0, 0
    for k in range(len(lower)):
        lows, highs = lows + lower[k], highs + upper[k]
    for k in range(len(lower)):
        under = min(least[k] - lower[k], least[k] + (highs - upper[k]) - 1)
        over = min(upper[k] - most[k], 1 - most[k] - (lows - lower[k]))
        good += (
            (abs(under) <= TOLERANCE) & (abs(over) <= TOLERANCE) & (least[k] <= most[k] + TOLERANCE)
        )
    return good == len(lower)


@subkernel
def least_peak(lower: Floats, upper: Floats, point: Floats) -> float:
    """The point's largest probability if no point of the box has a smaller one, and otherwise NaN."""
    peak, room, is_forced = 0.0, 0.0, False
    for k in range(len(point)):
        peak = max(peak, point[k])
    for k in range(len(point)):
        room += min(upper[k], peak - TOLERANCE)
        is_forced |= lower[k] >= peak - TOLERANCE
    return peak if (is_forced or room < 1) and fits(lower, upper, point) else np.nan


@subkernel
def is_in_hull(
    points: Floats, target: Floats, tolerance: float, weights: Floats, gamble: Floats
) -> float:
    """1, 0, or NaN if neither certificate holds.

    For 1, the mixture is within the tolerance of the target. For 0, each member values the gamble
    above every point that is so near.
    """
    total, size, near, above = 0.0, 0.0, 0, 0
    for m in range(len(points)):
        total += weights[m] if weights[m] >= 0 else np.nan
    for k in range(len(target)):
        mixed, size = 0.0, size + abs(gamble[k])
        for m in range(len(points)):
            mixed += weights[m] * points[m, k]
        near += abs(mixed / total - target[k]) <= tolerance
    for m in range(len(points)):
        lead = 0.0
        for k in range(len(target)):
            lead += gamble[k] * (points[m, k] - target[k])
        above += lead > (tolerance + TOLERANCE) * size
    return 1.0 if near == len(target) else 0.0 if above == len(points) else np.nan


@subkernel
def bits(p: float) -> float:
    return 0.0 if p <= 0 else -p * math.log2(p)


@subkernel
def entropy(point: Floats) -> float:
    total = 0.0
    for k in range(len(point)):
        total += bits(point[k])
    return total


@subkernel
def box_ceiling(lower: Floats, upper: Floats, point: Floats, level: float) -> float:
    """No point of the box has a greater entropy.

    For any mass function q, an entropy is at most the expectation of −log q (Gibbs). Here q is the
    point, and the expectation is bounded by stakes as in `least_expectations`.
    """
    price = -math.log2(max(level, 1e-300))
    ceiling, total = price, 0.0
    for k in range(len(point)):
        q = max(point[k], 1e-300)
        stake = 0.0 if q == level else -math.log2(q) - price
        ceiling, total = ceiling + stake * (upper[k] if stake > 0 else lower[k]), total + q
    return ceiling + math.log2(total)


@subkernel
def hull_ceiling(points: Floats, weights: Floats, q: Floats) -> tuple[float, float]:
    """The entropy of a mixture, and a value that no mixture passes. `q` is overwritten."""
    total, smoothed, attained, ceiling = 0.0, 0.0, 0.0, 0.0
    for m in range(len(points)):
        total += weights[m] if weights[m] >= 0 else np.nan
    for k in range(len(q)):
        p = 0.0
        for m in range(len(points)):
            p += weights[m] * points[m, k]
        p /= total
        attained += bits(p)
        # Any positive q gives a ceiling, and this one gives a close one.
        p = (p if p > 0 else 0.0) + 1e-10 / len(q)
        q[k], smoothed = -math.log2(p), smoothed + p
    for m in range(len(points)):
        expected = 0.0
        for k in range(len(q)):
            expected += points[m, k] * q[k]
        ceiling = max(ceiling, expected)
    return attained, ceiling + math.log2(smoothed)


@subkernel
def box_floor(
    lower: Floats, upper: Floats, outcomes: Ints, numbers: Floats, box: Floats, path: Floats
) -> float:
    """No point of the box has a smaller entropy, by an `entropies.Tree`. It is 0 if that is no tree.

    In a leaf, each −p log p − price · p is concave, and so least at one of its limits. `box` has
    room for those limits and their terms, and `path` for the cuts above a leaf.
    """
    for k in range(len(lower)):
        box[0, k], box[1, k], box[2, k], box[3, k] = (
            lower[k],
            upper[k],
            bits(lower[k]),
            bits(upper[k]),
        )
    floor, depth = np.inf, 0
    for node in range(len(outcomes)):
        k, number = outcomes[node], numbers[node]
        if k >= 0:
            if not (k < len(lower) and box[0, k] <= number <= box[1, k] and depth < len(path)):
                return 0.0
            path[depth, 0], path[depth, 1], path[depth, 2], path[depth, 3] = (
                k,
                0,
                box[0, k],
                box[2, k],
            )
            box[0, k], box[2, k], depth = number, bits(number), depth + 1
            continue
        own = number
        for j in range(len(lower)):
            own += min(box[2, j] - number * box[0, j], box[3, j] - number * box[1, j])
        # A larger price would hide an error in rounding. No chord is steeper than 1,100.
        floor = min(floor, own) if abs(number) <= 1e4 else 0.0
        while depth and path[depth - 1, 1]:
            depth -= 1
            box[1, int(path[depth, 0])], box[3, int(path[depth, 0])] = (
                path[depth, 2],
                path[depth, 3],
            )
        if not depth:
            return max(floor, 0.0)
        k, last = int(path[depth - 1, 0]), path[depth - 1]
        cut, term = box[0, k], box[2, k]
        box[0, k], box[2, k] = last[2], last[3]
        last[1], last[2], last[3] = 1, box[1, k], box[3, k]
        box[1, k], box[3, k] = cut, term
    return 0.0
