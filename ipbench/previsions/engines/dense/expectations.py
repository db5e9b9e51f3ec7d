"""Which credal set gives the natural extension, for an event whose probability may be zero.

If every mass function gives the event a positive probability, it is the whole set. Otherwise take
one that gives it none. The statements whose conditions that one makes possible say nothing about
the event, so they are set aside, and the question is asked again of the rest on the union of their
conditions. This leaves the same statements as CONEstrip does on Quaeghebeur's cone for the
conditional natural extension (his section 3), and many events share each step.
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from ipbench.arrays import Bools, Ints
from ipbench.lp.exact.numbers import Array
from ipbench.lp.exact.verify import TOLERANCE
from ipbench.model.gambles import Gambles
from ipbench.previsions.engines.dense.polytope import Polytope
from ipbench.progress import progress


class NaturalSets:
    """The sets of one model, which has no partial loss."""

    def __init__(self, gambles: Gambles) -> None:
        self.gambles = gambles

    @cached_property
    def whole(self) -> Polytope:
        return Polytope(self.gambles.rows, np.ones(self.gambles.model.width, dtype=bool))

    def given(self, event: Bools) -> tuple[Polytope, Ints]:
        """The set whose bounds are the natural extension given `event`, and the statements in it."""
        ((polytope, statements, _),) = self.serving(event[None])
        return polytope, statements

    def serving(self, events: Bools) -> Iterator[tuple[Polytope, Ints, Ints]]:
        """Sets that serve all the events, each with its statements and the events that it serves."""
        count = len(self.gambles.events)
        waiting = [(np.arange(count), np.arange(len(events)))]
        while waiting:
            statements, served = waiting.pop()
            conditions = self.gambles.events[statements]
            possible = np.asarray(conditions.any(axis=0))
            if len(statements) == count:
                polytope = self.whole.given(possible)
            else:
                polytope = Polytope(self.gambles.rows.of(statements), possible)
            supports = _null_supports(polytope, events[served])
            is_null = supports.any(axis=1)
            if not is_null.all():
                yield polytope, statements, served[~is_null]
            if is_null.any():
                left = supports[is_null].astype(np.float32) @ conditions.T.astype(np.float32) == 0
                waiting += [(statements[kept], served[is_null][at]) for kept, at in by_event(left)]


def possible_events(polytope: Polytope, events: Bools) -> Bools:
    """Which events have a positive probability somewhere in the set."""
    groups, is_possible = by_event(events), np.zeros(len(events), dtype=bool)
    distinct = np.array([event for event, _ in groups])
    found = polytope.minima(np.zeros(distinct.shape, polytope.rows.dtype), distinct, above=0)
    for (_, rows), point in zip(groups, found.proofs.points, strict=True):
        is_possible[rows] = point.any()
    return is_possible


def natural_bounds(
    sets: NaturalSets, gambles: Array, events: Bools, is_regular: Bools
) -> tuple[Array, Array]:
    """Each gamble's lower and upper expectation given its event, by regular extension where asked."""
    parts = [(sets.whole, np.flatnonzero(is_regular))]
    if len(rest := np.flatnonzero(~is_regular)):
        parts += [(one, rest[served]) for one, _, served in sets.serving(events[rest])]
    lower, upper = np.zeros((2, len(gambles)), dtype=gambles.dtype)
    with progress(2 * len(gambles), "bounds") as advance:
        for polytope, rows in parts:
            polytope.expect(2 * len(rows))
            for start in range(0, len(rows), polytope.batch_size):
                batch = rows[start : start + polytope.batch_size]
                lower[batch], upper[batch] = polytope.bounds(gambles[batch], events[batch])
                advance(2 * len(batch))
    return np.minimum(lower, upper), upper


def _null_supports(polytope: Polytope, events: Bools) -> Bools:
    """For each event, the support of a mass function that gives it no probability, if one does."""
    possible, supports = polytope.event, np.zeros(events.shape, dtype=bool)
    zero = 0 if polytope.exact else TOLERANCE

    def nulls(candidates: Bools) -> Bools:
        found = polytope.minima(candidates.astype(polytope.rows.dtype), above=zero)
        return (found.values <= zero)[:, None] & (found.proofs.points > zero) & possible

    groups = [(event, at) for event, at in by_event(events & possible) if (event != possible).any()]
    if len(groups) > len(possible):
        # One outcome whose probability is always positive settles every event that holds it.
        sure = possible & ~nulls(np.eye(len(possible), dtype=bool)).any(axis=1)
        groups = [(event, at) for event, at in groups if not (event & sure).any()]
    if groups:
        for (_, at), support in zip(groups, nulls(np.array([e for e, _ in groups])), strict=True):
            supports[at] = support
    return supports


def by_event(events: Bools) -> list[tuple[Bools, Ints]]:
    """Each distinct event, with the rows that have it."""
    rows: dict[bytes, list[int]] = {}
    for index, event in enumerate(events):
        rows.setdefault(event.tobytes(), []).append(index)
    return [(events[found[0]], np.array(found)) for found in rows.values()]
