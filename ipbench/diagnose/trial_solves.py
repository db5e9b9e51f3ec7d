"""The trial solves. They run inside a worker, which is killed if one overstays its limit."""

import re
from dataclasses import dataclass, field, replace
from time import perf_counter
from typing import Any

import numpy as np

from ipbench.arrays import Floats
from ipbench.errors import UndecidedError
from ipbench.lp.highs import AS_GIVEN, Progress, Solver
from ipbench.lp.program import LinearProgram
from ipbench.lp.status import checked_status
from ipbench.workers.child import send

DECIDED = ("optimal", "infeasible", "unbounded")
MOST_NODES = 20_000

# A solve that takes less than this many seconds is repeated, and the least time is kept.
_QUICK = 0.05
_NUMBER = r"\s+(-?\d\.\d+e[-+]\d+)"
_BARRIER_LINE = re.compile(rf"\s*\d+\*?{_NUMBER * 4}")


@dataclass(frozen=True, eq=False)
class Trial:
    """The end of one solve. `gaps` are the relative duality gaps of interior-point iterations.

    With `is_checked`, the vectors are a certificate of the status that has passed the verifier.
    """

    status: str
    objective: float | None = None
    seconds: float = np.inf
    iterations: int = 0
    values: Floats = field(default_factory=lambda: np.empty(0))
    gaps: list[float] = field(default_factory=list)
    barrier_iterations: int = 0
    duals: Floats = field(default_factory=lambda: np.empty(0))
    ray: Floats = field(default_factory=lambda: np.empty(0))
    is_checked: bool = False

    @property
    def outcome(self) -> str:
        """The objective if there is one, and else the status."""
        return self.status if self.objective is None else f"{self.objective:.8g}"


def differ(first: Trial, second: Trial, unit: float = 1.0) -> bool:
    """Whether two finished solves disagree on the status, or on an optimum of about this unit."""
    if first.objective is None or second.objective is None:
        return first.status not in second.status and second.status not in first.status
    return abs(first.objective - second.objective) > 1e-6 * max(unit, abs(first.objective))


def relaxation(program: LinearProgram) -> LinearProgram:
    return replace(program, integer=False)


def solver_for(program: LinearProgram, seconds: float, **options: Any) -> Solver:
    return Solver(program, time_limit=float(seconds), **AS_GIVEN, **options)


def solve_lp(program: LinearProgram, options: dict[str, Any], seconds: float) -> Trial:
    least, log = np.inf, list[str]()
    for _ in range(3):
        solver = solver_for(relaxation(program), seconds, **options)
        if options.get("solver") == "ipm" and least == np.inf:
            log = solver.keep_log()
        found = solver.solve()
        if (least := min(least, found.seconds)) > min(_QUICK, seconds / 10):
            break
    objective, barrier = (found.objective if found.optimal else None, solver.barrier_iterations())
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


def solve_checked(program: LinearProgram, seconds: float) -> Trial:
    """A solve that does not depend on the units. If it proves nothing, the status says why."""
    try:
        found = checked_status(program, seconds)
    except UndecidedError as error:
        return Trial(str(error))
    is_optimal = found.status == "optimal"
    objective = float(program.cost @ found.point + program.offset) if is_optimal else None
    trial = Trial(found.status, objective, is_checked=True)
    return replace(trial, values=found.point, duals=found.multipliers, ray=found.ray)


def _gaps(log: list[str]) -> list[float]:
    """Each line has two residuals and two objectives. Older versions put the residuals first."""
    text = "".join(log)
    first = 2 if "P.res" in text else 0
    matches = filter(None, map(_BARRIER_LINE.match, text.splitlines()))
    objectives = (map(float, match.groups()[first : first + 2]) for match in matches)
    return [abs(primal - dual) / (1 + abs(primal + dual) / 2) for primal, dual in objectives]


def solve_milp(program: LinearProgram, options: dict[str, Any], seconds: float) -> Trial:
    """Sends `Progress` as it goes, so that it is known even if the search is killed."""
    solver = solver_for(program, seconds, mip_rel_gap=0.0, mip_max_nodes=MOST_NODES, **options)
    sent, sent_at = Progress(-1, np.nan, np.nan), 0.0

    def report(now: Progress) -> None:
        nonlocal sent, sent_at
        if now != sent and (now.incumbent != sent.incumbent or perf_counter() > sent_at + 0.005):
            sent, sent_at = now, perf_counter()
            send(now)

    solver.report_progress(report)
    found, end = solver.solve(), solver.final_progress()
    send(end)
    if np.isinf(end.incumbent) or found.status in DECIDED[1:]:
        return Trial(found.status, None, found.seconds, found.iterations)
    return Trial(found.status, found.objective, found.seconds, found.iterations, found.values)


def with_integers_fixed(program: LinearProgram, values: Floats) -> LinearProgram:
    rounded, is_integer = np.rint(values), program.integer
    lower, upper = (np.where(is_integer, rounded, end) for end in (program.lower, program.upper))
    return replace(program, lower=lower, upper=upper, integer=False)
