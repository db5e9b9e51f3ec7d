"""`auto`'s first attempt and the verifier's check in one compiled call.

On a small set, each step taken in Python would cost more than the whole solve.
"""

import numpy as np
from numba import types

from ipbench.arrays import Floats
from ipbench.jit import any_bool, kernel
from ipbench.sureloss.auto.stages import attempt
from ipbench.sureloss.game import COLUMNS_WIN, ROWS_WIN
from ipbench.sureloss.verifier import PASSED, first_failure

LEFT_OVER, FOUND_AVOIDS, FOUND_LOSS = range(3)


# Writable and read-only arrays then share the one compiled copy of what this calls.
@kernel(locals={"matrix": types.Array(types.float64, 2, "C", readonly=True)})
def decide_and_verify(gambles: Floats) -> tuple[int, Floats, int, int]:
    """The verified verdict or LEFT_OVER, its certificate, the first-order steps, and the pivots."""
    matrix = gambles
    winner, weights, steps, pivots = attempt(matrix, any_bool(False), np.empty(0))
    loss = winner == ROWS_WIN
    others = matrix.shape[1] if loss else matrix.shape[0]
    if (loss or winner == COLUMNS_WIN) and first_failure(
        matrix, others, weights, loss, loss
    ) == PASSED:
        return FOUND_LOSS if loss else FOUND_AVOIDS, weights, steps, pivots
    return LEFT_OVER, weights, steps, pivots
