"""Load queries from wherever they are, and read those that come as a table."""

import os
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from ipbench.arrays import Ints
from ipbench.assessments import doubts
from ipbench.assessments.columns import ABSENT, NAME_HEADINGS, ROLES, at_cell, row_labels
from ipbench.assessments.events import as_condition
from ipbench.assessments.forms import gambles
from ipbench.assessments.queries import (
    Condition,
    Queries,
    columns_of_outcomes,
    condition_literal,
    condition_mask,
    cuts_for,
    event_and_condition,
    event_queries,
    from_memory,
    heading_event,
    on_events,
    unconditional,
)
from ipbench.assessments.ranges import parse_range
from ipbench.assessments.table import KEYWORDS, AssessmentTable
from ipbench.display import counted
from ipbench.errors import InputError
from ipbench.lp.exact.numbers import to_numbers
from ipbench.tables.floats import is_npy, read_npy
from ipbench.tables.frames import FRAME
from ipbench.tables.labels import fold, is_frame
from ipbench.tables.layout import lay_out, read_table
from ipbench.tables.numbers import looks_numeric
from ipbench.tables.options import ReadOptions, note, report_read
from ipbench.tables.roles import Columns, find_roles, is_text
from ipbench.tables.rows import read_rows
from ipbench.tables.table import Table

_ROLES = [replace(role, doubtful="") for role in ROLES if role.name in ("name", "given", "event")]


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
        found = unconditional(("1",), to_numbers(source, exact)[None])
    elif is_npy(source):
        found = from_memory(read_npy(source), model, exact)
        found = replace(found, names=tuple(f"line {name}" for name in found.names))
    elif is_table(source):
        found = from_table(read_queries(source, model, reading), model, exact, "query")
    else:
        found = from_memory(source, model, exact)
    return found.under(given, model)


def is_table(source: Any) -> bool:
    return is_frame(source) or (isinstance(source, str | os.PathLike) and not is_npy(source))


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
            columns_of_outcomes(list(filter(looks_numeric, first)), model)
            text = "read this row as the header; if it is a gamble, use --no-header"
            if all(map(looks_numeric, first)):
                note(text, found.file, found.lines[found.cells.index(first)])
            options = replace(options, header=True)
    return lay_out(found, options, (*KEYWORDS, *NAME_HEADINGS, "event"), ragged=False)


def from_table(table: Table, model: AssessmentTable, exact: bool, noun: str) -> Queries:
    columns = find_roles(table, _ROLES)
    texts = [table.texts(j) for role in ("given", "event") if (j := columns[role]) is not None]
    parts = [
        part
        for own in texts
        for text in own
        if text
        for part in event_and_condition(text, model)
        if part
    ]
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
            turned = values.T[:, columns_of_outcomes(names, model, table.file)]
            return unconditional(table.headings(places), turned)
        in_memory = table.file == FRAME
        numbered = [str(k) if in_memory else f"line {n}" for k, n in enumerate(table.lines, 1)]
        if in_words:
            events = _read_headings(table, places, lambda heading: heading_event(heading, model))
            found = on_events(numbered, values, events)
            if model.can_be_listed:
                _order(columns, places, model)
        else:
            found = unconditional(numbered, values[:, _order(columns, places, model)])
    for i, text in enumerate([] if given is None else table.texts(given)):
        if text not in ABSENT or (not model.variables and text in model.outcomes):
            with at_cell(table, i, given):
                if found.in_words and (variables := model.variables):
                    both = variables.circuit.all((found.events[i], condition_literal(text, model)))
                    found.events[i] = variables.possible(both)
                else:
                    found.events[i] &= condition_mask(text, model)
                    as_condition(found.events[i])
    return replace(found, names=tuple(a or b for a, b in zip(names, found.names, strict=True)))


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
    return columns_of_outcomes(headings, model, table.file, table.header_line)


def _read_headings(table: Table, places: Sequence[int], read: Callable[[str], Any]) -> list[Any]:
    """The event that heads each of these columns."""
    events = []
    for j, heading in zip(places, table.headings(places, "outcome"), strict=True):
        try:
            events.append(read(heading))
        except InputError as error:
            raise table.error(
                f"{error.cause}{'.' * (error.cause[-1] != '?')} --ignore leaves a column out",
                column=j,
            ) from None
    return events
