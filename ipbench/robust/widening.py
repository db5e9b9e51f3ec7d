"""The factor by which a box of costs can be widened about its centre while a point stays optimal."""

import numpy as np

from ipbench.arrays import Floats
from ipbench.errors import UndecidedError
from ipbench.robust.geometry import moves_from
from ipbench.robust.necessary import Reoptimiser, allowance, examine
from ipbench.robust.problem import Box, Candidate, Witness
from ipbench.robust.support import BoxOracle

# A box this many times as wide stands in for one without end.
_FAR = 1e6
_MOST_ROUNDS = 50


def widening(
    reoptimiser: Reoptimiser, candidate: Candidate, box: Box, most_edges: int
) -> tuple[float, bool]:
    """The factor, and whether it is the largest. The point is optimal at the centre.

    The tolerance approach gives it for one basis. At a degenerate vertex that may fall short, so
    each witness for a wider box lowers an upper bound, until a box passes (Dinkelbach's method).
    """
    centre, widths = candidate.centre, (box.upper - box.lower) / 2
    moves = moves_from(reoptimiser.program, candidate)
    factors = _factors(moves.gains, centre, widths)
    low, high = (float(part.min(initial=np.inf)) for part in (factors, factors[moves.feasible]))
    for _ in range(_MOST_ROUNDS):
        if high <= low * (1 + 1e-9):
            return low, True
        wide = Box(centre - min(high, _FAR) * widths, centre + min(high, _FAR) * widths)
        try:
            proof = examine(reoptimiser, candidate, BoxOracle(wide), most_edges)
        except UndecidedError:
            break
        if not isinstance(proof, Witness):
            return (high, True) if high <= _FAR else (max(low, _FAR), False)
        step = (proof.better - candidate.point) * (1 if reoptimiser.program.maximise else -1)
        high = float(_factors(step[None] / abs(step).max(), centre, widths)[0])
    return low, False


def _factors(gains: Floats, centre: Floats, widths: Floats) -> Floats:
    """τ of Gao and Inuiguchi's equation 11, with its sign corrected.

    For each direction, that is its loss at the centre over the most that the box can win back.
    """
    losses, reach = -(gains @ centre), abs(gains) @ widths
    losses[losses <= allowance(gains, centre)] = 0
    return np.divide(losses, reach, out=np.full(len(gains), np.inf), where=reach > 0)
