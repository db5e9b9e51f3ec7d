"""Questions in floating point whose condition may be rare are settled exactly.

A bound given an event jumps when the event's probability can reach 0, and short of that it is a
ratio of two small numbers. Floating point can be trusted with neither.
"""

from abc import abstractmethod
from contextlib import suppress
from functools import cached_property

import numpy as np

from ipbench.arrays import Bools, Floats
from ipbench.errors import TooLargeError, UndecidedError
from ipbench.lp.exact.numbers import Array, to_fractions
from ipbench.lp.exact.verify import TOLERANCE
from ipbench.previsions.engines.base import ComparedActs, Engine, Witness, shares
from ipbench.previsions.engines.dense.expectations import by_event
from ipbench.tables.options import warn

# Given an event at least this likely, rounding errors grow to no more than the checks allow.
RARE = 1e-6


class RareConditions(Engine):
    """An engine that passes such questions to its exact twin, and answers the others itself."""

    @abstractmethod
    def _least_chances(self, events: Bools) -> Floats:
        """Each event's lower probability. Above `RARE`, any number above that will do."""

    @abstractmethod
    def _bounds(
        self, gambles: Array, events: Bools, regular: bool
    ) -> tuple[Array, Array, Bools]: ...

    @abstractmethod
    def _witness(self, gamble: Array, event: Bools, regular: bool) -> Witness: ...

    @abstractmethod
    def _compare(self, acts: Array, event: Bools, tie: float) -> ComparedActs: ...

    @abstractmethod
    def _slack(self) -> Array: ...

    def _is_slow_exactly(self) -> bool:
        """If so, an event whose lower probability looks like 0 is not worth an exact answer."""
        return False

    def bounds(self, gambles: Array, events: Bools, regular: bool) -> tuple[Array, Array, Bools]:
        if self.exact or events.all() or not (is_rare := self._for_twin(events)).any():
            return self._bounds(gambles, events, regular)
        lower, upper, is_regular = *np.zeros((2, len(gambles))), np.zeros(len(gambles), bool)
        found = self._twin.bounds(to_fractions(gambles[is_rare]), events[is_rare], regular)
        lower[is_rare], upper[is_rare], is_regular[is_rare] = found
        if (rest := ~is_rare).any():
            found = self._bounds(gambles[rest], events[rest], regular)
            lower[rest], upper[rest], is_regular[rest] = found
        return lower, upper, is_regular

    def witness(self, gamble: Array, event: Bools, regular: bool) -> Witness:
        if self.exact or not self._for_twin(event[None])[0]:
            return self._witness(gamble, event, regular)
        value, point, stakes, fits_all = self._twin.witness(to_fractions(gamble), event, regular)
        return Witness(float(value), shares(point).astype(float), stakes.astype(float), fits_all)

    def compare(self, acts: Array, event: Bools, tie: float) -> ComparedActs:
        if self.exact or not self._for_twin(event[None])[0]:
            return self._compare(acts, event, tie)
        lower, upper, *kept = self._twin.compare(to_fractions(acts), event, 0)
        return ComparedActs(lower.astype(float), upper.astype(float), *kept)

    def slack(self) -> Array:
        """Many models have conditions that can fail altogether, so only rare ones count here."""
        outcomes = np.arange(self.model.width)
        for given in () if self.exact else set(self.model.given) - {None}:
            if 0 < self._chances(np.isin(outcomes, given or ())[None])[0] <= RARE:
                if self._has_twin:
                    slack = self._twin.slack().astype(float)
                    return slack * (slack > 10 * TOLERANCE)
                self._note_doubt()
                break
        return self._slack()

    @cached_property
    def _twin(self) -> Engine:
        return type(self)(self.model, True, self.file)

    @cached_property
    def _has_twin(self) -> bool:
        """Bounds that fit together only up to rounding have no exact answers."""
        with suppress(TooLargeError, UndecidedError):
            return not self._twin.is_empty() and (
                self._twin.partial_loss is None or self.partial_loss is not None
            )
        return False

    def _chances(self, events: Bools) -> Floats:
        """A bound that rounds to 1 leaves no room for rare outcomes, and can empty the set."""
        try:
            return np.zeros(len(events)) if self.is_empty() else self._least_chances(events)
        except UndecidedError:
            return np.full(len(events), RARE)

    def _for_twin(self, events: Bools) -> Bools:
        """Which of these conditions the exact twin takes. Any other rare one gets a warning."""
        chances = np.ones(len(events))
        if groups := [group for group in by_event(events) if not group[0].all()]:
            found = self._chances(np.array([event for event, _ in groups]))
            for (_, rows), chance in zip(groups, found, strict=True):
                chances[rows] = chance
        is_rare = chances <= RARE
        taken = is_rare & ((chances > 0) | (not self._is_slow_exactly()))
        taken &= bool(taken.any() and self._has_twin)
        if (is_rare & ~taken).any() and not self.is_empty():
            self._note_doubt()
        return taken

    def _note_doubt(self) -> None:
        warn(
            "floating point cannot tell whether a condition's probability can be 0 or only tiny. "
            "If it cannot be 0, the true bounds given that condition may be tighter",
            self.file,
        )
