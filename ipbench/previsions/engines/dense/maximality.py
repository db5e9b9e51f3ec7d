"""Which acts are maximal over a credal set, with a pool of mass functions in place of most LPs.

Act g beats act f if the lower expectation of g − f is positive. One mass function under which f is
no worse rules that out, and so each point of the pool rules out about half of all the pairs. Each
act is tried only against its most threatening rival. That LP either beats the act or adds a point.
"""

from typing import NamedTuple

import numpy as np

from ipbench.arrays import Bools, Floats, Ints
from ipbench.lp.exact.numbers import Array
from ipbench.memory import require_memory
from ipbench.previsions.engines.dense.certificates import Certificates
from ipbench.previsions.engines.dense.polytope import Polytope
from ipbench.progress import progress

# The pool starts with this many points. They cost an LP each, and make most first rivals right.
_FIRST_POINTS = 8
# With exact numbers, expectations closer than this in floating point are compared exactly.
_NEAR = 1e-11


class Maximality(NamedTuple):
    """The verdict on each act, with a certificate that `verify.maximality_flaw` checks.

    An act with `rivals[f]` ≥ 0 is beaten by that one, as its row of `proofs` shows. Any other is
    maximal: under `points[witnesses[f, g]]` it is no worse than act g.
    """

    rivals: Ints
    proofs: Certificates
    points: Array
    witnesses: Ints

    @property
    def maximal(self) -> Bools:
        return self.rivals < 0


class Pool:
    """Verified points of a credal set, and the expectation of each act under each, in floats."""

    def __init__(self, polytope: Polytope, acts: Array, tie: float) -> None:
        self._acts, self._exact, self._event = acts, polytope.exact, polytope.event
        size = abs(acts).max() or 1
        self._unit_acts, self._tie = (acts / size).astype(float), tie / size
        self.points: Array = np.zeros((0, acts.shape[1]), object if self._exact else float)
        self.values: Floats = np.zeros((0, len(acts)))

    def add(self, points: Array) -> range:
        """Returns the numbers of the new points."""
        inside = np.where(self._event, points, 0)
        masses = (inside / inside.sum(axis=1, keepdims=True)).astype(float)
        self.points = np.vstack([self.points, points])
        self.values = np.vstack([self.values, masses @ self._unit_acts.T])
        return range(len(self.points) - len(points), len(self.points))

    def no_worse(self, own: Ints, rivals: Ints, at: int, leads: Floats) -> Bools:
        """For pairs of acts, given each rival's lead under the point `at`."""
        found = leads <= self._tie
        if self._exact and (near := np.flatnonzero(abs(leads) <= _NEAR)).size:
            involved = np.union1d(own[near], rivals[near])
            ranks = np.zeros(len(self._acts), dtype=np.int64)
            values = self._acts[involved].astype(object) @ self.points[at]
            ranks[involved] = np.unique(values, return_inverse=True)[1]
            found[near] = ranks[own[near]] >= ranks[rivals[near]]
        return found


def find_maximal(
    polytope: Polytope, acts: Array, tie: float, pool: Pool | None = None
) -> Maximality:
    """`acts` are floats, or integers in one unit, and 0 outside the set's event.

    A lead of at most `tie` does not count. `pool` may hold points that are known already.
    """
    count, pool = len(acts), pool or Pool(polytope, acts, tie)
    require_memory(40 * count**2, f"comparing {count:,} acts")
    if not len(pool.points):
        spread = np.linspace(0, count - 1, min(count, _FIRST_POINTS)).astype(int)
        pool.add(polytope.minima(acts[spread] - acts[np.roll(spread, 1)]).proofs.points)
    rivals, witnesses = np.full(count, -1), np.zeros((count, count), dtype=np.int64)
    proofs = Certificates.blank(count, polytope.rows.shape, polytope.exact)
    # The pairs that are still open, by act, with the rival's least lead under the points so far.
    own, other = np.nonzero(pool.values[0] - pool.values[0][:, None] >= -_NEAR)
    leads, new = np.full(len(own), np.inf), range(len(pool.points))
    with progress(count, "acts") as advance:
        open_acts = count
        while True:
            for at in new:
                lead = pool.values[at][other] - pool.values[at][own]
                closed = pool.no_worse(own, other, at, lead)
                leads = np.minimum(leads, lead)
                if closed.any():
                    witnesses[own[closed], other[closed]] = at
                    own, other, leads = own[~closed], other[~closed], leads[~closed]
            if not len(own):
                return Maximality(rivals, proofs, pool.points, witnesses)
            tried, starts = np.unique(own, return_index=True)
            advance(open_acts - len(tried))
            open_acts = len(tried)
            worst = np.flatnonzero(
                leads == np.maximum.reduceat(leads, starts)[np.searchsorted(tried, own)]
            )
            pairs = worst[np.unique(own[worst], return_index=True)[1]]
            found = polytope.minima(acts[other[pairs]] - acts[tried], above=tie)
            is_beaten = found.values > tie
            rivals[tried[is_beaten]] = other[pairs][is_beaten]
            proofs.put(tried[is_beaten], found.proofs.of(is_beaten))
            new = pool.add(found.proofs.points[~is_beaten])
            witnesses[tried[~is_beaten], other[pairs][~is_beaten]] = new
            stays = rivals[own] < 0
            stays[pairs] = False
            own, other, leads = own[stays], other[stays], leads[stays]
