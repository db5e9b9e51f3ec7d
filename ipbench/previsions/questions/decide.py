"""Which acts are optimal, under each of seven criteria."""

from collections.abc import Callable
from dataclasses import InitVar, dataclass
from fractions import Fraction
from functools import cached_property, partial
from itertools import compress
from typing import Any, NamedTuple

import numpy as np

from ipbench.arrays import Bools
from ipbench.assessments.queries import Queries
from ipbench.assessments.table import AssessmentTable
from ipbench.display import Cells, Tabular, listed, shown
from ipbench.errors import InputError
from ipbench.lp.exact.numbers import Array, Number, to_numbers
from ipbench.lp.exact.verify import TOLERANCE
from ipbench.previsions.engines import base
from ipbench.previsions.questions.extend import Bounds, with_proofs
from ipbench.previsions.questions.regret import worst_regrets

CRITERIA = (
    "gamma_maximin",
    "gamma_maximax",
    "hurwicz",
    "interval_dominance",
    "maximality",
    "e_admissibility",
    "minimax_regret",
)
COLUMNS = ("name", "lower", "upper", *CRITERIA, "regret")


class Regrets(NamedTuple):
    """Each act's worst regret, the acts whose worst is least, and whether that is `proved`."""

    worst: dict[str, Number]
    least: tuple[str, ...]
    proved: bool


@dataclass(frozen=True, repr=False)
class Decision(Tabular):
    """Each act's bounds, and the names of the acts that each criterion keeps, ties included.

    With `minimise` the acts are costs. The bounds are then those of the costs, and each criterion
    still keeps its best: `gamma_maximin` has the least upper cost, and `gamma_maximax` the least lower.
    `regrets` has each act's worst expected regret, and `minimax_regret` the acts for which that is
    least. Those two are worked out when first read, since they can take an LP for each pair of acts.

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
    minimise: bool = False
    regret_by: InitVar[Callable[[], Regrets] | None] = None

    def __post_init__(self, regret_by: Callable[[], Regrets] | None) -> None:
        vars(self)["_regret_by"] = regret_by

    @cached_property
    def _regrets(self) -> Regrets:
        return find() if (find := vars(self)["_regret_by"]) else Regrets({}, (), True)

    @property
    def regrets(self) -> dict[str, Number]:
        return self._regrets.worst

    @property
    def minimax_regret(self) -> tuple[str, ...]:
        return self._regrets.least

    def labelled(self) -> dict[str, tuple[str, ...]]:
        """What each criterion keeps, under its name for people."""
        first = ("Γ-maximin", "Γ-maximax", f"Hurwicz ({shown(self.pessimism)})")
        if self.minimise:
            first = ("least worst cost", "least best-case cost", first[2])
        labels = *first, "interval dominance", "maximality", "E-admissibility", "minimax regret"
        return {label: getattr(self, key) for label, key in zip(labels, CRITERIA, strict=True)}

    def _headline(self) -> str:
        better = "smaller" if self.minimise else "larger"
        return f"Best worst case: {listed(self.gamma_maximin)}. Here {better} is better."

    def to_frame(self, exact: bool = False) -> Any:
        """Each act's bounds, and then true or false for each criterion."""
        return super().to_frame(exact).drop(columns=COLUMNS[-1])

    def _cells(self) -> Cells:
        kept = [set(getattr(self, criterion)) for criterion in CRITERIA]
        return COLUMNS, [
            (
                a.name,
                a.lower,
                a.upper,
                *(a.name in names for names in kept),
                self.regrets.get(a.name),
            )
            for a in self.acts
        ]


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
    gambles, doubts = -1 * asked.gambles if minimise else asked.gambles, engine.doubts
    if asked.in_words:
        tie = 0 if exact else 10 * TOLERANCE * float(max(max(-g.floor, g.ceiling) for g in gambles))
    else:
        gambles = gambles if event.all() else gambles * event.astype(int)
        tie = 0 if exact else 10 * TOLERANCE * float(np.ptp(gambles[:, event]))
    compared = engine.compare(gambles, event, tie)
    lower, upper = (side if exact else side.astype(float) for side in compared[:2])
    chosen = *kept_by_bounds(lower, upper, weight, tie), compared.maximal, compared.admissible
    proved = engine.doubts == doubts
    if minimise:
        lower, upper = 0 - upper, 0 - lower
    return Decision(
        tuple(
            with_proofs(
                table, engine, asked, lower, upper, np.zeros(len(names), bool), exact, proved
            )
        ),
        weight,
        proved=proved,
        minimise=minimise,
        regret_by=partial(_regrets, names, engine, gambles, event, compared, tie, exact),
        **{
            criterion: tuple(compress(names, kept))
            for criterion, kept in zip(CRITERIA[:-1], chosen, strict=True)
        },
    )


def _regrets(
    names: tuple[str, ...],
    engine: base.Queries,
    gains: Array,
    event: Any,
    compared: base.ComparedActs,
    tie: float,
    exact: bool,
) -> Regrets:
    doubts = engine.doubts
    worst = worst_regrets(engine, gains, event, compared)
    numbers: Any = map(Fraction if exact else float, worst)
    least = tuple(compress(names, worst <= worst.min() + tie))
    return Regrets(dict(zip(names, numbers, strict=True)), least, engine.doubts == doubts)
