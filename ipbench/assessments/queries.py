"""The gambles that are asked about, or the acts to choose from, matched to a model's outcomes."""

import math
import os
from collections.abc import Callable, Iterable, Sequence, Set
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import compress
from typing import Any, TypeAlias

import numpy as np

from ipbench.arrays import Bools, Ints
from ipbench.assessments import doubts, logic, notation
from ipbench.assessments.columns import ABSENT, NAME_HEADINGS, ROLES, at_cell, row_labels
from ipbench.assessments.events import as_condition
from ipbench.assessments.forms import gambles
from ipbench.assessments.quantity import as_bins
from ipbench.assessments.ranges import Range, Span, parse_range
from ipbench.assessments.table import KEYWORDS, AssessmentTable
from ipbench.assessments.variables import as_sum
from ipbench.display import counted, listed
from ipbench.errors import InputError
from ipbench.lp.exact.numbers import Array, as_array, objects, to_numbers
from ipbench.model.circuit import TRUE, Sum
from ipbench.tables.floats import is_npy, read_npy
from ipbench.tables.frames import FRAME
from ipbench.tables.labels import fold, in_order, is_default, is_frame, keys_of, labelled_rows
from ipbench.tables.layout import lay_out, read_table
from ipbench.tables.numbers import looks_numeric
from ipbench.tables.options import ReadOptions, note, report_read
from ipbench.tables.roles import Columns, find_roles, is_text
from ipbench.tables.rows import read_rows
from ipbench.tables.table import Table

Condition: TypeAlias = str | Iterable[str] | None

_ROLES = [replace(role, doubtful="") for role in ROLES if role.name in ("name", "given", "event")]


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
            return replace(self, events=objects([_condition(given, model)] * len(self.names)))
        text = event_text(given, model)
        for event in self.texts:
            doubts.question_event(model, _parts(event, model)[0], text)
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
            amount = notation.amount(text)
            for part in [event for _, event in amount.terms] if amount else [text]:
                spans += found.spans if (found := quantity.read(part)) else ()
    return frozenset(quantity.cuts_for(spans))


def load_queries(
    source: Any,
    model: AssessmentTable,
    exact: bool,
    given: Condition = None,
    reading: ReadOptions | None = None,
) -> Queries:
    """From a file or DataFrame, a dict by name, an array, or one gamble."""
    if isinstance(source, Queries):
        found = source
    elif type(source) is np.ndarray and source.shape == (model.model.width,):
        doubts.question_order(model)
        found = _unconditional(("1",), to_numbers(source, exact)[None])
    elif is_npy(source):
        found = _from_memory(read_npy(source), model, exact)
        found = replace(found, names=tuple(f"line {name}" for name in found.names))
    elif is_table(source):
        found = from_table(read_queries(source, model, reading), model, exact, "query")
    else:
        found = _from_memory(source, model, exact)
    return found.under(given, model)


def is_table(source: Any) -> bool:
    return is_frame(source) or (isinstance(source, str | os.PathLike) and not is_npy(source))


def from_table(table: Table, model: AssessmentTable, exact: bool, noun: str) -> Queries:
    columns = find_roles(table, _ROLES)
    texts = [table.texts(j) for role in ("given", "event") if (j := columns[role]) is not None]
    parts = [part for own in texts for text in own if text for part in _parts(text, model) if part]
    edges = [*(table.header or ()), *(table.texts(0) if _is_turned(table, model) else ())]
    cuts = cuts_for([*parts, *edges], model)
    found = replace(_from_columns(columns, model.cut(cuts), exact), cuts=cuts)
    own = [name for name in found.names if not name.startswith("line ")]
    report_read(table.file, counted(len(found.names), noun, own))
    return found


def _is_turned(table: Table, model: AssessmentTable) -> bool:
    """Whether the ranges of a quantity name the rows of a table of queries, and not its columns."""
    if model.variables or not model.quantity or model.quantity.is_discrete or not table.header:
        return False
    return not any(map(parse_range, table.header[1:])) and all(map(parse_range, table.texts(0)))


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
    pairs = [(text, None) if text in known else _parts(text, model) for text in texts]
    cuts = cuts_for((t for pair in pairs for t in pair if t and t not in known), model)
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


