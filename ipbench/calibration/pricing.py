"""MacDonald's searches for a sign vector of low f(s) = Σ_{k<l} W_kl·s_k·s_l, with s₁ held at +1.

`descend` is the flipping algorithm (2020, section 5), and `advanced` that of section 5.1.
"""

import numpy as np

from ipbench.arrays import Floats, Ints
from ipbench.calibration.search import copy, find_field, flip
from ipbench.jit import kernel
from ipbench.lp.kernels.blas import dot

# A flip that gains less than this share of the largest field is rounding.
_NOISE = 1e-13


@kernel
def usual_start(board: Floats, signs: Floats) -> None:
    for k in range(len(signs)):
        signs[k] = -1.0 if board[0, k] > 0 else 1.0


@kernel
def descend(board: Floats, signs: Floats, field: Floats, work: Ints) -> float:
    """Make the best single flip until none lowers f, and return f.

    `work[1]` counts the rounds, in each of which every single flip is weighed. The last makes none.
    """
    find_field(board, signs, field)
    while True:
        work[1] += 1
        best, largest = 0, 0.0
        for k in range(1, len(signs)):
            if signs[k] * field[k] > largest:
                best, largest = k, signs[k] * field[k]
        value = dot(signs, field) / 2
        if largest <= _NOISE * (1 + abs(value)):
            return value
        flip(board, signs, field, best)


@kernel
def _best_set(board: Floats, signs: Floats, field: Floats, count: int, work: Ints) -> bool:
    """Apply the best set of `count` flips, if any lowers f. Each set tried uses up one of `work[0]`."""
    size, here = len(signs), dot(signs, field) / 2
    chosen, changes = np.zeros(count, np.int64), np.zeros(count + 1)
    best, least = signs.copy(), -_NOISE * (1 + abs(here))
    depth, k, found = 0, 1, False
    while depth >= 0 and work[0] > 0:
        if k > size - count + depth:
            depth -= 1
            if depth >= 0:
                flip(board, signs, field, chosen[depth])
                k = chosen[depth] + 1
            continue
        change = changes[depth] - 2 * signs[k] * field[k]
        if depth + 1 < count:
            chosen[depth], changes[depth + 1] = k, change
            flip(board, signs, field, k)
            depth += 1
        elif change < least:
            least, found = change, True
            copy(signs, best)
            best[k] = -best[k]
        k += 1
        work[0] -= 1
    copy(best, signs)
    find_field(board, signs, field)
    return found


@kernel
def advanced(board: Floats, signs: Floats, field: Floats, below: float, work: Ints) -> bool:
    """Descend, and flip ever larger sets at each dead end, until f is under `below`.

    False means that no sign vector is that low, unless `work[0]` has run out.
    """
    usual_start(board, signs)
    while descend(board, signs, field, work) >= below:
        count = 2
        while count < len(signs) and not _best_set(board, signs, field, count, work):
            count += 1
        if count >= len(signs):
            return False
    return True
