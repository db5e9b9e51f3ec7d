"""Fit a mass function to roomy bounds with no LP: hundreds of light outcomes are changed in turn.

The weights stay as they are, so the result is exact. The work is proportional to the table's size.
"""

from typing import NamedTuple

import numpy as np

from ipbench.arrays import Floats
from ipbench.jit import kernel
from ipbench.logic import settings
from ipbench.logic.master import Rows
from ipbench.logic.moves import Targets, copy, evaluate, level, new_state, truth_of, try_changes
from ipbench.logic.parts import glued
from ipbench.logic.wiring import Cone, Wiring
from ipbench.lp.exact.numbers import Array
from ipbench.model.logical import Mixture
from ipbench.progress import progress

# The cost of changing a node that must keep its truth. The pull of a row is at most about 1.
_HELD = 1e6


class Fit(NamedTuple):
    """The best point reached, whether it fits, and how hard each row pushed back."""

    point: Mixture
    fits: bool
    pressure: Floats


def fit(rows: Rows, start: Mixture, held: set[int], splits: int = settings.SPLITS) -> Fit:
    """The `held` nodes and the rules keep their truth in each outcome.

    If the fit stalls though no row pushes ever harder, the outcomes are too heavy, and are split.
    """
    cone, targets, matrix = rows.cone, Targets(*rows.arrays()), rows.matrix[:-1]
    outcomes, weights = start.outcomes.copy(), (start.weights / start.weights.sum()).astype(float)
    is_held = np.zeros(len(cone.nodes))
    is_held[[0, *map(cone.places.__getitem__, held), *(rule >> 1 for rule in cone.rules)]] = 1
    is_free, constant = abs(matrix) @ (1 - is_held) > 0, matrix[:, [0]].toarray().ravel()
    least, most = (
        constant + own[:, 1:].sum(axis=1) for own in (matrix.minimum(0), matrix.maximum(0))
    )
    lower = np.where(targets.lower > least, targets.lower, -np.inf)
    upper = np.where(targets.upper < most, targets.upper, np.inf)
    inset = np.minimum(
        settings.INSET * weights.max(), (np.minimum(upper, most) - np.maximum(lower, least)) / 2
    )
    inset = inset.clip(0) * is_free
    aims = targets._replace(lower=lower + inset, upper=upper - inset)
    levels = matrix @ np.einsum("k,kn->n", weights, truth_of(cone.wiring, outcomes))
    pressure, misses, pushes, wait = np.zeros(len(lower)), [], [], settings.PATIENCE
    with progress(None, "passes") as advance:
        while miss := (np.maximum(lower - levels, levels - upper) - 1e-12).clip(0).sum():
            misses.append(miss)
            pushes.append(abs(pressure).max())
            if len(misses) > wait and min(misses[-wait:]) > settings.ENOUGH_PROGRESS * min(
                misses[:-wait]
            ):
                break
            _change_each(
                cone.wiring,
                aims,
                (least + most) / 2,
                is_held,
                weights,
                outcomes,
                levels,
                pressure,
                len(misses),
            )
            shifted = levels + pressure
            pressure += settings.PRESSURE_STEP * (
                shifted - shifted.clip(aims.lower, aims.upper) - pressure
            )
            advance(1)
    if miss and splits and pushes[-1] < pushes[-wait] + wait * weights.max():
        halves = Mixture(outcomes.repeat(2, axis=0), start.weights.repeat(2))
        return fit(rows, halves, held, splits - 1)
    return Fit(Mixture(outcomes, start.weights), not miss, abs(pressure))


def matched(cone: Cone, near: Mixture, exact: Mixture, held: set[int]) -> Mixture:
    """`near`, changed where it must be to give the `held` nodes the joint probabilities of `exact`."""
    places, width = sorted(map(cone.places.__getitem__, held)), len(cone.sizes)
    pieces, everything = [], list(range(width))
    for shift, (outcomes, weights) in zip((0, width), (near, exact), strict=True):
        order = np.lexsort([weights.astype(bool), *truth_of(cone.wiring, outcomes)[:, places].T])
        pieces.append(([shift + v for v in everything], Mixture(outcomes[order], weights[order])))
    both, weights = glued(2 * width, pieces, {})
    own, wanted = (np.ascontiguousarray(half) for half in np.split(both, 2, axis=1))
    differs = (truth_of(cone.wiring, own) != truth_of(cone.wiring, wanted))[:, places].any(axis=1)
    needed = Cone(cone.circuit, held, cone.own_rules).variables
    at = np.ix_(np.flatnonzero(differs), np.searchsorted(cone.variables, needed))
    own[at] = wanted[at]
    return Mixture(own, weights)


@kernel
def _change_each(
    wiring: Wiring,
    aims: Targets,
    middles: Floats,
    is_held: Floats,
    weights: Floats,
    outcomes: Array,
    levels: Floats,
    pressure: Floats,
    seed: int,
) -> None:
    """Lower the squared distance of levels + pressure from the aims, by one outcome at a time."""
    state, costs = new_state(wiring, seed), np.empty(len(is_held))
    for member in range(len(weights)):
        weight = weights[member]
        copy(outcomes[member], state.values)
        evaluate(wiring, state)
        for node in range(len(costs)):
            costs[node] = _HELD * is_held[node] * (1 - 2 * np.int64(state.truth[node]))
        for row in range(len(levels)):
            levels[row] -= weight * level(aims, row, state.truth)
            shifted = levels[row] + weight * middles[row] + pressure[row]
            pull = shifted - min(max(shifted, aims.lower[row]), aims.upper[row])
            for k in range(aims.starts[row], aims.starts[row + 1]):
                costs[aims.nodes[k]] += pull * aims.entries[k]
        try_changes(wiring, state, costs, 1e-8)
        for row in range(len(levels)):
            levels[row] += weight * level(aims, row, state.truth)
        copy(state.values, outcomes[member])
