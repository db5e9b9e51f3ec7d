"""Are the statements consistent, and if not, why."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import InitVar, dataclass, replace
from fractions import Fraction
from functools import cached_property, partial
from typing import Any, TypeAlias, cast

import numpy as np

from ipbench.assessments.table import AssessmentTable
from ipbench.display import Cells, Tabular, shown
from ipbench.errors import OutOfTime
from ipbench.lp.exact.numbers import Array, Number, objects
from ipbench.model.statements import LOWER, SIDES, Model
from ipbench.previsions.engines.base import Engine, Queries, shares, whole
from ipbench.previsions.engines.choose import engine_for, engine_of
from ipbench.previsions.engines.dense.engine import DenseEngine
from ipbench.previsions.engines.mixtures import Average
from ipbench.previsions.questions.conflicts import Disagreement, disagreement
from ipbench.previsions.questions.proofs import (
    Proof,
    Stake,
    probabilities_of,
    stake_cells,
    stakes_of,
)
from ipbench.progress import check_time, tracked
from ipbench.tables.rationals import Rationals

# The method and the LP that are to decide sure loss.
Choice: TypeAlias = tuple[str | None, str | None]


@dataclass(frozen=True)
class Change:
    """A stated bound, and what it should be. For a loose bound, `proof` shows why."""

    name: str
    line: int
    side: str
    stated: Number
    corrected: Number
    proved_by: InitVar[Callable[[], Proof] | None] = None

    def __post_init__(self, proved_by: Callable[[], Proof] | None) -> None:
        vars(self)["_proved_by"] = proved_by

    @cached_property
    def proof(self) -> Proof | None:
        return (prove := vars(self)["_proved_by"]) and prove()


@dataclass(frozen=True)
class ExpertVerdict:
    """The verdicts on one expert's statements alone. `conflict` has the lines of any loss."""

    expert: str
    avoids_sure_loss: bool
    avoids_partial_loss: bool
    coherent: bool | None
    conflict: tuple[int, ...]


@dataclass(frozen=True, repr=False)
class Consistency(Tabular):
    """The verdicts on some assessments, with verified certificates.

    - `coherent` is None for a table without bounds.
    - `probabilities` fit every statement. If none do, `stakes` lose at least `loss` in every
      outcome, and where `smallest_conflict` is true no statement among them can be spared.
    - `repair` widens the bounds by the least total that removes the sure loss.
    - `likely_rounding` says that the rounding of the numbers written could account for the loss.
    - `partial_loss_stakes` lose whenever one of their conditions holds.
    - `loose_bounds` are those that the other statements tighten, each with its `proof`.
    - `experts` has the verdicts on each expert alone, and `conflicting_experts` names those whose
      statements make up any loss found. A hull or an average leaves out an expert who incurs a loss,
      and has no `coherent`.
    - `disagreement` says which experts conflict and whom to leave out, however they are pooled.
    - `proved` is false if a search among many variables rests on an integer solver's word.

    `to_frame()` gives the certificate: the stakes if there is a loss, and else the probabilities.
    """

    avoids_sure_loss: bool
    avoids_partial_loss: bool
    coherent: bool | None
    exact: bool
    probabilities: dict[str, Number] | None = None
    stakes: tuple[Stake, ...] | None = None
    loss: Number | None = None
    smallest_conflict: bool = False
    repair: tuple[Change, ...] | None = None
    likely_rounding: bool = False
    partial_loss_stakes: tuple[Stake, ...] | None = None
    loose_bounds: tuple[Change, ...] = ()
    experts: tuple[ExpertVerdict, ...] = ()
    conflicting_experts: tuple[str, ...] = ()
    proved: bool = True
    disagreement: Disagreement | None = None

    def _headline(self) -> str:
        if not self.avoids_partial_loss:
            size = "" if self.loss is None else f" of at least {shown(self.loss)}"
            return f"Incurs {'partial' if self.avoids_sure_loss else 'sure'} loss{size}, with these stakes:"
        coherence = {True: ", and is coherent", False: ", but is not coherent", None: ""}
        return f"Avoids sure loss{coherence[self.coherent]}. These probabilities fit:"

    def _cells(self) -> Cells:
        if stakes := self.stakes or self.partial_loss_stakes:
            return stake_cells(stakes)
        return ("outcome", "probability"), list((self.probabilities or {}).items())


