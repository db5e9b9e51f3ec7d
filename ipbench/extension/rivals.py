"""HiGHS and GLPK as methods. With `warm`, each LP starts from the basis at which the last one ended.

There is one model for each condition, in one of three forms:

- `probabilities`: the LP of `problem.py`. A query changes its costs.
- `stakes`: its dual, with a row for each outcome. A query changes its right side.
- `merged`: as `probabilities`, with opposite gambles as one sparse row with a range. Under a
  condition they are no such row, and stay apart.

`solve_seconds` is the sum of the solver's own runs. An LP that ends with no proof is solved afresh
in the other forms, which only `seconds` counts.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, Protocol

import numpy as np

from ipbench.arrays import Bools, Floats
from ipbench.extension.one_by_one import Minimiser, Optimum, one_by_one
from ipbench.extension.problem import ExtensionProblem
from ipbench.lp.program import LinearProgram
from ipbench.model.program import on_probabilities
from ipbench.protocol import Answer, Method, Option
from ipbench.sureloss.sets.storage import store
from ipbench.sureloss.solvers.rival_models import paired

_FORMS = ("probabilities", "stakes", "merged")
_ALGORITHMS, _SUITED = ("dual-simplex", "primal-simplex"), "suited"


class _Solver(Protocol):
    """A model that a solver holds. `solve` gives an `lp.highs.Solution`."""

    def set_cost(self, cost: Any) -> None: ...
    def set_row_bounds(self, rows: Any, lower: Any, upper: Any) -> None: ...
    def forget_basis(self) -> None: ...
    def solve(self) -> Any: ...


def _highs(program: LinearProgram, algorithm: str, scaling: bool) -> _Solver:
    from ipbench.lp.highs import ALGORITHMS, TIGHT, Solver

    unscaled = {} if scaling else {"simplex_scale_strategy": 0}
    return Solver(program, presolve="off", **ALGORITHMS[algorithm], **TIGHT, **unscaled)


def _glpk(program: LinearProgram, algorithm: str, scaling: bool) -> _Solver:
    from ipbench.sureloss.solvers.glpk import Solver

    return Solver(program, algorithm, scaling)


def _minimiser(
    hold: Callable[[LinearProgram], _Solver], form: str, warm: bool, gambles: Floats, event: Bools
) -> Minimiser:
    n, m = gambles.shape
    merged = None
    if form == "stakes":
        gain = np.r_[np.zeros(n), -1.0]
        program = LinearProgram(gain, np.column_stack([gambles.T, event]), row_upper=0.0)
    elif form == "merged" and n and event.all():
        model, to_gambles = paired(store(gambles))
        program = (merged := on_probabilities(model)).lp
    else:
        lower, upper = (np.r_[np.full(n, end), 1.0] for end in (0.0, np.inf))
        program = LinearProgram(0.0, np.vstack([gambles, event]), lower, upper)
    solver = hold(program)

    def minimise(cost: Floats) -> Optimum:
        if form == "stakes":
            solver.set_row_bounds(np.arange(m), -np.inf, cost)
        else:
            solver.set_cost(cost)
        if not warm:
            solver.forget_basis()
        if not (found := solver.solve()).optimal:
            return Optimum(np.full(m, np.nan), np.zeros(n), found.iterations, found.seconds)
        if form == "stakes":
            point, stakes = -found.row_duals, found.values[:n]
        elif merged:
            point, stakes = found.values, to_gambles(merged.stakes(found.row_duals, cost))
        else:
            point, stakes = found.values, found.row_duals[:n]
        return Optimum(point, stakes, found.iterations, found.seconds)

    return minimise


def _mostly_opposite(gambles: Floats) -> bool:
    """Whether many gambles are multiples of another, but for a constant. One projection tells."""
    centred = gambles - gambles.mean(axis=1, keepdims=True)
    marks = abs(centred @ np.sin(np.arange(gambles.shape[1]) ** 2.0))
    marks /= abs(centred).max(axis=1, initial=1e-300)
    return bool(4 * np.count_nonzero(np.diff(np.sort(marks)) < 1e-12) >= len(marks))


def _solve(
    solver: Callable[..., _Solver],
    problem: ExtensionProblem,
    warm: bool,
    form: str,
    algorithm: str,
    scaling: bool,
    reuse: bool,
) -> Answer:
    is_warm = warm and len(problem.queries) > 1
    if form == _SUITED:
        is_ranged = problem.given.all() and _mostly_opposite(problem.gambles)
        form = "merged" if is_ranged else "stakes" if is_warm else "probabilities"
    if algorithm == _SUITED:
        # New costs leave the last basis feasible, and a new right side leaves its dual so. Without a
        # basis it is the other way round, since the costs of `probabilities` are not negative.
        algorithm = _ALGORITHMS[(form == "stakes") != is_warm]
    hold = partial(solver, algorithm=algorithm, scaling=scaling)
    scaled = partial(solver, algorithm=_ALGORITHMS[0], scaling=True)
    retries = [partial(_minimiser, scaled, other, False) for other in _FORMS[:2]]
    return one_by_one(problem, partial(_minimiser, hold, form, warm), retries, reuse)


_OPTIONS = {
    "warm": Option(True, "start each LP from the last one's basis"),
    "form": Option(
        _SUITED, "suited: merged for intervals, else stakes if warm", (_SUITED, *_FORMS)
    ),
    "algorithm": Option(
        _SUITED, "suited: the one whose start is feasible", (_SUITED, *_ALGORITHMS)
    ),
    "scaling": Option(False, "run the solver's own scaling; the LP has entries of size 1"),
    "reuse": Option(True, "for coherence, skip each bound that a known point attains"),
}
METHODS = (
    Method("highs", partial(_solve, _highs), "", "the HiGHS solver", _OPTIONS),
    Method(
        "glpk", partial(_solve, _glpk), "", "the GNU Linear Programming Kit", _OPTIONS, "swiglpk"
    ),
)
