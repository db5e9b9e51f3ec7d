"""A solver's proposal for a task. CVXPY hands linear cases to HiGHS and the others to Clarabel."""

import warnings
from typing import NamedTuple

import cvxpy
import numpy as np

from ipbench.arrays import Floats
from ipbench.errors import InputError
from ipbench.risk.task import Task

# How far the solver's optimum may be from the value worked out again, as a share of the data's size.
_AGREEMENT = 1e-5


class Proposal(NamedTuple):
    """`is_optimal` is the solver's word, on the task itself and with a value that checks."""

    point: Floats
    solver: str
    is_optimal: bool


def propose(task: Task) -> Proposal | None:
    """Solvers do best on data of size 1, and that is the same task if the deviation is a power of
    the unit. If it is not, the rescaled task still gives a start where the true one fails."""
    unit = float(abs(task.widest().values).max()) or 1.0
    if np.isclose(_gain(task, unit, 1), _gain(task, unit, 0.3), rtol=1e-7, atol=0):
        return _solve(task, unit, True)
    return _solve(task, 1.0, True) or _solve(task, unit, False)


def _gain(task: Task, unit: float, share: float) -> float:
    """What the deviation of a share of the widest column is multiplied by, from `unit` to 1."""
    widest = task.widest()
    own, scaled = (task.deviation(widest.like(share * widest.values / u)) for u in (1, unit))
    return own / scaled if min(own, scaled) > 0 else unit


def _solve(task: Task, unit: float, is_faithful: bool) -> Proposal | None:
    point, level = cvxpy.Variable(len(task.cost)), cvxpy.Variable()
    fixed = task.lower == task.upper
    rules = [task.rows[fixed] @ point == task.lower[fixed]] if fixed.any() else []
    rules += [] if fixed.all() else [task.rows[~fixed] @ point >= task.lower[~fixed]]
    values = task.start.values / unit + (task.columns / unit) @ point - level
    gain = _gain(task, unit, 1)
    size = max(gain, abs(task.cost).max())
    error = task.measure.error_model(values, task.start, rules)
    problem = cvxpy.Problem(cvxpy.Minimize(gain / size * error + task.cost / size @ point), rules)
    is_linear = error.is_pwl()
    # Beyond a few thousand scenarios, HiGHS's interior-point method is far quicker than its simplex.
    many = problem.size_metrics.max_data_dimension > 5000
    options = {"highs_options": {"solver": "ipm"}} if is_linear and many else {}
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            problem.solve(solver=cvxpy.HIGHS if is_linear else cvxpy.CLARABEL, **options)
    except cvxpy.SolverError:
        return None
    if problem.status == cvxpy.UNBOUNDED and is_faithful and _may_fall_for_ever(task):
        raise InputError("short positions can lower the risk without end; bound them")
    if point.value is None or not task.allows(point.value):
        return None
    value = task.value(point.value)
    reach = abs(task.widest().values).max() + abs(task.cost).max() + abs(value)
    agrees = abs(value - size * problem.solution.opt_val) <= _AGREEMENT * reach
    is_optimal = is_faithful and agrees and problem.status == cvxpy.OPTIMAL
    return Proposal(point.value, "HiGHS" if is_linear else "Clarabel", bool(is_optimal))


def _may_fall_for_ever(task: Task) -> bool:
    """A deviation is never negative, so it takes a cost and a weight that may be negative."""
    count = len(task.cost)
    return bool(task.cost.any()) and not np.array_equal(task.rows[1 : count + 1], np.eye(count))
