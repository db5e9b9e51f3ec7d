"""The portfolio of least risk, and regression by a quadrangle's error.

CVXPY hands linear cases to HiGHS and the others to Clarabel. The value that is reported is worked
out again from the solution by the quadrangle's own formulas, and must agree with the solver's.
"""

import os
import warnings
from dataclasses import dataclass
from typing import Any

import cvxpy
import numpy as np

from ipbench.arrays import Floats
from ipbench.errors import InputError, UndecidedError
from ipbench.risk.base import Measures, Quadrangle
from ipbench.risk.catalogue import as_quadrangle
from ipbench.risk.scenarios import Scenarios, read_scenarios
from ipbench.tables import ReadOptions
from ipbench.tables.assessments import read_assessments

# How far the solver's optimum may be from the value worked out again, as a share of the data's size.
_AGREEMENT = 1e-5


@dataclass(frozen=True)
class Portfolio:
    weights: dict[str, float]
    mean: float
    measures: Measures
    solver: str


@dataclass(frozen=True)
class Regression:
    """`error` is that of the residual, whose statistic holds 0."""

    target: str
    intercept: float
    slopes: dict[str, float]
    error: float
    solver: str


def least_risk_portfolio(
    scenarios: Any,
    measure: Quadrangle | str = "quantile",
    *,
    constraints: Any = None,
    short: bool = False,
    mean_at_most: float | None = None,
    reading: ReadOptions | None = None,
    **parameters: Any,
) -> Portfolio:
    """Weights that sum to 1 and minimise the risk. They are non-negative unless `short`.

    `constraints` is a table of assessments, as a file or from `make_assessments`, whose outcomes
    are positions: each row bounds a weighted sum. `mean_at_most` bounds the expected loss.
    """
    chosen, table = as_quadrangle(measure, parameters), read_scenarios(scenarios)
    losses, count = table.losses[table.probabilities > 0], len(table.columns)
    frame, means = table.loss(table.losses[:, 0]), table.probabilities @ table.losses
    rows = [np.empty((0, count)) if short else np.eye(count)]
    if constraints is not None:
        rows.append(_constraint_rows(constraints, table, reading))
    if mean_at_most is not None:
        rows.append((mean_at_most - means)[None])
    stacked = np.vstack(rows)
    stacked /= abs(stacked).max(axis=1, keepdims=True, initial=1e-300)
    weights, level = cvxpy.Variable(count), cvxpy.Variable()
    rules = [cvxpy.sum(weights) == 1, *([stacked @ weights >= 0] if len(stacked) else [])]
    risk = means @ weights + chosen.error_model(losses @ weights - level, frame, rules)
    value, solver = _minimise(risk, rules)
    found = np.where(abs(weights.value) < 1e-9, 0.0, weights.value)
    found /= found.sum()
    loss = table.loss(table.losses @ found)
    measures = chosen.measure(loss)
    _require_agreement(measures.risk, value, losses, all(stacked @ found >= -1e-7))
    return Portfolio(
        dict(zip(table.columns, found.tolist(), strict=True)), loss.mean, measures, solver
    )


def risk_regression(
    scenarios: Any, target: str, measure: Quadrangle | str = "quantile", **parameters: Any
) -> Regression:
    """Fit the column `target` by an intercept and the other columns, with the least error.

    The slopes minimise the residual's deviation, and the intercept is then its statistic.
    """
    chosen, table = as_quadrangle(measure, parameters), read_scenarios(scenarios)
    place = table.place(target)
    if len(table.columns) < 2:
        raise InputError("a regression needs at least one other column")
    wanted, features = table.losses[:, place], np.delete(table.losses, place, axis=1)
    kept, units = (
        table.probabilities > 0,
        np.where(np.ptp(features, axis=0) > 0, np.ptp(features, axis=0), 1),
    )
    centred = (features - table.probabilities @ features) / units
    scaled, level = cvxpy.Variable(features.shape[1]), cvxpy.Variable()
    rules: list[Any] = []
    residual = wanted[kept] - centred[kept] @ scaled - level
    value, solver = _minimise(chosen.error_model(residual, table.loss(wanted), rules), rules)
    slopes = scaled.value / units
    found = chosen.measure(table.loss(wanted - features @ slopes))
    _require_agreement(found.deviation, value, wanted, True)
    names = (name for k, name in enumerate(table.columns) if k != place)
    by_name = dict(zip(names, slopes.tolist(), strict=True))
    return Regression(
        table.columns[place], sum(found.statistic) / 2, by_name, found.deviation, solver
    )


def _constraint_rows(constraints: Any, table: Scenarios, reading: ReadOptions | None) -> Floats:
    """Rows r with r·weights ≥ 0. The weights sum to 1, so a bound is a multiple of that sum."""
    if isinstance(constraints, str | os.PathLike):
        constraints = read_assessments(constraints, reading, exact=False)
    if any(constraints.given):
        raise InputError("constraints have no `given` column", constraints.file)
    places = [table.place(name, constraints.file) for name in constraints.outcomes]
    statements, _, _ = constraints.desirable(exact=False)
    rows = np.zeros((len(statements), len(table.columns)))
    for row, (index, side, bound) in zip(rows, statements, strict=True):
        row[places] = constraints.gambles[index]
        row[:] = (row - float(bound)) * (1 if side == "lower" else -1)
    return rows


def _minimise(objective: Any, rules: list[Any]) -> tuple[float, str]:
    problem = cvxpy.Problem(cvxpy.Minimize(objective), rules)
    is_linear = objective.is_pwl()
    # Beyond a few thousand scenarios, HiGHS's interior-point method is far quicker than its simplex.
    many = problem.size_metrics.max_data_dimension > 5000
    options = {"highs_options": {"solver": "ipm"}} if is_linear and many else {}
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            problem.solve(solver=cvxpy.HIGHS if is_linear else cvxpy.CLARABEL, **options)
    except cvxpy.SolverError:
        raise UndecidedError("the solver failed; try losses in units nearer to 1") from None
    if problem.status == cvxpy.INFEASIBLE:
        raise InputError("no weights that sum to 1 satisfy the constraints")
    if problem.status == cvxpy.UNBOUNDED:
        raise InputError("short positions can lower the risk without end; bound them")
    if problem.status not in (cvxpy.OPTIMAL, cvxpy.OPTIMAL_INACCURATE):
        raise UndecidedError(f"the solver ended as {problem.status}")
    return float(problem.solution.opt_val), "HiGHS" if is_linear else "Clarabel"


def _require_agreement(value: float, solvers: float, data: Floats, is_feasible: bool) -> None:
    if not (is_feasible and abs(value - solvers) <= _AGREEMENT * (abs(data).max() + abs(value))):
        raise UndecidedError(f"the solver's optimum {solvers:.9g} failed its check ({value:.9g})")
