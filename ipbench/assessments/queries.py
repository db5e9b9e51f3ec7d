"""The gambles that are asked about, or the acts to choose from, matched to a model's outcomes."""

import os
from collections.abc import Callable, Iterable, Sequence, Set
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import compress
from typing import Any, TypeAlias

import numpy as np

from ipbench.arrays import Bools, Ints
from ipbench.assessments import logic
from ipbench.assessments.columns import ABSENT, NAME_HEADINGS, ROLES, at_cell, row_labels
from ipbench.assessments.events import as_condition
from ipbench.assessments.forms import gambles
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
from ipbench.tables.roles import PROBABILITY, Columns, find_roles, is_text
from ipbench.tables.rows import read_rows
from ipbench.tables.table import Table

Condition: TypeAlias = str | Iterable[str] | None

_ROLES = [replace(role, doubtful="") for role in ROLES if role.name in ("name", "given", "event")]


@dataclass(frozen=True, eq=False)
class Queries:
    """Row i of `gambles` is asked about given row i of `events`. They are Fractions or floats.

    Queries `in_words` have a `Sum` for each gamble and a literal for each event. If they came as
    columns of events, `cover` is the number of those columns that hold, and must be 1 everywhere.
    """

    names: tuple[str, ...]
    gambles: Array
    events: Array
    cover: Sum | None = None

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
        return replace(self, events=self.events & condition_mask(given, model))


def load_queries(
    source: Any,
    model: AssessmentTable,
    exact: bool,
    given: Condition = None,
    reading: ReadOptions | None = None,
    noun: str = "query",
) -> Queries:
    """From a file or DataFrame, a dict by name, an array, or one gamble."""
    if isinstance(source, Queries):
        found = source
    elif type(source) is np.ndarray and source.shape == (model.model.width,):
        found = _unconditional(("1",), to_numbers(source, exact)[None])
    elif is_npy(source):
        found = _from_memory(read_npy(source), model, exact)
        found = replace(found, names=tuple(f"line {name}" for name in found.names))
    elif is_frame(source) or isinstance(source, str | os.PathLike):
        table = _read(source, model, reading or ReadOptions())
        columns = find_roles(table, _ROLES)
        found = _from_table(columns, model, exact)
        if noun == "act":
            advice = "probabilities belong with the assessments, and not among the acts"
            columns.refuse_turned(columns["name"], PROBABILITY, advice)
        own = [name for name in found.names if not name.startswith("line ")]
        report_read(table.file, counted(len(found.names), noun, own))
    else:
        found = _from_memory(source, model, exact)
    return found.under(given, model)


def load_acts(
    source: Any,
    model: AssessmentTable,
    exact: bool,
    given: Condition,
    reading: ReadOptions | None,
    minimise: bool | None,
) -> Queries:
    """`load_queries` for acts. The numbers stay as they are written, be they gains or costs."""
    return load_queries(source, model, exact, given, reading, "act")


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
        return str(event)
    return "|".join(sorted(map(str, event)) if isinstance(event, Set) else map(str, event))


def condition_mask(condition: str | Iterable[str], model: AssessmentTable) -> Bools:
    """The mask of an event that can happen, given as `event_text` takes it."""
    mask = model.event(event_text(condition, model))
    as_condition(mask)
    return mask


def event_queries(texts: Sequence[str], model: AssessmentTable, exact: bool) -> Queries:
    """The indicator of each event, which may be followed by `given` and a condition."""
    if texts and (variables := model.variables):
        asked = [variables.read(_with_or(text, model)) for text in texts]
        conditions = objects(variables.possible(condition) for _, condition in asked)
        found = Queries(tuple(texts), objects(as_sum(amount) for amount, _ in asked), conditions)
        return found if model.searched else found.listed(model, exact)
    masks = np.ones((2, len(texts), len(model.outcomes) if texts else 0), dtype=bool)
    for k, text in enumerate(texts):
        event, condition = (text, None) if text in model.outcomes else logic.split_condition(text)
        masks[0, k] = model.event(event)
        masks[1, k] = True if condition is None else condition_mask(condition, model)
    return Queries(tuple(texts), to_numbers([0, 1], exact)[masks[0].astype(int)], masks[1])


def _with_or(text: str, model: AssessmentTable) -> str:
    """Whole outcomes in words may be listed as `a|b`, as in other tables."""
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
    return event_queries([event_text(one, model) for one in events], model, exact)


def mass_function(source: Any, model: AssessmentTable, exact: bool) -> Array:
    """One probability for each outcome. Their sum may miss 1 by the rounding of a float32."""
    (point, *others) = _from_memory(source, model, exact).gambles
    if others or point.min() < 0 or abs(point.sum() - 1) > 1e-6:
        raise InputError(
            "a mass function is one list of probabilities, none negative, with the sum 1"
        )
    return point


def joined_queries(parts: Sequence[Queries], model: AssessmentTable, exact: bool) -> Queries:
    if len(parts := [part for part in parts if part.names]) == 1:
        return parts[0]
    if not all(part.in_words for part in parts):
        parts = [part.listed(model, exact) for part in parts]
    names = tuple(name for part in parts for name in part.names)
    return Queries(
        names, np.concatenate([p.gambles for p in parts]), np.concatenate([p.events for p in parts])
    )


def _from_memory(source: Any, model: AssessmentTable, exact: bool) -> Queries:
    if not model.can_be_listed and (found := labelled_rows(source, kind="outcome")).columns:
        values = to_numbers(np.atleast_2d(as_array(found.values)), True)
        names = found.rows or [str(k + 1) for k in range(len(values))]
        return _on_events(names, values, [_column(heading, model) for heading in found.columns])
    outcomes = model.outcomes
    try:
        found = labelled_rows(source, outcomes, "outcome")
        order: Any = slice(None)
    except InputError:
        found = labelled_rows(source, kind="outcome")
        order = _columns_of_outcomes(found.columns or (), model)
    array = np.atleast_2d(as_array(found.values))
    if array.ndim != 2 or array[:, order].shape[1] != len(outcomes) or not len(array):
        raise InputError(f"each gamble needs {len(outcomes)} values: {listed(outcomes)}")
    names = found.rows or tuple(str(k + 1) for k in range(len(array)))
    return _unconditional(names, to_numbers(array, exact)[:, order])


def _read(source: Any, model: AssessmentTable, options: ReadOptions) -> Table:
    """Where the outcomes are numbers, a row that lists just those is the header."""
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


def _from_table(columns: Columns, model: AssessmentTable, exact: bool) -> Queries:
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
        if not outcomes and given is None and set(map(fold, names)) <= known:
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
    for k, heading in enumerate(headings):
        event = places[heading] if heading in places else model.event(heading)
        order[event] = k
        hits[event] += 1
    if (hits != 1).any():
        name, count = model.outcomes[np.argmax(hits != 1)], hits[np.argmax(hits != 1)]
        raise InputError(f"the outcome {name!r} needs one column, and has {count}", *place)
    return order
