"""The question of the suite, and the form of its answer.

The credal set holds the mass functions under which each of the `gambles` has an expectation of at
least 0. A query g with the condition B asks for the least expectation of g given B, over the members
that give B a positive probability. That is the optimum of

    minimise g·y  subject to  gambles·y ≥ 0,  y ≥ 0,  y(B) = 1,

where g is 0 outside B. An upper expectation is minus the lower one of −g.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ipbench.arrays import Bools, Floats
from ipbench.protocol import Answer

BOUNDED, COHERENT, INCOHERENT = "bounded", "coherent", "incoherent"
# A gamble whose lower expectation is above this share of its largest entry was priced too low.
LOOSE = 1e-7


class Proofs(NamedTuple):
    """A row of each array for each query.

    A point is an optimal y, or any positive multiple of one. The stakes are the duals of
    gambles·y ≥ 0: take stakes·gambles from the query, and what is left is at least the lower
    expectation inside the condition, and at least 0 outside it.
    """

    points: Floats
    stakes: Floats


@dataclass(frozen=True, eq=False)
class ExtensionProblem:
    """Each array has a column for each outcome. `given` has the condition of each query.

    With `coherence`, the queries are the gambles themselves. These are coherent if each has the lower
    expectation 0, so that no price can be raised.
    """

    gambles: Floats
    queries: Floats
    given: Bools
    coherence: bool = False

    @classmethod
    def of(cls, gambles: Any, queries: Any = None, given: Any = None) -> "ExtensionProblem":
        """Without `queries` it asks about coherence. `given` is one condition, or one for each query."""
        gambles = np.ascontiguousarray(gambles, float)
        asked = gambles if queries is None else np.atleast_2d(np.asarray(queries, float))
        events = np.broadcast_to(True if given is None else np.asarray(given, bool), asked.shape)
        own = np.ascontiguousarray(np.where(events, asked, 0.0))
        return cls(gambles, own, np.array(events, order="C"), queries is None)

    def answer(self, points: Any, stakes: Any, **more: Any) -> Answer:
        """The answer that these proofs give. `more` are further fields of it, such as `iterations`."""
        proofs = Proofs(np.asarray(points, float), np.asarray(stakes, float))
        if not self.coherence:
            return Answer(BOUNDED, proofs, **more)
        is_loose = self.values(proofs.points) > LOOSE * abs(self.gambles).max(axis=1)
        return Answer(INCOHERENT if is_loose.any() else COHERENT, proofs, **more)

    def values(self, points: Floats) -> Floats:
        """The expectation of each query, given its condition, under its point."""
        with np.errstate(all="ignore"):
            return (points * self.queries).sum(axis=1) / (points * self.given).sum(axis=1)
