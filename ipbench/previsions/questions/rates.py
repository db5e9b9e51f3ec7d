"""How fast a bound moves as each statement is tightened or loosened."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from ipbench.assessments.table import AssessmentTable
from ipbench.errors import LossError
from ipbench.lp.exact.numbers import Array, Number, to_fractions
from ipbench.model.logical import LogicalModel
from ipbench.model.statements import SIDES
from ipbench.previsions.engines.base import Engine, Queries, Witness
from ipbench.previsions.engines.choose import engine_for
from ipbench.previsions.engines.mixtures import Experts, Hull, Mixture
from ipbench.previsions.engines.sparse.formulas import has_formula
from ipbench.previsions.questions.probing import LOSS, Allowance, Probe
from ipbench.previsions.questions.rate_formulas import by_formula
from ipbench.progress import tracked

# The time for solving again, for each bound.
RATE_SECONDS = 10.0
# Up to this many bounds times outcomes, the rates are found exactly even for an answer in floats.
_SMALL = 4096

Query = tuple[Any, Any, bool]
"""A gamble, its condition, and whether the bound is the regular extension's."""


@dataclass(frozen=True)
class Rate:
    """How a bound depends on one statement, for small changes to the number `stated`.

    Tightening the statement by t narrows the bound by `rate`·t. Loosening it by t widens the bound
    by `loosening_rate`·t. The two differ only at a tie, and `one_sided` is then true. A bound that
    jumps has an infinite rate. `rate` is None if tightening `causes_loss` at once, in a hull for
    that expert. Any other None is a rate that was not worked out in the time allowed.
    """

    name: str
    line: int
    expert: str | None
    side: str
    stated: Number
    stake: Number
    rate: Number | None
    loosening_rate: Number | None
    one_sided: bool
    causes_loss: bool

    @property
    def is_known(self) -> bool:
        return self.loosening_rate is not None and (self.causes_loss or self.rate is not None)


def has_statements(table: AssessmentTable, engine: Queries) -> bool:
    """A mixture rests on statements only if it mixes experts."""
    return bool(table.experts) or not isinstance(engine, Mixture)


def rates_of(
    table: AssessmentTable,
    engine: Queries,
    query: Query,
    found: Witness,
    exact: bool,
    seconds: float,
) -> tuple[Rate, ...]:
    """The statements that have a stake or a rate, with the largest rate first."""
    if not (has_statements(table, engine) and table.own_model.stated.any()):
        return ()
    allowance, stakes = Allowance(seconds), found.stakes
    if isinstance(engine, Hull):
        rates, stakes = _of_hull(table, engine, query, found, allowance)
    else:
        rates = _of_engine(table, engine, query, found, allowance)
    number: Any = partial(_as_number, Fraction if exact else float)
    bounds, listed = table.own_model.fractions, []
    matters = (stakes != 0) | (rates[1] != 0) | ((rates[0] != 0) & (rates[0] != LOSS))
    for row, side in np.argwhere(matters).tolist():
        tighter, looser = rates[:, row, side]
        listed.append(
            Rate(
                table.names[row],
                table.lines[row],
                table.experts[row] if table.experts else None,
                SIDES[side],
                number(bounds[row, side]),
                number(stakes[row, side]),
                None if tighter == LOSS else number(tighter),
                number(looser),
                None not in (tighter, looser) and _differ(tighter, looser),
                bool(tighter == LOSS),
            )
        )
    return tuple(sorted(listed, key=_size, reverse=True))


def _as_number(kind: type, value: Any) -> Any:
    return value if value is None or value == math.inf else kind(value)


def _differ(one: Number, other: Number) -> bool:
    """A rate from a search in floating point is good to about four digits."""
    if isinstance(one, float) and isinstance(other, float):
        return not math.isclose(one, other, rel_tol=1e-4)
    return bool(one != other)


def _size(one: Rate) -> tuple[Any, ...]:
    """A statement that cannot be tightened ranks by the rate of loosening it."""
    first = one.loosening_rate if one.rate is None else one.rate
    return first is not None, first or 0, one.loosening_rate or 0, one.stake


def _of_engine(
    table: AssessmentTable,
    engine: Any,
    query: Query,
    found: Witness,
    allowance: Allowance,
    tightening: bool = True,
) -> Array:
    """The rates for tightening and for loosening, by row and side."""
    if isinstance(engine, Experts):
        return Probe(table.model, engine, engine.moved, query, found, allowance).rates()
    if isinstance(engine.model, LogicalModel):
        return Probe(
            engine.model,
            engine,
            lambda new: type(engine)(table.changed(new)),
            query,
            found,
            allowance,
        ).rates()
    model, is_formula = engine.model, has_formula(engine.model)
    if not engine.exact and (is_formula or model.bounds.size * model.width <= _SMALL):
        engine, query, found = _exactly(engine, query) or (engine, query, found)
    rates = by_formula(engine, *query[:2], found) if is_formula and engine.exact else None
    if rates is not None:
        rates[0] *= int(tightening)
        return rates
    rebuild = partial(engine_for, exact=engine.exact, file=engine.file)
    return Probe(model, engine, rebuild, query, found, allowance).rates(tightening)


def _exactly(engine: Engine, query: Query) -> tuple[Engine, Query, Witness] | None:
    """None if the statements fit only within rounding."""
    engine, (gamble, event, regular) = engine_for(engine.model, True, engine.file), query
    try:
        regular = bool(
            engine.bounds((gamble := to_fractions(gamble))[None], event[None], regular)[2][0]
        )
    except LossError:
        return None
    return engine, (gamble, event, regular), engine.witness(gamble, event, regular)


def _of_hull(
    table: AssessmentTable, hull: Hull, query: Query, found: Witness, allowance: Allowance
) -> tuple[Array, Array]:
    """Only the experts who attain the bound count. If several do, tightening one leaves another."""
    experts = tracked(hull._experts(*query[1:]), "experts")
    attaining = [rows for rows in experts if hull.engine(rows).witness(*query).value == found.value]
    rates, stakes = np.zeros((2, *found.stakes.shape), dtype=object), np.zeros_like(found.stakes)
    for rows in tracked(attaining, "experts"):
        own = (engine := hull.engine(rows)).witness(*query)
        stakes[rows] = own.stakes
        if engine.model.stated.any():
            rates[:, rows] = _of_engine(table, engine, query, own, allowance, len(attaining) == 1)
    return rates, stakes
