"""Compare acts over one credal set: their bounds, and which are maximal or E-admissible."""

import numpy as np

from ipbench.arrays import Bools
from ipbench.errors import UndecidedError
from ipbench.lp.exact.numbers import Array
from ipbench.previsions.engines.base import ComparedActs
from ipbench.previsions.engines.dense.maximality import Pool, find_maximal
from ipbench.previsions.engines.dense.polytope import Polytope
from ipbench.progress import progress

# Of the points at which the bounds are attained, this many are kept for comparing the acts.
_MOST_POINTS = 1024


def compare_acts(polytope: Polytope, acts: Array, tie: float) -> ComparedActs:
    """Compare acts, which are 0 outside the set's event. Expectations within `tie` count as equal."""
    polytope.expect(3 * len(acts))
    whole, (factor,) = polytope.whole(acts.reshape(1, -1))
    whole = whole.reshape(acts.shape)
    pool, values = Pool(polytope, whole, tie), []
    for found in polytope.batches(np.vstack([whole, -whole])):
        values.append(found.values / factor)
        pool.add(found.proofs.points[: max(_MOST_POINTS - len(pool.points), 0)])
    lower, upper = np.split(np.concatenate(values), 2)
    verdicts = find_maximal(polytope, whole, tie, pool)
    if flaw := polytope.check.maximality_flaw(whole, polytope.event, tie, *verdicts):
        raise UndecidedError(f"the maximal acts failed their check: {flaw}")
    admissible = _admissible(polytope, whole, verdicts.maximal, pool, tie)
    return ComparedActs(lower, 0 - upper, verdicts.maximal, admissible)


def _admissible(polytope: Polytope, acts: Array, maximal: Bools, pool: Pool, tie: float) -> Bools:
    """Which acts are best under some mass function. Only the maximal ones can be, or stand in the way."""
    admissible, rivals = np.zeros(len(acts), dtype=bool), np.flatnonzero(maximal)
    leaders, points = np.unique(rivals[pool.values[:, rivals].argmax(axis=1)], return_index=True)
    best_at = dict(zip(leaders.tolist(), points.tolist(), strict=True))
    with progress(len(rivals), "acts") as advance:
        for act in rivals.tolist():
            triples = np.full(len(rivals), act), rivals, np.zeros(len(rivals), dtype=np.int64)
            admissible[act] = (
                act in best_at
                and not polytope.check.witness_flaw(
                    acts, polytope.event, tie, pool.points[[best_at[act]]], triples
                )
            ) or not polytope.narrowed(acts[act] - acts[rivals]).is_empty()
            advance(1)
    return admissible