def _parts(text: str, model: AssessmentTable) -> tuple[str, str | None]:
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


def _condition(given: Any, model: AssessmentTable) -> int:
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
    found = _from_memory(source, model, exact)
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
    found = _unconditional(("mean",) * 4, to_numbers(np.array(sides, dtype=object), exact))
    return replace(found, cuts=cuts).under(given, model)


def _from_memory(source: Any, model: AssessmentTable, exact: bool) -> Queries:
    if not model.can_be_listed and (found := labelled_rows(source, kind="outcome")).columns:
        values = to_numbers(np.atleast_2d(as_array(found.values)), True)
        names = found.rows or [str(k + 1) for k in range(len(values))]
        return _on_events(names, values, [_column(heading, model) for heading in found.columns])
    order: Any = slice(None)
    cuts = frozenset[Fraction]()
    try:
        found = labelled_rows(source, model.outcomes, "outcome")
    except InputError:
        found = labelled_rows(source, kind="outcome")
        model = model.cut(cuts := cuts_for(found.columns or (), model))
        order = _columns_of_outcomes(found.columns or (), model)
    array, outcomes = np.atleast_2d(as_array(found.values)), model.outcomes
    if array.ndim != 2 or array[:, order].shape[1] != len(outcomes) or not len(array):
        raise InputError(f"each gamble needs {len(outcomes)} values: {listed(outcomes)}")
    rows = source.values() if isinstance(source, dict) else [source]
    if not found.columns or (
        isinstance(source, dict) and any(isinstance(r, list | tuple) for r in rows)
    ):
        doubts.question_order(model)
    names = found.rows or tuple(str(k + 1) for k in range(len(array)))
    return replace(_unconditional(names, to_numbers(array, exact)[:, order]), cuts=cuts)


def read_queries(source: Any, model: AssessmentTable, options: ReadOptions | None) -> Table:
    """Where the outcomes are numbers, a row that lists just those is the header."""
    options = options or ReadOptions()
    if is_frame(source):
        return read_table(source, options)
    found = read_rows(source, options)
    are_named = not model.variables and (bool(model.heading_places) or model.form != gambles.FORM)
    if options.header is None and are_named and all(map(looks_numeric, model.outcomes)):
        first = next((row for row in found.cells[:-1] if any(map(looks_numeric, row))), [])
        with suppress(InputError):
            _columns_of_outcomes(list(filter(looks_numeric, first)), model)
            text = "read this row as the header; if it is a gamble, use --no-header"
            if all(map(looks_numeric, first)):
                note(text, found.file, found.lines[found.cells.index(first)])
            options = replace(options, header=True)
    return lay_out(found, options, (*KEYWORDS, *NAME_HEADINGS, "event"), ragged=False)


def _from_columns(columns: Columns, model: AssessmentTable, exact: bool) -> Queries:
    table, known = columns.table, set(map(fold, model.outcomes if model.can_be_listed else ()))
    if any(columns.heading(j) in {"lower", "upper"} - known for j in columns.rest):
        raise InputError("queries and acts have no 'lower' or 'upper' column", table.file)
    outcomes = [j for j in range(table.width) if table.header and fold(table.header[j]) in known]
    label, given = _take_names(columns, outcomes), columns["given"]
    names = [""] * len(table.rows) if label is None else table.texts(label)
    if columns["event"] is not None:
        found = _events(columns, model, exact)
    else:
        extras = [j for j in columns.rest if columns.is_aside(j) or columns.is_summary(j)]
        places = columns.data("outcome", {*columns.rest} - {*extras} | {*outcomes})
        in_words = bool(model.searched and table.header and not outcomes)
        exact = exact or in_words
        values = np.array(table.exact(places).fractions()) if exact else table.floats(places)
        is_turned = set(map(fold, names)) <= known or (label == 0 and _is_turned(table, model))
        if not outcomes and given is None and is_turned:
            # The table is turned: its rows are the outcomes.
            turned = values.T[:, _columns_of_outcomes(names, model, table.file)]
            return _unconditional(table.headings(places), turned)
        in_memory = table.file == FRAME
        numbered = [str(k) if in_memory else f"line {n}" for k, n in enumerate(table.lines, 1)]
        if in_words:
            events = _read_headings(table, places, lambda heading: _column(heading, model))
            found = _on_events(numbered, values, events)
            if model.can_be_listed:
                _order(columns, places, model)
        else:
            found = _unconditional(numbered, values[:, _order(columns, places, model)])
    for i, text in enumerate([] if given is None else table.texts(given)):
        if text not in ABSENT or (not model.variables and text in model.outcomes):
            with at_cell(table, i, given):
                if found.in_words and (variables := model.variables):
                    both = variables.circuit.all((found.events[i], _condition(text, model)))
                    found.events[i] = variables.possible(both)
                else:
                    found.events[i] &= condition_mask(text, model)
                    as_condition(found.events[i])
    return replace(found, names=tuple(a or b for a, b in zip(names, found.names, strict=True)))


