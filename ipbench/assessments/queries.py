"""The gambles that are asked about, or the acts to choose from, matched to a model's outcomes."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np

from ipbench.arrays import Bools, Ints
from ipbench.assessments import logic
from ipbench.assessments.columns import ABSENT, ROLES, at_cell, row_labels
from ipbench.assessments.events import as_condition
from ipbench.assessments.table import KEYWORDS, AssessmentTable
from ipbench.display import counted, listed
from ipbench.errors import InputError
from ipbench.lp.exact.numbers import Array, as_array, to_numbers
from ipbench.tables.floats import is_npy, read_npy
from ipbench.tables.frames import FRAME
from ipbench.tables.labels import fold, is_frame, labelled_rows
from ipbench.tables.layout import read_table
from ipbench.tables.options import ReadOptions, report_read
from ipbench.tables.roles import Columns, find_roles, is_text

Condition: TypeAlias = str | Iterable[str] | None

_ROLES = [replace(role, doubtful="") for role in ROLES if role.name in ("name", "given", "event")]


@dataclass(frozen=True, eq=False)
class Queries:
    """Row i of `gambles` is asked about given row i of `events`. They are Fractions or floats."""

    names: tuple[str, ...]
    gambles: Array
    events: Bools

    def under(self, given: Condition, model: AssessmentTable) -> "Queries":
        """The same queries, all given one event."""
        if given is None:
            return self
        if not self.events.all():
            raise InputError("the queries have conditions of their own; leave out --given")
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
    elif is_npy(source):
        found = _from_memory(read_npy(source), model, exact)
        found = replace(found, names=tuple(f"line {name}" for name in found.names))
    elif is_frame(source) or isinstance(source, str | os.PathLike):
        table = read_table(source, reading, keywords=(*KEYWORDS, "event"))
        found = _from_table(find_roles(table, _ROLES), model, exact)
        report_read(table.file, counted(len(found.names), noun, found.names))
    else:
        found = _from_memory(source, model, exact)
    return found.under(given, model)


def condition_mask(condition: str | Iterable[str], model: AssessmentTable) -> Bools:
    """The mask of an event's text, or of a list of outcomes."""
    mask = model.event(condition if isinstance(condition, str) else "|".join(map(str, condition)))
    as_condition(mask)
    return mask


def event_queries(texts: Sequence[str], model: AssessmentTable, exact: bool) -> Queries:
    """The indicator of each event, which may be followed by `given` and a condition."""
    masks = np.ones((2, len(texts), len(model.outcomes)), dtype=bool)
    for k, text in enumerate(texts):
        event, condition = (text, None) if text in model.outcomes else logic.split_condition(text)
        masks[0, k] = model.event(event)
        masks[1, k] = True if condition is None else condition_mask(condition, model)
    return Queries(tuple(texts), to_numbers([0, 1], exact)[masks[0].astype(int)], masks[1])


def joined_queries(parts: Sequence[Queries]) -> Queries:
    names = tuple(name for part in parts for name in part.names)
    return Queries(
        names, np.vstack([p.gambles for p in parts]), np.vstack([p.events for p in parts])
    )


def _from_memory(source: Any, model: AssessmentTable, exact: bool) -> Queries:
    outcomes = model.outcomes
    try:
        found = labelled_rows(source, outcomes)
        order: Any = slice(None)
    except InputError:
        found = labelled_rows(source)
        order = _columns_of_outcomes(found.columns or (), model)
    array = np.atleast_2d(as_array(found.values))
    if array.ndim != 2 or array[:, order].shape[1] != len(outcomes) or not len(array):
        raise InputError(f"each gamble needs {len(outcomes)} values: {listed(outcomes)}")
    names = found.rows or tuple(str(k + 1) for k in range(len(array)))
    gambles = to_numbers(array, exact)[:, order]
    return Queries(names, gambles, np.ones(gambles.shape, dtype=bool))


