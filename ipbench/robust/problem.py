"""The question, and the certificates that settle it."""

from dataclasses import dataclass

import numpy as np

from ipbench.arrays import Bools, Floats, Ints
from ipbench.lp.program import LinearProgram

ROBUST, NOT_ROBUST = "robust", "not-robust"

# A gain below this share of the sizes of its terms is a tie, and a point this near a bound is on it.
TOLERANCE = 1e-9


@dataclass(frozen=True, eq=False)
class Box:
    """Each cost lies between two numbers, which are equal for a cost that is known."""

    lower: Floats
    upper: Floats


@dataclass(frozen=True, eq=False)
class Polytope:
    """rows · c[columns] ≤ limits, which is bounded. Other costs are as in `fixed`, 0 at `columns`."""

    rows: Floats
    limits: Floats
    columns: Ints
    fixed: Floats

    def embedded(self, points: Floats) -> Floats:
        """Whole cost vectors, from their uncertain parts."""
        whole = np.tile(self.fixed, (*points.shape[:-1], 1))
        whole[..., self.columns] = points
        return whole


@dataclass(frozen=True, eq=False)
class Problem:
    """An LP, whose own costs are ignored, and the set in which they lie."""

    program: LinearProgram
    costs: Box | Polytope


@dataclass(frozen=True, eq=False)
class Candidate:
    """A feasible point, costs `centre` from the set, and a basis that is optimal for them.

    `basic` covers the columns and then the rows. Each non-basic variable that can move gives a
    *direction*, upward ones first. Each bound on which a basic variable sits gives a *block*, lower
    ones first. The feasible moves are the non-negative mixes of directions that no block stops.
    """

    point: Floats
    centre: Floats
    basic: Bools


@dataclass(frozen=True, eq=False)
class Multipliers:
    """Proof that the point is optimal for all the costs.

    The directions are first cut down by the blocks in `cuts`. Then for each one left, its row of
    `weights` combines the polytope's rows into a bound on its gain, which the blocks at `prices`
    must cover. For a box the bound is plain, and there are no weights.
    """

    candidate: Candidate
    prices: Floats
    cuts: tuple[int, ...]
    weights: Floats | None


@dataclass(frozen=True, eq=False)
class Witness:
    """Proof that the point is not always optimal: `costs` from the set, and a `better` point."""

    candidate: Candidate
    costs: Floats
    better: Floats
