"""Which acts are optimal, under each of six criteria."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ipbench.assessments.queries import Condition, load_queries
from ipbench.display import Cells, Tabular, listed
from ipbench.errors import InputError
from ipbench.lp.exact.numbers import Number, to_numbers
from ipbench.lp.exact.verify import TOLERANCE
from ipbench.previsions.decisions import compare_acts
from ipbench.previsions.extend import Bounds
from ipbench.previsions.loss import require_no_loss
from ipbench.previsions.model import Assessments, load_model, load_table
from ipbench.previsions.point_sets import compare_by_points, is_point_set, point_set
from ipbench.tables import ReadOptions
from ipbench.tables.choices import several_tables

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
    """

    acts: tuple[Bounds, ...]
    pessimism: Number
    gamma_maximin: tuple[str, ...]
    gamma_maximax: tuple[str, ...]
    hurwicz: tuple[str, ...]
    interval_dominance: tuple[str, ...]
    maximality: tuple[str, ...]
    e_admissibility: tuple[str, ...]

    def _headline(self) -> str:
        return f"Best worst case: {listed(self.gamma_maximin)}."

    def _cells(self) -> Cells:
        kept = [set(getattr(self, criterion)) for criterion in _CRITERIA]
        rows = [(a.name, a.lower, a.upper, *(a.name in names for names in kept)) for a in self.acts]
        return ("name", "lower", "upper", *_CRITERIA), rows


def decide(
    assessments: Assessments,
    acts: Any,
    *,
    pessimism: Any = "1/2",
    given: Condition = None,
    exact: bool = True,
    prior_strength: Any = None,
    pool: str | None = None,
    reading: ReadOptions | None = None,
) -> Decision:
    """Choose among acts, each a gamble of gains: a file, a DataFrame, an array, or a dict by name.

    Labelled gains are matched to the outcomes by label. `pessimism` is the weight of the lower
    expectation in Hurwicz's criterion. `prior_strength` and `pool` are as in `read_assessments`.
    """
    weight = to_numbers([pessimism], exact).item()
    if not 0 <= weight <= 1:
        raise InputError(f"the pessimism must be from 0 to 1, not {pessimism}")
    with several_tables():
        table = load_table(assessments, exact, reading, prior_strength, pool)
        asked = load_queries(acts, table, exact or is_point_set(table), given, reading, "act")
    names, event = asked.names, asked.events[0]
    if (asked.events != event).any():
        raise InputError("acts can be compared only under one condition, and theirs differ")
    if len(set(names)) < len(names):
        raise InputError(f"two acts are named {max(names, key=names.count)!r}")
    gambles = asked.gambles if event.all() else asked.gambles * event.astype(int)
    tie = 0 if exact else 10 * TOLERANCE * float(np.ptp(gambles[:, event]))
    if is_point_set(table):
        compared = compare_by_points(point_set(table, event, False)[0], gambles)
    else:
        require_no_loss(model := load_model(table, exact), partial=True)
        compared = compare_acts(model, event, gambles, tie)
    lower, upper = (side if exact else side.astype(float) for side in compared[:2])
    mixed = weight * lower + (1 - weight) * upper
    chosen = (
        *(scores >= scores.max() - tie for scores in (lower, upper, mixed)),
        upper >= lower.max() - tie,
        compared.maximal,
        compared.admissible,
    )
    return Decision(
        tuple(map(Bounds, names, lower.tolist(), upper.tolist())),
        weight,
        *(tuple(names[k] for k in np.flatnonzero(kept)) for kept in chosen),
    )
