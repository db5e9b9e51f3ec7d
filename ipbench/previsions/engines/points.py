"""Compare acts over a set that is known only by its best point for each gamble."""

from typing import Any

import numpy as np

from ipbench.lp.exact.numbers import Array
from ipbench.previsions.engines.base import ComparedActs, PointSet, whole
from ipbench.progress import tracked
from ipbench.sureloss.auto.exact import decide_exactly

# The search for a mass function that makes an act best starts from this many known ones.
_FIRST_POINTS = 20


def compare_by_points(credal_set: PointSet, acts: Array, tie: float) -> ComparedActs:
    """The acts are 0 outside the set's event. Expectations within `tie` count as equal."""
    count, numbers = len(acts), whole(acts)
    points, values = credal_set.maximisers(np.vstack([-acts, acts]))
    lower, upper = 0 - values[:count], values[count:]
    # A row of the acts' expectations for each point, up to a positive factor.
    scores = np.array(list(dict.fromkeys(map(tuple, points @ numbers.T))), dtype=acts.dtype)
    maximal = upper >= lower.max() - tie
    for k in np.flatnonzero(maximal):
        # A rival that beats this act must be ahead of it at every point known so far.
        rivals = np.flatnonzero(maximal & (scores > scores[:, [k]] + tie).all(axis=0))
        leads = (credal_set.maximisers(numbers[[k]] - numbers[j])[1][0] for j in rivals)
        maximal[k] = not any(lead < -tie for lead in leads)
    admissible, rivals = maximal.copy(), np.flatnonzero(maximal)
    for k in tracked(rivals, "acts"):
        known = scores[:, [k]] - scores[:, rivals] + tie
        admissible[k] = _can_be_best(credal_set, numbers[k] - numbers[rivals] + tie, known, tie)
    return ComparedActs(lower, upper, maximal, admissible)


def _can_be_best(credal_set: PointSet, leads: Array, known: Array, tie: float) -> bool:
    """Whether some point gives all the act's `leads` over its rivals an expectation of at least 0.

    Either a mixture of the points `known` does, or some mixture of the rivals beats the act at all
    of them. Then the point that is worst for that mixture joins them.
    """
    regrets = [-row.min() / (abs(row).max() or 1) for row in known]
    known = known[np.argsort(regrets, kind="stable")[:_FIRST_POINTS]]
    while known[0].min() < 0:
        weights: Any
        is_best, weights = decide_exactly(known.T)
        if is_best:
            break
        mixture = whole(np.array(weights, dtype=leads.dtype)) @ leads
        point, value = credal_set.maximisers(mixture[None])
        if value[0] < tie / 2:
            return False
        known = np.vstack([point @ leads.T, known])
    return True