def check(
    table: AssessmentTable,
    engine: Queries,
    exact: bool,
    explain: bool,
    choice: Choice,
    on_verdict: Callable[[Consistency], object] | None,
) -> Consistency:
    found = (
        _check(table, engine, exact, explain, choice, on_verdict)
        if isinstance(engine, Engine)
        else None
    )
    with _knowing(found):
        verdicts, best = _each_expert(table, exact, explain, choice)
    if found is None:
        found = _check_mixture(table, engine, exact, best)
        if on_verdict:
            on_verdict(found)
    return _with_experts(table, replace(found, experts=verdicts), explain) if verdicts else found


def _with_experts(table: AssessmentTable, found: Consistency, explain: bool) -> Consistency:
    alone = {one.expert for one in found.experts if not one.avoids_partial_loss}
    involved = set[str]() if found.avoids_partial_loss else set(alone)
    if table.experts and table.pool == "intersection":
        staked = found.stakes or found.partial_loss_stakes or ()
        involved |= {table.experts[one.row] for one in staked}
    found = _naming(found, involved)
    if explain and len(found.experts) > 1 and (involved or table.pool != "intersection"):
        with _knowing(found):
            among = disagreement(table, alone, found.exact)
        if among:
            involved.update(*(one.experts for one in among.conflicts if involved))
            found = replace(found, disagreement=among, proved=found.proved and among.proved)
        with _knowing(found := _naming(found, involved)):
            check_time()
    return found


def _naming(found: Consistency, involved: set[str]) -> Consistency:
    names = (one.expert for one in found.experts if one.expert in involved)
    return replace(found, conflicting_experts=tuple(names))


@contextmanager
def _knowing(found: Consistency | None) -> Iterator[None]:
    try:
        yield
    except OutOfTime as error:
        error.known = found
        raise


def _each_expert(
    table: AssessmentTable, exact: bool, explain: bool, choice: Choice
) -> tuple[tuple[ExpertVerdict, ...], Consistency | None]:
    """The verdicts on each alone, and the whole answer for one who fares best."""
    verdicts, best = [], None
    for name, rows in tracked(table.expert_rows().items(), "experts"):
        own = table.only(rows)
        one = _check(
            own,
            engine_for(own.model, exact, own.file) if any(choice) else engine_of(own, exact),
            exact,
            explain,
            choice,
            None,
        )
        verdicts.append(
            ExpertVerdict(
                name, one.avoids_sure_loss, one.avoids_partial_loss, one.coherent, _lines(one)
            )
        )
        if (table.weights or {}).get(name, 1):
            best = max(best or one, one, key=lambda k: (k.avoids_partial_loss, k.avoids_sure_loss))
    return tuple(verdicts), best


def _lines(found: Consistency) -> tuple[int, ...]:
    return tuple(dict.fromkeys(one.line for one in found.stakes or found.partial_loss_stakes or ()))


def _check_mixture(
    table: AssessmentTable, engine: Queries, exact: bool, best: Consistency | None
) -> Consistency:
    """Points and belief functions are always coherent. A pool fares as its `best` expert does."""
    if best is None:
        # The average of the points fits, as does each mass shared equally within its set.
        if table.are_points:
            point = cast(Rationals, table.exact).numerators.astype(object).sum(axis=0)
        else:
            sets = table.gambles > 0
            each = whole(objects(table.masses or ()) / sets.sum(axis=1).astype(object))
            point = objects(each[holding].sum() for holding in sets.T)
        return Consistency(True, True, True, exact, probabilities_of(table, point, exact))
    best = replace(best, coherent=None, loose_bounds=())
    if isinstance(engine, Average) and best.avoids_partial_loss:
        nothing = objects([Fraction(0)] * len(table.outcomes))
        point = engine.witness(nothing, nothing == 0, False).point
        return replace(best, probabilities=probabilities_of(table, point, exact))
    return best


