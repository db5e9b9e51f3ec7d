"""Compare acts over one credal set: their bounds, and which are maximal or E-admissible."""

from typing import NamedTuple

import numpy as np

from ipbench.arrays import Bools
from ipbench.lp.exact.numbers import Array
from ipbench.previsions.expectations import CredalSet, natural_set
from ipbench.previsions.model import Model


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
    lower, upper = credal_set.lower(acts), credal_set.upper(acts)
    maximal = _maximal(credal_set, acts, upper >= lower.max() - tie, tie)
    return ComparedActs(lower, upper, maximal, _admissible(credal_set, acts, maximal))


def _maximal(credal_set: CredalSet, acts: Array, candidates: Bools, tie: float) -> Bools:
    """An act is beaten only by one that is better under every mass function, so under any one."""
    point = credal_set.maximisers(acts[:1])[0][0]
    values, maximal = acts @ point, np.zeros(len(acts), dtype=bool)
    for k in sorted(np.flatnonzero(candidates), key=lambda k: -values[k]):
        # Beating is transitive, so the maximal acts found so far are the only rivals to try.
        rivals = acts[maximal & (values > values[k])]
        maximal[k] = not len(rivals) or credal_set.lower(rivals - acts[k]).max() <= tie
    return maximal


def _admissible(credal_set: CredalSet, acts: Array, maximal: Bools) -> Bools:
    admissible = maximal.copy()
    for k in np.flatnonzero(maximal):
        admissible[k] = not credal_set.narrowed(acts[k] - acts[maximal]).is_empty()
    return admissible
