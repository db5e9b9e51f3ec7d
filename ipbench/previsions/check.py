"""`check_assessments` and `correct_assessments`: are the statements consistent, and if not, why."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, cast

import numpy as np

from ipbench.assessments.table import AssessmentTable
from ipbench.display import Cells, Tabular, shown
from ipbench.errors import LossError
from ipbench.lp.exact.numbers import Array, Number, to_floats
from ipbench.previsions import loss
from ipbench.previsions.coherence import slack_of_bounds
from ipbench.previsions.model import Assessments, Model, load_model, load_table
from ipbench.tables import Rationals, ReadOptions, Source
from ipbench.tables.options import note

# A conflict and a repair take an LP for each statement involved, which past this size is minutes.
MOST_EXPLAINED_ENTRIES = 300_000


@dataclass(frozen=True)
class Stake:
    """How much of one statement's gamble is taken: f − lower, or upper − f."""

    name: str
    line: int
    side: str
    stake: Number


@dataclass(frozen=True)
class Change:
    """A stated bound, and what it should be."""

    name: str
    line: int
    side: str
    stated: Number
    corrected: Number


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
    - `loose_bounds` are those that the other statements tighten.
    - `experts` has the verdicts on each expert alone, and `conflicting_experts` names those whose
      statements make up the loss. A hull avoids loss if any expert does, and has no `coherent`.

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

    def _headline(self) -> str:
        if not self.avoids_partial_loss:
            size = "" if self.loss is None else f" of at least {shown(self.loss)}"
            return f"Incurs {'partial' if self.avoids_sure_loss else 'sure'} loss{size}, with these stakes:"
        coherence = {True: ", and is coherent", False: ", but is not coherent", None: ""}
        return f"Avoids sure loss{coherence[self.coherent]}. These probabilities fit:"

    def _cells(self) -> Cells:
        if stakes := self.stakes or self.partial_loss_stakes:
            return ("name", "line", "side", "stake"), [tuple(vars(one).values()) for one in stakes]
        return ("outcome", "probability"), list((self.probabilities or {}).items())


def check_assessments(
    assessments: Assessments,
    *,
    exact: bool = True,
    method: str | None = None,
    lp: str | None = None,
    explain: bool = True,
    prior_strength: Any = None,
    pool: str | None = None,
    reading: ReadOptions | None = None,
    on_verdict: Callable[[Consistency], object] | None = None,
) -> Consistency:
    """Decide sure loss, partial loss and coherence of a file, a DataFrame or an `AssessmentTable`.

    `method` and `lp` choose who decides sure loss. Without `explain`, or past 300,000 entries, a
    sure loss comes with its stakes alone. `prior_strength` and `pool` are as in `read_assessments`.

    `on_verdict` is called once, as soon as sure loss is decided. Of the result that it gets, only
    `avoids_sure_loss`, `exact` and `probabilities` are final.
    """
    table = load_table(assessments, exact, reading, prior_strength, pool)
    decide = loss.Decider(exact, method, lp)
    found = None
    if table.masses is None and table.pool != "hull":
        found = _check(table, decide, explain, on_verdict)
    alone = (
        {}
        if table.masses is not None
        else {name: _check(own, decide, explain) for name, own in table.by_expert().items()}
    )
    if found is None:
        found = _check_masses(table, exact) if table.masses is not None else _best_of(alone)
        if on_verdict:
            on_verdict(found)
    verdicts = (
        ExpertVerdict(
            name, one.avoids_sure_loss, one.avoids_partial_loss, one.coherent, _lines(one)
        )
        for name, one in alone.items()
    )
    authors = dict(zip(table.lines, table.experts or (), strict=False))
    involved = dict.fromkeys(authors[line] for line in _lines(found) if authors)
    return replace(found, experts=tuple(verdicts), conflicting_experts=tuple(involved))


def _best_of(alone: dict[str, Consistency]) -> Consistency:
    """The verdict on a hull of experts, which avoids a loss if any one of them does."""
    best = max(alone.values(), key=lambda one: (one.avoids_partial_loss, one.avoids_sure_loss))
    return replace(best, coherent=None, loose_bounds=())


def _lines(found: Consistency) -> tuple[int, ...]:
    return tuple(dict.fromkeys(one.line for one in found.stakes or found.partial_loss_stakes or ()))


def _check_masses(table: AssessmentTable, exact: bool) -> Consistency:
    """A belief function is always coherent. Sharing each mass equally within its set fits it."""
    shares = [Fraction(0)] * len(table.outcomes)
    for mass, members in zip(table.masses or (), map(np.flatnonzero, table.gambles), strict=True):
        for j in members:
            shares[j] += mass / len(members)
    fitting: Any = dict(zip(table.outcomes, shares if exact else map(float, shares), strict=True))
    return Consistency(True, True, True, exact, fitting)


