"""The least expectation, and the flattest point, of one box. Nothing here is trusted."""

import numpy as np

from ipbench.arrays import Floats, Ints
from ipbench.jit import kernel, subkernel


# Only finite numbers come here, and knowing that lets the compiler take several at a time.
@kernel(_nrt=False, fastmath=True)
def fill_cheapest(lower: Floats, upper: Floats, gamble: Floats, point: Floats) -> float:
    """`Box.minimise` of `engines/sparse/formulas.py`, with a search in place of its sort.

    From the lower limits, fill the outcomes that are worth least. Returns the worth of the last one.
    """
    left, room, low, high = 1.0, 0.0, gamble[0], gamble[0]
    for k in range(len(gamble)):
        left, room = left - lower[k], room + (upper[k] - lower[k])
        low, high = min(low, gamble[k]), max(high, gamble[k])
    # The outcomes worth less than `low` have the room `passed`, and those up to `high` have `room`.
    passed = 0.0
    while low < high:
        share = min(max((left - passed) / max(room - passed, 1e-300), 0.1), 0.9)
        guess = low + share * (high - low)
        guess = guess if low <= guess < high else low
        under, below, above = 0.0, low, high
        for k in range(len(gamble)):
            worth = gamble[k]
            under += (upper[k] - lower[k]) * (worth <= guess)
            below = max(below, worth if worth <= guess else low)
            above = min(above, high if worth <= guess else worth)
        if under >= left:
            high, room = below, under
        else:
            low, passed = above, under
    share = min(max((left - passed) / max(room - passed, 1e-300), 0.0), 1.0)
    for k in range(len(gamble)):
        own = 1.0 if gamble[k] < low else share if gamble[k] == low else 0.0
        point[k] = lower[k] + own * (upper[k] - lower[k])
    return low


@subkernel
def fill_in_order(block: Floats, order: Ints, prices: Floats, left: Floats) -> None:
    """`fill_cheapest` for cases that share a sorted gamble. `block` is as the verifier takes it."""
    for i in range(len(prices)):
        left[i], prices[i] = 1.0, block[2, order[0], i]
    for k in range(len(order)):
        lower = block[0, k]
        for i in range(len(prices)):
            left[i] -= lower[i]
    for k in order:
        lower, upper, worth, point = block[0, k], block[1, k], block[2, k, 0], block[3, k]
        for i in range(len(prices)):
            rest, price = left[i], prices[i]
            added = max(min(rest, upper[i] - lower[i]), 0.0)
            point[i], left[i] = lower[i] + added, rest - added
            prices[i] = worth if added > 0 else price


@subkernel
def flatten(lower: Floats, upper: Floats, point: Floats) -> float:
    """The point that is at one level wherever its limits allow. Returns that level.

    It has the greatest entropy, and the least largest probability. Each round shares the free mass
    equally, and fixes the outcomes on the side that misses its limits by more (Bitran and Hax).
    """
    low, high, level = -np.inf, np.inf, 0.0
    while True:
        left, free = 1.0, 0
        for k in range(len(point)):
            point[k] = lower[k] if lower[k] >= high else upper[k] if upper[k] <= low else -1.0
            left, free = left - max(point[k], 0.0), free + (point[k] < 0)
        level, excess, deficit = left / free if free else level, 0.0, 0.0
        for k in range(len(point)):
            if point[k] < 0:
                point[k] = min(max(level, lower[k]), upper[k])
                excess += max(lower[k] - level, 0.0)
                deficit += max(level - upper[k], 0.0)
        if excess > deficit:
            high = level
        elif deficit > excess:
            low = level
        else:
            return level
