"""Which acts are optimal, under each of six criteria."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ipbench.arrays import Bools
from ipbench.errors import InputError
from ipbench.lp.exact.numbers import Array, Number, to_numbers
from ipbench.lp.exact.verify import TOLERANCE
from ipbench.previsions.expectations import CredalSet, natural_set
from ipbench.previsions.extend import Bounds
from ipbench.previsions.loss import require_no_loss
from ipbench.previsions.model import Assessments, Condition, load_model, load_queries
from ipbench.tables import ReadOptions


@dataclass(frozen=True)
class Decision:
    """Each act's bounds, and the names of the acts that each criterion keeps, ties included."""

    acts: tuple[Bounds, ...]
    pessimism: Number
    gamma_maximin: tuple[str, ...]
    gamma_maximax: tuple[str, ...]
    hurwicz: tuple[str, ...]
    interval_dominance: tuple[str, ...]
    maximality: tuple[str, ...]
    e_admissibility: tuple[str, ...]


def decide(
    assessments: Assessments,
    acts: Any,
    *,
    pessimism: Any = "1/2",
    given: Condition = None,
    exact: bool = True,
    reading: ReadOptions | None = None,
) -> Decision:
    """Choose among acts, each a gamble of gains: a file, an array, or a dict of them by name.

    `pessimism` is the weight of the lower expectation in Hurwicz's criterion.
    """
    weight = to_numbers([pessimism], exact).item()
    if not 0 <= weight <= 1:
        raise InputError(f"the pessimism must be from 0 to 1, not {pessimism}")
    model = load_model(assessments, exact, reading)
    names, gambles, events = load_queries(acts, model, given, reading)
    if (events != events[0]).any():
        raise InputError("acts can be compared only under one condition, and theirs differ")
    if len(set(names)) < len(names):
        raise InputError(f"two acts are named {max(names, key=names.count)!r}")
    require_no_loss(model, partial=True)
    credal_set = natural_set(model, events[0])
    gambles = gambles * events[0].astype(int)
    lower, upper = credal_set.lower(gambles), credal_set.upper(gambles)
    tie = 0 if exact else 10 * TOLERANCE * np.ptp(gambles[:, events[0]])
    mixed = weight * lower + (1 - weight) * upper
    undominated = upper >= lower.max() - tie
    maximal = _maximal(credal_set, gambles, undominated, tie)
    chosen = (
        *(scores >= scores.max() - tie for scores in (lower, upper, mixed)),
        undominated,
        maximal,
        _admissible(credal_set, gambles, maximal),
    )
    return Decision(
        tuple(map(Bounds, names, lower.tolist(), upper.tolist())),
        weight,
        *(tuple(names[k] for k in np.flatnonzero(kept)) for kept in chosen),
    )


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
