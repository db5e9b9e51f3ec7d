"""The gambles that are asked about, or the acts to choose from, matched to a model's outcomes."""

import math
from collections.abc import Iterable, Sequence, Set
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import compress
from typing import Any, TypeAlias

import numpy as np

from ipbench.arrays import Bools, Ints
from ipbench.assessments import doubts, logic, notation
from ipbench.assessments.events import as_condition
from ipbench.assessments.forms import gambles
from ipbench.assessments.quantity import as_bins
from ipbench.assessments.ranges import Range, Span
from ipbench.assessments.table import AssessmentTable
from ipbench.assessments.variables import as_sum
from ipbench.display import listed
from ipbench.errors import InputError
from ipbench.lp.exact.numbers import Array, as_array, objects, to_numbers
from ipbench.model.circuit import TRUE, Sum
from ipbench.tables.labels import in_order, is_default, is_frame, keys_of, labelled_rows

Condition: TypeAlias = str | Iterable[str] | None


@dataclass(frozen=True, eq=False)
class Queries:
    """Row i of `gambles` is asked about given row i of `events`. They are Fractions or floats.

    Queries `in_words` have a `Sum` for each gamble and a literal for each event. If they came as
    columns of events, `cover` is the number of those columns that hold, and must be 1 everywhere.

    Where the outcomes are ranges, a query may need them finer. The columns are then the outcomes
    of the model's `cut(cuts)`. `texts` are the events among the queries, as they were written.
    """

    names: tuple[str, ...]
    gambles: Array
    events: Array
    cover: Sum | None = None
    cuts: frozenset[Fraction] = frozenset()
    texts: tuple[str, ...] = ()

    @property
    def in_words(self) -> bool:
        return self.gambles.ndim == 1

    def listed(self, model: AssessmentTable, exact: bool) -> "Queries":
        """The same queries, with a value for each outcome."""
        if not (self.in_words and (variables := model.variables)):
            return self
        values = variables.on_outcomes(self.gambles)
        gambles = np.array(values.fractions()) if exact else values.floats()
        return Queries(self.names, gambles, np.array(list(map(variables.holds, self.events))))

    def under(self, given: Condition, model: AssessmentTable) -> "Queries":
        """The same queries, all given one event."""
        if given is None:
            return self
        if not (self.events == TRUE if self.in_words else self.events).all():
            raise InputError("the queries have conditions of their own; leave out --given")
        if self.in_words:
            return replace(
                self, events=objects([condition_literal(given, model)] * len(self.names))
            )
        text = event_text(given, model)
        for event in self.texts:
            doubts.question_event(model, event_and_condition(event, model)[0], text)
        doubts.question_event(model, text)
        own = self.finer(cuts_for([text], model), model)
        return replace(own, events=own.events & condition_mask(text, model.cut(own.cuts)))

    def finer(self, cuts: Set[Fraction], model: AssessmentTable) -> "Queries":
        """The same queries, with these cuts too."""
        if cuts <= self.cuts or not (quantity := model.quantity):
            return self
        order = quantity.cut(self.cuts).parents(quantity.cut(both := self.cuts | cuts))
        return replace(
            self, gambles=self.gambles[:, order], events=self.events[:, order], cuts=both
        )


def cuts_for(texts: Iterable[str], model: AssessmentTable) -> frozenset[Fraction]:
    """The values at which these events need the model's outcomes to be cut."""
    if model.variables or not (quantity := model.quantity) or quantity.is_discrete:
        return frozenset()
    spans, known = list[Span](), set(model.outcomes)
    for text in filter(lambda text: text not in known, texts):
        with suppress(InputError):
            for part in notation.events_in(text):
                spans += found.spans if (found := quantity.read(part)) else ()
    return frozenset(quantity.cuts_for(spans))


def is_indicator(event: Any) -> bool:
    """Whether this is a Series or dict that gives true or false for each outcome that it names."""
    keys = keys_of(event)
    if not keys or is_frame(event):
        return False
    values = in_order(event, None, "outcome")
    if all(isinstance(value, bool | np.bool_) for value in values):
        return True
    return (isinstance(event, dict) or not is_default(keys)) and all(v in (0, 1) for v in values)


def event_text(event: Any, model: AssessmentTable) -> str:
    """An event as text. It may also be a collection of outcomes, or an indicator by outcome."""
    if is_indicator(event):
        event = list(compress(model.outcomes, in_order(event, model.outcomes, "outcome")))
        if not event:
            raise InputError("this event holds in no outcome")
    if isinstance(event, str) or not isinstance(event, Iterable):
        return _unaliased(str(event), model)
    return "|".join(sorted(map(str, event)) if isinstance(event, Set) else map(str, event))


