"""General LP solvers as methods: HiGHS, and Gurobi where it is installed.

Both get the equilibrated set, as one of three LPs:

- `stakes`: find λ ≥ 0 with λᵀF ≤ −1. If there is none, the Farkas ray is the probabilities.
- `probabilities`: find a mass function p with Fp ≥ 0. If there is none, the ray is the stakes.
- `game`: maximise the margin. This one always has an optimum, whose duals are the stakes.

`solve_seconds` counts the solver's first run alone: not the model, not the recovery of a ray, and
not a second run at tight tolerances.
"""

from collections.abc import Callable
from functools import cache, partial
from time import perf_counter
from typing import Any, NamedTuple

import numpy as np

from ipbench.arrays import Floats
from ipbench.errors import TooLargeError
from ipbench.lp.highs import ALGORITHMS, Solver
from ipbench.lp.program import LinearProgram
from ipbench.memory import require_memory
from ipbench.protocol import Answer, Method, Option
from ipbench.sureloss.candidates import scale, settle

FORMS = ("stakes", "probabilities", "game")
# The solvers' copies of the model and their factors, in bytes per entry of the set.
_BYTES_PER_ENTRY = 120
# The tightest tolerances that each solver accepts.
_HIGHS_TIGHT = {
    "primal_feasibility_tolerance": 1e-10,
    "dual_feasibility_tolerance": 1e-10,
    "small_matrix_value": 1e-12,
}
_GUROBI_TIGHT = {"FeasibilityTol": 1e-9, "OptimalityTol": 1e-9, "NumericFocus": 3}


class Run(NamedTuple):
    values: Floats
    multipliers: Floats
    iterations: int
    seconds: float


def linear_program(gambles: Floats, form: str) -> LinearProgram:
    n, m = gambles.shape
    if form == "stakes":
        return LinearProgram(0.0, gambles.T, row_upper=-1.0)
    matrix = np.vstack([gambles, np.ones(m)])
    bounds = np.r_[np.zeros(n), 1.0], np.r_[np.full(n, np.inf), 1.0]
    if form == "probabilities":
        return LinearProgram(0.0, matrix, *bounds)
    matrix = np.column_stack([matrix, np.r_[-np.ones(n), 0.0]])
    return LinearProgram(np.r_[np.zeros(m), -1.0], matrix, *bounds, np.r_[np.zeros(m), -np.inf])


def run_highs(
    program: LinearProgram, algorithm: str, presolve: bool, tight: bool, limit: float = np.inf
) -> Run:
    options = ALGORITHMS[algorithm] | (_HIGHS_TIGHT if tight else {})
    solver = Solver(program, presolve="on" if presolve else "off", time_limit=limit, **options)
    solution = solver.solve()
    ray = solver.dual_ray() if solution.status == "infeasible" else None
    multipliers = solution.row_duals if ray is None else ray
    return Run(solution.values, multipliers, solution.iterations, solution.seconds)


@cache
def _gurobi_environment() -> Any:
    import gurobipy

    return gurobipy.Env(params={"OutputFlag": 0, "Threads": 1})


def run_gurobi(
    program: LinearProgram, algorithm: str, presolve: bool, tight: bool, limit: float = np.inf
) -> Run:
    import gurobipy

    rows, columns = program.matrix.shape
    lower, upper = (np.broadcast_to(b, rows) for b in (program.row_lower, program.row_upper))
    senses = np.where(lower == upper, "=", np.where(upper < np.inf, "<", ">"))
    with gurobipy.Model(env=_gurobi_environment()) as model:
        x = model.addMVar(columns, lb=program.lower, obj=program.cost)
        model.addMConstr(program.matrix, x, senses, np.where(upper < np.inf, upper, lower))
        method = ("primal-simplex", "dual-simplex", "interior-point").index(algorithm)
        settings = {
            "Method": method,
            "Presolve": -int(presolve),
            "InfUnbdInfo": 1,
            "TimeLimit": limit,
        }
        for name, value in (settings | (_GUROBI_TIGHT if tight else {})).items():
            model.setParam(name, value)
        model.update()
        start = perf_counter()
        try:
            model.optimize()
        except gurobipy.GurobiError as error:
            if error.errno != gurobipy.GRB.Error.SIZE_LIMIT_EXCEEDED:
                raise
            raise TooLargeError("the set is larger than the Gurobi licence allows") from error
        seconds, iterations = perf_counter() - start, int(model.IterCount + model.BarIterCount)
        if model.Status == gurobipy.GRB.OPTIMAL:
            return Run(x.X, np.array(model.getAttr("Pi")), iterations, seconds)
        try:
            ray = np.array(model.getAttr("FarkasDual"))
        except gurobipy.GurobiError:
            ray = np.zeros(rows)
        return Run(np.zeros(columns), ray, iterations, seconds)


def _solve(
    run: Callable[..., Run],
    gambles: Floats,
    algorithm: str = "dual-simplex",
    presolve: bool = False,
    form: str = FORMS[0],
) -> Answer:
    """Solve as asked. Where the solver's tolerances leave no certificate, solve the game tightly."""
    n, m = gambles.shape
    job = f"a general LP solver on {n:,} × {m:,}"
    require_memory(_BYTES_PER_ENTRY * n * m, job, "Use the method auto.")
    scaled, iterations, seconds = scale(gambles), 0, 0.0
    for stage, tight in ((form, False), ("game", True)):
        found = run(linear_program(scaled.copy, stage), algorithm, presolve, tight)
        iterations, seconds = iterations + found.iterations, seconds or found.seconds
        sides = found.values, np.abs(found.multipliers)
        stakes, probabilities = sides if stage == "stakes" else sides[::-1]
        verdict, certificate = settle(scaled, np.resize(stakes, n), np.resize(probabilities, m))
        if verdict:
            return Answer(verdict, certificate, iterations, seconds, "retry" if tight else "")
    return Answer(None, None, iterations, seconds, message="no certificate at tight tolerances")


_OPTIONS = {
    "algorithm": Option("dual-simplex", "the solver's algorithm", tuple(ALGORITHMS)),
    "presolve": Option(False, "run the solver's presolve, which seldom pays on dense sets"),
    "form": Option(FORMS[0], "what the LP looks for", FORMS),
}
METHODS = (
    Method("highs", partial(_solve, run_highs), summary="the HiGHS solver", options=_OPTIONS),
    Method(
        "gurobi",
        partial(_solve, run_gurobi),
        summary="the Gurobi solver; check your licence before you publish its timings",
        options=_OPTIONS,
        requires="gurobipy",
    ),
)
