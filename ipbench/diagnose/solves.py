"""The trial solves. They run inside a worker, which is killed if one overstays its limit."""

import re
from dataclasses import dataclass, field, replace
from time import perf_counter
from typing import Any, NamedTuple

import numpy as np

from ipbench.arrays import Floats
from ipbench.lp.files.modelfile import SMALLEST_COEFFICIENT
from ipbench.lp.highs import Solver
from ipbench.lp.program import LinearProgram
from ipbench.workers.child import send

DECIDED = ("optimal", "infeasible", "unbounded")
MOST_NODES = 20_000

# A solve this quick is repeated, and the least time kept.
_QUICK = 0.05
_FEASIBLE_POINT = 2
_NUMBER = r"\s+(-?\d\.\d+e[-+]\d+)"
_BARRIER_LINE = re.compile(rf"\s*\d+\*?{_NUMBER * 4}")


class Progress(NamedTuple):
    nodes: int
    incumbent: float
    bound: float
    iterations: int = 0


@dataclass(frozen=True, eq=False)
class Trial:
    """`gaps` are the relative duality gaps of interior-point iterations."""

    status: str
    objective: float | None = None
    seconds: float = np.inf
    iterations: int = 0
    values: Floats | None = None
    gaps: list[float] = field(default_factory=list)
    barrier_iterations: int = 0
    duals: Floats | None = None


def relaxation(program: LinearProgram) -> LinearProgram:
    return replace(program, integer=False)


def solver_for(program: LinearProgram, seconds: float, **options: Any) -> Solver:
    return Solver(
        program, time_limit=float(seconds), small_matrix_value=SMALLEST_COEFFICIENT, **options
    )


def solve_lp(program: LinearProgram, options: dict[str, Any], seconds: float) -> Trial:
    least, log = np.inf, list[str]()
    for _ in range(3):
        solver = solver_for(relaxation(program), seconds, **options)
        if options.get("solver") == "ipm" and least == np.inf:
            solver.highs.setOptionValue("log_to_console", False)
            solver.highs.setOptionValue("output_flag", True)
            solver.highs.cbLogging.subscribe(lambda event: log.append(event.message))
        found = solver.solve()
        if (least := min(least, found.seconds)) > min(_QUICK, seconds / 10):
            break
    objective, barrier = (
        found.objective if found.optimal else None,
        solver.highs.getInfo().ipm_iteration_count,
    )
    return Trial(
        found.status,
        objective,
        least,
        found.iterations,
        found.values,
        _gaps(log),
        barrier,
        found.row_duals,
    )


def _gaps(log: list[str]) -> list[float]:
    """Each line has two residuals and two objectives. Older versions put the residuals first."""
    text = "".join(log)
    first = 2 if "P.res" in text else 0
    matches = filter(None, map(_BARRIER_LINE.match, text.splitlines()))
    objectives = (map(float, match.groups()[first : first + 2]) for match in matches)
    return [abs(primal - dual) / (1 + abs(primal + dual) / 2) for primal, dual in objectives]


def solve_milp(program: LinearProgram, options: dict[str, Any], seconds: float) -> Trial:
    """Sends `Progress` as it goes, so that a search that is killed still tells its story."""
    solver = solver_for(program, seconds, mip_rel_gap=0.0, mip_max_nodes=MOST_NODES, **options)
    sent, sent_at = Progress(-1, np.nan, np.nan), 0.0

    def report(event: Any) -> None:
        nonlocal sent, sent_at
        data = event.data_out
        now = Progress(data.mip_node_count, data.mip_primal_bound, data.mip_dual_bound)
        if now != sent and (now.incumbent != sent.incumbent or perf_counter() > sent_at + 0.005):
            sent, sent_at = now, perf_counter()
            send(now)

    solver.highs.cbMipInterrupt.subscribe(report)
    solver.highs.cbMipImprovingSolution.subscribe(report)
    found, info = solver.solve(), solver.highs.getInfo()
    has_point = info.primal_solution_status == _FEASIBLE_POINT and found.status not in DECIDED[1:]
    incumbent = found.objective if has_point else -np.inf if program.maximise else np.inf
    send(Progress(info.mip_node_count, incumbent, info.mip_dual_bound, found.iterations))
    if not has_point:
        return Trial(found.status, None, found.seconds, found.iterations)
    return Trial(found.status, found.objective, found.seconds, found.iterations, found.values)


def with_integers_fixed(program: LinearProgram, values: Floats) -> LinearProgram:
    rounded, is_integer = np.rint(values), program.integer
    lower, upper = (np.where(is_integer, rounded, end) for end in (program.lower, program.upper))
    return replace(program, lower=lower, upper=upper, integer=False)
