"""A belief function: `event,mass`, with masses on sets of outcomes that sum to 1."""

from fractions import Fraction

import numpy as np

from ipbench.arrays import Bools
from ipbench.assessments.columns import (
    MOST_OUTCOMES_OF_MASSES,
    Bounds,
    bounds_on_events,
    require_share,
    row_labels,
    rows_by_expert,
)
from ipbench.assessments.forms.intervals import read_sets
from ipbench.assessments.original import Original
from ipbench.assessments.table import AssessmentTable
from ipbench.display import listed, shown
from ipbench.errors import TooLargeError
from ipbench.model.features import of_masks
from ipbench.model.statements import Model
from ipbench.tables.options import note
from ipbench.tables.roles import Columns

FORM = "a belief function"
MOST_UNIONS = 4096
# Masses that a program worked out in floating point miss 1 by no more than this.
_ROUNDING = Fraction(1, 10**12)


def read_masses(columns: Columns, label: int | None) -> AssessmentTable:
    table, column, names = columns.table, columns["mass"] or 0, row_labels(columns, label)
    outcomes, events = read_sets(columns, label, names, True, MOST_OUTCOMES_OF_MASSES)
    sets = events.dense().values > 0
    masses = [table.number(i, column) for i in range(len(names))]
    for expert, rows in rows_by_expert(columns).items():
        seen: dict[bytes, int] = {}
        for i in rows:
            require_share(table, i, column, masses[i])
            if (first := seen.setdefault(sets[i].tobytes(), i)) != i:
                raise table.error(
                    f"this set already has a mass, on line {table.lines[first]}", i, label
                )
        total, whose = sum((masses[i] for i in rows), Fraction(0)), f" of {expert}" * bool(expert)
        if abs(total - 1) > _ROUNDING:
            hint = "; what is not committed goes on `*`, the set of all outcomes" * (total < 1)
            raise table.error(
                f"the masses{whose} sum to {shown(total)}, not 1{hint}", rows[-1], column
            )
        if total != 1:
            note(f"the masses{whose} miss 1 by rounding, and were rescaled", table.file)
        for i in rows:
            masses[i] /= total
    none = (None,) * len(names)
    found = bounds_on_events(columns, FORM, outcomes, events, names, Bounds(none, none))
    found = found.changed(masses=tuple(masses), original=Original(columns, None))
    return found if found.experts is None else as_bounds(found)


def as_bounds(table: AssessmentTable) -> AssessmentTable:
    """The same model as lower probabilities, for the questions that need statements.

    It is enough to bound the unions of overlapping sets: any other event's belief is a sum of those.
    """
    assert table.masses is not None
    experts, sets = np.array(table.experts or [""] * len(table.lines)), table.gambles > 0
    masses, rows, events, beliefs = np.array(table.masses), [], [], []
    for expert in dict.fromkeys(experts.tolist()):
        own = np.flatnonzero((experts == expert) & (masses > 0))
        for event in _unions(sets[own], table.file):
            inside = own[~(sets[own] & ~event).any(axis=1)]
            rows.append(inside[sets[inside].sum(axis=1).argmax()])
            events.append(event)
            beliefs.append(masses[inside].sum())
    outcomes = np.array(table.outcomes)
    return table.changed(
        Model.of(of_masks(np.array(events)), beliefs, [None] * len(rows)),
        names=tuple(listed(outcomes[event].tolist()).replace(", ", "|") for event in events),
        lines=tuple(table.lines[i] for i in rows),
        experts=table.experts and tuple(table.experts[i] for i in rows),
        masses=None,
    )


def _unions(sets: Bools, file: str) -> list[Bools]:
    found, seen = list(sets), {event.tobytes() for event in sets}
    for event in found:
        for union in event | sets[(sets & event).any(axis=1)]:
            if union.tobytes() not in seen:
                seen.add(union.tobytes())
                found.append(union)
        if len(found) > MOST_UNIONS:
            cause = f"this question needs a bound on each union of the sets, and the limit is {MOST_UNIONS:,}"
            raise TooLargeError(cause, file)
    return found
