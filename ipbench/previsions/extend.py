"""What the assessments imply for other gambles: their expectations, and the prices they allow."""

from dataclasses import dataclass
from typing import Any

from ipbench.errors import InputError
from ipbench.lp.exact.numbers import Number
from ipbench.previsions.coherence import coherent_prices, slack_of_bounds
from ipbench.previsions.expectations import CredalSet, natural_bounds
from ipbench.previsions.loss import require_no_loss
from ipbench.previsions.model import Assessments, Condition, load_model, load_queries
from ipbench.tables import ReadOptions


@dataclass(frozen=True)
class Bounds:
    """`regular` says whether these are the regular extension's bounds."""

    name: str
    lower: Number
    upper: Number
    regular: bool = False


@dataclass(frozen=True)
class PriceRanges:
    """The prices at which a new gamble can join the assessments.

    A lower price avoids sure loss up to `upper`, and an upper price down to `lower`. Added alone,
    either keeps the model coherent within its range here; both are None if it is not coherent now.
    """

    name: str
    lower: Number
    upper: Number
    coherent_lower_prices: tuple[Number, Number] | None
    coherent_upper_prices: tuple[Number, Number] | None


def natural_extension(
    assessments: Assessments,
    queries: Any,
    *,
    given: Condition = None,
    regular: bool = False,
    exact: bool = True,
    reading: ReadOptions | None = None,
) -> list[Bounds]:
    """The lower and upper expectation of each query, verified. A loss raises `LossError`.

    `queries` is a file, one gamble, an array of them, or a dict of them by name. `regular` conditions
    only the mass functions that give the event positive probability; where none does, the natural
    extension stands.
    """
    model = load_model(assessments, exact, reading)
    names, gambles, events = load_queries(queries, model, given, reading)
    found = natural_bounds(model, gambles, events, regular)
    return list(map(Bounds, names, *(column.tolist() for column in found)))


def price_ranges(
    assessments: Assessments,
    queries: Any,
    *,
    exact: bool = True,
    reading: ReadOptions | None = None,
) -> list[PriceRanges]:
    """For each new gamble, the prices that avoid sure loss and those that keep coherence."""
    model = load_model(assessments, exact, reading)
    names, gambles, events = load_queries(queries, model, None, reading)
    if model.conditional or not events.all():
        raise InputError("price ranges are for assessments and gambles without conditions")
    require_no_loss(model, partial=False)
    whole = CredalSet(model.gambles, events[0])
    lower, upper = whole.lower(gambles), whole.upper(gambles)
    coherent = not slack_of_bounds(model).any()
    highest, lowest = coherent_prices(whole, gambles) if coherent else (upper, lower)
    columns = (column.tolist() for column in (lower, upper, highest, lowest))
    return [
        PriceRanges(name, low, high, *(((low, top), (bottom, high)) if coherent else (None, None)))
        for name, low, high, top, bottom in zip(names, *columns, strict=True)
    ]
