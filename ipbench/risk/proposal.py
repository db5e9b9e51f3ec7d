"""A solver's proposal for a task. CVXPY builds the model, for HiGHS if it is linear, else Clarabel."""

import warnings
from dataclasses import replace
from typing import Any, NamedTuple

import cvxpy
import numpy as np
from scipy import sparse

from ipbench.arrays import Floats
from ipbench.errors import InputError
from ipbench.lp.highs import solve
from ipbench.lp.program import LinearProgram
from ipbench.risk.task import Task

# How far the solver's optimum may be from the value worked out again, as a share of the data's size.
_AGREEMENT = 1e-5
# Beyond this many rows, HiGHS's interior-point method is far quicker than its simplex method.
_MANY_ROWS = 10_000
# The size of the short positions among which a direction of endless gain is sought, and the
# multiple of it at which the deviation is taken to have reached its final slope.
_LEVERAGE, _FAR = 1e3, 1e12


class Proposal(NamedTuple):
    """`is_optimal` is the solver's word, on the task itself and with a value that checks."""

    point: Floats
    solver: str
    is_optimal: bool


def propose(task: Task) -> Proposal | None:
    """Solve in units where the losses are near 1, which solvers need.

    That is the same task if the deviation is a power of the unit. For other measures the true task
    is tried first, and the rescaled one gives a starting point if that fails.
    """
    unit = float(abs(task.widest().values).max()) or 1.0
    if np.isclose(_growth(task, unit, 1), _growth(task, unit, 0.3), rtol=1e-7, atol=0):
        return _solve(task, unit, True)
    return _solve(task, 1.0, True) or _solve(task, unit, False)


def _growth(task: Task, unit: float, share: float) -> float:
    """The deviation of `share` times the widest column, over the same measured in `unit`s."""
    widest = task.widest()
    own, scaled = (task.deviation(widest.like(share * widest.values / u)) for u in (1, unit))
    return own / scaled if min(own, scaled) > 0 else unit


def _solve(task: Task, unit: float, is_faithful: bool) -> Proposal | None:
    point, level = cvxpy.Variable(len(task.cost)), cvxpy.Variable()
    fixed = task.lower == task.upper
    rules = [task.rows[fixed] @ point == task.lower[fixed]] if fixed.any() else []
    rules += [] if fixed.all() else [task.rows[~fixed] @ point >= task.lower[~fixed]]
    values = task.start.values / unit + (task.columns / unit) @ point - level
    growth = _growth(task, unit, 1)
    size = max(growth, abs(task.cost).max())
    error = task.measure.error_model(values, task.start, rules)
    problem = cvxpy.Problem(cvxpy.Minimize(growth / size * error + task.cost / size @ point), rules)
    is_linear = error.is_pwl()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        status, found, optimum = (_by_highs if is_linear else _by_clarabel)(problem, point)
    if "unbounded" in status and _falls_for_ever(task):
        raise InputError("short positions can lower the risk without end; bound them")
    if found is None or not task.allows(found):
        return None
    value = task.value(found)
    reach = abs(task.widest().values).max() + abs(task.cost).max() + abs(value)
    agrees = abs(value - size * optimum) <= _AGREEMENT * reach
    is_optimal = is_faithful and agrees and status == "optimal"
    return Proposal(found, "HiGHS" if is_linear else "Clarabel", bool(is_optimal))


def _by_clarabel(problem: Any, point: Any) -> tuple[str, Floats | None, float]:
    """The status, the value of `point` if there is one, and the optimum."""
    try:
        problem.solve(solver=cvxpy.CLARABEL)
    except cvxpy.SolverError:
        return "failed", None, np.nan
    return problem.status, point.value, problem.solution.opt_val


def _by_highs(problem: Any, point: Any) -> tuple[str, Floats | None, float]:
    """The same for a linear model. CVXPY gives it as A·x ≤ b, with the equations first."""
    data, _, inverse = problem.get_problem_data(cvxpy.SCIPY)
    parts = [(data[a], data[b]) for a, b in ("Ab", "Gh") if data[a] is not None]
    matrix, limits = sparse.vstack([a for a, _ in parts]), np.concatenate([b for _, b in parts])
    lower = np.where(np.arange(len(limits)) < data["dims"].zero, limits, -np.inf)
    least, most = (
        default if data.get(key) is None else data[key]
        for key, default in (("lower_bounds", -np.inf), ("upper_bounds", np.inf))
    )
    program = LinearProgram(
        data["c"], matrix, lower, limits, least, most, offset=float(inverse[-1]["offset"])
    )
    found = solve(program, solver="ipm" if len(limits) > _MANY_ROWS else "choose")
    start = data["param_prob"].var_id_to_col[point.id]
    values = found.values[start : start + point.size] if found.optimal else None
    return found.status, values, found.objective


def _falls_for_ever(task: Task) -> bool:
    """Whether there is a direction that the rows allow, and along which the objective keeps falling.

    A solver proposes it, as the best move of bounded size. The quadrangle's own formulas check it.
    """
    count, is_equation = len(task.cost), task.lower == task.upper
    bounded = replace(
        task,
        rows=np.vstack([task.rows, np.eye(count), -np.eye(count)]),
        lower=np.r_[0 * task.lower, [-_LEVERAGE] * 2 * count],
        upper=np.r_[np.where(is_equation, 0, np.inf), [np.inf] * 2 * count],
    )
    # `propose` can call this function on `bounded` itself. Its negative lower bounds end that
    # recursion.
    if not task.cost.any() or (task.lower < 0).any() or not (best := propose(bounded)):
        return False
    direction = best.point / (abs(best.point).max() or 1)
    levels = task.rows @ direction
    if (np.where(is_equation, abs(levels), -levels) > 1e-7).any():
        return False
    far = _FAR * max(1, 1 / (abs(task.columns).max() or 1))
    slope = task.value(far * direction) / far
    return bool(slope < -1e-7 * abs(task.cost).max())