def _check(
    table: AssessmentTable,
    decide: loss.Decider,
    explain: bool,
    on_verdict: Callable[[Consistency], object] | None = None,
) -> Consistency:
    is_plain = not (table.has_bounds or any(table.given))
    # Deciding a large set on its integers is much quicker than making a model of it.
    verdict = decide(table.exact.numerators) if decide.exact and table.exact and is_plain else None
    model = None if verdict else load_model(table, decide.exact)
    avoids, certificate = verdict or decide.on(cast(Model, model))
    probabilities = dict(zip(table.outcomes, certificate.tolist(), strict=True)) if avoids else None
    incoherent = False if table.has_bounds else None
    found = Consistency(avoids, avoids, incoherent, decide.exact, probabilities)
    if on_verdict:
        on_verdict(found)
    if avoids and is_plain:
        return found
    model = model or load_model(table, decide.exact)
    if not avoids:
        if explain and model.events.size <= MOST_EXPLAINED_ENTRIES:
            certificate = loss.smallest_conflict(model.gambles, certificate)
            repair = _changes(model, -loss.smallest_repair(model))
            rounding = loss.is_rounding(model)
            found = replace(found, smallest_conflict=True, repair=repair, likely_rounding=rounding)
        used = np.flatnonzero(certificate)
        least = -max((certificate[used] @ model.gambles[used]).tolist())
        return replace(found, stakes=_stakes(model, certificate), loss=least)
    if (stakes := loss.partial_loss(model, certificate)) is not None:
        return replace(found, avoids_partial_loss=False, partial_loss_stakes=_stakes(model, stakes))
    if not model.table.has_bounds:
        return found
    loose = _changes(model, slack_of_bounds(model))
    return replace(found, coherent=not loose, loose_bounds=loose)


def correct_assessments(
    assessments: Assessments,
    output: Source | None = None,
    *,
    prior_strength: Any = None,
    pool: str | None = None,
    reading: ReadOptions | None = None,
) -> AssessmentTable:
    """The table made coherent, exactly: any sure loss repaired, then loose bounds tightened.

    It is written to `output` if that is given, in its own layout and with the columns that were not
    used. In a hull, each expert is corrected alone. A partial loss raises `LossError`.
    """
    table = corrected = load_table(assessments, True, reading, prior_strength, pool)
    if table.pool == "hull":
        corrected = table.joined({name: _corrected(own) for name, own in table.by_expert().items()})
    elif table.masses is None:
        corrected = _corrected(table)
    is_changed = (corrected.lower, corrected.upper) != (table.lower, table.upper)
    if is_changed and table.original and not table.original.bound_roles:
        note("the corrected bounds do not fit this form, so they are given as gambles", table.file)
        corrected = replace(corrected, original=None, form="gambles")
    if output is not None:
        corrected.write(output)
    return corrected


def _corrected(table: AssessmentTable) -> AssessmentTable:
    model, decide = load_model(table, True), loss.Decider(True)
    if not decide.on(model)[0]:
        model = _tightened(model, -loss.smallest_repair(model))
    if loss.partial_loss(model, decide.on(model)[1]) is not None:
        raise LossError("a partial loss has no smallest repair, so no table was written")
    return (_tightened(model, slack_of_bounds(model)) if table.has_bounds else model).table


def _tightened(model: Model, amounts: Array) -> Model:
    table = model.table
    if table.has_bounds:
        bounds = {"lower": list(table.lower), "upper": list(table.upper)}
        for (row, side, bound), amount in zip(model.statements, amounts, strict=True):
            bounds[side][row] = Fraction(_moved(bound, side, amount))
        table = replace(table, lower=tuple(bounds["lower"]), upper=tuple(bounds["upper"]))
    else:
        gambles = table.numbers(exact=True) - amounts[:, None]
        table = replace(table, gambles=to_floats(gambles), exact=Rationals.from_fractions(gambles))
    return load_model(table, True)


def _moved(bound: Fraction, side: str, tighter: Number) -> Number:
    return bound + tighter if side == "lower" else bound - tighter


def _changes(model: Model, tighter: Array) -> tuple[Change, ...]:
    changes = []
    for index, amount in enumerate(tighter.tolist()):
        if amount:
            _, side, bound = model.statements[index]
            stated = bound if model.exact else float(bound)
            changes.append(Change(*model.cite(index), stated, _moved(bound, side, amount)))
    return tuple(changes)


def _stakes(model: Model, stakes: Array) -> tuple[Stake, ...]:
    return tuple(Stake(*model.cite(i), stake) for i, stake in enumerate(stakes.tolist()) if stake)
