"""The engine for many objectives over one credal set. Every answer has been verified.

Given the event C, the set is that of the y ≥ 0 with F·y ≥ 0 and y(C) = 1, where the rows of F are
the desirable gambles. A batch of LPs over it goes through three steps:

1. `proposals` solves them in floating point.
2. For exact work, `finishing` solves each final basis in integers.
3. `verify` checks the certificates. An LP that fails goes to HiGHS, and then to an exact LP.
"""

from collections.abc import Iterator
from copy import copy
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ipbench.arrays import Bools, Floats, Ints
from ipbench.errors import UndecidedError
from ipbench.lp.exact.numbers import Array, IntegerRows, integer_rows, objects
from ipbench.lp.simplex.endings import OPTIMAL, Endings
from ipbench.previsions.engines.dense import finishing
from ipbench.previsions.engines.dense.certificates import Certificates
from ipbench.previsions.engines.dense.proposals import Proposer
from ipbench.previsions.engines.dense.verify import SetCheck
from ipbench.progress import progress

# An LP stops early only this far past its threshold, so that rounded stakes still prove it.
_CLEAR = 1e-7
# Floating point leaves masses up to this size in place of 0.
LEFTOVER = 1e-13
# Progress is shown, and Ctrl-C acts, between batches.
_MOST_PER_BATCH, _BATCH_SECONDS = 256, 0.1


class Minima(NamedTuple):
    """Verified lower expectations, their certificates, and the rows that each point holds at 0.

    An LP that stopped above its threshold has a point of zeros, and its value is only a bound.
    """

    values: Array
    proofs: Certificates
    tight: Bools


