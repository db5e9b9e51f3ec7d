"""What a pass or two can settle: crossed bounds, equal probabilities, one outcome, intervals."""

import numpy as np

from ipbench.arrays import Floats
from ipbench.jit import kernel
from ipbench.lp.kernels.products import Matrix
from ipbench.model.statements import LOWER, UPPER
from ipbench.sureloss.auto.game import COLUMNS_WIN, NOBODY, ROWS_WIN

# Bounds that miss each other by a smaller share are tried as a tie, which avoids sure loss.
_TIE = 1e-10
# Stakes on bounds that cross by a smaller share would not lose by more than rounding.
_ROUNDING = 1e-14


@kernel
def presolve(matrix: Matrix, bounds: Floats, mass: Floats, stakes: Floats) -> tuple[int, int]:
    """Look for a row whose bounds cross, and try all outcomes alike and each alone."""
    values, columns, starts = matrix
    # Each outcome's broken rows, less the `broken` ones that fail where their feature is 0.
    more, broken, uniform = np.zeros(len(mass), np.int64), np.int64(0), True
    for i in range(len(bounds)):
        low, high, whole = bounds[i, LOWER], bounds[i, UPPER], 0.0
        at_zero, largest = np.int64(not low <= 0 <= high), 0.0
        for at in range(starts[i], starts[i + 1]):
            whole, largest = whole + values[at], max(largest, abs(values[at]))
            more[columns[at]] += np.int64((values[at] < low) | (values[at] > high)) - at_zero
        if low - high > _ROUNDING * (largest + abs(low)):
            stakes[i, LOWER] = stakes[i, UPPER] = 1.0
            return ROWS_WIN, 0
        broken, uniform = broken + at_zero, uniform and low <= whole / len(mass) <= high
    for j in range(len(mass)):
        if uniform:
            mass[j] = 1.0
        elif broken + more[j] == 0:
            mass[j] = 1.0
            return COLUMNS_WIN, 0
    return COLUMNS_WIN if uniform else NOBODY, 0


@kernel
def intervals(matrix: Matrix, bounds: Floats, mass: Floats, stakes: Floats) -> tuple[int, int]:
    """If each row has one entry, the bounds on the probabilities need only straddle a sum of 1."""
    values, columns, starts = matrix
    # For each outcome and side: the tightest limit, and 1 + the place in `stakes` of its bound.
    limits, sources = np.zeros((len(mass), 2)), np.zeros((len(mass), 2), np.int64)
    for j in range(len(mass)):
        limits[j, UPPER] = 2.0
    for i in range(len(bounds)):
        if starts[i + 1] != i + 1 or values[i] == 0:
            return NOBODY, 0
        for side in range(2):
            own, limit = side if values[i] > 0 else 1 - side, bounds[i, side] / values[i]
            if (limit - limits[columns[i], own]) * (1 - 2 * own) > 0:
                limits[columns[i], own], sources[columns[i], own] = limit, 1 + 2 * i + side
    least, most, crossed = 0.0, 0.0, -1
    for j in range(len(mass)):
        least, most = least + limits[j, LOWER], most + limits[j, UPPER]
        crossed = j if limits[j, LOWER] * (1 - _TIE) > limits[j, UPPER] else crossed
    if crossed < 0 and least <= 1 + _TIE and most >= 1 - _TIE:
        share = min(max((1 - least) / (most - least), 0.0), 1.0) if most > least else 0.0
        for j in range(len(mass)):
            mass[j] = limits[j, LOWER] + share * (limits[j, UPPER] - limits[j, LOWER])
        return COLUMNS_WIN, 0
    for j in range(len(mass)):
        for own in range(2):
            is_needed = j == crossed if crossed >= 0 else own == (LOWER if least > 1 else UPPER)
            if is_needed and sources[j, own]:
                i, side = divmod(sources[j, own] - 1, 2)
                stakes[i, side] = 1 / abs(values[i])
    return ROWS_WIN, 0
