"""Which acts are optimal, under each of six criteria."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ipbench.errors import InputError
from ipbench.lp.exact.numbers import Number, to_numbers
from ipbench.lp.exact.verify import TOLERANCE
from ipbench.previsions.decisions import compare_acts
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
    gambles = gambles * events[0].astype(int)
    tie = 0 if exact else 10 * TOLERANCE * np.ptp(gambles[:, events[0]])
    lower, upper, maximal, admissible = compare_acts(model, events[0], gambles, tie)
    mixed = weight * lower + (1 - weight) * upper
    chosen = (
        *(scores >= scores.max() - tie for scores in (lower, upper, mixed)),
        upper >= lower.max() - tie,
        maximal,
        admissible,
    )
    return Decision(
        tuple(map(Bounds, names, lower.tolist(), upper.tolist())),
        weight,
        *(tuple(names[k] for k in np.flatnonzero(kept)) for kept in chosen),
    )
