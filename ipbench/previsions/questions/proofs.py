"""Certificates in the names of the user's table."""

from collections.abc import Callable
from dataclasses import asdict, dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from ipbench.assessments.table import AssessmentTable
from ipbench.display import Cells, Tabular
from ipbench.lp.exact.numbers import Array, Number
from ipbench.model.logical import Mixture
from ipbench.model.statements import SIDES
from ipbench.previsions.engines.base import Witness, shares


@dataclass(frozen=True)
class Stake:
    """How much of one statement's gamble is taken: f − lower, or upper − f."""

    name: str
    line: int
    side: str
    stake: Number


class Proof(Tabular):
    """Why a bound is what it is. It is worked out, and verified, when it is first read.

    - Under `probabilities` the gamble's expectation, given its condition, equals the bound.
    - The `stakes` show that the bound cannot be passed. Take the gamble less its lower bound, or its
      upper bound less the gamble, and 0 outside the condition. That is nowhere below what they pay.
    - `fits_all` says that the probabilities fit every statement. It is false for a condition that
      may have probability 0, where natural extension sets some statements aside.

    In a hull, each expert's stakes prove the bound alone. For a belief function each set has the
    side `mass`, and its stake is the least of that difference on it; by mass these average 0.
    """

    def __init__(self, table: AssessmentTable, find: Callable[[], Witness], exact: bool) -> None:
        self._table, self._find, self._exact = table, find, exact

    @cached_property
    def _witness(self) -> Witness:
        return self._find()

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

    def to_dict(self) -> dict[str, Any]:
        """The proof as `--json` gives it."""
        stakes = list(map(asdict, self.stakes))
        return {"probabilities": self.probabilities, "stakes": stakes, "fits_all": self.fits_all}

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


def stakes_of(table: AssessmentTable, stakes: Array) -> tuple[Stake, ...]:
    (rows, sides), words = np.nonzero(stakes), SIDES if table.masses is None else ("mass",)
    found = zip(rows.tolist(), sides.tolist(), stakes[rows, sides].tolist(), strict=True)
    return tuple(
        Stake(table.names[i], table.lines[i], words[side], stake) for i, side, stake in found
    )


def stake_cells(stakes: tuple[Stake, ...]) -> Cells:
    return ("name", "line", "side", "stake"), [tuple(vars(one).values()) for one in stakes]
