"""Bounds on events in words: `event,lower,upper,given`. The outcomes are the variables' joint values."""

import math
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from ipbench.assessments import logic
from ipbench.assessments.columns import (
    ABSENT,
    BOUNDS,
    at_cell,
    bounds_on_events,
    read_bounds,
    require_room,
    row_labels,
)
from ipbench.assessments.events import Variables, as_condition
from ipbench.assessments.names import Names
from ipbench.assessments.original import Original
from ipbench.assessments.table import AssessmentTable
from ipbench.errors import InputError, TooLargeError
from ipbench.model.features import of_masks
from ipbench.tables.labels import fold
from ipbench.tables.options import note
from ipbench.tables.roles import Columns

FORM = "events in words"
MOST_JOINT_OUTCOMES = 2**16

# An event, and its condition if it has one.
_Statement = tuple[logic.Formula, logic.Formula | None]


def read_words(columns: Columns, label: int) -> AssessmentTable:
    table, bounds = columns.table, read_bounds(columns)
    names, formulas = map(list, zip(*_parsed(columns, label), strict=True))
    variables = _variables(columns, label, formulas)
    if (count := math.prod(variables.sizes())) > MOST_JOINT_OUTCOMES:
        raise TooLargeError(
            f"these {len(variables.values)} variables have {count:,} joint outcomes, which is past "
            f"the limit of {MOST_JOINT_OUTCOMES:,}",
            table.file,
        )
    if not table.options.literal_names:
        _refuse_unknown_notation(columns, label, formulas, variables)
    is_bare = all(isinstance(e, logic.Atom) and e.value is None and not c for e, c in formulas)
    if is_bare and len(variables.values) > 1:
        text = (
            "read these as events that can happen together; if exactly one of them happens, "
            "head the column `outcome`"
        )
        note(text, table.file, table.header_line)
    require_room(2 * len(formulas), count)
    events = np.array([logic.mask(event, variables.mask) for event, _ in formulas])
    given = []
    for i, (_, condition) in enumerate(formulas):
        with at_cell(table, i, columns["given"]):
            given.append(condition and as_condition(logic.mask(condition, variables.mask)))
    more: Any = {
        "given": tuple(given),
        "variables": variables,
        "original": Original(columns, BOUNDS),
    }
    return bounds_on_events(
        columns, FORM, variables.outcomes(), of_masks(events), names, bounds, **more
    )


def _refuse_unknown_notation(
    columns: Columns, label: int, formulas: list[_Statement], variables: Variables
) -> None:
    """Stop at a variable that looks like an event about others, such as `A'` or `rain + wind`."""
    valued = {fold(name) for name, values in variables.values.items() if values}
    known = set(map(fold, variables.values))
    for atom, row, column in _atoms(columns, label, formulas):
        name = fold(atom.variable)
        if atom.value is None and _is_built_from(name, known - {name}, valued):
            cause = (
                f"is {atom.variable!r} a variable of its own? If so, use --literal-names. "
                "Otherwise write it with `not`, `and`, `or` and `=`"
            )
            raise columns.table.error(cause, row, column)


def _is_built_from(name: str, others: set[str], valued: set[str]) -> bool:
    """`heavy rain` beside `rain` is a new variable, but `rain with wind` and `non-rain` are not."""
    between_signs = {piece.strip() for piece in re.split(r"[^\w\s]", name)}
    words = name.replace("_", " ")
    inside = {other for other in others if f" {other.replace('_', ' ')} " in f" {words} "}
    return bool(
        between_signs & others
        or (len(name) > 1 and set(name) <= others)
        or sum(not any(one != two and one in two for two in inside) for one in inside) > 1
        or (inside and logic.has_operator(words))
        or any(name.startswith(f"{other} ") for other in valued)
    )


def _parsed(columns: Columns, label: int) -> Iterator[tuple[str, _Statement]]:
    """Each row's name, with its event and its condition."""
    table, given, own = columns.table, columns["given"], columns["name"]
    for i, name in enumerate(row_labels(columns, label)):
        with at_cell(table, i, label):
            event, condition = logic.parse(name)
        if given is not None and (text := table.rows[i][given]) not in ABSENT:
            with at_cell(table, i, given):
                second, third = logic.parse(text)
                if condition or third:
                    raise InputError("this row has two conditions; join them with `and`")
            name, condition = f"{name} given {text}", second
        yield (own not in (None, label) and table.rows[i][own or 0]) or name, (event, condition)


def _atoms(
    columns: Columns, label: int, formulas: list[_Statement]
) -> Iterator[tuple[logic.Atom, int, int | None]]:
    """Each mention of a variable, with its row and column."""
    for i, pair in enumerate(formulas):
        for formula, column in zip(pair, (label, columns["given"]), strict=True):
            for atom in logic.atoms(formula) if formula else ():
                yield atom, i, column


def _variables(columns: Columns, label: int, formulas: list[_Statement]) -> Variables:
    table, guarded = columns.table, not columns.table.options.literal_names
    names, values = Names("variable", guarded), dict[int, Names | None]()
    for atom, row, column in _atoms(columns, label, formulas):
        with at_cell(table, row, column):
            fresh = None if atom.value is None else Names("value", guarded)
            own = values.setdefault(names.add(atom.variable), fresh)
            if (own is None) != (atom.value is None):
                raise InputError(f"{atom.variable!r} is used both with and without a value")
            if own and atom.value:
                own.add(atom.value)
    for k, own in values.items():
        if own and len(own.spellings) == 1:
            other = "other" if own.spellings[0].lower() != "other" else "the rest"
            note(f"{names.spellings[k]!r} has only one value, so {other!r} was added", table.file)
            own.spellings.append(other)
    return Variables(
        {names.spellings[k]: tuple(own.spellings) if own else None for k, own in values.items()}
    )
