"""What both tableau methods share: the first phase's rows, its ratio test and its ending.

A table has m rows and a cost row below them. Its first m columns are G, the accumulated row
operations, which start as the identity above a row of −1.

These are MacDonald's methods (2020, sections 3 and 4), and the suite reports their pivot counts
beside the thesis's. So they follow its rules: a first phase with artificial variables, in a tableau
that takes columns as a search produces them. The simplex methods in `ipbench.lp` need the whole
matrix, which has 2^(d−1) columns, and pivot by other rules.
"""

import numpy as np

from ipbench.arrays import Floats, Ints
from ipbench.calibration.problem import CLOSE_ENOUGH, TOLERANCE
from ipbench.jit import kernel

SOLVED, NO_COLUMN, PAUSED, GAVE_UP = range(4)
ARTIFICIAL = -1

# Ratios closer than this are tied.
_TIE = 1e-13


def start(right_side: Floats, more_columns: int = 0) -> tuple[Floats, Floats, Floats]:
    """The table, the sign σ by which each row is multiplied, and the basic values."""
    count = len(right_side)
    table = np.zeros((count + 1, count + more_columns))
    np.fill_diagonal(table[:count], 1.0)
    table[count, :count] = -1.0
    return table, np.where(right_side < 0, -1.0, 1.0), np.abs(right_side)


@kernel
def is_solved(values: Floats, owners: Ints) -> bool:
    left = 0.0
    for i in range(len(values)):
        left += values[i] * (owners[i] == ARTIFICIAL)
    return left <= CLOSE_ENOUGH


@kernel
def leaving_row(table: Floats, values: Floats, column: Floats) -> int:
    """The ratio test, or −1. Ties go to the lexicographically least row of G, so nothing cycles."""
    best = -1
    for i in range(len(values)):
        if column[i] > TOLERANCE:
            gap = -1.0 if best < 0 else values[i] / column[i] - values[best] / column[best]
            j = 0
            while abs(gap) <= _TIE and j < len(values):
                gap, j = table[i, j] / column[i] - table[best, j] / column[best], j + 1
            best = i if gap < 0 else best
    return best


@kernel
def move(values: Floats, column: Floats, row: int) -> None:
    step = values[row] / column[row]
    for i in range(len(values)):
        values[i] = max(values[i] - step * column[i], 0.0)
    values[row] = step