def condition_mask(condition: str | Iterable[str], model: AssessmentTable) -> Bools:
    """The mask of an event that can happen, given as `event_text` takes it."""
    mask = model.event(event_text(condition, model))
    as_condition(mask)
    return mask


def event_queries(texts: Sequence[str], model: AssessmentTable, exact: bool) -> Queries:
    """The indicator of each event, which may be followed by `given` and a condition."""
    if texts and (variables := model.variables):
        asked = [variables.read(_with_or(_unaliased(text, model), model)) for text in texts]
        conditions = objects(variables.possible(condition) for _, condition in asked)
        found = Queries(tuple(texts), objects(as_sum(amount) for amount, _ in asked), conditions)
        return found if model.searched else found.listed(model, exact)
    known = set(model.outcomes if texts else ())
    pairs = [(text, None) if text in known else event_and_condition(text, model) for text in texts]
    cuts = cuts_for((t for pair in pairs for t in pair if t), model)
    finer = model.cut(cuts)
    masks, sums = np.ones((2, len(texts), len(finer.outcomes) if texts else 0), dtype=bool), {}
    for k, (event, condition) in enumerate(pairs):
        if event not in known and (amount := notation.amount(event)):
            sums[k] = to_numbers(amount.gamble(finer.event), exact)
        else:
            masks[0, k] = finer.event(event)
            if condition or event not in known:
                doubts.question_event(model, event, condition)
        masks[1, k] = True if condition is None else condition_mask(condition, finer)
    gambles = to_numbers([0, 1], exact)[masks[0].astype(int)]
    for k, gamble in sums.items():
        gambles[k] = gamble
    return Queries(tuple(texts), gambles, masks[1], cuts=cuts, texts=tuple(texts))


def _unaliased(text: str, model: AssessmentTable) -> str:
    return logic.with_aliases(text, model.aliases) if model.aliases else text


def event_and_condition(text: str, model: AssessmentTable) -> tuple[str, str | None]:
    """An event, or a sum in P notation, and any condition that follows it."""
    if model.variables or text in model.outcomes:
        return text, None
    if amount := notation.amount(text := _unaliased(text, model)):
        return amount.event or amount.text(), amount.given
    return logic.split_condition(text)


def _with_or(text: str, model: AssessmentTable) -> str:
    """Whole outcomes in words may be listed as `a|b`, as in other tables."""
    if notation.has_notation(text):
        return text
    event, condition = logic.split_condition(text)
    if condition is not None:
        return f"{_with_or(event, model)} given {_with_or(condition, model)}"
    if "|" in text and model.variables and model.can_be_listed:
        places = np.flatnonzero(model.event(text)).tolist()
        return " or ".join(map(model.variables.quoted_outcome, places))
    return text


def condition_literal(given: Any, model: AssessmentTable) -> int:
    variables: Any = model.variables
    return variables.possible(variables.plain_event(_with_or(event_text(given, model), model)))


def is_event(query: Any) -> bool:
    return isinstance(query, str | Set)


def events_asked(events: Any, model: AssessmentTable, exact: bool) -> Queries:
    """`event_queries` for one event or a list of them, each as `event_text` takes it."""
    events = [events] if is_event(events) or is_indicator(events) else events
    texts = [one if isinstance(one, str) else event_text(one, model) for one in events]
    return event_queries(texts, model, exact)


def mass_function(source: Any, model: AssessmentTable, exact: bool) -> Array:
    """One probability for each outcome. Their sum may miss 1 by the rounding of a float32."""
    found = from_memory(source, model, exact)
    (point, *others) = found.gambles
    if others or found.cuts or point.min() < 0 or abs(point.sum() - 1) > 1e-6:
        raise InputError(
            "a mass function is one list of probabilities, none negative, with the sum 1"
        )
    return point


def joined_queries(parts: Sequence[Queries], model: AssessmentTable, exact: bool) -> Queries:
    if len(parts := [part for part in parts if part.names]) == 1:
        return parts[0]
    if not all(part.in_words for part in parts):
        parts = [part.listed(model, exact) for part in parts]
    cuts = frozenset[Fraction]().union(*(part.cuts for part in parts))
    parts = [part.finer(cuts, model) for part in parts]
    return Queries(
        tuple(name for part in parts for name in part.names),
        np.concatenate([part.gambles for part in parts]),
        np.concatenate([part.events for part in parts]),
        cuts=cuts,
        texts=tuple(text for part in parts for text in part.texts),
    )


