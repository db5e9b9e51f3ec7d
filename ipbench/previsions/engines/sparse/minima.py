"""Verified lower expectations over one model, built on a routine that knows no conditions."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from ipbench.arrays import Bools, Ints
from ipbench.errors import UndecidedError
from ipbench.lp.exact.numbers import Array, Number, integer_rows
from ipbench.model.program import without_leftovers
from ipbench.model.statements import Model
from ipbench.model.verify import ModelCheck
from ipbench.previsions.engines.sparse.formulas import formula_for, has_formula

# In floating point, a probability or a share of a gamble's range up to this size is taken for 0.
_NEGLIGIBLE = 1e-12


@dataclass(frozen=True, eq=False)
class Lowest:
    """A verified value, its point, and stakes / scale on the model without its conditions."""

    value: Number
    point: Array
    stakes: Array
    scale: Any


class Minimiser:
    """`rows` says which rows of a larger model this one has, if it is a part of one."""

    def __init__(self, model: Model, exact: bool, rows: Ints | None = None) -> None:
        self.model, self.exact, self._zero = model, exact, 0 if exact else _NEGLIGIBLE
        self.rows = np.arange(len(model.bounds)) if rows is None else rows
        self.plain, self._origins = model.without_conditions(exact)
        self.earlier: Any = None

    @cached_property
    def check(self) -> ModelCheck:
        return ModelCheck(self.plain, self.exact)

    @cached_property
    def routine(self) -> Any:
        if has_formula(self.plain):
            return formula_for(self.plain, self.exact)
        from ipbench.model.by_highs import ByHighs

        earlier, self.earlier = self.earlier, None
        return ByHighs(self.plain, self.exact, earlier if isinstance(earlier, ByHighs) else None)

    def on_model(self, values: Array, count: int) -> Array:
        """Values for the statements of `plain`, for those of the whole model with `count` rows."""
        found = np.zeros((count, 2), values.dtype)
        np.add.at(found, self.rows[self._origins], values)
        return found

    def on_plain(self, values: Array) -> Array:
        return values[self._origins] * self.plain.stated

    def indicator(self, event: Bools) -> Array:
        return event.astype(int).astype(object if self.exact else float)

    def lowest(self, gamble: Array, event: Bools) -> Lowest:
        """The least expectation given the event, over the points that make it possible.

        Dinkelbach's method: lower the value t until no point gives (gamble − t)·event a negative one.
        """
        factor: Any = 1
        if self.exact:
            found = integer_rows(gamble[None])
            gamble, factor = found.numerators[0].astype(object), found.denominators[0]
        point, stakes, scale = self._minimise(gamble if event.all() else -self.indicator(event))
        while not event.all():
            total, level = point[event].sum(), point[event] @ gamble[event]
            excess = np.where(event, gamble * total - level, 0)
            better, stakes, scale = self._minimise(excess)
            scale, noise = (
                scale * total,
                self._zero and self._zero * total * abs(gamble[event]).max(),
            )
            chance = better[event].sum()
            if chance <= self._zero or better @ excess >= -noise * chance:
                break
            point = better
        if (value := self.check.lowest(gamble, event, point, stakes, scale)) is None:
            advice = "" if self.exact else "; use exact arithmetic"
            raise UndecidedError(f"a bound failed its check{advice}")
        return Lowest(value / factor, point, stakes, scale * factor)

    def _minimise(self, gamble: Array) -> tuple[Array, Array, Any]:
        point, stakes, scale = self.routine.minimise(gamble)
        if not self.exact:
            point = next((p for p in without_leftovers(point) if self.check.members(p)[0]), point)
        return point, stakes, scale

    def likeliest(self, event: Bools) -> Lowest | None:
        """The proof of the event's greatest probability, if that is not 0."""
        found = self.lowest(-self.indicator(event), np.ones_like(event))
        return found if -found.value > self._zero else None

    def conditions(self) -> Bools:
        """The outcomes in which some statement's condition holds."""
        events, possible = self.model.conditions, np.zeros(self.model.width, dtype=bool)
        is_stated = np.logical_or(*self.model.stated.T)
        possible[events.columns[is_stated[events.rows]]] = True
        return possible | (is_stated & (events.sizes == 0)).any()

    def beyond(self, point: Array) -> "Minimiser":
        """The statements whose conditions have probability 0 at this point."""
        events, is_left = self.model.conditions, np.logical_or(*self.model.stated.T)
        is_left[events.rows[point[events.columns] > 0]] = False
        left = np.flatnonzero(is_left & (events.sizes > 0))
        return Minimiser(self.model.take(left), self.exact, self.rows[left])

    def natural(self, event: Bools) -> "Minimiser":
        """The statements that bear on the natural extension; see `dense.expectations`."""
        part = self
        while ((possible := part.conditions()) & ~event).any():
            found = part.lowest(part.indicator(event), possible)
            if found.value > self._zero:
                break
            part = part.beyond(found.point)
        return part

    def always_null(self, point: Array) -> "Minimiser | None":
        """From a point that fits: some statements that alone rule out all their conditions, if any."""
        part = self.beyond(point)
        while len(part.rows):
            if (found := part.likeliest(part.conditions())) is None:
                return part
            part = part.beyond(found.point)
        return None


@dataclass(frozen=True)
class Given:
    """A model's credal set given an event, as a `PointSet`."""

    minimiser: Minimiser
    event: Bools

    def maximisers(self, gambles: Array) -> tuple[Array, Array]:
        found = (self.minimiser.lowest(-gamble, self.event) for gamble in gambles)
        points, values = zip(*((one.point, 0 - one.value) for one in found), strict=True)
        if self.minimiser.exact:
            return np.array(points), np.array(list(map(Fraction, values)))
        return np.array([point / point[self.event].sum() for point in points]), np.array(values)
