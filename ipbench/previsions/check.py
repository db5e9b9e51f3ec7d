"""`check_assessments` and `correct_assessments`: are the statements consistent, and if not, why."""

from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from ipbench.assessments.table import AssessmentTable, write_assessments
from ipbench.errors import LossError
from ipbench.lp.exact.numbers import Array, Number, to_floats
from ipbench.previsions import loss
from ipbench.previsions.coherence import slack_of_bounds
from ipbench.previsions.model import Assessments, Model, load_model, load_table
from ipbench.tables import Rationals, ReadOptions, Source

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
class Consistency:
    """The verdicts on some assessments, with verified certificates.

    - `coherent` is None for a table without bounds.
    - `probabilities` fit every statement. If none do, `stakes` lose at least `loss` in every
      outcome, and where `smallest_conflict` is true no statement among them can be spared.
    - `repair` widens the bounds by the least total that removes the sure loss.
    - `likely_rounding` says that the rounding of the numbers written could account for the loss.
    - `partial_loss_stakes` lose whenever one of their conditions holds.
    - `loose_bounds` are those that the other statements tighten.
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


def check_assessments(
    assessments: Assessments,
    *,
    exact: bool = True,
    method: str | None = None,
    lp: str | None = None,
    explain: bool = True,
    reading: ReadOptions | None = None,
) -> Consistency:
    """Decide sure loss, partial loss and coherence of a file, or of `make_assessments(...)`.

    `method` and `lp` choose who decides sure loss. Without `explain`, or past 300,000 entries, a
    sure loss comes with its stakes alone.
    """
    table, decide = load_table(assessments, exact, reading), loss.Decider(exact, method, lp)
    verdict = None
    if exact and table.exact and not (table.has_bounds or any(table.given)):
        # A large plain set is decided on its integers, long before it could be made fractions.
        avoids, certificate = verdict = decide(table.exact.numerators)
        if avoids:
            return Consistency(
                True, True, None, exact, dict(zip(table.outcomes, certificate, strict=True))
            )
    model = load_model(table, exact, reading)
    avoids, certificate = verdict or decide(model.gambles)
    incoherent = False if model.table.has_bounds else None
    if not avoids:
        found = Consistency(False, False, incoherent, exact)
        if explain and model.gambles.size <= MOST_EXPLAINED_ENTRIES:
            certificate = loss.smallest_conflict(model.gambles, certificate)
            repair = _changes(model, -loss.smallest_repair(model))
            rounding = loss.is_rounding(model)
            found = replace(found, smallest_conflict=True, repair=repair, likely_rounding=rounding)
        used = np.flatnonzero(certificate)
        least = -max((certificate[used] @ model.gambles[used]).tolist())
        return replace(found, stakes=_stakes(model, certificate), loss=least)
    probabilities = dict(zip(model.table.outcomes, certificate.tolist(), strict=True))
    found = Consistency(True, True, incoherent, exact, probabilities)
    if (stakes := loss.partial_loss(model, certificate)) is not None:
        return replace(found, avoids_partial_loss=False, partial_loss_stakes=_stakes(model, stakes))
    if not model.table.has_bounds:
        return found
    loose = _changes(model, slack_of_bounds(model))
    return replace(found, coherent=not loose, loose_bounds=loose)


def correct_assessments(
    assessments: Assessments, output: Source | None = None, *, reading: ReadOptions | None = None
) -> AssessmentTable:
    """The table made coherent, exactly: any sure loss repaired, then loose bounds tightened.

    It is written to `output` if that is given. A partial loss raises `LossError`.
    """
    model, decide = load_model(assessments, True, reading), loss.Decider(True)
    if not decide(model.gambles)[0]:
        model = _tightened(model, -loss.smallest_repair(model))
    if loss.partial_loss(model, decide(model.gambles)[1]) is not None:
        raise LossError("a partial loss has no smallest repair, so no table was written")
    if model.table.has_bounds:
        model = _tightened(model, slack_of_bounds(model))
    table = model.table
    if output is not None:
        write_assessments(
            output,
            table.outcomes,
            table.numbers(exact=True),
            names=table.names,
            lower=table.lower if table.has_bounds else None,
            upper=table.upper if table.has_bounds else None,
            given=table.given,
            inputs=[table.file],
        )
    return table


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
    return load_model(table, True, None)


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
