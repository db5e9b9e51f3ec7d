"""Compare acts over one credal set: their bounds, and which are maximal or E-admissible."""

from typing import NamedTuple

import numpy as np

from ipbench.arrays import Bools
from ipbench.errors import UndecidedError
from ipbench.lp.exact.numbers import Array
from ipbench.previsions.expectations import CredalSet, natural_set
from ipbench.previsions.maximality import Pool, find_maximal
from ipbench.previsions.model import Model
from ipbench.progress import progress

# Of the points at which the bounds are attained, this many are kept for comparing the acts.
_MOST_POINTS = 1024


class ComparedActs(NamedTuple):
    """Each array has one entry for each act."""

    lower: Array
    upper: Array
    maximal: Bools
    admissible: Bools


def compare_acts(model: Model, event: Bools, acts: Array, tie: float) -> ComparedActs:
    """Compare acts, which are 0 outside `event`. Expectations within `tie` count as equal.

    The model has no partial loss.
    """
    credal_set = natural_set(model, event)
    credal_set.expect(3 * len(acts))
    whole, (factor,) = credal_set.whole(acts.reshape(1, -1))
    whole = whole.reshape(acts.shape)
    pool, values = Pool(credal_set, whole, tie), []
    for found in credal_set.batches(np.vstack([whole, -whole])):
        values.append(found.values / factor)
        pool.add(found.proofs.points[: max(_MOST_POINTS - len(pool.points), 0)])
    lower, upper = np.split(np.concatenate(values), 2)
    verdicts = find_maximal(credal_set, whole, tie, pool)
    if flaw := credal_set.check.maximality_flaw(whole, event, tie, *verdicts):
        raise UndecidedError(f"the maximal acts failed their check: {flaw}")
    admissible = _admissible(credal_set, whole, verdicts.maximal, pool, tie)
    return ComparedActs(lower, 0 - upper, verdicts.maximal, admissible)


def _admissible(
    credal_set: CredalSet, acts: Array, maximal: Bools, pool: Pool, tie: float
) -> Bools:
    """Which acts are best under some mass function. Only the maximal ones can be, or stand in the way."""
    admissible, rivals = np.zeros(len(acts), dtype=bool), np.flatnonzero(maximal)
    leaders, points = np.unique(rivals[pool.values[:, rivals].argmax(axis=1)], return_index=True)
    best_at = dict(zip(leaders.tolist(), points.tolist(), strict=True))
    with progress(len(rivals), "acts") as advance:
        for act in rivals.tolist():
            triples = np.full(len(rivals), act), rivals, np.zeros(len(rivals), dtype=np.int64)
            admissible[act] = (
                act in best_at
                and not credal_set.check.witness_flaw(
                    acts, credal_set.event, tie, pool.points[[best_at[act]]], triples
                )
            ) or not credal_set.narrowed(acts[act] - acts[rivals]).is_empty()
            advance(1)
    return admissible
