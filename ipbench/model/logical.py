"""A model whose outcomes are not listed: its features and conditions are events in a circuit."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ipbench.arrays import Bools, Ints
from ipbench.lp.exact.numbers import Array
from ipbench.model.circuit import TRUE, Circuit, Sum
from ipbench.model.statements import LOWER


class Mixture(NamedTuple):
    """A mass function on a few outcomes, one to a row. Its `weights` are positive Python integers."""

    outcomes: Array
    weights: Array


@dataclass(frozen=True, eq=False)
class LogicalModel:
    """Row i says that fractions[i, LOWER] ≤ E(features[i] | conditions[i]) ≤ fractions[i, UPPER].

    A bound that is not stated is None. The outcomes are those in which all the `rules` hold.
    Conditions and rules are literals. Stakes have the shape of `fractions`, as for a `Model`.
    """

    circuit: Circuit
    features: tuple[Sum, ...]
    conditions: tuple[int, ...]
    fractions: Array
    rules: tuple[int, ...] = ()

    @cached_property
    def stated(self) -> Bools:
        return np.not_equal(self.fractions, None)  # type: ignore[call-overload]

    @cached_property
    def gambles(self) -> dict[tuple[int, int], Sum]:
        """By row and side, the gamble that each bound makes desirable. It is 0 off the condition."""
        found = {}
        for row, side in np.argwhere(self.stated).tolist():
            sign, event = 1 if side == LOWER else -1, self.conditions[row]
            parts = (sign, self.circuit.where(self.features[row], event))
            price = (-sign * self.fractions[row, side], Sum.of(event))
            found[row, side] = Sum.combine((parts, price))
        return found

    @property
    def has_conditions(self) -> bool:
        return any(event != TRUE for event in self.conditions)

    def statement(self, row: int, side: int, exact: bool) -> tuple[Sum, int]:
        """The gamble that one bound makes desirable, and its condition. It is always exact."""
        return self.gambles[row, side], self.conditions[row]

    def take(self, rows: Ints) -> "LogicalModel":
        """These rows, under all the rules."""
        features, conditions = (
            tuple(own[i] for i in rows) for own in (self.features, self.conditions)
        )
        return LogicalModel(self.circuit, features, conditions, self.fractions[rows], self.rules)  # type: ignore[arg-type]

    def keeping(
        self, bounds: Iterable[tuple[int, int]], rules: Iterable[int] | None = None
    ) -> "LogicalModel":
        """The same rows, with only these bounds by row and side, and if given only these rules."""
        gambles = {bound: self.gambles[bound] for bound in sorted(bounds)}
        fractions = np.full_like(self.fractions, None)
        for bound in gambles:
            fractions[bound] = self.fractions[bound]
        found = replace(self, fractions=fractions, rules=self.rules if rules is None else (*rules,))
        vars(found)["gambles"] = gambles
        return found

    def with_row(self, feature: Sum, condition: int, bounds: Array) -> "LogicalModel":
        return replace(
            self,
            features=(*self.features, feature),
            conditions=(*self.conditions, condition),
            fractions=np.vstack([self.fractions, bounds]),
        )
