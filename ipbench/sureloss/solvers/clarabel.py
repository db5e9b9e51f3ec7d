"""Clarabel, an interior-point solver. Its own clock covers its scaling, ordering and iterations."""

import clarabel
import numpy as np
from scipy import sparse

from ipbench.lp.program import LinearProgram
from ipbench.sureloss.solvers.interface import Request, Run, costs, inequalities

_FEASIBLE = {
    "Solved": True,
    "AlmostSolved": True,
    "PrimalInfeasible": False,
    "AlmostPrimalInfeasible": False,
}


def run(program: LinearProgram, request: Request) -> Run:
    system, columns = inequalities(program), program.matrix.shape[1]
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_threads, settings.time_limit = False, 1, request.limit
    settings.direct_solve_method, settings.equilibrate_enable = request.algorithm, request.scaling
    # Refining each linear solve takes much of the time, and is seldom needed.
    settings.iterative_refinement_enable = request.tight
    if request.tight:
        settings.tol_feas = settings.tol_gap_abs = settings.tol_gap_rel = 1e-13
    cones = [
        clarabel.ZeroConeT(system.equalities),
        clarabel.NonnegativeConeT(len(system.bounds) - system.equalities),
    ]
    no_squares, matrix = sparse.csc_matrix((columns, columns)), sparse.csc_matrix(-system.matrix)
    solver = clarabel.DefaultSolver(
        no_squares, costs(program), matrix, -system.bounds, cones, settings
    )
    found = solver.solve()
    multipliers = system.row_multipliers(np.array(found.z), program)
    feasible = _FEASIBLE.get(str(found.status))
    return Run(feasible, np.array(found.x), multipliers, found.iterations, found.solve_time)
