"""The checks of certificates on a credal set, by matrix products alone. No solver uses this code.

The set is that of some desirable gambles, one per row. With integers every check is exact, and with
floats it is to a relative 1e-9.
"""

from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ipbench.arrays import Bools, Ints
from ipbench.lp.exact.verify import ROUNDING, TOLERANCE, IntegerProducts
from ipbench.previsions.engines.dense.certificates import Certificates


class SetCheck:
    def __init__(self, rows: NDArray[Any]) -> None:
        self._rows, self.exact = rows, rows.dtype != float
        if self.exact:
            self._products = IntegerProducts(rows)

    def members(self, points: NDArray[Any]) -> tuple[Bools, Bools]:
        """Which points are in the set's cone, and for each point the rows that it holds at 0."""
        if self.exact:
            signs = self._products.signs(points)
            below, tight = signs < 0, signs == 0
        else:
            levels, sizes = points @ self._rows.T, TOLERANCE * abs(points) @ abs(self._rows).T
            below, tight = ~(levels >= -sizes), levels <= sizes
        return np.asarray((points >= 0).all(axis=1) & ~below.any(axis=1)), tight

    def expectations(
        self, gambles: NDArray[Any], events: Bools, points: NDArray[Any]
    ) -> NDArray[Any]:
        """Each gamble's expectation given its event, under its point; infinite if there is none."""
        inside = np.where(events, points, 0)
        sums, totals = (inside * gambles).sum(axis=1), inside.sum(axis=1)
        if not self.exact:
            return np.divide(sums, totals, out=np.full(len(sums), np.inf), where=totals > 0)
        pairs = zip(sums.tolist(), totals.tolist(), strict=True)
        return np.array([Fraction(*pair) if pair[1] else np.inf for pair in pairs], dtype=object)

    def floors(self, gambles: NDArray[Any], events: Bools, proofs: Certificates) -> NDArray[Any]:
        """The bound from below that each gamble's stakes prove, which may be minus infinity."""
        is_sound = (proofs.stakes >= 0).all(axis=1) & (proofs.scales > 0)
        own = np.where(events, gambles, 0) * proofs.scales[:, None]
        if self.exact:
            left = own - self._products.combinations(proofs.rows, proofs.stakes)
        else:
            stakes = np.zeros((len(own), len(self._rows)))
            np.add.at(stakes, (np.arange(len(own))[:, None], proofs.rows), proofs.stakes)
            left, sizes = own - stakes @ self._rows, stakes @ abs(self._rows)
            # Rounding counts against the bound. Outside the event, a miss of 1e-9 counts as none.
            slack = TOLERANCE * (
                sizes + abs(own).max(axis=1, keepdims=True) + sizes.max(axis=1, keepdims=True)
            )
            left += np.where(events, -np.finfo(float).eps * sizes, slack)
        is_sound &= (events | (left >= 0)).all(axis=1) & events.any(axis=1)
        least = np.where(events, left, np.inf).min(axis=1)
        if not self.exact:
            return np.where(is_sound, least / proofs.scales, -np.inf)
        found = zip(least.tolist(), proofs.scales.tolist(), is_sound.tolist(), strict=True)
        return np.array([Fraction(a, b) if ok else -np.inf for a, b, ok in found], dtype=object)

    def meet(
        self, floors: NDArray[Any], values: NDArray[Any], gambles: NDArray[Any], events: Bools
    ) -> Bools:
        """Whether the bounds from below reach the values, which are then the lower expectations."""
        if self.exact:
            return floors == values
        top, bottom = (
            pick(gambles, axis=1, where=events, initial=start)
            for pick, start in ((np.max, -np.inf), (np.min, np.inf))
        )
        sizes = np.maximum(abs(top), abs(bottom))
        return values - floors <= TOLERANCE * (top - bottom) + ROUNDING * sizes

    def maximality_flaw(
        self,
        acts: NDArray[Any],
        event: Bools,
        tie: float,
        rivals: Ints,
        proofs: Certificates,
        points: NDArray[Any],
        witnesses: Ints,
    ) -> str | None:
        """Why the parts of a `Maximality` do not prove it, or None. Acts are 0 outside `event`."""
        beaten, maximal = np.flatnonzero(rivals >= 0), np.flatnonzero(rivals < 0)
        if rivals.shape != (len(acts),) or witnesses.shape != (len(acts),) * 2:
            return "each act needs a verdict, and each pair of acts a place for a witness"
        events = np.broadcast_to(event, (len(beaten), len(event)))
        if not (
            self.floors(acts[rivals[beaten]] - acts[beaten], events, proofs.of(beaten)) > 0
        ).all():
            return "the stakes do not show that an act is beaten"
        used, at = np.unique(witnesses[maximal], return_inverse=True)
        own, other = maximal.repeat(len(acts)), np.tile(np.arange(len(acts)), len(maximal))
        return self.witness_flaw(acts, event, tie, points[used], (own, other, at.ravel()))

    def witness_flaw(
        self,
        acts: NDArray[Any],
        event: Bools,
        tie: float,
        points: NDArray[Any],
        triples: tuple[Ints, Ints, Ints],
    ) -> str | None:
        """None if the points are in the set, and in each (act, rival, point) the act is no worse."""
        own, rival, at = triples
        totals = points[:, event].sum(axis=1)
        if not (self.members(points)[0] & (totals > 0)).all():
            return "a witness is not in the credal set"
        if self.exact:
            holds = IntegerProducts(acts).signs_of_differences(points, own, rival, at) >= 0
        else:
            values = acts @ points.T / totals
            holds = values[rival, at] - values[own, at] <= tie + ROUNDING * abs(acts).max()
        return None if holds.all() else "an act is worse than a rival under its witness"