class Polytope:
    """The mass functions under which every one of `gambles` has expectation ≥ 0, given `event`.

    The gambles are floats, exact numbers, or the `rows` of a model. Here `rows` holds them as floats
    or as integers, each multiplied by its entry of `denominators`.
    """

    def __init__(self, gambles: Array | IntegerRows, event: Bools) -> None:
        self.event, self.pivots = event, 0
        if isinstance(gambles, IntegerRows):
            self.rows, self.denominators = gambles.numerators, gambles.denominators
            self.exact = self.rows.dtype != float
        else:
            self.exact = gambles.dtype != float
            self.rows, self.denominators = self.whole(gambles)
        unit_rows, self._sizes = _near_one(self.rows)
        self._proposer = Proposer(unit_rows)
        self.check = SetCheck(self.rows)

    def whole(self, gambles: Array) -> tuple[Array, Array]:
        """Gambles as `minima` takes them, and the factor by which each was multiplied."""
        if not self.exact:
            return gambles, np.ones(len(gambles))
        found = integer_rows(gambles)
        # Differences of two entries must fit in 64 bits as well.
        is_large = max(found.numerators.max(initial=0), -found.numerators.min(initial=0)) > 2**60
        return found.numerators.astype(object) if is_large else found.numerators, found.denominators

    def given(self, event: Bools) -> "Polytope":
        """The same gambles, with the mass functions conditioned on another event."""
        other = copy(self)
        other.event = event
        return other

    def narrowed(self, more: Array) -> "Polytope":
        """The set with more desirable gambles, which come last in its `rows`."""
        return Polytope(np.vstack([self.rows, self.whole(more)[0]]), self.event)

    def is_empty(self) -> bool:
        return not self.member().points.any()

    def member(self) -> Certificates:
        """A point of the set, or else a point of zeros and stakes that lose all over the event."""
        return self.minima(np.zeros((1, len(self.event)), self.rows.dtype), above=0).proofs

    def lower(self, gambles: Array) -> Array:
        whole, factors = self.whole(gambles)
        return self._values(whole, None) / factors

    def upper(self, gambles: Array) -> Array:
        return 0 - self.lower(-gambles)

    def bounds(self, gambles: Array, events: Bools) -> tuple[Array, Array]:
        """The lower and the upper expectation of each gamble, given an event of its own."""
        whole, factors = self.whole(gambles)
        return self._values(whole, events) / factors, 0 - self._values(-whole, events) / factors

    def _values(self, gambles: Array, events: Bools | None) -> Array:
        return np.concatenate(
            [found.values for found in self.batches(gambles, events)] or [np.empty(0)]
        )

    def maximisers(self, gambles: Array) -> tuple[Array, Array]:
        """For each gamble, a y that gives it its largest expectation, and that expectation."""
        whole, factors = self.whole(gambles)
        found = self.minima(-whole)
        points = found.proofs.points
        if not self.exact:
            points = points / points[:, self.event].sum(axis=1, keepdims=True)
        return points, 0 - found.values / factors

    def expect(self, count: int) -> None:
        """Say that about this many LPs are to come, so that the right method takes the first."""
        self._proposer.expect(count)

    @cached_property
    def batch_size(self) -> int:
        height, width = self.rows.shape
        side = min(height + 1, width)
        # Roughly in nanoseconds: the search for broken rows, the pivots, and the integer solves.
        each = 4 * height * width + width * side**2 + self.exact * (100 * width * side + side**4)
        return int(np.clip(1e9 * _BATCH_SECONDS / each, 1, _MOST_PER_BATCH))

    def minima(
        self, gambles: Array, events: Bools | None = None, above: float | None = None
    ) -> Minima:
        """The lower expectations of one or more gambles that are `whole`.

        With `above`, an LP may stop once its value is known to exceed that, as it does in an empty
        set. For exact work it must be 0.
        """
        values, proofs, tight = zip(*self.batches(gambles, events, above), strict=True)
        joined = Certificates(*map(np.concatenate, zip(*proofs, strict=True)))
        return Minima(np.concatenate(values), joined, np.concatenate(tight))

    def batches(
        self, gambles: Array, events: Bools | None = None, above: float | None = None
    ) -> Iterator[Minima]:
        """`minima` in parts, for a caller who need not keep every certificate."""
        events = np.broadcast_to(self.event, gambles.shape) if events is None else events
        self.expect(len(gambles))
        with progress(len(gambles), "bounds") as advance:
            for start in range(0, len(gambles), self.batch_size):
                part = slice(start, start + self.batch_size)
                yield self._solve(np.where(events[part], gambles[part], 0), events[part], above)
                advance(len(gambles[part]))

    def _solve(self, gambles: Array, events: Bools, above: float | None) -> Minima:
        least = np.min(gambles, axis=1, where=events, initial=gambles.max())
        spreads = np.max(gambles, axis=1, where=events, initial=gambles.min()) - least
        spreads[spreads == 0] = 1
        costs = (np.where(events, gambles - least[:, None], 0) / spreads[:, None]).astype(float)
        enough = np.full(len(gambles), np.inf)
        if above is not None:
            enough = (np.clip(above - least, -spreads, 2 * spreads) / spreads).astype(
                float
            ) + _CLEAR
        ends = self._proposer.quickly(costs, events, enough)
        found, failed = self._judged(
            gambles, events, self._certificates(gambles, events, spreads, ends), above
        )
        for k in np.flatnonzero(failed):
            one = slice(k, k + 1)
            again = self._proposer.by_highs(costs[one], events[one])
            proofs = self._certificates(gambles[one], events[one], spreads[one], again)
            better, fails = self._judged(gambles[one], events[one], proofs, above)
            if fails[0]:
                proofs = self._by_exact_lp(gambles[k], events[k], again.tight[again.tight >= 0])
                better, fails = self._judged(gambles[one], events[one], proofs, above)
            if fails[0] and self.exact:
                raise UndecidedError("a bound failed its check")
            if fails[0]:
                raise UndecidedError("floating point cannot settle a bound; use exact arithmetic")
            found.values[k], found.tight[k] = better.values[0], better.tight[0]
            found.proofs.put(np.array([k]), better.proofs)
        return found

    def _certificates(
        self, gambles: Array, events: Bools, spreads: Array, ends: Endings
    ) -> Certificates:
        self.pivots += ends.pivots
        if self.exact:
            return finishing.from_bases(self.rows, self._sizes, gambles, events, spreads, ends)
        is_mass = (ends.statuses == OPTIMAL)[:, None] & (ends.points > LEFTOVER)
        # A constant gamble needs no stakes, and has some only from the nudges that break ties.
        first = gambles[np.arange(len(gambles)), events.argmax(axis=1)]
        is_constant = ((gambles == first[:, None]) | ~events).all(axis=1)
        spreads = spreads * ~(is_constant & (ends.statuses == OPTIMAL))
        stakes = np.ldexp(ends.multipliers.clip(0) * spreads[:, None], -self._sizes[ends.tight])
        return Certificates(
            ends.points * is_mass, ends.tight.clip(0), stakes, np.ones(len(gambles))
        )

    def _by_exact_lp(self, gamble: Array, event: Bools, start: Ints) -> Certificates:
        if self.exact:
            return finishing.from_exact_lp(self.rows, gamble, event, start)
        rows, own = integer_rows(self.rows), integer_rows(gamble[None])
        found = finishing.from_exact_lp(rows.numerators, own.numerators[0], event, start)
        points = found.points / (found.points[0, event].sum() or 1)
        stakes = found.stakes * rows.denominators[found.rows] / (found.scales * own.denominators)
        return Certificates(points.astype(float), found.rows, stakes.astype(float), np.ones(1))

    def _judged(
        self, gambles: Array, events: Bools, proofs: Certificates, above: float | None
    ) -> tuple[Minima, Bools]:
        """What the verifier makes of the certificates, and which of them fail."""
        is_member, tight = self.check.members(proofs.points)
        values = self.check.expectations(gambles, events, proofs.points)
        floors = self.check.floors(gambles, events, proofs)
        passes = is_member & self.check.meet(floors, values, gambles, events)
        if above is not None:
            is_above = ~passes & (floors > above)
            values[is_above], proofs.points[is_above], tight[is_above] = floors[is_above], 0, False
            passes |= is_above
        return Minima(values, proofs, tight), ~passes


def _near_one(rows: Array) -> tuple[Floats, Any]:
    """Each row divided by the power of two just above its largest entry, and those exponents."""
    largest = abs(rows).max(axis=1, initial=0)
    if rows.dtype == object:
        sizes = np.array([int(value).bit_length() for value in largest], dtype=np.int64)
        return (rows / objects(1 << size for size in sizes.tolist())[:, None]).astype(float), sizes
    sizes = np.frexp(largest.astype(float))[1].astype(np.int64)
    return np.ldexp(rows.astype(float), -sizes[:, None]), sizes