def mean_queries(model: AssessmentTable, exact: bool, given: Condition) -> Queries:
    """The least and the largest value in each outcome, and the indicators of the two open ends.

    In an outcome that is open on one side, the value for that side is taken from the other.
    """
    is_numbered = (
        model.form == gambles.FORM and not model.heading_places and model.outcomes[0] == "1"
    )
    if model.variables or is_numbered or not model.quantity:
        raise InputError(
            "a mean needs outcomes that are numbers, or ranges of one number", model.file
        )
    doubts.question_values(model)
    cuts = cuts_for([] if given is None else [event_text(given, model)], model)
    ends = [(span.start[0], span.end[0]) for span in model.quantity.cut(cuts).spans]
    sides = [
        [next((v for v in pair[::way] if abs(v) < math.inf), 0) for pair in ends] for way in (1, -1)
    ]
    sides += [[int(abs(pair[side]) == math.inf) for pair in ends] for side in (0, 1)]
    found = unconditional(("mean",) * 4, to_numbers(np.array(sides, dtype=object), exact))
    return replace(found, cuts=cuts).under(given, model)


def from_memory(source: Any, model: AssessmentTable, exact: bool) -> Queries:
    if not model.can_be_listed and (found := labelled_rows(source, kind="outcome")).columns:
        values = to_numbers(np.atleast_2d(as_array(found.values)), True)
        names = found.rows or [str(k + 1) for k in range(len(values))]
        return on_events(
            names, values, [heading_event(heading, model) for heading in found.columns]
        )
    order: Any = slice(None)
    cuts = frozenset[Fraction]()
    try:
        found = labelled_rows(source, model.outcomes, "outcome")
    except InputError:
        found = labelled_rows(source, kind="outcome")
        model = model.cut(cuts := cuts_for(found.columns or (), model))
        order = columns_of_outcomes(found.columns or (), model)
    array, outcomes = np.atleast_2d(as_array(found.values)), model.outcomes
    if array.ndim != 2 or array[:, order].shape[1] != len(outcomes) or not len(array):
        raise InputError(f"each gamble needs {len(outcomes)} values: {listed(outcomes)}")
    rows = source.values() if isinstance(source, dict) else ()
    if not found.columns or any(isinstance(row, list | tuple) for row in rows):
        doubts.question_order(model)
    names = found.rows or tuple(str(k + 1) for k in range(len(array)))
    return replace(unconditional(names, to_numbers(array, exact)[:, order]), cuts=cuts)


def unconditional(names: Sequence[str], values: Array) -> Queries:
    return Queries(tuple(names), values, np.ones(values.shape, dtype=bool))


def heading_event(heading: str, model: AssessmentTable) -> int:
    return model.variables.plain_event(heading)  # type: ignore[union-attr]


def on_events(names: Sequence[str], values: Array, events: list[int]) -> Queries:
    gambles = objects(Sum(zip(events, row, strict=True)) for row in values)
    return Queries(
        tuple(names), gambles, objects([TRUE] * len(values)), Sum((e, 1) for e in events)
    )


def columns_of_outcomes(headings: Sequence[str], model: AssessmentTable, *place: Any) -> Ints:
    """A heading is an outcome or an event, and each outcome must fall under exactly one."""
    order, hits = np.zeros((2, len(model.outcomes)), dtype=np.int64)
    places = {name: j for j, name in enumerate(model.outcomes)}
    quantity = model.quantity if set(headings) - places.keys() else None
    # In `20 to 50` beside `50+`, the end that they share belongs to the second.
    bins = quantity and as_bins([quantity.read(text) or Range(()) for text in headings])
    for k, heading in enumerate(headings):
        event: Any = places.get(heading)
        if event is None:
            event = model.event(heading)
            event = quantity.mask([bins[k]]) if quantity and bins else event
        order[event] = k
        hits[event] += 1
    if (hits != 1).any():
        name, count = model.outcomes[np.argmax(hits != 1)], hits[np.argmax(hits != 1)]
        cause = f"the outcome {name!r} needs one column, and has {count}"
        if quantity and not quantity.is_discrete:
            cause += ". The ranges must hold each value once, as `< 20`, `[20, 50)` and `>= 50` do"
        raise InputError(cause, *place)
    return order
