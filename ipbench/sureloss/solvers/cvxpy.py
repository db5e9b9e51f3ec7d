"""Any solver that CVXPY can reach, at its own default algorithm and tolerances."""

from copy import deepcopy
from typing import Any

import cvxpy
import numpy as np

from ipbench.errors import InputError, unknown_name
from ipbench.lp.program import LinearProgram
from ipbench.sureloss.solvers.interface import Request, Run, costs, inequalities

# For the solvers that would otherwise start threads of their own.
_ONE_THREAD: dict[str, dict[str, Any]] = {
    "CLARABEL": {"max_threads": 1},
    "COPT": {"Threads": 1},
    "CPLEX": {"cplex_params": {"threads": 1}},
    "GUROBI": {"Threads": 1},
    "MOSEK": {"mosek_params": {"MSK_IPAR_NUM_THREADS": 1}},
    "XPRESS": {"threads": 1},
}
# These have methods of their own, which set their threads and keep their libraries apart.
_BETTER = {"HIGHS": "highs", "SCIPY": "highs", "GLOP": "glop", "PDLP": "pdlp", "GLPK": "glpk"}


def run(program: LinearProgram, request: Request) -> Run:
    name = request.solver.upper()
    if name in _BETTER:
        raise InputError(f"for {name}, use the method {_BETTER[name]} in place of cvxpy")
    if name not in (installed := cvxpy.installed_solvers()):
        usable = [one for one in installed if one not in _BETTER]
        raise InputError(unknown_name("installed solver", name, usable))
    system, x = inequalities(program), cvxpy.Variable(program.matrix.shape[1])
    matrix, bounds, split = system.matrix.tocsr(), system.bounds, system.equalities
    constraints = [bounds[:split] - matrix[:split] @ x == 0] if split else []
    if split < len(bounds):
        constraints.append(matrix[split:] @ x >= bounds[split:])
    problem = cvxpy.Problem(cvxpy.Minimize(costs(program) @ x), constraints)
    values, weights = np.zeros(x.size), np.zeros(len(bounds))
    try:
        problem.solve(name, **deepcopy(_ONE_THREAD.get(name, {})))
    except cvxpy.SolverError:
        return Run(None, values, np.zeros(program.matrix.shape[0]), 0, np.inf)
    spent = problem.solver_stats
    if spent.solve_time is None:
        raise InputError(f"{name} does not tell CVXPY the time of its solve, so it cannot be timed")
    if x.value is not None:
        values = x.value
    if all(one.dual_value is not None for one in constraints):
        weights = np.concatenate([np.ravel(one.dual_value) for one in constraints])
    feasible = {"optimal": True, "infeasible": False}.get(problem.status.split("_")[0])
    # Some solvers report their ordering and first factorisation apart, as set-up.
    seconds = spent.solve_time + (spent.setup_time or 0.0)
    multipliers = system.row_multipliers(weights, program)
    return Run(feasible, values, multipliers, int(spent.num_iters or 0), seconds)
