"""PDLP, the first-order solver of OR-Tools. Its own clock covers its presolve, scaling and steps."""

import numpy as np
from ortools.pdlp import solve_log_pb2, solvers_pb2
from ortools.pdlp.python import pdlp
from scipy import sparse

from ipbench.lp.program import LinearProgram
from ipbench.sureloss.solvers.interface import Request, Run, costs

_FEASIBLE = {
    solve_log_pb2.TERMINATION_REASON_OPTIMAL: True,
    solve_log_pb2.TERMINATION_REASON_PRIMAL_INFEASIBLE: False,
    solve_log_pb2.TERMINATION_REASON_PRIMAL_OR_DUAL_INFEASIBLE: False,
}
# PDLP has no limit of its own, and may never reach its tolerance.
_MOST_STEPS = 1_000_000


def run(program: LinearProgram, request: Request) -> Run:
    (rows, columns), (lower, upper) = program.matrix.shape, program.bounds()
    model = pdlp.QuadraticProgram()
    model.objective_vector = costs(program)
    model.constraint_matrix = sparse.csc_matrix(program.matrix)
    model.variable_lower_bounds, model.constraint_lower_bounds = np.split(lower, [columns])
    model.variable_upper_bounds, model.constraint_upper_bounds = np.split(upper, [columns])
    settings = solvers_pb2.PrimalDualHybridGradientParams(num_threads=1)
    settings.presolve_options.use_glop = request.presolve
    if not request.scaling:
        settings.l_inf_ruiz_iterations, settings.l2_norm_rescaling = 0, False
    stop = settings.termination_criteria
    stop.time_sec_limit, stop.iteration_limit = request.limit, _MOST_STEPS
    if request.tight:
        stop.simple_optimality_criteria.eps_optimal_absolute = 1e-12
        stop.simple_optimality_criteria.eps_optimal_relative = 1e-12
    found = pdlp.primal_dual_hybrid_gradient(model, settings)
    # If presolve decides, there may be no point at all.
    values = np.resize(found.primal_solution, columns)
    multipliers, log = np.resize(found.dual_solution, rows), found.solve_log
    feasible = _FEASIBLE.get(log.termination_reason)
    return Run(feasible, values, multipliers, log.iteration_count, log.solve_time_sec)
