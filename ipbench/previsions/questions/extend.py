"""What the assessments imply for other gambles: their expectations, and the prices they allow."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import InitVar, dataclass
from fractions import Fraction
from functools import cached_property, partial
from typing import Any

import numpy as np

from ipbench.arrays import Bools
from ipbench.assessments.queries import Queries
from ipbench.assessments.table import AssessmentTable
from ipbench.display import Cells, Tabular
from ipbench.errors import InputError, OutOfTime, TooLargeError
from ipbench.lp.exact.numbers import Array, Number, objects
from ipbench.model.features import Dense
from ipbench.previsions.engines import base
from ipbench.previsions.engines.dense.coherence import coherent_prices
from ipbench.previsions.engines.dense.engine import DenseEngine
from ipbench.previsions.questions.proofs import Proof
from ipbench.progress import check_time, progress, seconds_left, time_limit

# Price ranges take dense LPs, so a model that was not given in full may have at most so many outcomes.
MOST_PRICED_OUTCOMES = 2000


@dataclass(frozen=True, repr=False)
class Bounds(Tabular):
    """A gamble's lower and upper expectation. `regular` says if they are the regular extension's.

    `lower_proof` and `upper_proof` say why. `proved` is false if a search among many variables rests
    on an integer solver's word.
    """

    name: str
    lower: Number
    upper: Number
    regular: bool = False
    proved_by: InitVar[Callable[[int], Proof] | None] = None
    proved: bool = True

    def __post_init__(self, proved_by: Callable[[int], Proof] | None) -> None:
        vars(self)["_proved_by"] = proved_by

    @cached_property
    def lower_proof(self) -> Proof:
        return (prove := vars(self)["_proved_by"]) and prove(1)

    @cached_property
    def upper_proof(self) -> Proof:
        return (prove := vars(self)["_proved_by"]) and prove(-1)

    def _cells(self) -> Cells:
        return BoundsList([self])._cells()


class BoundsList(Tabular, list[Bounds]):
    """A list of `Bounds` that prints as a table, and has `to_frame()`."""

    def _cells(self) -> Cells:
        width = 4 if any(one.regular for one in self) else 3
        rows = [(one.name, one.lower, one.upper, one.regular)[:width] for one in self]
        return ("name", "lower", "upper", "regular")[:width], rows


@dataclass(frozen=True)
class BoundsSoFar:
    """What is known at a time limit. `lower` and `upper` are safe, but may be too wide.

    Some probabilities that fit give `lower_attained`, and others `upper_attained`. None means that
    none were found. Where an attained value equals the safe one, that side is finished.
    """

    name: str
    lower: Number
    lower_attained: Number | None
    upper_attained: Number | None
    upper: Number
    proved: bool


@dataclass(frozen=True, repr=False)
class PriceRanges(Tabular):
    """The prices at which a new gamble can join the assessments.

    A lower price avoids sure loss up to `upper`, and an upper price down to `lower`. Added alone,
    either keeps the model coherent within its range here; both are None if it is not coherent now.
    """

    name: str
    lower: Number
    upper: Number
    coherent_lower_prices: tuple[Number, Number] | None
    coherent_upper_prices: tuple[Number, Number] | None

    def _cells(self) -> Cells:
        return PriceRangesList([self])._cells()


class PriceRangesList(Tabular, list[PriceRanges]):
    """A list of `PriceRanges` that prints as a table, and has `to_frame()`."""

    def _cells(self) -> Cells:
        none = None, None
        return ("name", "lower", "upper", "highest_coherent_lower", "lowest_coherent_upper"), [
            (
                p.name,
                p.lower,
                p.upper,
                (p.coherent_lower_prices or none)[1],
                (p.coherent_upper_prices or none)[0],
            )
            for p in self
        ]


def extend(
    table: AssessmentTable, engine: base.Queries, asked: Queries, regular: bool, exact: bool
) -> BoundsList:
    if asked.in_words:
        return _searched(table, engine, asked, regular, exact)
    return with_proofs(
        table, engine, asked, *engine.bounds(asked.gambles, asked.events, regular), exact
    )


def mean_of(found: BoundsList) -> Bounds:
    """A quantity's mean, from the bounds on its `mean_queries`."""
    least, largest, below, above = found

    def proof(sign: int) -> Any:
        if sign > 0:
            return None if below.upper else least.lower_proof
        return None if above.upper else largest.upper_proof

    lower, upper = (
        -math.inf if below.upper else least.lower,
        math.inf if above.upper else largest.upper,
    )
    return Bounds("mean", lower, upper, least.regular, proof)


