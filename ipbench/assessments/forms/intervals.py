"""Bounds on the probabilities of outcomes, or of sets of them: `outcome,lower,upper`."""

import re
from collections.abc import Sequence
from functools import partial
from itertools import chain

import numpy as np

from ipbench.assessments.columns import (
    BOUNDS,
    MOST_LISTED_OUTCOMES,
    at_cell,
    bounds_on_events,
    read_bounds,
    read_conditions,
    require_few,
    require_room,
    row_labels,
)
from ipbench.assessments.events import members, parse_event
from ipbench.assessments.names import Names
from ipbench.assessments.original import Original
from ipbench.assessments.table import AssessmentTable
from ipbench.errors import InputError
from ipbench.model.features import Sparse
from ipbench.tables.labels import fold, name_key
from ipbench.tables.numbers import looks_numeric
from ipbench.tables.options import note
from ipbench.tables.roles import Columns

FORM = "intervals on outcomes"
_EVERYTHING = ("*", "Ω", "Θ")
_MAY_MEAN_EVERYTHING = (
    "all",
    "any",
    "anything",
    "everything",
    "omega",
    "theta",
    "unknown",
    "frame",
)
_UNION = re.compile(r" or | ?[,;+∪/] ?")
_OTHER_JOINS = re.compile(r"\s+(?:or|and)\s+|^not\s+|\s*[,;+∪/]\s*|\s+", re.IGNORECASE)


def read_intervals(columns: Columns, label: int | None) -> AssessmentTable:
    table, names = columns.table, row_labels(columns, label)
    outcomes, events = read_sets(columns, label, names, are_sets=False)
    given = read_conditions(columns, outcomes, partial(parse_event, outcomes=outcomes))
    if columns["event"] is not None:
        text = (
            "read `a|b` as either of two outcomes that exclude each other, and not as a condition"
        )
        note(text, table.file)
    if columns["given"] is not None:
        conditions = table.texts(columns["given"] or 0)
        pairs = zip(names, conditions, given, strict=True)
        names = [f"{name} given {text}" if event else name for name, text, event in pairs]
    form = FORM if events.are_outcomes else "intervals on sets of outcomes"
    original = Original(columns, BOUNDS)
    return bounds_on_events(
        columns, form, outcomes, events, names, read_bounds(columns), given=given, original=original
    )


def read_sets(
    columns: Columns,
    label: int | None,
    texts: Sequence[str],
    are_sets: bool,
    most: int = MOST_LISTED_OUTCOMES,
) -> tuple[list[str], Sparse]:
    """The outcomes that the rows name, and each row's set of them. `*` is the set of all."""
    table = columns.table
    parts = [[] if text in _EVERYTHING else members(text) for text in texts]
    are_sets = are_sets or any(len(names) != 1 for names in parts)
    is_guarded = not table.options.literal_names
    outcomes = Names("outcome", guarded=is_guarded and (are_sets or columns["expert"] is not None))
    require_few(len({fold(name) for names in parts for name in names}), table, most)
    sets = []
    for i, names in enumerate(parts):
        with at_cell(table, i, label):
            if "" in names or "∅" in names:
                raise InputError(f"{texts[i]!r} has an outcome with no name")
            sets.append(list(map(outcomes.add, names)))
            if len(set(sets[-1])) < len(names):
                raise InputError(f"an outcome is repeated in {texts[i]!r}")
    known = set(map(name_key, outcomes.spellings))
    for i, names in enumerate(parts if is_guarded else ()):
        for name in names:
            if _may_be_a_set(name, known, are_sets):
                raise table.error(
                    f"is {name!r} one outcome? If so, use --literal-names. Write a set of outcomes "
                    "as `a|b`, and the set of all as `*`",
                    i,
                    label,
                )
    if not known:
        raise InputError("the table names no outcome", table.file)
    require_room(parts.count([]), len(known))
    events = [sorted(places) or range(len(known)) for places in sets]
    listed = np.fromiter(chain.from_iterable(events), np.int32)
    return outcomes.spellings, Sparse.of_events(listed, list(map(len, events)), len(known))


def _may_be_a_set(name: str, known: set[str], are_sets: bool) -> bool:
    """Such as `a or b`, `a, b` or `ab`, beside the outcomes `a` and `b`."""
    name = fold(name)
    parts = list(filter(None, _OTHER_JOINS.split(name)))
    is_negated = name.startswith("not ") and name[4:] in known and len(known) > 2
    if not are_sets:
        parts = _UNION.split(name)
        return is_negated or (len(parts) > 1 and set(parts) <= known and not looks_numeric(name))
    is_joined = len(parts) > 1 and (set(parts) <= known or " or " in name or "," in name)
    is_letters = len(set(name)) == len(name) > 1 and name.isalpha() and set(name) <= known
    return is_joined or is_letters or is_negated or name in _MAY_MEAN_EVERYTHING
