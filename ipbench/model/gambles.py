"""A model written out as dense desirable gambles, for the methods that need them so."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from ipbench.arrays import Bools, Ints
from ipbench.lp.exact.numbers import Array, IntegerRows, objects
from ipbench.memory import require_memory
from ipbench.model.statements import SIGNS, Model

BYTES_PER_FRACTION = 400


@dataclass(frozen=True, eq=False)
class Gambles:
    """Gamble i is what statement i makes desirable: f − lower or upper − f, and 0 off its condition.

    The `gambles` are Fractions for exact work, and floats otherwise. `rows` has them in the form
    that is quickest to work with: for exact work, as integers over a denominator for each row.
    """

    model: Model
    exact: bool

    @cached_property
    def statements(self) -> tuple[Ints, ...]:
        """The row and the side of each gamble's statement."""
        return np.nonzero(self.model.stated)

    @cached_property
    def events(self) -> Bools:
        return self.model.events()[self.statements[0]]

    @cached_property
    def gambles(self) -> Array:
        if self.exact:
            return as_fractions(self.rows)
        rows, sides = self.statements
        gambles = self.model.features.dense().values[rows]
        gambles -= self.model.bounds[rows, sides][:, None]
        gambles *= SIGNS[sides][:, None]
        gambles += 0.0  # turns −0.0 into 0.0
        return np.where(self.events, gambles, 0.0) if self.model.given else gambles

    @cached_property
    def rows(self) -> IntegerRows:
        which, sides = self.statements
        if not self.exact:
            return IntegerRows(self.gambles, np.ones(len(which)))
        # n/d − p/q is (n·q − p·d) / (d·q).
        numbers, bounds = self.model.features.dense().exact, self.model.fractions[which, sides]
        signs, factors = SIGNS[sides].astype(object), objects(one.denominator for one in bounds)
        prices = objects(one.numerator * numbers.denominator for one in bounds)
        largest = (int(abs(numbers.numerators).max(initial=0)) + 1) * factors + abs(prices)
        kind = np.int64 if largest.max(initial=0) < 2**60 else object
        rows = numbers.numerators[which].astype(kind, copy=False)
        rows *= (signs * factors).astype(kind)[:, None]
        rows -= (signs * prices).astype(kind)[:, None]
        rows = np.where(self.events, rows, 0) if self.model.given else rows
        return IntegerRows(rows, factors * numbers.denominator)

    def on_model(self, values: Array) -> Array:
        """A value for each gamble, in the shape of the model's bounds."""
        spread = np.zeros(self.model.bounds.shape, values.dtype)
        spread[self.statements] = values
        return spread


def as_fractions(rows: IntegerRows) -> Array:
    """Equal entries of a row share one Fraction."""
    numerators = rows.numerators
    is_few = numerators.size > 10**5 and len(np.unique(numerators[0])) <= 3
    needed = numerators.size * (100 if is_few else BYTES_PER_FRACTION)
    require_memory(needed, "exact arithmetic", "Use --float.")
    found = np.empty(numerators.shape, dtype=object)
    for target, row, denominator in zip(found, numerators, rows.denominators, strict=True):
        distinct, places = np.unique(row, return_inverse=True)
        target[:] = objects(Fraction(value, denominator) for value in distinct.tolist())[places]
    return found
