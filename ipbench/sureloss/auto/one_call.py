"""`auto`'s attempts at a dense set, and the verifier's check, in one compiled call.

On a small set, each step taken in Python would cost more than the whole solve.
"""

import numpy as np
from numba import types

from ipbench.arrays import Floats
from ipbench.jit import kernel, part
from ipbench.lp.kernels.scaling import column_scales
from ipbench.lp.simplex.dual import repair
from ipbench.lp.simplex.tableau import Tableau
from ipbench.protocol import KernelCall, Value
from ipbench.sureloss.auto.game import COLUMNS_WIN, ROWS_WIN, Game
from ipbench.sureloss.auto.stages import attempt, conclude
from ipbench.sureloss.sets.storage import read_only
from ipbench.sureloss.verify.floats import PASSED, first_failure

LEFT_OVER, FOUND_AVOIDS, FOUND_LOSS = range(3)
_READ_ONLY = types.Array(types.float64, 2, "C", readonly=True)


# Writable and read-only arrays then share the one compiled copy of what this calls.
@kernel(nogil=False, unroll=False, locals={"matrix": _READ_ONLY})
def decide_dense(gambles: Floats, verify: bool) -> tuple[int, Floats, int, int]:
    """The verdict or LEFT_OVER, its certificate, the iterations, and a place in STAGES.

    With `verify`, a verdict is returned only if the verifier passes it.
    """
    matrix, scales, iterations = gambles, np.empty(0), 0
    height, width = matrix.shape
    while True:
        winner, weights, taken, stage = attempt(matrix, scales, verify)
        iterations += taken
        if winner in (COLUMNS_WIN, ROWS_WIN):
            break
        if len(scales):
            return LEFT_OVER, weights, iterations, stage
        scales = column_scales(matrix, height, width, False)
    loss = winner == ROWS_WIN
    if (
        verify
        and first_failure(matrix, width if loss else height, weights, loss, loss)[0] != PASSED
    ):
        return LEFT_OVER, weights, iterations, stage
    return FOUND_LOSS if loss else FOUND_AVOIDS, weights, iterations, stage


def auto_kernels(**_: Value) -> list[KernelCall]:
    """`decide_dense`, and the parts that it reaches last. Another core can have them ready by then."""
    floats, ints = np.zeros((1, 1)), np.zeros(1, np.int64)
    game = Game(1, 1, False, floats, floats, ints, floats, floats)
    matrix = read_only(floats)
    return [
        (decide_dense, (floats, True)),
        (part(conclude), (matrix, game, 0.0)),
        (part(repair), (Tableau(floats, floats, floats, ints), 0, 0.0)),
        (part(column_scales), (matrix, 1, 1, False)),
        (part(first_failure), (matrix, 1, np.zeros(1), True, True)),
    ]
