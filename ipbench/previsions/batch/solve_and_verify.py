"""The compiled loops over cases. Each number that they write has passed `verify`, or is NaN.

The module's name keeps it out of `jit.linking`, so numba compiles the verifier in its usual way.
"""

from typing import NamedTuple

import numpy as np

from ipbench.arrays import Floats, Ints
from ipbench.jit import kernel
from ipbench.previsions.batch import verify
from ipbench.previsions.batch.boxes import fill_cheapest, fill_in_order, flatten
from ipbench.previsions.batch.entropies import Tree, sharpen
from ipbench.previsions.batch.hulls import blend, project


class Room(NamedTuple):
    """A `block` of cases lies with the cases last, so that the processor takes several at a time."""

    block: Floats
    prices: Floats
    sums: Floats
    gamble: Floats
    point: Floats


@kernel(_nrt=False)
def expectations(
    lower: Floats, upper: Floats, gambles: Floats, orders: Ints, found: Floats, room: Room
) -> None:
    """found[0] gets the lower expectations, by case and gamble, and any found[1] the upper ones.

    The limits may have one row for all cases. So may the gambles, and then `orders` sorts each of
    them for each side.
    """
    block, prices, sums, gamble, point = room
    for start in range(0, found.shape[1], len(prices)):
        count = min(len(prices), found.shape[1] - start)
        for i in range(count):
            case = min(start + i, len(lower) - 1)
            for k in range(len(point)):
                block[0, k, i], block[1, k, i] = lower[case, k], upper[case, k]
        for g in range(found.shape[2]):
            for side in range(len(found)):
                sign = 1.0 - 2 * side
                if len(orders):
                    for k in range(len(point)):
                        block[2, k].fill(sign * gambles[0, g, k])
                    fill_in_order(block, orders[side, g], prices, sums[0])
                for i in range(0 if len(orders) else count):
                    case, size = min(start + i, len(lower) - 1), 0.0
                    for k in range(len(point)):
                        gamble[k] = block[2, k, i] = sign * gambles[start + i, g, k]
                        size += abs(gamble[k])
                    prices[i] = np.nan
                    if size < 1e300:
                        prices[i] = fill_cheapest(lower[case], upper[case], gamble, point)
                    for k in range(len(point)):
                        block[3, k, i] = point[k]
                verify.least_expectations(block, prices, sums)
                for i in range(count):
                    found[side, start + i, g] = sign * sums[0, i]


@kernel(_nrt=False)
def reaches(lower: Floats, upper: Floats, found: Floats) -> None:
    """Each outcome's least and greatest probability: its own limit, or what the others' leave."""
    for i in range(len(lower)):
        left, spare = 1.0, -1.0
        for k in range(lower.shape[1]):
            left, spare = left - lower[i, k], spare + upper[i, k]
        for k in range(lower.shape[1]):
            found[0, i, k] = min(max(lower[i, k], upper[i, k] - spare), upper[i, k])
            found[1, i, k] = max(min(upper[i, k], lower[i, k] + left), found[0, i, k])
        if not verify.is_reach(lower[i], upper[i], found[0, i], found[1, i]):
            found[0, i, 0] = found[1, i, 0] = np.nan


@kernel(_nrt=False)
def peaks(lower: Floats, upper: Floats, found: Floats, point: Floats) -> None:
    """How small the largest probability can be."""
    for i in range(len(lower)):
        flatten(lower[i], upper[i], point)
        found[i] = verify.least_peak(lower[i], upper[i], point)


@kernel(_nrt=False)
def greatest_in_boxes(lower: Floats, upper: Floats, found: Floats, point: Floats) -> None:
    """found[0] gets an entropy that is attained, and found[1] one that cannot be passed."""
    for i in range(len(lower)):
        level = flatten(lower[i], upper[i], point)
        found[0, i] = verify.entropy(point) if verify.fits(lower[i], upper[i], point) else np.nan
        found[1, i] = verify.box_ceiling(lower[i], upper[i], point, level)


@kernel
def greatest_in_hulls(points: Floats, found: Floats) -> None:
    """As `greatest_in_boxes`."""
    members, outcomes = points.shape[1:]
    most = min(members, outcomes + 2)
    weights, used, work = np.empty(members), np.empty(most, np.int64), np.empty((most, most))
    spare, q = np.empty((3, max(members, outcomes))), np.empty(outcomes)
    for i in range(len(points)):
        blend(points[i], weights, used, work, spare)
        found[0, i], found[1, i] = verify.hull_ceiling(points[i], weights, q)


@kernel
def memberships(points: Floats, targets: Floats, tolerances: Floats, found: Floats) -> None:
    members, outcomes = points.shape[1:]
    used = np.arange(min(members, outcomes))
    work, weights, gamble = np.empty((len(used), len(used))), np.empty(members), np.empty(outcomes)
    for i in range(len(points)):
        project(points[i], targets[i], used, work, weights, gamble)
        found[i] = verify.is_in_hull(points[i], targets[i], tolerances[i], weights, gamble)


@kernel
def least_in_boxes(lower: Floats, upper: Floats, limit: int, found: Floats) -> None:
    """As `greatest_in_boxes`, where each case may look at `limit` boxes."""
    tree, path = Tree(np.empty(limit, np.int64), np.empty(limit)), np.empty((limit // 2 + 1, 4))
    point, box = np.empty(lower.shape[1]), np.empty((4, lower.shape[1]))
    for i in range(len(lower)):
        size = sharpen(lower[i], upper[i], point, tree, path)
        found[0, i] = verify.entropy(point) if verify.fits(lower[i], upper[i], point) else np.nan
        outcomes, numbers = tree.outcomes[:size], tree.numbers[:size]
        found[1, i] = verify.box_floor(lower[i], upper[i], outcomes, numbers, box, path)