def _from_table(columns: Columns, model: AssessmentTable, exact: bool) -> Queries:
    table, known = columns.table, set(map(fold, model.outcomes))
    if any(columns.heading(j) in {"lower", "upper"} - known for j in columns.rest):
        raise InputError("queries and acts have no 'lower' or 'upper' column", table.file)
    if (event := columns["event"]) is not None and any(not is_text(table, j) for j in columns.rest):
        columns.take_back("event")
        if columns["name"] is None and columns.heading(event) not in known:
            columns.give(event, "name")
    is_outcome = [j for j in columns.rest if table.header and fold(table.header[j]) in known]
    if columns["event"] is None and 0 not in is_outcome:
        columns.take_names()
        if (
            columns["name"] is None
            and columns.heading(0) in ("outcome", "value")
            and 0 in columns.rest
        ):
            columns.give(0, "name")
    label = columns["name"]
    names = [""] * len(table.rows) if label is None else table.texts(label)
    if columns["event"] is not None:
        found = _events(columns, model, exact)
        names = [own or text for own, text in zip(names, found.names, strict=True)]
    else:
        places = columns.data(
            "outcome", [j for j in columns.rest if not _is_extra(columns, j) or j in is_outcome]
        )
        values = (
            np.array(table.exact(places).fractions(), dtype=object)
            if exact
            else table.floats(places)
        )
        if (
            label is not None
            and not is_outcome
            and set(map(fold, names)) <= known
            and columns["given"] is None
        ):
            # The rows are the outcomes, and the columns the acts.
            gambles = values.T[:, _columns_of_outcomes(names, model, table.file)]
            return Queries(table.headings(places), gambles, np.ones(gambles.shape, dtype=bool))
        gambles = values[:, _order(columns, places, model)]
        found = Queries((), gambles, np.ones(gambles.shape, dtype=bool))
    unnamed = (
        str(k + 1) if table.file == FRAME else f"line {n}" for k, n in enumerate(table.lines)
    )
    for i, text in enumerate(
        [] if columns["given"] is None else table.texts(columns["given"] or 0)
    ):
        if text not in ABSENT or text in model.outcomes:
            with at_cell(table, i, columns["given"]):
                found.events[i] &= condition_mask(text, model)
                as_condition(found.events[i])
    return replace(found, names=tuple(a or b for a, b in zip(names, unnamed, strict=True)))


def _is_extra(columns: Columns, column: int) -> bool:
    return columns.is_aside(column) or columns.is_summary(column)


def _events(columns: Columns, model: AssessmentTable, exact: bool) -> Queries:
    table, label, given, rows = columns.table, columns["event"], columns["given"], []
    columns.data("event")
    for i, text in enumerate(row_labels(columns, label)):
        with at_cell(table, i, label):
            one = event_queries([text], model, exact)
        has_condition = given is not None and table.rows[i][given] not in ABSENT
        name = f"{text} given {table.rows[i][given or 0]}" if has_condition else text
        rows.append((name, one.gambles[0], one.events[0]))
    names, gambles, events = zip(*rows, strict=True)
    return Queries(names, np.array(gambles), np.array(events))


def _order(columns: Columns, places: Sequence[int], model: AssessmentTable) -> Ints:
    """For each outcome, which of these columns holds it. Without a header they go by position."""
    table = columns.table
    if table.header is None:
        if len(places) != len(model.outcomes):
            cause = f"there are {len(places)} columns for {len(model.outcomes)} outcomes"
            raise InputError(cause, table.file, table.lines[0])
        return np.arange(len(places))
    headings = table.headings(places, "outcome")
    for j, heading in zip(places, headings, strict=True):
        try:
            model.event(heading)
        except InputError as error:
            raise table.error(f"{error.cause}. --ignore leaves a column out", column=j) from None
    return _columns_of_outcomes(headings, model, table.file, table.header_line)


def _columns_of_outcomes(headings: Sequence[str], model: AssessmentTable, *place: Any) -> Ints:
    """A heading is an outcome or an event, and each outcome must fall under exactly one."""
    order, hits = np.zeros((2, len(model.outcomes)), dtype=np.int64)
    for k, heading in enumerate(headings):
        mask = model.event(heading)
        order[mask] = k
        hits += mask
    if (hits != 1).any():
        name, count = model.outcomes[np.argmax(hits != 1)], hits[np.argmax(hits != 1)]
        raise InputError(f"the outcome {name!r} needs one column, and has {count}", *place)
    return order
