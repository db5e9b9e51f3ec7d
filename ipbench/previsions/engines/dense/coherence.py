"""Which stated bounds are looser than the other statements imply, and which new ones are not."""

from fractions import Fraction

import numpy as np

from ipbench.arrays import Bools, Ints
from ipbench.lp.exact.numbers import Array
from ipbench.lp.exact.verify import TOLERANCE
from ipbench.previsions.engines.dense.expectations import NaturalSets
from ipbench.previsions.engines.dense.polytope import Minima, Polytope
from ipbench.progress import progress

# The first batch of LPs. Batches grow while their solutions settle few other bounds.
_FIRST_BATCH = 16
# The points from the faces of one gamble that are kept for the next.
_MOST_KEPT = 256


def slack_of_bounds(sets: NaturalSets) -> Array:
    """By how much the natural extension tightens each statement. There is no partial loss.

    A verified point of the credal set proves every bound that it attains, and a vertex attains
    many. So only a few of the bounds that are tight need an LP of their own.
    """
    model = sets.gambles
    slack = np.zeros(len(model.events), dtype=object if model.exact else float)
    with progress(len(slack), "bounds") as advance:
        for polytope, statements, served in sets.serving(model.events):
            polytope.expect(len(served))
            events, size = model.events[statements], _FIRST_BATCH
            # A statement is always in the set that serves its own condition.
            waiting: Ints = np.searchsorted(statements, served)
            while len(waiting):
                batch, rest = np.split(waiting, [min(size, polytope.batch_size)])
                found = polytope.minima(polytope.rows[batch], events[batch])
                slack[statements[batch]] = found.values / polytope.denominators[batch]
                waiting = rest[~_attained(polytope, found, events, rest)]
                size *= 2 if len(rest) - len(waiting) < len(batch) else 1
                advance(len(batch) + len(rest) - len(waiting))
    if model.exact:
        return slack
    return slack * (slack > 10 * TOLERANCE * abs(model.gambles).max(axis=1, initial=0))


def coherent_prices(polytope: Polytope, gambles: Array) -> tuple[Array, Array]:
    """For each new gamble, the highest lower price and the lowest upper one that keep coherence.

    The set is coherent and has no conditions. A new bound must leave a point on each face where an
    old one is attained. So the highest is the least, over the faces, of the upper expectation there.
    A known point that reaches the least so far spares every face that it lies on its LP.
    """
    whole, factors = polytope.whole(np.vstack([gambles, -gambles]))
    polytope.expect(len(whole) * (1 + len(polytope.rows) // 4))
    first = polytope.minima(-whole)
    points, tight, highest = list(first.proofs.points), list(first.tight), 0 - first.values
    with progress(len(whole), "prices") as advance:
        for k, gamble in enumerate(whole):
            totals = np.array(
                [point.sum() * (Fraction(1) if polytope.exact else 1) for point in points]
            )
            values = list(np.array(points) @ gamble / totals)
            values[k], is_open = highest[k], np.ones(len(polytope.rows), dtype=bool)
            spared = 0
            while True:
                is_open &= ~np.array(tight[spared:])[np.array(values[spared:]) >= highest[k]].any(
                    axis=0
                )
                if not is_open.any():
                    break
                row = int(is_open.argmax())
                found = polytope.narrowed(-polytope.rows[row : row + 1]).minima(-gamble[None])
                points.append(found.proofs.points[0])
                tight.append(found.tight[0, :-1])
                values.append(0 - found.values[0])
                spared = 0 if values[-1] < highest[k] else len(values) - 1
                highest[k], is_open[row] = min(highest[k], values[-1]), False
            del points[len(whole) + _MOST_KEPT :], tight[len(whole) + _MOST_KEPT :]
            advance(1)
    above, below = np.split(highest / factors, 2)
    return above, 0 - below


def _attained(polytope: Polytope, found: Minima, events: Bools, rows: Ints) -> Bools:
    """Which of the rows some point holds at 0, while it gives their condition some probability."""
    at, which = np.nonzero(found.tight[:, rows])
    supports = found.proofs.points > (0 if polytope.exact else TOLERANCE)
    attained = np.zeros(len(rows), dtype=bool)
    attained[which[(supports[at] & events[rows[which]]).any(axis=1)]] = True
    return attained
