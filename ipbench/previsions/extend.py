"""What the assessments imply for other gambles: their expectations, and the prices they allow."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ipbench.errors import InputError
from ipbench.lp.exact.numbers import Number
from ipbench.previsions.coherence import slack_of_bounds
from ipbench.previsions.expectations import CredalSet, by_event, natural_set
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
    require_no_loss(model, partial=not regular)
    found: dict[int, Bounds] = {}
    for event, rows in by_event(events):
        credal_set = CredalSet(model.gambles, event) if regular else natural_set(model, event)
        is_regular = regular and not credal_set.is_empty()
        if regular and not is_regular:
            require_no_loss(model, partial=True)
            credal_set = natural_set(model, event)
        lower, upper = credal_set.lower(gambles[rows]), credal_set.upper(gambles[rows])
        for row, low, high in zip(rows, lower.tolist(), upper.tolist(), strict=True):
            found[row] = Bounds(names[row], min(low, high), high, is_regular)
    return [found[row] for row in range(len(names))]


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
    # A new bound must leave a point on the face where each old one is attained.
    highest, lowest = upper, lower
    for row in range(len(model.gambles) if coherent else 0):
        face = whole.narrowed(-model.gambles[row : row + 1])
        highest = np.minimum(highest, face.upper(gambles))
        lowest = np.maximum(lowest, face.lower(gambles))
    columns = (column.tolist() for column in (lower, upper, highest, lowest))
    return [
        PriceRanges(name, low, high, *(((low, top), (bottom, high)) if coherent else (None, None)))
        for name, low, high, top, bottom in zip(names, *columns, strict=True)
    ]