def _unconditional(names: Sequence[str], values: Array) -> Queries:
    return Queries(tuple(names), values, np.ones(values.shape, dtype=bool))


def _column(heading: str, model: AssessmentTable) -> int:
    return model.variables.plain_event(heading)  # type: ignore[union-attr]


def _on_events(names: Sequence[str], values: Array, events: list[int]) -> Queries:
    gambles = objects(Sum(zip(events, row, strict=True)) for row in values)
    return Queries(
        tuple(names), gambles, objects([TRUE] * len(values)), Sum((e, 1) for e in events)
    )


def _take_names(columns: Columns, outcomes: Sequence[int]) -> int | None:
    """The column of names. Beside columns of numbers, `event` is that, or an outcome."""
    event = columns["event"]
    if event is not None and not all(is_text(columns.table, j) for j in columns.rest):
        columns.take_back("event")
        if columns["name"] is None and event not in outcomes:
            columns.give(event, "name")
    if columns["event"] is None and 0 not in outcomes and columns.take_names() is None:
        is_turned = columns.heading(0) in ("outcome", "value") and 0 in columns.rest
        if is_turned:
            columns.give(0, "name")
    return columns["name"]


def _events(columns: Columns, model: AssessmentTable, exact: bool) -> Queries:
    table, label, given, rows = columns.table, columns["event"], columns["given"], []
    columns.data("event")
    for i, text in enumerate(row_labels(columns, label)):
        with at_cell(table, i, label):
            one = event_queries([text], model, exact)
        has_condition = given is not None and table.rows[i][given] not in ABSENT
        name = f"{text} given {table.rows[i][given or 0]}" if has_condition else text
        rows.append((name, one.gambles[0], one.events[0]))
    names, indicators, events = zip(*rows, strict=True)
    return Queries(names, np.array(indicators), np.array(events))


def _order(columns: Columns, places: Sequence[int], model: AssessmentTable) -> Ints:
    """For each outcome, which of these columns holds it. Without a header they go by position."""
    table = columns.table
    if table.header is None:
        if len(places) != len(model.outcomes):
            cause = f"there are {len(places)} columns for {len(model.outcomes)} outcomes"
            raise InputError(cause, table.file, table.lines[0])
        doubts.question_order(model)
        return np.arange(len(places))
    headings = table.headings(places, "outcome")
    known = set(model.outcomes)
    others = [j for j, heading in zip(places, headings, strict=True) if heading not in known]
    _read_headings(table, others, model.event)
    return _columns_of_outcomes(headings, model, table.file, table.header_line)


def _read_headings(table: Table, places: Sequence[int], read: Callable[[str], Any]) -> list[Any]:
    """The event that heads each of these columns."""
    events = []
    for j, heading in zip(places, table.headings(places, "outcome"), strict=True):
        try:
            events.append(read(heading))
        except InputError as error:
            raise table.error(f"{error.cause}. --ignore leaves a column out", column=j) from None
    return events


def _columns_of_outcomes(headings: Sequence[str], model: AssessmentTable, *place: Any) -> Ints:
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
