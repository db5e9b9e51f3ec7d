"""The rates of a lower expectation where the model has a closed formula. All of it is exact.

Each function fills `rates[0]` for tightening and `rates[1]` for loosening, by row and side. They
start as 0. The gamble and the point are Python integers.
"""

from collections import Counter
from fractions import Fraction

import numpy as np

from ipbench.arrays import Bools, Ints
from ipbench.lp.exact.numbers import Array, integer_rows
from ipbench.model.features import Nested
from ipbench.model.statements import LOWER, SIGNS, UPPER, Model
from ipbench.previsions.engines.base import Witness, divided, whole
from ipbench.previsions.engines.sparse.engine import SparseEngine
from ipbench.previsions.engines.sparse.formulas import _least_in
from ipbench.previsions.questions.probing import LOSS


def by_formula(engine: SparseEngine, gamble: Array, event: Bools, found: Witness) -> Array | None:
    """None if the event may have probability 0, where a bound can jump.

    Given an event, the bound moves as the lower expectation of (gamble − bound)·event does, divided
    by the event's probability at a point that attains it. Among such points, tightening picks the
    one where the event is likeliest, and loosening the one where it is least likely.
    """
    excess = integer_rows(np.where(event, gamble - found.value, 0)[None])
    numbers, (unit,) = excess.numerators[0].astype(object), excess.denominators
    chances = [Fraction(1)] * 2
    if not event.all():
        # A formula looks only at the order of the values, and this changes it only in ties.
        leanings = (2 * numbers - sign * event.astype(int) for sign in (1, -1))
        points = (engine.witness(one, np.ones_like(event), False).point for one in leanings)
        chances = [Fraction(point[event].sum(), point.sum()) for point in points]
    if not (found.fits_all and all(chances)):
        return None
    rates = np.zeros((2, *engine.model.bounds.shape), dtype=object)
    if isinstance(features := engine.model.features, Nested):
        _of_chain(engine.model, numbers[features.order], features.sizes, rates)
    else:
        _of_box(engine, numbers, whole(found.point), rates)
    for own, chance in zip(rates, chances, strict=True):
        own[own != LOSS] = divided(own[own != LOSS], unit * chance)
    return rates


def _of_box(engine: SparseEngine, gamble: Array, point: Array, rates: Array) -> None:
    """An outcome gains probability from the dearest that can spare some, and loses it to the cheapest.

    For an upper bound, the same holds with every sign turned.
    """
    model, box = engine.model, engine.formula
    assert box is not None
    bounds, places = model.integers[0] * point.sum(), box.places
    is_at = box.limits * point.sum() == point[:, None] * box.unit
    for side, sign in enumerate(SIGNS.tolist()):
        worths = sign * gamble
        giving, taking = worths[~is_at[:, side]], worths[~is_at[:, 1 - side]]
        dearest, cheapest = max(giving, default=None), min(taking, default=None)
        rows = np.flatnonzero(model.stated[:, side] & (bounds[:, side] == point[places] * box.unit))
        repeats = Counter(places[rows].tolist())
        for row, j in zip(rows.tolist(), places[rows].tolist(), strict=True):
            is_stuck = dearest is None or is_at[j, 1 - side]
            rates[0, row, side] = LOSS if is_stuck else worths[j] - dearest
            if repeats[j] == 1 and cheapest is not None and (point[j] > 0 or side == UPPER):
                rates[1, row, side] = max(worths[j] - cheapest, 0)


def _of_chain(model: Model, gamble: Array, sizes: Ints, rates: Array) -> None:
    """Each slice of probability goes to the worst outcome of a run, as in `Chain.minimise`.

    Moving a lower bound changes only where the run stops, for the slice just above it or just below
    it. An upper bound is a lower bound on the outcomes that are left, taken in reverse.
    """
    (bounds, unit), width = model.integers, len(gamble)
    for side in (LOWER, UPPER):
        rows, others = (np.flatnonzero(model.stated[:, one]) for one in (side, 1 - side))
        rows = rows[np.argsort(bounds[rows, side] * (width + 1) + sizes[rows])]
        others = others[np.argsort(bounds[others, 1 - side])]
        levels, places, ceilings = bounds[rows, side], sizes[rows], bounds[others, 1 - side]
        # Where a run starts once so many ceilings are passed, and where it stops after so many levels.
        starts = np.maximum.accumulate(np.r_[0, sizes[others]])
        stops = np.minimum.accumulate(np.r_[places, width][::-1])[::-1]
        start = starts[np.searchsorted(ceilings, levels, "right")]
        above = _drop(gamble, start, places, stops[np.searchsorted(levels, levels, "right")])
        above[(places <= start) | (levels >= unit)] = LOSS
        rates[0, rows, side] = np.where(levels < 0, 0, above)
        below = _drop(gamble, starts[np.searchsorted(ceilings, levels)], places, stops[1:])
        is_first = np.searchsorted(levels, levels) == np.arange(len(rows))
        rates[1, rows, side] = np.where(is_first & (levels > 0), below, 0)
        bounds, sizes, gamble = unit - bounds, width - sizes, gamble[::-1]


def _drop(gamble: Array, starts: Ints, near: Ints, far: Ints) -> Array:
    """By how much the least value of each run falls if it stops at `far` and not at `near`."""
    values, ranks = np.unique(gamble, return_inverse=True)
    first, second = (values[_least_in(ranks, starts, stops, 0)] for stops in (near, far))
    return np.where(near < far, first - second, 0)
