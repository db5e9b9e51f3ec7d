"""The portfolio of least risk, and regression by a quadrangle's error."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NoReturn

import numpy as np

from ipbench.arrays import Floats
from ipbench.display import Cells, Tabular, shown
from ipbench.errors import InputError, UndecidedError, unknown_name
from ipbench.lp.program import LinearProgram
from ipbench.lp.status import checked_status
from ipbench.risk.base import Measures, Quadrangle
from ipbench.risk.catalogue import as_quadrangle
from ipbench.risk.limits import LimitReached, RiskLimit, read_limit
from ipbench.risk.proposal import Proposal, least_excess, propose
from ipbench.risk.scenarios import Scenarios, read_constraints, read_scenarios
from ipbench.risk.tangents import ACCURACY, Proof, prove
from ipbench.risk.task import Task
from ipbench.tables import ReadOptions

# A limit that is undercut by this share of its size has room, and so no price.
_ROOM = 1e-5
_UNCONFIRMED = "no optimum could be confirmed; try losses in units nearer to 1"


@dataclass(frozen=True, repr=False)
class Portfolio(Tabular):
    """No other weights lower the risk by more than `gap`, which is proved. `verified` says that the
    gap is negligible; otherwise only the solver claims that these weights are the best.

    `minimised` is `risk`, or `mean` if the gap is that of the mean loss.
    """

    weights: dict[str, float]
    mean: float
    measures: Measures
    solver: str
    gap: float
    verified: bool
    limits: tuple[LimitReached, ...] = ()
    minimised: str = "risk"

    def _headline(self) -> str:
        if self.minimised == "mean":
            return f"Least mean loss {shown(self.mean)}, with risk {shown(self.measures.risk)}."
        return f"Least risk {shown(self.measures.risk)}, with mean loss {shown(self.mean)}."

    def _cells(self) -> Cells:
        return ("position", "weight"), list(self.weights.items())


@dataclass(frozen=True, repr=False)
class Regression(Tabular):
    """`error` is that of the residual, whose statistic holds 0. `gap` is as for a portfolio."""

    target: str
    intercept: float
    slopes: dict[str, float]
    error: float
    solver: str
    gap: float
    verified: bool

    def _headline(self) -> str:
        return f"The fit of {self.target}, with error {shown(self.error)}."

    def _cells(self) -> Cells:
        return ("term", "coefficient"), [("(intercept)", self.intercept), *self.slopes.items()]


def least_risk_portfolio(
    scenarios: Any,
    measure: Quadrangle | str = "quantile",
    *,
    constraints: Any = None,
    short: bool = False,
    mean_at_most: float | None = None,
    reading: ReadOptions | None = None,
    limits: Iterable[RiskLimit | str] | RiskLimit | str = (),
    minimise: str = "risk",
    **parameters: Any,
) -> Portfolio:
    """Weights that sum to 1 and minimise the risk. They are non-negative unless `short`.

    `constraints` is a table of assessments, as a file, a DataFrame or from `make_assessments`, whose outcomes
    are positions: each row bounds a weighted sum. `mean_at_most` bounds the expected loss.

    `limits` bound other risks. Each is a `RiskLimit`, or text such as `"CVaR:alpha=0.99<=5"`. With
    `minimise="mean"`, the weights have the least expected loss within those limits.
    """
    if minimise not in ("risk", "mean"):
        raise InputError(unknown_name("objective", minimise, ("risk", "mean")))
    stated = [limits] if isinstance(limits, RiskLimit | str) else limits
    bounds = [read_limit(one, reading=reading) if isinstance(one, str) else one for one in stated]
    chosen, table = as_quadrangle(measure, parameters), read_scenarios(scenarios).positions()
    count, means = len(table.columns), table.probabilities @ table.losses
    rows = [np.empty((0, count)) if short else np.eye(count)]
    if constraints is not None:
        rows.append(_constraint_rows(constraints, table, reading))
    if mean_at_most is not None:
        rows.append((mean_at_most - means)[None])
    stacked = np.vstack(rows)
    stacked /= abs(stacked).max(axis=1, keepdims=True, initial=1e-300)
    task = Task(
        chosen,
        table.loss(np.zeros(len(table.losses))),
        (table.losses - means)[table.probabilities > 0] * (minimise == "risk"),
        means - means.mean(),
        np.vstack([np.ones(count), stacked]),
        np.r_[1.0, np.zeros(len(stacked))],
        np.r_[1.0, np.full(len(stacked), np.inf)],
        tuple(one.on(table) for one in bounds),
    )
    proof, proposal = _minimise(task, bounds)
    found = np.where(abs(proof.point) < 1e-9, 0.0, proof.point)
    found = found if short else found.clip(min=0)
    found /= found.sum()
    loss = table.loss(table.losses @ found)
    gap = proof.gap + max(task.value(found) - task.value(proof.point), 0)
    weights = dict(zip(table.columns, found.tolist(), strict=True))
    reached = tuple(
        LimitReached(one.label, one.at_most, one.at_most + limit.excess(found), price)
        for one, limit, price in zip(bounds, task.limits, proposal.prices, strict=True)
    )
    optimum = proposal.solver, gap, proof.is_closed
    return Portfolio(weights, loss.mean, chosen.measure(loss), *optimum, reached, minimise)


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
    kept, none = table.probabilities > 0, np.empty(0)
    spreads = np.ptp(features[kept], axis=0)
    units = np.where(spreads > 0, spreads, np.inf) / (np.ptp(wanted[kept]) or 1)
    start = table.loss(wanted - table.probabilities @ wanted)
    columns = (table.probabilities @ features - features[kept]) / units
    no_rows = np.empty((0, len(units)))
    proof, proposal = _minimise(
        Task(chosen, start, columns, np.zeros(len(units)), no_rows, none, none)
    )
    slopes = proof.point / units + 0.0
    found = chosen.measure(table.loss(wanted - features @ slopes))
    names = (name for k, name in enumerate(table.columns) if k != place)
    by_name = dict(zip(names, slopes.tolist(), strict=True))
    return Regression(
        table.columns[place],
        sum(found.statistic) / 2,
        by_name,
        found.deviation,
        proposal.solver,
        proof.gap,
        proof.is_closed,
    )


def _constraint_rows(constraints: Any, table: Scenarios, reading: ReadOptions | None) -> Floats:
    """The constraints as rows r with r·weights ≥ 0.

    The weights sum to 1, so a·weights ≥ b is the same as (a − b)·weights ≥ 0.
    """
    constraints = read_constraints(constraints, table, reading)
    if any(constraints.given):
        raise InputError("constraints have no `given` column", constraints.file)
    places = [table.place(name, constraints.file) for name in constraints.outcomes]
    statements, _, _ = constraints.desirable(exact=False)
    rows = np.zeros((len(statements), len(table.columns)))
    for row, (index, side, bound) in zip(rows, statements, strict=True):
        row[places] = constraints.gambles[index]
        row[:] = (row - float(bound)) * (1 if side == "lower" else -1)
    return rows


def _minimise(task: Task, stated: Sequence[RiskLimit] = ()) -> tuple[Proof, Proposal]:
    allowed = checked_status(LinearProgram(0.0, task.rows, task.lower, task.upper, -np.inf))
    if allowed.status == "infeasible":
        raise InputError("no weights that sum to 1 satisfy the constraints")
    if (proposal := propose(task)) is None and task.limits:
        _refuse_limits(task, stated)
    proposal = proposal or Proposal(allowed.point, "cutting planes", False)
    if task.limits:
        proposal = proposal._replace(prices=_without_idle_prices(task, proposal))
        proof = _prove_within_limits(task, proposal)
    else:
        proof = prove(task, proposal.point)
    if not (task.allows(proof.point) and (proof.is_closed or proposal.is_optimal)):
        raise UndecidedError(_UNCONFIRMED)
    return proof, proposal


def _without_idle_prices(task: Task, proposal: Proposal) -> tuple[float, ...]:
    """An interior-point method leaves a tiny price on a limit that has room."""
    pairs = zip(task.limits, proposal.prices, strict=True)
    return tuple(price * (one.excess(proposal.point) > -_ROOM * one.size) for one, price in pairs)


def _prove_within_limits(task: Task, proposal: Proposal) -> Proof:
    """The proposal meets the limits. Charged for them at its prices, no point does much better."""
    charged = replace(task, prices=proposal.prices)
    bound = prove(charged, proposal.point)
    gap = max(task.value(proposal.point) - charged.value(bound.point) + bound.gap, 0.0)
    return Proof(
        proposal.point, gap, bound.is_closed and gap <= 2 * ACCURACY * task.size(proposal.point)
    )


def _refuse_limits(task: Task, stated: Sequence[RiskLimit]) -> NoReturn:
    """The limits cannot all hold if some mix of their excesses is positive everywhere."""
    if nearest := least_excess(task):
        pairs = zip(task.limits, nearest.prices, strict=True)
        prices = tuple(price * (price * one.size > _ROOM) for one, price in pairs)
        charged = replace(task, columns=0 * task.columns, cost=0 * task.cost, prices=prices)
        bound = prove(charged, nearest.point)
        if bound.is_closed and charged.value(bound.point) > bound.gap:
            at_fault = [
                f"{one.label} {shown(one.at_most + limit.excess(nearest.point))}"
                for one, limit, price in zip(stated, task.limits, prices, strict=True)
                if price
            ]
            raise InputError(
                f"no weights meet the limits; the nearest give {' and '.join(at_fault)}"
            )
    raise UndecidedError(_UNCONFIRMED)
