"""`auto` on a small array, and the verifier's check, in one compiled call.

A second call from Python would cost a fifth of the time on the smallest sets. The module's name keeps
it out of `jit.linking`, so numba compiles it, and the verifier in it, in its usual way.
"""

import numpy as np
from numba import types

from ipbench.arrays import Bools, Floats, Ints, read_only
from ipbench.jit import kernel, part
from ipbench.lp.kernels.scaling import column_scales
from ipbench.lp.simplex.dual import repair
from ipbench.lp.simplex.tableau import Tableau
from ipbench.protocol import KernelCall, Value
from ipbench.sureloss.auto.game import COLUMNS_WIN, NOBODY, ROWS_WIN, Game
from ipbench.sureloss.auto.stages import Outcome, conclude, solve_alone
from ipbench.sureloss.verify.floats import PASSED, first_failure

_READ_ONLY = types.Array(types.float64, 2, "C", readonly=True)


# Writable and read-only arrays then share the one compiled copy of what this calls.
@kernel(nogil=False, locals={"matrix": _READ_ONLY})
def solve_small(gambles: Floats, verify: bool, may_hand_over: bool) -> Outcome:
    """With `verify`, there is a winner only if the probabilities pass, or the stakes are clear."""
    matrix = gambles
    winner, weights, iterations, stage = solve_alone(matrix, verify, may_hand_over)
    loss = winner == ROWS_WIN
    if verify and (loss or winner == COLUMNS_WIN):
        others = matrix.shape[1] if loss else len(matrix)
        winner = (
            winner if first_failure(matrix, others, weights, loss, verify)[0] == PASSED else NOBODY
        )
    return winner, weights, iterations, stage


@kernel
def solve_each(
    entries: Floats,
    shapes: Ints,
    starts: Ints,
    avoids: Bools,
    probabilities: Floats,
    stakes: Floats,
    iterations: Ints,
) -> None:
    """For sets laid end to end. One that is left open keeps its entries as they were."""
    for k in range(len(shapes)):
        height, width = shapes[k, 0], shapes[k, 1]
        gambles = entries[starts[k] : starts[k + 1]].reshape((height, width))
        winner, weights, taken, _ = solve_small(gambles, True, True)
        loss = winner == ROWS_WIN
        if loss or winner == COLUMNS_WIN:
            avoids[k], iterations[k] = not loss, taken
            row = stakes[k] if loss else probabilities[k]
            for i, weight in enumerate(weights):
                row[i] = weight


def auto_kernels(**_: Value) -> list[KernelCall]:
    """`solve_small`, and the parts that it reaches last. Another core can have them ready by then."""
    floats, ints = np.zeros((1, 1)), np.zeros(1, np.int64)
    game = Game(1, 1, False, floats, floats, ints, floats, floats)
    matrix = read_only(floats)
    return [
        (solve_small, (floats, True, True)),
        (first_failure, (matrix, 1, np.zeros(1), True, True)),
        (part(conclude), (matrix, game, 0.0)),
        (part(repair), (Tableau(floats, floats, floats, ints), 0, 0.0)),
        (part(column_scales), (matrix, 1, 1, False)),
    ]
