"""cddlib in floating point. It has no presolve, tolerances or time limit, and gives no count."""

from collections.abc import Callable
from time import perf_counter
from typing import Any

import cdd
import numpy as np

from ipbench.arrays import Floats
from ipbench.lp.program import LinearProgram
from ipbench.memory import require_memory
from ipbench.sureloss.solvers.interface import Request, Run, costs, inequalities

_ALGORITHMS = {
    "dual-simplex": cdd.LPSolverType.DUAL_SIMPLEX,
    "criss-cross": cdd.LPSolverType.CRISS_CROSS,
}
_FEASIBLE = {
    cdd.LPStatusType.OPTIMAL: True,
    cdd.LPStatusType.INCONSISTENT: False,
    cdd.LPStatusType.STRUC_INCONSISTENT: False,
}
# For each entry of the dense table, in Python and in cddlib, and of cddlib's square basis matrix.
_BYTES_PER_ENTRY, _BYTES_PER_BASIS_ENTRY = 200, 64


def run(
    program: LinearProgram, request: Request, library: Any = cdd, number: Callable[..., Any] = float
) -> Run:
    """`library` is the module that computes, with entries of the type `number`."""
    system, columns = inequalities(program), program.matrix.shape[1]
    count, equalities = len(system.bounds), system.equalities
    job = f"cddlib on {count:,} inequalities in {columns:,} variables"
    needed = (_BYTES_PER_ENTRY * count + _BYTES_PER_BASIS_ENTRY * columns) * columns
    require_memory(needed, job, "Try another form, or the method auto.")
    # A row (b, a) means b + a·x ≥ 0, so an equality takes two. The objective comes last.
    table = np.c_[-system.bounds, system.matrix.toarray()]
    table = np.vstack([table, -table[:equalities], np.r_[0.0, -costs(program)]])
    rows = table.tolist() if number is float else _converted(table, number)
    problem = library.linprog_from_array(rows, cdd.LPObjType.MAX)
    start = perf_counter()
    try:
        library.linprog_solve(problem, _ALGORITHMS[request.algorithm])
        feasible = _FEASIBLE.get(problem.status)
    except RuntimeError:  # This is how it reports cycling.
        feasible = None
    seconds = perf_counter() - start
    values, weights = np.zeros(columns), np.zeros(count + equalities)
    if feasible is not None:
        values = np.array(problem.primal_solution, dtype=float)
        for row, weight in problem.dual_solution:
            weights[row] = weight
    if feasible is False:
        weights[_violated_row(table[:-1], weights)] += 1
    weights[:equalities] -= weights[count:]
    return Run(feasible, values, system.row_multipliers(weights[:count], program), 0, seconds)


def _converted(table: Floats, number: Callable[..., Any]) -> list[list[Any]]:
    """Each distinct entry is converted once."""
    distinct, places = np.unique(table, return_inverse=True)
    numbers = np.array([number(entry) for entry in distinct.tolist()], dtype=object)
    return numbers[places.reshape(table.shape)].tolist()


def _violated_row(table: Floats, weights: Floats) -> int:
    """The row that completes cddlib's Farkas ray with weight 1, which pycddlib does not name.

    It cancels the weighted sum of the others. Of several that do, it has the lowest constant.
    """
    misses = abs(table[:, 1:] + weights @ table[:, 1:]).max(axis=1)
    return int(np.where(misses <= misses.min() + 1e-9, table[:, 0], np.inf).argmin())
