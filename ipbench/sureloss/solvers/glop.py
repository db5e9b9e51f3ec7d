"""GLOP, the simplex solver of OR-Tools. Its own clock starts once it holds the model."""

from time import perf_counter

import numpy as np
from ortools.math_opt import model_pb2
from ortools.math_opt.python import mathopt

from ipbench.lp.program import LinearProgram
from ipbench.sureloss.solvers.interface import Request, Run, costs, entries

_FEASIBLE = {"OPTIMAL": True, "INFEASIBLE": False, "INFEASIBLE_OR_UNBOUNDED": False}


def run(program: LinearProgram, request: Request) -> Run:
    model = _model(program)
    found = _solve(model, request)
    if found.feasible is False and request.ray and not found.multipliers.any():
        # Only the dual simplex, without presolve or scaling, is sure to give a ray.
        plain = request._replace(algorithm="dual-simplex", presolve=False, scaling=False)
        again = _solve(model, plain)
        return found._replace(multipliers=again.multipliers)
    return found


def _solve(model: mathopt.Model, request: Request) -> Run:
    parameters = mathopt.SolveParameters(threads=1)
    settings = parameters.glop
    settings.use_dual_simplex = request.algorithm == "dual-simplex"
    settings.use_preprocessing, settings.max_time_in_seconds = request.presolve, request.limit
    settings.use_scaling = request.scaling
    if request.pricing != "default":
        rule = settings.PricingRule.Value(request.pricing.upper())
        settings.feasibility_rule = settings.optimization_rule = rule
    # An LP with no objective is all ties for the dual simplex. HiGHS breaks them by default.
    settings.perturb_costs_in_dual_simplex = True
    # Whether a point is precise enough is for the verifier to say.
    settings.change_status_to_imprecise = False
    if request.tight:
        settings.primal_feasibility_tolerance = settings.dual_feasibility_tolerance = 1e-11
    values = np.zeros(model.get_num_variables())
    multipliers = np.zeros(model.get_num_linear_constraints())
    start = perf_counter()
    try:
        found = mathopt.solve(model, mathopt.SolverType.GLOP, params=parameters)
    except (RuntimeError, AttributeError):
        # GLOP ended abnormally. OR-Tools 9.15 raises AttributeError while it words that error.
        return Run(None, values, multipliers, 0, perf_counter() - start)
    feasible = _FEASIBLE.get(found.termination.reason.name)
    duals = found.dual_rays[0].dual_values if found.dual_rays else {}
    if feasible:
        duals = found.dual_values()
        for variable, value in found.variable_values().items():
            values[variable.id] = value
    for row, value in duals.items():
        multipliers[row.id] = value
    iterations, seconds = found.solve_stats.simplex_iterations, found.solve_time().total_seconds()
    return Run(feasible, values, multipliers, iterations, seconds)


def _model(program: LinearProgram) -> mathopt.Model:
    (rows, columns), (lower, upper) = program.matrix.shape, program.bounds()
    model, cost, places = model_pb2.ModelProto(), costs(program), entries(program)
    for part, count, span in (
        (model.variables, columns, slice(columns)),
        (model.linear_constraints, rows, slice(columns, None)),
    ):
        part.ids.extend(range(count))
        part.lower_bounds.extend(lower[span].tolist())
        part.upper_bounds.extend(upper[span].tolist())
    model.variables.integers.extend([False] * columns)
    model.objective.linear_coefficients.ids.extend(np.flatnonzero(cost).tolist())
    model.objective.linear_coefficients.values.extend(cost[cost != 0].tolist())
    model.linear_constraint_matrix.row_ids.extend(places[0].tolist())
    model.linear_constraint_matrix.column_ids.extend(places[1].tolist())
    model.linear_constraint_matrix.coefficients.extend(places[2].tolist())
    return mathopt.Model.from_model_proto(model)