def _searched(
    table: AssessmentTable, engine: Any, asked: Queries, regular: bool, exact: bool
) -> BoundsList:
    """Under a time limit each side gets its share, and then the open ones share what is left."""
    is_regular = np.array([engine.is_regular(event, regular) for event in asked.events])
    count, signs = len(asked.names), (1, -1)
    safe = np.array([objects((sign * one).floor for one in asked.gambles) for sign in signs])
    attained, proved = np.full((2, count), None), np.ones(count, dtype=bool)
    waiting = [(side, k) for k in range(count) for side in range(2)]
    with progress(2 * count if count > 1 else 1, "bounds") as advance, suppress(OutOfTime):
        for _ in range(2):
            for place, (side, k) in enumerate(turn := list(waiting)):
                check_time()
                doubts, gamble = engine.doubts, signs[side] * asked.gambles[k]
                try:
                    with time_limit(max(seconds_left(), 1e-9) / (len(turn) - place)):
                        low = high = engine.witness(gamble, asked.events[k], is_regular[k]).value
                    waiting.remove((side, k))
                except OutOfTime as error:
                    low, high = error.known or (safe[side, k], None)
                safe[side, k] = max(safe[side, k], low)
                attained[side, k] = min({attained[side, k], high} - {None}, default=None)
                proved[k] &= engine.doubts == doubts
                advance(low == high)
    if waiting:
        number: Any = Fraction if exact else float
        stop, ends = OutOfTime("the time limit has passed"), np.vstack([safe[0], attained, safe[1]])
        for row, sign in zip(ends, (1, 1, -1, -1), strict=True):
            row[:] = [None if end is None else number(sign * end) for end in row]
        stop.known = list(map(BoundsSoFar, asked.names, *ends, proved.tolist()))
        raise stop
    return with_proofs(table, engine, asked, safe[0], -safe[1], is_regular, exact, proved)


def with_proofs(
    table: AssessmentTable,
    engine: base.Queries,
    asked: Queries,
    lower: Array,
    upper: Array,
    is_regular: Bools,
    exact: bool,
    proved: Bools | bool = True,
) -> BoundsList:
    sides = ((side if exact else side.astype(float)).tolist() for side in (lower, upper))
    flags = (own.tolist() for own in np.broadcast_arrays(is_regular, proved))
    found = zip(asked.names, asked.gambles, asked.events, *sides, *flags, strict=True)
    return BoundsList(
        Bounds(
            name,
            low,
            high,
            regular,
            partial(_proof, table, engine, gamble, event, regular, exact),
            is_proved,
        )
        for name, gamble, event, low, high, regular, is_proved in found
    )


def _proof(
    table: AssessmentTable,
    engine: base.Queries,
    gamble: Array,
    event: Bools,
    regular: bool,
    exact: bool,
    sign: int,
) -> Proof:
    return Proof(table, engine, (sign * gamble, event, regular), exact)


def prices(table: AssessmentTable, asked: Queries, exact: bool) -> PriceRangesList:
    if table.is_pooled:
        raise InputError(
            f"this question needs statements, and a pool by {table.pool} has none of its own"
        )
    asked, model = asked.listed(table, exact), table.as_bounds().cut(asked.cuts).model
    if not (asked.events.all() and all(len(own or ()) in (0, model.width) for own in model.given)):
        raise InputError("price ranges are for assessments and gambles without conditions")
    if model.width > MOST_PRICED_OUTCOMES and not isinstance(model.features, Dense):
        raise TooLargeError(f"price ranges are for at most {MOST_PRICED_OUTCOMES:,} outcomes here")
    engine, names, gambles = DenseEngine(model, exact, table.file), asked.names, asked.gambles
    engine.require_no_loss(partial=False)
    whole = engine.sets.whole
    lower, upper = whole.lower(gambles), whole.upper(gambles)
    coherent = not engine.slack().any()
    highest, lowest = coherent_prices(whole, gambles) if coherent else (upper, lower)
    columns = (column.tolist() for column in (lower, upper, highest, lowest))
    return PriceRangesList(
        PriceRanges(name, low, high, *(((low, top), (bottom, high)) if coherent else (None, None)))
        for name, low, high, top, bottom in zip(names, *columns, strict=True)
    )
