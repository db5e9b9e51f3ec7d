"""Bounds on one gamble in floating point, going on from the bases that an earlier model left.

After a new statement the old bases are still dual feasible, so few pivots restore them. This path
is two compiled calls, since the batches and conditions of `Polytope` would cost more than those.
"""

from typing import NamedTuple

import numpy as np

from ipbench.arrays import Floats, Ints
from ipbench.jit import kernel
from ipbench.lp.kernels.simd import padded
from ipbench.lp.simplex.many_objectives import minimise_from, new_bases
from ipbench.model.statements import Model
from ipbench.previsions.engines.dense.polytope import LEFTOVER
from ipbench.previsions.engines.dense.verify_warm import checked_bounds


class Warm(NamedTuple):
    """The last gamble, and where its two LPs ended, as `new_bases` describes that."""

    gamble: bytes
    tables: Floats
    labels: Ints


_COLD = Warm(b"", np.zeros((0, 0, 0)), np.zeros((0, 0), np.int64))


def bounds_again(model: Model, gamble: Floats, warm: Warm | None) -> tuple[Floats, Warm] | None:
    """The verified bounds and what to go on from, or None if the general path must decide."""
    given = np.ascontiguousarray(model.features.dense().values), model.bounds, gamble
    key = gamble.tobytes()
    start = warm if warm and warm.gamble == key else _COLD
    points, stakes, tables, labels = _solve(*given, start.tables, start.labels)
    found = checked_bounds(*given, points, stakes)
    return (found, Warm(key, tables, labels)) if len(found) else None


@kernel
def _solve(
    features: Floats, bounds: Floats, gamble: Floats, old_tables: Floats, old_labels: Ints
) -> tuple[Floats, Floats, Floats, Ints]:
    """Points and stakes for the gamble and for its negative, and the new bases."""
    width, height, least, most = len(gamble), 0, np.inf, -np.inf
    places, scales = np.empty(bounds.size, np.int64), np.empty(bounds.size)
    for k in range(bounds.size):
        places[height], height = k, height + (abs(bounds[k // 2, k % 2]) < np.inf)
    rows, columns = np.empty((height, width)), np.zeros((width, 2 * padded(height // 2 + 1)))
    for i in range(height):
        row, side, largest = places[i] // 2, places[i] % 2, 1e-300
        for j in range(width):
            largest = max(largest, abs(features[row, j] - bounds[row, side]))
        scales[i] = (1 - 2 * side) / largest
        for j in range(width):
            rows[i, j] = columns[j, i] = (features[row, j] - bounds[row, side]) * scales[i]
    for value in gamble:
        least, most = min(least, value), max(most, value)
    costs, events, spread = np.empty((2, width)), np.ones((2, width)), most - least
    for j in range(width if spread > 0 else 0):
        costs[0, j], costs[1, j] = (gamble[j] - least) / spread, (most - gamble[j]) / spread
    tables, labels = new_bases(2, height, width)
    for k in range(len(old_tables)):
        for r in range(old_labels[k, 0]):
            for j in range(tables.shape[2]):
                tables[k, r, j] = old_tables[k, r, j]
        for place in range(old_labels.shape[1]):
            labels[k, place] = old_labels[k, place]
    count, stakes = 2 * (0 < spread < np.inf), np.zeros((2, bounds.size))
    enough, no_pace = np.full(2, np.inf), np.zeros(0, np.int64)
    ends = minimise_from(rows, columns, costs[:count], events, enough, tables, labels, no_pace)
    points, tight, duals = ends[1], ends[3], ends[4]
    for k in range(count):
        for j in range(width):
            points[k, j] *= points[k, j] > LEFTOVER
        for place, i in enumerate(tight[k]):
            if i >= 0:
                stakes[k, places[i]] = max(duals[k, place], 0.0) * abs(scales[i]) * spread
    return points, stakes, tables, labels
