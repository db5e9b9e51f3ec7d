"""Which acts are optimal, under each of six criteria."""

from dataclasses import dataclass
from itertools import compress
from typing import Any

import numpy as np

from ipbench.assessments.queries import Queries
from ipbench.assessments.table import AssessmentTable
from ipbench.display import Cells, Tabular, listed
from ipbench.errors import InputError
from ipbench.lp.exact.numbers import Number, to_numbers
from ipbench.lp.exact.verify import TOLERANCE
from ipbench.previsions.engines import base
from ipbench.previsions.questions.extend import Bounds, with_proofs

_CRITERIA = (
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
        kept = [set(getattr(self, criterion)) for criterion in _CRITERIA]
        rows = [(a.name, a.lower, a.upper, *(a.name in names for names in kept)) for a in self.acts]
        return ("name", "lower", "upper", *_CRITERIA), rows


def decide(
    table: AssessmentTable, engine: base.Queries, asked: Queries, pessimism: Any, exact: bool
) -> Decision:
    weight = to_numbers([pessimism], exact).item()
    if not 0 <= weight <= 1:
        raise InputError(f"the pessimism must be from 0 to 1, not {pessimism}")
    names, event = asked.names, asked.events[0]
    if (asked.events != event).any():
        raise InputError("acts can be compared only under one condition, and theirs differ")
    if len(set(names)) < len(names):
        raise InputError(f"two acts are named {max(names, key=names.count)!r}")
    gambles, doubts = asked.gambles, engine.doubts
    if asked.in_words:
        tie = (
            0
            if exact
            else 10 * TOLERANCE * float(max(-(sign * g).floor for g in gambles for sign in (1, -1)))
        )
    else:
        gambles = gambles if event.all() else gambles * event.astype(int)
        tie = 0 if exact else 10 * TOLERANCE * float(np.ptp(gambles[:, event]))
    compared = engine.compare(gambles, event, tie)
    lower, upper = (side if exact else side.astype(float) for side in compared[:2])
    mixed = weight * lower + (1 - weight) * upper
    chosen = (
        *(scores >= scores.max() - tie for scores in (lower, upper, mixed)),
        upper >= lower.max() - tie,
        compared.maximal,
        compared.admissible,
    )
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
            for criterion, kept in zip(_CRITERIA, chosen, strict=True)
        },
    )
