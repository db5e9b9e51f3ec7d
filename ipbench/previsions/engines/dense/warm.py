"""Bounds on one gamble in floating point, going on from the bases that an earlier model left.

After a new statement the old bases are still dual feasible, so few pivots restore them. This path
also spares the batches and the conditions of `Polytope`, which would cost more than those pivots.
"""

from typing import NamedTuple

import numpy as np

from ipbench.arrays import Floats
from ipbench.lp.simplex.endings import OPTIMAL
from ipbench.lp.simplex.many_objectives import Bases, ManyObjectives
from ipbench.model.gambles import Gambles
from ipbench.model.statements import Model
from ipbench.previsions.engines.dense.polytope import LEFTOVER
from ipbench.previsions.engines.dense.verify import float_minima


class Warm(NamedTuple):
    """The gambles of a model's first `count` rows, each of largest size 1, and the last query."""

    count: int
    rows: Floats
    solver: ManyObjectives
    gamble: bytes
    bases: Bases | None


def bounds_again(
    model: Model, gamble: Floats, warm: Warm | None
) -> tuple[tuple[float, float] | None, Warm]:
    """The verified bounds, or None if the general path must decide; and what to go on from."""
    if warm is None or warm.count < len(model.bounds):
        new = np.arange(warm.count if warm else 0, len(model.bounds))
        rows = Gambles(model.take(new), False).gambles
        rows = np.ldexp(rows, -np.frexp(abs(rows).max(axis=1, keepdims=True))[1])
        rows = np.concatenate((warm.rows, rows)) if warm else rows
        last = (warm.gamble, warm.bases) if warm else (b"", None)
        warm = Warm(len(model.bounds), rows, ManyObjectives(rows), *last)
    key, least, most = gamble.tobytes(), gamble.min(), gamble.max()
    if not 0 < most - least < np.inf:
        return None, warm
    costs = np.array([gamble - least, most - gamble]) / (most - least)
    ends, bases = warm.solver.go_on(costs, warm.bases if key == warm.gamble else None)
    points = ends.points * (ends.points > LEFTOVER)
    is_proved = (ends.statuses == OPTIMAL).all() and float_minima(
        warm.rows, costs, points, ends.tight, ends.multipliers
    )
    if not is_proved:
        return None, warm._replace(bases=None)
    lower, upper = float(points[0] @ gamble), float(points[1] @ gamble)
    return (min(lower, upper), upper), warm._replace(gamble=key, bases=bases)