def _check(
    table: AssessmentTable,
    engine: Engine,
    exact: bool,
    explain: bool,
    choice: Choice,
    on_verdict: Callable[[Consistency], object] | None,
) -> Consistency:
    doubts = engine.doubts
    if any(choice):
        avoids, weights = DenseEngine(engine.model, engine.exact, engine.file).decided_by(*choice)
    else:
        avoids, weights = engine.verdict()
    probabilities = probabilities_of(table, weights, exact) if avoids else None
    found = Consistency(avoids, avoids, False if table.has_bounds else None, exact, probabilities)

    def as_asked(numbers: Array) -> Array:
        return numbers if exact else numbers.astype(float)

    def losing(weights: Array) -> Consistency:
        loss = engine.loss(stakes := shares(weights))
        own = stakes_of(table, as_asked(stakes))
        return replace(
            found, stakes=own, loss=loss if exact else float(loss), proved=engine.doubts == doubts
        )

    found = found if avoids else losing(weights)
    if on_verdict:
        on_verdict(found)
    try:
        if not avoids:
            if explain and (why := engine.explain(shares(weights), _half_unit(table))):
                repair = None if why.repair is None else _changes(table, -as_asked(why.repair))
                found = replace(
                    losing(why.stakes),
                    smallest_conflict=True,
                    repair=repair,
                    likely_rounding=why.likely_rounding,
                )
        elif engine.partial_loss is not None:
            stakes = stakes_of(table, as_asked(shares(engine.partial_loss)))
            found = replace(found, avoids_partial_loss=False, partial_loss_stakes=stakes)
        elif table.has_bounds:
            loose = _changes(table, as_asked(engine.slack()), engine)
            found = replace(found, coherent=not loose, loose_bounds=loose)
    except OutOfTime as error:
        is_open = avoids and engine.model.has_conditions and "partial_loss" not in vars(engine)
        unknown: Any = {"avoids_partial_loss": None} if is_open else {}
        error.known = replace(found, coherent=None if avoids else found.coherent, **unknown)
        raise
    return replace(found, proved=engine.doubts == doubts)


def _half_unit(table: AssessmentTable) -> Fraction:
    """Half a unit in the last decimal written. A number such as 0.3 was chosen, and not rounded."""
    written = getattr(table.own_model.features, "written", None)
    decimals = max(table.bound_decimals, written.decimals if written else 0)
    return Fraction(1, 2 * 10**decimals) if decimals > 1 else Fraction(0)


def _changes(
    table: AssessmentTable, tighter: Array, engine: Engine | None = None
) -> tuple[Change, ...]:
    """With an `engine`, each gets its proof."""
    (rows, sides), model = np.nonzero(tighter), table.own_model
    is_float = tighter.dtype == float
    stated = model.bounds if is_float and isinstance(model, Model) else model.fractions
    bounds = stated[rows, sides].astype(tighter.dtype).tolist()
    found = zip(rows.tolist(), sides.tolist(), bounds, tighter[rows, sides].tolist(), strict=True)
    return tuple(
        Change(
            table.full_names[row],
            table.lines[row],
            SIDES[side],
            bound,
            bound + amount if side == LOWER else bound - amount,
            partial(_proof, table, engine, row, side, not is_float) if engine else None,
        )
        for row, side, bound, amount in found
    )


def _proof(table: AssessmentTable, engine: Engine, row: int, side: int, exact: bool) -> Proof:
    gamble, event = engine.model.statement(row, side, engine.exact)
    return Proof(table, engine, (gamble, event, False), exact)
