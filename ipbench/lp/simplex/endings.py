"""How the LPs of `many_objectives` end. A file of its own, so that it loads without numba."""

from typing import NamedTuple

from ipbench.arrays import Bools, Floats, Ints

# At the optimum; with a bound above the one that was enough; with no feasible point; or given up.
OPTIMAL, ABOVE, EMPTY, STUCK = range(4)


class Endings(NamedTuple):
    """For each LP min c·y with y ≥ 0, F·y ≥ 0 and e·y = 1, one row of each array.

    `supports` marks the basic entries of y. `tight` lists the rows of F that the basis holds at 0,
    padded with −1, and `multipliers` has their duals λ. For an empty LP, λ·F ≤ −e.
    """

    statuses: Ints
    points: Floats
    supports: Bools
    tight: Ints
    multipliers: Floats
    pivots: int
