"""The checks of `verify.SetCheck` for one gamble with no condition, compiled. No solver uses them."""

import numpy as np

from ipbench.arrays import Floats
from ipbench.jit import kernel
from ipbench.lp.exact.verify import ROUNDING, TOLERANCE

_EPSILON = float(np.finfo(float).eps)


@kernel
def checked_bounds(
    features: Floats, bounds: Floats, gamble: Floats, points: Floats, stakes: Floats
) -> Floats:
    """The gamble's two bounds, or nothing unless all is proved. Each test is one that a NaN fails.

    The first point and stakes are for the gamble, and the second for its negative.
    """
    found, left, width = np.zeros(len(points)), np.empty(len(gamble)), len(gamble)
    least, most, holds = np.inf, -np.inf, True
    for value in gamble:
        least, most = min(least, value), max(most, value)
    for turn in range(len(points)):
        point, sign, whole, rounding = points[turn], 1 - 2 * turn, 0.0, 0.0
        for j in range(width):
            holds &= point[j] >= 0
            whole, left[j] = whole + point[j], sign * gamble[j]
        for k in range(bounds.size):
            row, side, stake = k // 2, 1 - 2 * (k % 2), stakes[turn, k]
            bound, gain, size = bounds[row, k % 2], 0.0, 0.0
            holds &= stake >= 0
            for j in range(width if abs(bound) < np.inf else 0):
                term = side * (features[row, j] - bound) * point[j]
                gain, size = gain + term, size + abs(term)
            holds &= gain >= -TOLERANCE * size
            for j in range(width if stake > 0 else 0):
                paid = stake * side * (features[row, j] - bound)
                left[j], rounding = left[j] - paid, max(rounding, _EPSILON * abs(paid))
        for j in range(width):
            found[turn] += point[j] / whole * gamble[j]
        allowed = TOLERANCE * (most - least) + ROUNDING * max(-least, most) - width * rounding
        for j in range(width):
            holds &= sign * found[turn] - left[j] <= allowed
    return found if holds else found[:0]
