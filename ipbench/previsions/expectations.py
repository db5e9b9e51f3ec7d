"""Which credal set gives the natural extension, for an event whose probability may be zero.

If every mass function gives the event a positive probability, it is the whole set. Otherwise take
one that gives it none. The statements whose conditions that one makes possible say nothing about
the event, so they are set aside, and the question is asked again of the rest on the union of their
conditions. This leaves the same statements as CONEstrip does on Quaeghebeur's cone for the
conditional natural extension (his section 3), and many events share each step.
"""

from collections.abc import Iterator

import numpy as np

from ipbench.arrays import Bools, Ints
from ipbench.lp.exact.numbers import Array
from ipbench.lp.exact.verify import TOLERANCE
from ipbench.previsions.credal_set import CredalSet
from ipbench.previsions.loss import require_no_loss
from ipbench.previsions.model import Model
from ipbench.progress import progress

__all__ = ["CredalSet", "by_event", "natural_bounds", "natural_set", "natural_sets"]


def natural_bounds(
    model: Model, gambles: Array, events: Bools, regular: bool
) -> tuple[Array, Array, Bools]:
    """Each gamble's lower and upper expectation given its event, and whether they are regular.

    With `regular`, they are those of the regular extension wherever the event can have positive
    probability. A loss that leaves some gamble without an answer raises `LossError`.
    """
    require_no_loss(model, partial=not regular)
    is_regular, parts = np.zeros(len(gambles), dtype=bool), []
    if regular:
        whole, groups = CredalSet(model.rows, events[0]), by_event(events)
        distinct = np.array([event for event, _ in groups])
        found = whole.minima(np.zeros(distinct.shape, whole.rows.dtype), distinct, above=0)
        for (_, rows), point in zip(groups, found.proofs.points, strict=True):
            is_regular[rows] = point.any()
        parts.append((whole, np.flatnonzero(is_regular)))
        if not is_regular.all():
            require_no_loss(model, partial=True)
    if len(rest := np.flatnonzero(~is_regular)):
        parts += [(one, rest[served]) for one, _, served in natural_sets(model, events[rest])]
    lower, upper = np.zeros((2, len(gambles)), dtype=gambles.dtype)
    with progress(2 * len(gambles), "bounds") as advance:
        for credal_set, rows in parts:
            credal_set.expect(2 * len(rows))
            for start in range(0, len(rows), credal_set.batch_size):
                batch = rows[start : start + credal_set.batch_size]
                lower[batch], upper[batch] = credal_set.bounds(gambles[batch], events[batch])
                advance(2 * len(batch))
    return np.minimum(lower, upper), upper, is_regular


def natural_set(model: Model, event: Bools) -> CredalSet:
    """The set whose bounds are the natural extension given `event`. There is no partial loss."""
    ((credal_set, _, _),) = natural_sets(model, event[None])
    return credal_set.given(event)


def natural_sets(model: Model, events: Bools) -> Iterator[tuple[CredalSet, Ints, Ints]]:
    """Sets that serve all the events, each with the statements in it and the events that it serves."""
    waiting = [(np.arange(len(model.statements)), np.arange(len(events)))]
    while waiting:
        statements, served = waiting.pop()
        conditions = model.events[statements]
        credal_set = CredalSet(model.rows.of(statements), np.asarray(conditions.any(axis=0)))
        supports = _null_supports(credal_set, events[served])
        is_null = supports.any(axis=1)
        if not is_null.all():
            yield credal_set, statements, served[~is_null]
        remaining = supports[is_null].astype(np.float32) @ conditions.T.astype(np.float32) == 0
        waiting += [(statements[kept], served[is_null][at]) for kept, at in by_event(remaining)]


def _null_supports(credal_set: CredalSet, events: Bools) -> Bools:
    """For each event, the support of a mass function that gives it no probability, if one does."""
    possible, supports = credal_set.event, np.zeros(events.shape, dtype=bool)
    zero = 0 if credal_set.exact else TOLERANCE

    def nulls(candidates: Bools) -> Bools:
        found = credal_set.minima(candidates.astype(credal_set.rows.dtype), above=zero)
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
