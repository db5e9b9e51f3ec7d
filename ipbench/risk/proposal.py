"""A solver's proposal for a task. CVXPY builds the model, for HiGHS if it is linear, else Clarabel."""

import warnings
from dataclasses import replace
from typing import Any, NamedTuple, TypeAlias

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

# A solver's status, its point if it has one, the optimum, and the duals of the limits.
_Solved: TypeAlias = tuple[str, Floats | None, float, list[float]]


class Proposal(NamedTuple):
    """`is_optimal` is the solver's word, on the task itself and with a value that checks.

    `prices` are the multipliers of the task's limits.
    """

    point: Floats
    solver: str
    is_optimal: bool
    prices: tuple[float, ...] = ()


def propose(task: Task) -> Proposal | None:
    """Solve in units where the losses are near 1, which solvers need.

    That is the same task if the deviation is a power of the unit. For other measures the true task
    is tried first, and the rescaled one gives a starting point if that fails.
    """
    unit, is_power = _unit(task)
    if is_power:
        return _solve(task, unit, True)
    return _solve(task, 1.0, True) or _solve(task, unit, False)


def least_excess(task: Task) -> Proposal | None:
    """The point whose worst excess over the limits is least, each as a share of that limit's size."""
    return _solve(task, 1.0, False, is_elastic=True)


def _unit(task: Task) -> tuple[float, bool]:
    """The size of the losses, and whether the deviation is a power of their unit."""
    unit = float(abs(task.widest().values).max()) or 1.0
    return unit, bool(
        np.isclose(_growth(task, unit, 1), _growth(task, unit, 0.3), rtol=1e-7, atol=0)
    )


def _growth(task: Task, unit: float, share: float) -> float:
    """The deviation of `share` times the widest column, over the same measured in `unit`s."""
    widest = task.widest()
    own, scaled = (task.deviation(widest.like(share * widest.values / u)) for u in (1, unit))
    return own / scaled if min(own, scaled) > 0 else unit


def _model(task: Task, unit: float, point: Any, rules: list[Any]) -> tuple[Any, float]:
    """The task's objective over a number of about its size, and that number."""
    values = task.start.values / unit + (task.columns / unit) @ point - cvxpy.Variable()
    growth = _growth(task, unit, 1)
    size = max(growth, abs(task.cost).max())
    if not (task.columns.any() or task.start.values.any()):
        size = abs(task.cost).max() or 1.0
        return task.cost / size @ point, size
    return growth / size * task.measure.error_model(
        values, task.start, rules
    ) + task.cost / size @ point, size


def _solve(task: Task, unit: float, is_faithful: bool, is_elastic: bool = False) -> Proposal | None:
    # The last entries are each limit's excess, which may not be positive. Their duals are the prices.
    count, fixed = len(task.cost), task.lower == task.upper
    unknowns = cvxpy.Variable(count + len(task.limits))
    point = unknowns[:count] if task.limits else unknowns
    rules = [task.rows[fixed] @ point == task.lower[fixed]] if fixed.any() else []
    rules += [] if fixed.all() else [task.rows[~fixed] @ point >= task.lower[~fixed]]
    objective, size = (cvxpy.Variable(), 1.0) if is_elastic else _model(task, unit, point, rules)
    rules += [objective >= -1] * is_elastic
    is_linear = objective.is_pwl()
    for place, limit in enumerate(task.limits, count):
        own_unit, is_power = _unit(limit.task)
        level, own_size = _model(limit.task, own_unit if is_power else 1.0, point, rules)
        excess = (own_size * level - limit.bound) / limit.size
        rules.append(excess <= unknowns[place] + (objective if is_elastic else 0))
        is_linear &= level.is_pwl()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        by_solver = _by_highs if is_linear else _by_clarabel
        status, found, optimum, duals = by_solver(objective, rules, unknowns, count)
    if "unbounded" in status and _falls_for_ever(task):
        raise InputError("short positions can lower the risk without end; bound them")
    if found is None or not (replace(task, limits=()) if is_elastic else task).allows(found):
        return None
    prices = (
        size * max(dual, 0.0) / one.size for dual, one in zip(duals, task.limits, strict=True)
    )
    value = task.value(found)
    reach = abs(task.widest().values).max() + abs(task.cost).max() + abs(value)
    agrees = abs(value - size * optimum) <= _AGREEMENT * reach
    is_optimal = is_faithful and agrees and status == "optimal"
    return Proposal(found, "HiGHS" if is_linear else "Clarabel", bool(is_optimal), tuple(prices))


def _by_clarabel(objective: Any, rules: list[Any], unknowns: Any, count: int) -> _Solved:
    """Minimise, with no unknown after the first `count` above 0."""
    capped = [unknowns[count:] <= 0] if unknowns.size > count else []
    problem = cvxpy.Problem(cvxpy.Minimize(objective), [*rules, *capped])
    try:
        problem.solve(solver=cvxpy.CLARABEL)
    except cvxpy.SolverError:
        return "failed", None, np.nan, []
    if unknowns.value is None:
        return problem.status, None, np.nan, []
    duals = [dual for one in capped for dual in np.ravel(one.dual_value).tolist()]
    return problem.status, unknowns.value[:count], problem.solution.opt_val, duals


def _by_highs(objective: Any, rules: list[Any], unknowns: Any, count: int) -> _Solved:
    """The same for a linear model. CVXPY gives it as A·x ≤ b, with the equations first."""
    problem = cvxpy.Problem(cvxpy.Minimize(objective), rules)
    data, _, inverse = problem.get_problem_data(cvxpy.SCIPY)
    parts = [(data[a], data[b]) for a, b in ("Ab", "Gh") if data[a] is not None]
    matrix, limits = sparse.vstack([a for a, _ in parts]), np.concatenate([b for _, b in parts])
    lower = np.where(np.arange(len(limits)) < data["dims"].zero, limits, -np.inf)
    least, most = (
        default if data.get(key) is None else data[key]
        for key, default in (("lower_bounds", -np.inf), ("upper_bounds", np.inf))
    )
    start = data["param_prob"].var_id_to_col[unknowns.id]
    capped, most = slice(start + count, start + unknowns.size), np.full(len(data["c"]), most, float)
    most[capped] = 0.0
    program = LinearProgram(
        data["c"], matrix, lower, limits, least, most, offset=float(inverse[-1]["offset"])
    )
    found = solve(program, solver="ipm" if len(limits) > _MANY_ROWS else "choose")
    if not found.optimal:
        return found.status, None, np.nan, []
    values, duals = found.values[start : start + count], -found.reduced_costs[capped]
    return found.status, values, found.objective, duals.tolist()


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
        limits=tuple(one._replace(bound=0.0) for one in task.limits),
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
    is_within = all(one.task.value(far * direction) / far <= 1e-7 * one.size for one in task.limits)
    return bool(slope < -1e-7 * abs(task.cost).max()) and is_within
