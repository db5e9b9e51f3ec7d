"""The dense engine's answer to each question."""

from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from ipbench.arrays import Bools, Floats
from ipbench.lp.exact.numbers import Array, Number
from ipbench.model.gambles import Gambles
from ipbench.model.statements import Model
from ipbench.previsions.engines.base import (
    SMALL_MODEL,
    ComparedActs,
    Engine,
    Explanation,
    PointSet,
    Witness,
    divided,
)
from ipbench.previsions.engines.dense import loss
from ipbench.previsions.engines.dense.coherence import slack_of_bounds
from ipbench.previsions.engines.dense.decisions import compare_acts
from ipbench.previsions.engines.dense.expectations import (
    NaturalSets,
    natural_bounds,
    possible_events,
)
from ipbench.previsions.engines.dense.polytope import Polytope
from ipbench.previsions.engines.rare import RARE, RareConditions
from ipbench.sureloss.check_model import check_model

if TYPE_CHECKING:
    from ipbench.previsions.engines.dense.warm import Warm

# Up to this many statements times outcomes, an exact bound takes under a second.
_QUICK_EXACTLY = 40_000


class DenseEngine(RareConditions):
    def __init__(self, model: Model, exact: bool, file: str) -> None:
        super().__init__(model, exact, file)
        self.gambles, self._is_asked_again = Gambles(model, exact), False
        self._warm: Warm | None = None

    def start_from(self, earlier: Engine) -> None:
        super().start_from(earlier)
        self._is_asked_again = True
        self._warm = earlier._warm if isinstance(earlier, DenseEngine) else None

    @cached_property
    def sets(self) -> NaturalSets:
        return NaturalSets(self.gambles)

    def decided_by(self, method: str | None, lp: str | None) -> tuple[bool, Array]:
        avoids, weights = loss.Decider(self.exact, method, lp).on(self.gambles)
        return avoids, weights if avoids else self.gambles.on_model(weights)

    def _decide(self) -> tuple[bool, Array]:
        if not self.exact:
            return check_model(self.model)
        return self.decided_by(None, None)

    @cached_property
    def partial_loss(self) -> Array | None:
        stakes = loss.partial_loss(self.gambles, self.verdict()[1]) if self.model.given else None
        return None if stakes is None else self.gambles.on_model(stakes)

    def loss(self, stakes: Array) -> Number:
        used = np.flatnonzero(stakes.any(axis=1))
        own = Gambles(self.model.take(used), self.exact)
        return -max((stakes[used][own.statements] @ own.gambles).tolist())

    def explain(self, stakes: Array, half_unit: Fraction) -> Explanation | None:
        own = self.gambles
        if len(own.statements[0]) * self.model.width > SMALL_MODEL:
            return None
        conflict = own.on_model(loss.smallest_conflict(own.gambles, stakes[own.statements]))
        return Explanation(conflict, self.repair(), loss.is_rounding(own, half_unit))

    def repair(self) -> Array:
        return self.gambles.on_model(loss.smallest_repair(self.gambles))

    def _least_chances(self, events: Bools) -> Floats:
        return self.sets.whole.minima(events.astype(float), above=RARE).values

    def _is_slow_exactly(self) -> bool:
        return self.model.stated.sum() * self.model.width > _QUICK_EXACTLY

    def _slack(self) -> Array:
        return self.gambles.on_model(slack_of_bounds(self.sets))

    def _bounds(self, gambles: Array, events: Bools, regular: bool) -> tuple[Array, Array, Bools]:
        is_plain = len(gambles) == 1 and not (self.exact or self.model.given)
        if is_plain and self._is_asked_again and np.count_nonzero(events) == events.size:
            from ipbench.previsions.engines.dense.warm import bounds_again

            found, self._warm = bounds_again(self.model, gambles[0], self._warm) or (None, None)
            if found is not None:
                return np.minimum(found[:1], found[1:]), found[1:], np.array([regular])
        self._is_asked_again = True
        self.require_no_loss(partial=not regular)
        is_regular = np.zeros(len(gambles), dtype=bool)
        if regular and not (is_regular := possible_events(self.sets.whole, events)).all():
            self.require_no_loss(partial=True)
        return *natural_bounds(self.sets, gambles, events, is_regular), is_regular

    def _witness(self, gamble: Array, event: Bools, regular: bool) -> Witness:
        everything = np.arange(len(self.gambles.statements[0]))
        polytope, kept = (self.sets.whole, everything) if regular else self.sets.given(event)
        numbers, (factor,) = polytope.whole(gamble[None])
        values, (points, rows, stakes, scales), _ = polytope.minima(numbers, event[None])
        spread, used = np.zeros(len(everything), stakes.dtype), np.flatnonzero(stakes[0])
        np.add.at(
            spread, kept[rows[0, used]], stakes[0, used] * polytope.denominators[rows[0, used]]
        )
        spread = self.gambles.on_model(divided(spread, scales[0] * factor))
        return Witness(values[0] / factor, points[0], spread, len(kept) == len(everything))

    def point_set(self, event: Bools, regular: bool) -> PointSet | None:
        sets = self.sets
        polytope: Polytope = (sets.whole if regular else sets.given(event)[0]).given(event)
        return None if regular and polytope.is_empty() else polytope

    def _compare(self, acts: Array, event: Bools, tie: float) -> ComparedActs:
        self.require_no_loss(partial=True)
        return compare_acts(self.sets.given(event)[0].given(event), acts, tie)
