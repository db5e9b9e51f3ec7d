"""What the assessments imply for other gambles: their expectations, and the prices they allow."""

from collections.abc import Set
from dataclasses import dataclass
from typing import Any

from ipbench.assessments.queries import (
    Condition,
    Queries,
    event_queries,
    event_text,
    is_indicator,
    load_queries,
)
from ipbench.assessments.table import AssessmentTable
from ipbench.display import Cells, Tabular
from ipbench.errors import InputError
from ipbench.lp.exact.numbers import Number
from ipbench.previsions.coherence import coherent_prices, slack_of_bounds
from ipbench.previsions.expectations import CredalSet, by_event, natural_bounds
from ipbench.previsions.loss import require_no_loss
from ipbench.previsions.model import Assessments, load_model, load_table
from ipbench.previsions.point_sets import is_point_set, point_set
from ipbench.tables import ReadOptions
from ipbench.tables.choices import several_tables


@dataclass(frozen=True, repr=False)
class Bounds(Tabular):
    """A gamble's lower and upper expectation. `regular` says if they are the regular extension's."""

    name: str
    lower: Number
    upper: Number
    regular: bool = False

    def _cells(self) -> Cells:
        return BoundsList([self])._cells()


class BoundsList(Tabular, list[Bounds]):
    """A list of `Bounds` that prints as a table, and has `to_frame()`."""

    def _cells(self) -> Cells:
        width = 4 if any(one.regular for one in self) else 3
        rows = [(one.name, one.lower, one.upper, one.regular)[:width] for one in self]
        return ("name", "lower", "upper", "regular")[:width], rows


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


def natural_extension(
    assessments: Assessments,
    queries: Any,
    *,
    given: Condition = None,
    regular: bool = False,
    exact: bool = True,
    prior_strength: Any = None,
    pool: str | None = None,
    reading: ReadOptions | None = None,
) -> BoundsList:
    """The lower and upper expectation of each query, verified. A loss raises `LossError`.

    `queries` is a file, a DataFrame, one gamble, an array of them, or a dict of them by name.
    Labelled values are matched to the outcomes by label. `regular` conditions only the mass functions
    that give the event positive probability; where none does, the natural extension stands.
    `prior_strength` and `pool` are as in `read_assessments`.
    """
    with several_tables():
        table = load_table(assessments, exact, reading, prior_strength, pool)
        asked = load_queries(queries, table, exact or is_point_set(table), given, reading)
    return extend_table(table, asked, regular, exact)


def event_bounds(
    assessments: Assessments,
    events: Any,
    *,
    given: Condition = None,
    regular: bool = False,
    exact: bool = True,
    prior_strength: Any = None,
    pool: str | None = None,
    reading: ReadOptions | None = None,
) -> BoundsList:
    """The lower and upper probability of each event, written as `a|b` or as `rain and not wind`.

    `events` is one event or a list of them. An event may also be a set of outcomes, or a Series or
    dict of true and false by outcome. The other arguments are those of `natural_extension`.
    """
    table = load_table(assessments, exact, reading, prior_strength, pool)
    is_one = isinstance(events, str | Set) or is_indicator(events)
    texts = [event_text(one, table) for one in ([events] if is_one else events)]
    asked = event_queries(texts, table, exact or is_point_set(table))
    return extend_table(table, asked.under(given, table), regular, exact)


def extend_table(table: AssessmentTable, asked: Queries, regular: bool, exact: bool) -> BoundsList:
    if is_point_set(table):
        return BoundsList(_extend_by_points(table, asked, regular, exact))
    found = natural_bounds(load_model(table, exact), asked.gambles, asked.events, regular)
    return BoundsList(map(Bounds, asked.names, *(column.tolist() for column in found)))


def _extend_by_points(
    table: AssessmentTable, asked: Queries, regular: bool, exact: bool
) -> list[Bounds]:
    found: dict[int, Bounds] = {}
    for event, rows in by_event(asked.events):
        credal_set, is_regular = point_set(table, event, regular)
        lower, upper = (
            sign * credal_set.maximisers(sign * asked.gambles[rows])[1] for sign in (-1, 1)
        )
        for row, *pair in zip(rows, lower, upper, strict=True):
            low, high = pair if exact else map(float, pair)
            found[row] = Bounds(asked.names[row], low, high, is_regular)
    return [found[row] for row in range(len(asked.names))]


def price_ranges(
    assessments: Assessments,
    queries: Any,
    *,
    exact: bool = True,
    prior_strength: Any = None,
    reading: ReadOptions | None = None,
) -> PriceRangesList:
    """For each new gamble, the prices that avoid sure loss and those that keep coherence."""
    with several_tables():
        model = load_model(load_table(assessments, exact, reading, prior_strength), exact)
        asked = load_queries(queries, model.table, exact, None, reading)
    names, gambles, events = asked.names, asked.gambles, asked.events
    if model.conditional or not events.all():
        raise InputError("price ranges are for assessments and gambles without conditions")
    require_no_loss(model, partial=False)
    whole = CredalSet(model.rows, events[0])
    lower, upper = whole.lower(gambles), whole.upper(gambles)
    coherent = not slack_of_bounds(model).any()
    highest, lowest = coherent_prices(whole, gambles) if coherent else (upper, lower)
    columns = (column.tolist() for column in (lower, upper, highest, lowest))
    return PriceRangesList(
        PriceRanges(name, low, high, *(((low, top), (bottom, high)) if coherent else (None, None)))
        for name, low, high, top, bottom in zip(names, *columns, strict=True)
    )
