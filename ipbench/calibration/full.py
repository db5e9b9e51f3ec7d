"""Methods that write out all 2^(d−1) columns: the full tableau, and HiGHS.

The tableau is that of MacDonald (2020, sections 3.1 to 3.3). `pivoting` says why it has its own code.
"""

import numpy as np

from ipbench.arrays import Floats, Ints
from ipbench.calibration import pivoting
from ipbench.calibration.pivoting import is_solved, leaving_row, move
from ipbench.calibration.problem import (
    FEASIBLE,
    INFEASIBLE,
    TOLERANCE,
    Target,
    columns_of,
    equations,
    every_sign_vector,
    mixture_of,
    right_side,
    separation_of,
)
from ipbench.errors import TooLargeError
from ipbench.jit import kernel
from ipbench.lp.highs import ALGORITHMS, Solver
from ipbench.lp.kernels.blas import add_multiple
from ipbench.lp.program import LinearProgram
from ipbench.protocol import Answer

# At these sizes the tableau takes 800 MB, and HiGHS about 2 GB.
_MOST_IN_TABLEAU, _MOST_IN_HIGHS = 20, 18
_PIVOTS_PER_ROW = 200


def first_phase(matrix: Floats, right: Floats) -> tuple[int, Floats, Floats, Ints]:
    """Find w ≥ 0 with matrix·w = right, for any matrix.

    Returns why it stopped, w, the row multipliers, and the column and row of each pivot.
    """
    count, width = matrix.shape
    table, signs, values = pivoting.start(right, width)
    np.multiply(matrix, signs[:, None], out=table[:count, count:])
    table[count, count:] = -signs @ matrix
    owners = np.full(count, pivoting.ARTIFICIAL)
    trace = np.empty((_PIVOTS_PER_ROW * count, 2), dtype=np.int64)
    reason, pivots = _iterate(table, values, owners, trace)
    weights = np.zeros(width)
    weights[owners[owners >= 0]] = values[owners >= 0]
    return reason, weights, table[count, :count] * signs, trace[:pivots]


@kernel
def _iterate(table: Floats, values: Floats, owners: Ints, trace: Ints) -> tuple[int, int]:
    count, column = len(values), np.empty(len(table))
    costs = table[count][count:]
    for pivots in range(len(trace)):
        if is_solved(values, owners):
            return pivoting.SOLVED, pivots
        entering, least = -1, -TOLERANCE
        for j in range(len(costs)):
            if costs[j] < least:
                entering, least = j, costs[j] - 1e-13
        if entering < 0:
            return pivoting.NO_COLUMN, pivots
        for i in range(len(table)):
            column[i] = table[i, count + entering]
        row = leaving_row(table, values, column)
        if row < 0:
            return pivoting.GAVE_UP, pivots
        move(values, column, row)
        for j in range(table.shape[1]):
            table[row, j] /= column[row]
        for i in range(len(table)):
            if i != row and column[i] != 0:
                add_multiple(table[i], -column[i], table[row])
        owners[row] = trace[pivots, 0] = entering
        trace[pivots, 1] = row
    return pivoting.GAVE_UP, len(trace)


def full_tableau(target: Target) -> Answer:
    _refuse_past(_MOST_IN_TABLEAU, target)
    signs = every_sign_vector(target.size)
    reason, weights, multipliers, trace = first_phase(columns_of(target, signs), right_side(target))
    if reason == pivoting.SOLVED:
        return Answer(FEASIBLE, mixture_of(signs, weights), len(trace))
    if reason == pivoting.NO_COLUMN:
        return Answer(INFEASIBLE, separation_of(target, -multipliers), len(trace))
    return Answer(None, iterations=len(trace), message="the pivots ran out, or rounding won")


def highs(target: Target, algorithm: str = "dual-simplex") -> Answer:
    _refuse_past(_MOST_IN_HIGHS, target)
    signs, right = every_sign_vector(target.size), right_side(target)
    program = LinearProgram(0.0, columns_of(target, signs), right, right)
    options = ALGORITHMS[algorithm] | {"presolve": "off", "primal_feasibility_tolerance": 1e-10}
    solver = Solver(program, **options)
    found = solver.solve()
    if found.optimal:
        return Answer(FEASIBLE, mixture_of(signs, found.values), found.iterations, found.seconds)
    ray = solver.dual_ray() if found.status == "infeasible" else None
    if ray is None:
        return Answer(None, iterations=found.iterations, message=f"HiGHS ended as {found.status}")
    proof = separation_of(target, ray * np.sign(ray @ right))
    return Answer(INFEASIBLE, proof, found.iterations, found.seconds)


def _refuse_past(most: int, target: Target) -> None:
    if target.size > most:
        gigabytes = 8e-9 * equations(target.size) * 2.0 ** min(target.size - 1, 900)
        raise TooLargeError(
            f"the full LP at d = {target.size} takes {gigabytes:.3g} GB; this method stops at {most}"
        )
