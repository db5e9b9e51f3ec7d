"""Certificates in the names of the user's table."""

from dataclasses import InitVar, asdict, astuple, dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from ipbench.arrays import Ints
from ipbench.assessments.table import AssessmentTable
from ipbench.display import Cells, Tabular
from ipbench.errors import InputError
from ipbench.lp.exact.numbers import Array, Number
from ipbench.model.logical import Mixture
from ipbench.model.statements import SIDES
from ipbench.previsions.engines.base import Queries, Witness, shares
from ipbench.previsions.questions.rates import RATE_SECONDS, Query, Rate, has_statements, rates_of


@dataclass(frozen=True)
class Stake:
    """How much of one statement's gamble is taken: f − lower, or upper − f."""

    name: str
    line: int
    side: str
    stake: Number
    at: InitVar[int] = -1

    def __post_init__(self, at: int) -> None:
        vars(self)["_row"] = at

    @property
    def row(self) -> int:
        """The statement's place in the table, since one line of a file can hold several."""
        return vars(self)["_row"]


class Proof(Tabular):
    """Why a bound is what it is. It is worked out, and verified, when it is first read.

    - Under `probabilities` the gamble's expectation, given its condition, equals the bound.
    - The `stakes` show that the bound cannot be passed. Take the gamble less its lower bound, or its
      upper bound less the gamble, and 0 outside the condition. That is nowhere below what they pay.
    - `rates` say how fast the bound moves with each statement. One that is not listed has no effect.
    - `fits_all` says that the probabilities fit every statement. It is false for a condition that
      may have probability 0, where natural extension sets some statements aside.

    In a hull, each expert's stakes prove the bound alone. In an average they prove a lower
    expectation of that difference for each expert, times the weight, and these sum to 0.
    For a belief function each set has the side `mass`, and its stake is the least of that
    difference on it; by mass these average 0. Points need no stakes, since each one is tried.
    """

    def __init__(self, table: AssessmentTable, engine: Queries, query: Query, exact: bool) -> None:
        self._table, self._engine, self._query, self._exact = table, engine, query, exact

    @cached_property
    def _witness(self) -> Witness:
        return self._engine.witness(*self._query)

    @cached_property
    def probabilities(self) -> dict[str, Number]:
        return probabilities_of(self._table, self._witness.point, self._exact)

    @cached_property
    def stakes(self) -> tuple[Stake, ...]:
        stakes = self._witness.stakes
        return stakes_of(self._table, stakes if self._exact else stakes.astype(float))

    @property
    def fits_all(self) -> bool:
        return self._witness.fits_all

    @property
    def has_statements(self) -> bool:
        """False for a model with no bounds to tighten, such as a belief function."""
        return has_statements(self._table, self._engine)

    @cached_property
    def rates(self) -> tuple[Rate, ...]:
        return self.rates_within(RATE_SECONDS)

    def rates_within(self, seconds: float) -> tuple[Rate, ...]:
        """`rates`, with so long for those that need the bound to be solved again."""
        if not seconds > 0:
            raise InputError(
                f"the time for rates must be a positive number of seconds, not {seconds}"
            )
        return rates_of(self._table, self._engine, self._query, self._witness, self._exact, seconds)

    def to_dict(self, rates: bool = True) -> dict[str, Any]:
        """The proof as `--json` gives it."""
        stakes = list(map(asdict, self.stakes))
        found = {"probabilities": self.probabilities, "stakes": stakes, "fits_all": self.fits_all}
        return found | ({"rates": [dict(vars(one)) for one in self.rates]} if rates else {})

    def _headline(self) -> str:
        return "The bound is attained by `probabilities`, and these stakes prove it:"

    def _cells(self) -> Cells:
        return stake_cells(self.stakes)


def probabilities_of(table: AssessmentTable, point: Any, exact: bool) -> dict[str, Number]:
    """Where the outcomes are too many to list, only those that have some probability."""
    if isinstance(point, Mixture) and table.variables:
        zero = Fraction(0) if exact else 0.0
        weights: dict[str, Any] = dict.fromkeys(table.outcomes if table.can_be_listed else (), 0)
        for name, weight in zip(
            table.variables.names_of(point.outcomes), point.weights, strict=True
        ):
            weights[name] = weights.get(name, 0) + weight
        total = point.weights.sum()
        return {name: zero + Fraction(w, total) if w else zero for name, w in weights.items()}
    masses = shares(point)
    return dict(
        zip(table.outcomes, (masses if exact else masses.astype(float)).tolist(), strict=True)
    )


def stakes_of(table: AssessmentTable, stakes: Array, rows: Ints | None = None) -> tuple[Stake, ...]:
    """The stakes are on all the table's rows, or on those given."""
    (at, sides), words = np.nonzero(stakes), SIDES if table.masses is None else ("mass",)
    own = at if rows is None else rows[at]
    found = zip(own.tolist(), sides.tolist(), stakes[at, sides].tolist(), strict=True)
    return tuple(
        Stake(table.full_names[i], table.lines[i], words[side], stake, i)
        for i, side, stake in found
    )


def stake_cells(stakes: tuple[Stake, ...]) -> Cells:
    return ("name", "line", "side", "stake"), list(map(astuple, stakes))
