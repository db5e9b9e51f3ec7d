"""General LP solvers as methods: HiGHS, and Gurobi where it is installed.

Both get the set as one of the LPs in `rival_models`.

`solve_seconds` counts the solver's first run alone: not the model, not the recovery of a ray, and
not further runs at tight tolerances.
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
from ipbench.sureloss.rival_models import FORMS, build_model
from ipbench.sureloss.rival_models import linear_program as linear_program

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


class Setting(NamedTuple):
    """One way to run a solver. The fields are the options of the method."""

    algorithm: str = "dual-simplex"
    presolve: bool = False
    form: str = FORMS[0]
    merge: bool = False
    crossover: bool = True

    @property
    def spec(self) -> str:
        """The name of HiGHS at this setting, as `--method` takes it."""
        return "highs:" + ",".join(f"{k}={str(v).lower()}" for k, v in self._asdict().items())


# Every distinct setting of HiGHS. Those that are most often fastest come first, so that a search
# can give the others a short time limit.
SETTINGS = tuple(
    Setting(algorithm, presolve, form, merge, crossover)
    for algorithm, crossover in (
        ("dual-simplex", True),
        ("interior-point", False),
        ("primal-simplex", True),
        ("interior-point", True),
    )
    for presolve in (False, True)
    for merge in (True, False)
    for form in ("probabilities", "stakes", "game")
)


def highs_timer(gambles: Floats) -> Callable[[Setting, float], float]:
    """A function from a setting and a limit in seconds to the time of HiGHS's solve alone.

    The time is infinite if HiGHS reached the limit or stopped without an answer. Each call solves
    afresh, and only the arrays of the LP are kept between calls.
    """
    model_for = cache(partial(build_model, scale(gambles)))

    def seconds(setting: Setting, limit: float) -> float:
        program = model_for(setting.form, setting.merge).program
        solution = _highs(program, setting, False, limit).solve()
        answered = solution.optimal or "infeasible" in solution.status
        return solution.seconds if answered and solution.seconds < limit else np.inf

    return seconds


def _highs(program: LinearProgram, setting: Setting, tight: bool, limit: float) -> Solver:
    return Solver(
        program,
        presolve="on" if setting.presolve else "off",
        run_crossover="on" if setting.crossover else "off",
        time_limit=limit,
        **(ALGORITHMS[setting.algorithm] | (_HIGHS_TIGHT if tight else {})),
    )


def run_highs(
    program: LinearProgram,
    algorithm: str,
    presolve: bool,
    tight: bool,
    limit: float = np.inf,
    crossover: bool = True,
) -> Run:
    solver = _highs(program, Setting(algorithm, presolve, crossover=crossover), tight, limit)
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
    merge: bool = False,
    **switches: bool,
) -> Answer:
    """Solve as asked. If that gives no certificate, try each form at the tightest tolerances."""
    n, m = gambles.shape
    job = f"a general LP solver on {n:,} × {m:,}"
    require_memory(_BYTES_PER_ENTRY * n * m, job, "Use the method auto.")
    scaled, iterations, seconds = scale(gambles), 0, 0.0
    for attempt, tried in enumerate((form, *reversed(FORMS))):
        tight = attempt > 0
        model = build_model(scaled, tried, merge and not tight)
        found = run(model.program, algorithm, presolve, tight, **({} if tight else switches))
        iterations, seconds = iterations + found.iterations, seconds or found.seconds
        verdict, certificate = settle(scaled, *model.candidates(found.values, found.multipliers))
        if verdict:
            return Answer(verdict, certificate, iterations, seconds, "retry" if tight else "")
    return Answer(None, None, iterations, seconds, message="no certificate at tight tolerances")


_OPTIONS = {
    "algorithm": Option("dual-simplex", "the solver's algorithm", tuple(ALGORITHMS)),
    "presolve": Option(False, "run the solver's presolve, which seldom pays on dense sets"),
    "form": Option(FORMS[0], "what the LP looks for", FORMS),
}
_HIGHS_OPTIONS = _OPTIONS | {
    "merge": Option(False, "write opposite gambles as one sparse row with a range"),
    "crossover": Option(True, "move from the interior point to a vertex"),
}
METHODS = (
    Method("highs", partial(_solve, run_highs), summary="the HiGHS solver", options=_HIGHS_OPTIONS),
    Method(
        "gurobi",
        partial(_solve, run_gurobi),
        summary="the Gurobi solver; check your licence before you publish its timings",
        options=_OPTIONS,
        requires="gurobipy",
    ),
)
