"""`auto`'s attempts and the verifier's check in one compiled call.

On a small set, each step taken in Python would cost more than the whole solve.
"""

import numpy as np
from numba import types

from ipbench.arrays import Floats
from ipbench.jit import any_bool, kernel
from ipbench.lp.kernels.scaling import column_scales
from ipbench.sureloss.auto.stages import attempt
from ipbench.sureloss.game import COLUMNS_WIN, ROWS_WIN, UNSCALED
from ipbench.sureloss.verifier import PASSED, first_failure

LEFT_OVER, FOUND_AVOIDS, FOUND_LOSS = range(3)


# Writable and read-only arrays then share the one compiled copy of what this calls.
@kernel(nogil=False, locals={"matrix": types.Array(types.float64, 2, "C", readonly=True)})
def decide_and_verify(gambles: Floats) -> tuple[int, Floats, int, int]:
    """The verified verdict or LEFT_OVER, its certificate, the iterations, and a place in STAGES."""
    matrix = gambles
    (height, width), no = matrix.shape, any_bool(False)
    winner, weights, iterations, stage = attempt(matrix, no, np.empty(0))
    if winner == UNSCALED:
        winner, weights, iterations, stage = attempt(
            matrix, no, column_scales(matrix, height, width, no)
        )
    loss, verdict = winner == ROWS_WIN, LEFT_OVER
    if (loss or winner == COLUMNS_WIN) and (
        first_failure(matrix, width if loss else height, weights, loss, loss) == PASSED
    ):
        verdict = FOUND_LOSS if loss else FOUND_AVOIDS
    return verdict, weights, iterations, stage
