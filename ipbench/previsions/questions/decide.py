"""Which acts are optimal, under each of six criteria."""

from dataclasses import dataclass
from itertools import compress
from typing import Any

import numpy as np

from ipbench.arrays import Bools
from ipbench.assessments.queries import Queries
from ipbench.assessments.table import AssessmentTable
from ipbench.display import Cells, Tabular, listed
from ipbench.errors import InputError
from ipbench.lp.exact.numbers import Array, Number, to_numbers
from ipbench.lp.exact.verify import TOLERANCE
from ipbench.previsions.engines import base
from ipbench.previsions.questions.extend import Bounds, with_proofs

CRITERIA = (
    "gamma_maximin",
    "gamma_maximax",
    "hurwicz",
    "interval_dominance",
    "maximality",
    "e_admissibility",
)


@dataclass(frozen=True, repr=False)
class Decision(Tabular):
    """Each act's bounds, and the names of the acts that each criterion keeps, ties included.

    `to_frame()` has a row for each act, and a column of true and false for each criterion.
    `proved` is as in `Bounds`.
    """

    acts: tuple[Bounds, ...]
    pessimism: Number
    gamma_maximin: tuple[str, ...]
    gamma_maximax: tuple[str, ...]
    hurwicz: tuple[str, ...]
    interval_dominance: tuple[str, ...]
    maximality: tuple[str, ...]
    e_admissibility: tuple[str, ...]
    proved: bool = True

    def _headline(self) -> str:
        return f"Best worst case: {listed(self.gamma_maximin)}."

    def _cells(self) -> Cells:
        kept = [set(getattr(self, criterion)) for criterion in CRITERIA]
        rows = [(a.name, a.lower, a.upper, *(a.name in names for names in kept)) for a in self.acts]
        return ("name", "lower", "upper", *CRITERIA), rows


def weight_of_lower(pessimism: Any, exact: bool) -> Number:
    weight = to_numbers([pessimism], exact).item()
    if not 0 <= weight <= 1:
        raise InputError(f"the pessimism must be from 0 to 1, not {pessimism}")
    return weight


def kept_by_bounds(lower: Array, upper: Array, weight: Any, tie: Any) -> list[Bools]:
    """What the first four `CRITERIA` keep. The acts run along the last axis."""
    mixed = weight * lower + (1 - weight) * upper
    pairs = (lower, lower), (upper, upper), (mixed, mixed), (upper, lower)
    return [own >= needed.max(axis=-1, keepdims=True) - tie for own, needed in pairs]


def decide(
    table: AssessmentTable,
    engine: base.Queries,
    asked: Queries,
    pessimism: Any,
    exact: bool,
    minimise: bool,
) -> Decision:
    weight = weight_of_lower(pessimism, exact)
    names, event = asked.names, asked.events[0]
    if (asked.events != event).any():
        raise InputError("acts can be compared only under one condition, and theirs differ")
    if len(set(names)) < len(names):
        raise InputError(f"two acts are named {max(names, key=names.count)!r}")
    gambles, doubts = asked.gambles, engine.doubts
    if asked.in_words:
        tie = 0 if exact else 10 * TOLERANCE * float(max(max(-g.floor, g.ceiling) for g in gambles))
    else:
        gambles = gambles if event.all() else gambles * event.astype(int)
        tie = 0 if exact else 10 * TOLERANCE * float(np.ptp(gambles[:, event]))
    compared = engine.compare(gambles, event, tie)
    lower, upper = (side if exact else side.astype(float) for side in compared[:2])
    chosen = *kept_by_bounds(lower, upper, weight, tie), compared.maximal, compared.admissible
    proved = engine.doubts == doubts
    return Decision(
        tuple(
            with_proofs(
                table, engine, asked, lower, upper, np.zeros(len(names), bool), exact, proved
            )
        ),
        weight,
        proved=proved,
        **{
            criterion: tuple(compress(names, kept))
            for criterion, kept in zip(CRITERIA, chosen, strict=True)
        },
    )
