"""A belief function: masses that sum to 1, on sets of outcomes or on intervals of one number."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import compress
from typing import Any

import numpy as np

from ipbench.arrays import Bools
from ipbench.assessments.columns import (
    BOUNDS,
    MOST_OUTCOMES_OF_MASSES,
    NOISE,
    Bounds,
    bounds_on_events,
    number_columns,
    numbers_under,
    read_experts,
    rebuilt,
    refuse_other_columns,
    require_few,
    require_room,
    require_share,
    rounding_of_sum,
    row_labels,
    rows_by_expert,
)
from ipbench.assessments.forms.quantity import indicators
from ipbench.assessments.forms.sets import EVERYTHING, names_in_rows, outcomes_of_rows
from ipbench.assessments.names import alias
from ipbench.assessments.original import Original
from ipbench.assessments.quantity import Quantity, as_bins
from ipbench.assessments.ranges import (
    Range,
    Span,
    closed,
    ends_of,
    parse_range,
    shared_labels,
    union,
)
from ipbench.assessments.table import BELIEF, AssessmentTable
from ipbench.display import listed, shown
from ipbench.errors import TooLargeError
from ipbench.model.features import of_masks
from ipbench.model.statements import Model
from ipbench.tables.labels import fold
from ipbench.tables.numbers import Stored, is_infinite
from ipbench.tables.options import note, warn
from ipbench.tables.roles import Columns, is_text

MOST_UNIONS = 4096
_TRUTHS = {
    "1": True,
    "1.0": True,
    "true": True,
    "0": False,
    "0.0": False,
    "false": False,
    "": False,
}


def are_masses(columns: Columns) -> bool:
    """Whether the numbers under `mass` are shares of a whole, whatever columns stand beside them."""
    if not columns.has("mass") or (columns.has(*BOUNDS) and _has_outcomes(columns)):
        return False
    if (values := numbers_under(columns.table, columns.places("mass"))) is None:
        return False
    is_whole = abs(values.sum() / len(rows_by_expert(columns)) - 1) < 0.05
    return bool(is_whole and not ((values < 0).any() or np.isin(values, (0, 1)).all()))


def _has_outcomes(columns: Columns) -> bool:
    """Whether some column of numbers is no bound, so that `mass` may be one of a gamble's outcomes."""
    return any(
        not (columns.may_mean(j, "lower") or columns.may_mean(j, "upper"))
        for j in number_columns(columns)
    )


def read_masses(columns: Columns, label: int | None) -> AssessmentTable:
    table = columns.table
    bounds = columns.places(*BOUNDS[:2])
    others = [j for j in sorted(bounds + columns.rest) if j != label and not columns.is_aside(j)]
    sides = {role: j for j in others for role in BOUNDS[:2] if columns.may_mean(j, role)}
    if (
        len(others) > 1
        and not sides
        and all(fold(r[j]) in _TRUTHS for r in table.rows for j in others)
    ):
        sets = np.array([[_TRUTHS[fold(row[j])] for j in others] for row in table.rows])
        _take(columns, label, others)
        outcomes = np.array(table.headings(others, "outcome"))
        names = ["|".join(outcomes[own]) for own in sets]
        return _belief(columns, label, outcomes.tolist(), sets, names, _masses(columns))
    values = numbers_under(table, [columns["mass"] or 0, *sides.values()])
    is_printed = label is not None and values is not None and len(sides) > 0
    if is_printed and values is not None and ((values[:, :1] <= values) & (values <= 1)).all():
        return _on_names(columns, label, sides)
    if len(places := sorted({*bounds, *number_columns(columns)} - {label})) == 2:
        _take(columns, label, places)
        places = [sides[role] for role in BOUNDS[:2]] if len(sides) == 2 else places
        return masses_on_intervals(columns, places, _masses(columns))
    return _on_names(columns, label, {})


def _take(columns: Columns, label: int | None, places: Sequence[int]) -> None:
    """These columns are used. Refuse any that is left."""
    for role in BOUNDS[:2]:
        columns.take_back(role)
    columns.rest = [j for j in columns.rest if j not in places]
    refuse_other_columns(columns, label, ("mass", "expert", "name"))


def _on_names(columns: Columns, label: int | None, printed: dict[str, int]) -> AssessmentTable:
    """`printed` has the columns, if any, that give each set's belief and plausibility beside its mass."""
    table, names, masses = columns.table, row_labels(columns, label), _masses(columns)
    _take(columns, label, list(printed.values()))
    if (ranges := _overlapping_ranges(columns, names)) is not None:
        return _on_ranges(columns, ranges, masses, *shared_labels(ranges) or ())
    parts = names_in_rows(columns, names, are_masses=True)
    stated = {role: table.floats([j])[:, 0] for role, j in printed.items()}
    for i, own in enumerate(parts):
        if own and len(own) == 1 and "lower" in stated and stated["lower"][i] == 1 > masses[i]:
            parts[i] = None
        elif "upper" in stated and stated["upper"][i] == 0 and len(own or ()) == 1:
            is_member = any({*(own or ())} < {*(other or ())} for other in parts)
            parts[i] = own if is_member else []
    outcomes, members = outcomes_of_rows(columns, label, parts, True, MOST_OUTCOMES_OF_MASSES)
    require_room(len(names), len(outcomes))
    sets = np.zeros((len(names), len(outcomes)), dtype=bool)
    for row, places in zip(sets, members, strict=True):
        row[slice(None) if places is None else places] = True
    if len(names) > 2 and not sets.all(axis=1).any() and not table.options.literal_names:
        is_alone = sets[:, sets[sets.sum(axis=1) > 1].sum(axis=0) == 0].any(axis=1) & (
            np.array(masses) > 0
        )
        words = [
            n for n in compress(names, is_alone) if len(n) > 1 and not any(map(str.isdigit, n))
        ]
        if words and columns["outcome"] is None:
            text = (
                "no mass is on the set of all outcomes; if one row stands for any outcome, say so"
            )
            warn(f"{text} as in {alias(words[-1], '*')}", table.file, table.header_line)
    _check_printed(columns, printed, sets, np.array(masses, dtype=float))
    return _belief(columns, label, outcomes, sets, names, masses, Original(columns, None))


def _check_printed(columns: Columns, printed: dict[str, int], sets: Bools, masses: Any) -> None:
    """Beliefs and plausibilities follow from the masses. If they differ, a set was misread."""
    table = columns.table
    for rows in rows_by_expert(columns).values() if printed else ():
        shared = sets[rows].astype(np.float32) @ sets[rows].T
        counted = {"lower": shared == sets[rows].sum(axis=1), "upper": shared > 0}
        for role, j in printed.items():
            implied = counted[role] @ masses[rows]
            if (misses := abs(implied - table.floats([j])[rows, 0])).max() > 0.011:
                k = misses.argmax()
                cause = f"the masses give {implied[k]:.4g} here. Check the sets, or leave out"
                raise table.error(
                    f"{cause} this column with --ignore {columns.shown(j)}", rows[k], j
                )


def _overlapping_ranges(columns: Columns, names: Sequence[str]) -> list[Range] | None:
    """The rows as intervals, unless they can be outcomes that exclude each other, or lists."""
    if any("|" in name for name in names):
        return None
    ranges = [parse_range(name, columns.table.decimal) for name in names]
    found = [own for own in ranges if own and len(own.spans) == 1]
    if len(found) < len(names) or all(own.is_list for own in found):
        return None
    if columns.table.options.literal_names and not any("[" in name for name in names):
        return None
    is_bracketed = any(name.startswith("[") and name.endswith("]") for name in names)
    are_classes = not is_bracketed and as_bins(list(dict.fromkeys(found))) is not None
    return None if are_classes or shared_labels(found) is None else found


def masses_on_intervals(
    columns: Columns, places: Sequence[int], masses: Sequence[Fraction]
) -> AssessmentTable:
    """`places` are the columns of the intervals' two ends, which may be infinite."""
    table, ranges = columns.table, []
    for i, row in enumerate(table.rows):
        low, high = (
            (-np.inf if row[j][0] == "-" else np.inf) if is_infinite(row[j]) else table.number(i, j)
            for j in places
        )
        if not (span := closed(low, high)).start <= span.end:
            raise table.error("this interval ends before it starts", i, places[1])
        ranges.append(Range((span,)))
    return _on_ranges(columns, ranges, masses)


def _on_ranges(
    columns: Columns,
    ranges: Sequence[Range],
    masses: Sequence[Fraction],
    name: str = "",
    unit: str = "",
) -> AssessmentTable:
    """Equal intervals of one expert are one set, with the sum of their masses."""
    table, experts = columns.table, read_experts(columns)
    totals, lines = dict[tuple[str, Span], Fraction](), dict[tuple[str, Span], int]()
    for i, own in enumerate(ranges):
        key = experts[i] if experts else "", own.spans[0]
        totals[key] = totals.get(key, 0) + masses[i]
        lines.setdefault(key, table.lines[i])
    spans = [span for _, span in totals]
    quantity = Quantity.of_cuts(ends_of(spans), name, unit, union(spans))
    require_few(len(quantity.spans), table, MOST_OUTCOMES_OF_MASSES)
    names, has_experts = [Stored(quantity.label(span)) for span in spans], experts is not None
    rows = [
        (lines[key], [*key[:has_experts], text, mass])
        for text, (key, mass) in zip(names, totals.items(), strict=True)
    ]
    own_columns = rebuilt(table, [*["expert"] * has_experts, "event", "mass"], rows)
    sets = indicators(quantity, [[span] for span in spans]).dense().values > 0
    original, outcomes = Original(own_columns, None), quantity.outcomes
    found = _belief(own_columns, None, outcomes, sets, names, [*totals.values()], original)
    return found.changed(quantity=quantity)


def _masses(columns: Columns) -> list[Fraction]:
    """Each expert's masses, with the sum 1."""
    table, column = columns.table, columns["mass"] or 0
    cells = [table.written(i, column) for i in range(len(table.rows))]
    masses = [Fraction(cell.numerator, cell.denominator) for cell in cells]
    for expert, rows in rows_by_expert(columns).items():
        for i in rows:
            require_share(table, i, column, masses[i])
        total, whose = sum((masses[i] for i in rows), Fraction(0)), f" of {expert}" * bool(expert)
        if abs(total - 1) > rounding_of_sum(len(rows), max(cells[i].decimals for i in rows)):
            hint = "; what is not committed goes on `*`, the set of all outcomes" * (total < 1)
            others = [j for j in columns.rest if is_text(table, j)]
            if total >= 2 and others and not expert:
                name = columns.shown(others[0])
                hint = f". If {name} names experts, use --role {name}=expert"
            raise table.error(
                f"the masses{whose} sum to {shown(total)}, not 1{hint}", rows[-1], column
            )
        if total != 1:
            say = note if abs(total - 1) <= NOISE else warn
            say(f"the masses{whose} miss 1 by rounding, and were rescaled", table.file)
        for i in rows:
            masses[i] /= total
    return masses


def _belief(
    columns: Columns,
    label: int | None,
    outcomes: Sequence[str],
    sets: Bools,
    names: Sequence[str],
    masses: Sequence[Fraction],
    original: Original | None = None,
) -> AssessmentTable:
    table, is_empty = columns.table, sets.sum(axis=1) == 0
    for rows in rows_by_expert(columns).values():
        seen: dict[bytes, int] = {}
        for i in rows:
            if is_empty[i] and masses[i]:
                cause = "the empty set can have no mass. Delete this row, and divide the others by their sum"
                raise table.error(cause, i, label)
            if (first := seen.setdefault(sets[i].tobytes(), i)) == i:
                continue
            if not (sets[i].all() and {names[i], names[first]} & {*EVERYTHING}):
                cause = f"this set already has a mass, on line {table.lines[first]}"
                raise table.error(cause, i, label)
            text = f"this set is the same as that on line {table.lines[first]}"
            warn(
                f"{text}; if there are more outcomes, give each a row with the mass 0",
                table.file,
                table.lines[i],
            )
    # The empty set has no mass, so the set of all may stand in for it.
    sets, none = sets | is_empty[:, None], (None,) * len(names)
    found = bounds_on_events(columns, BELIEF, outcomes, of_masks(sets), names, Bounds(none, none))
    found = found.changed(masses=tuple(masses), original=original)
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
        original=table.original if table.experts else None,
    )


def _unions(sets: Bools, file: str) -> list[Bools]:
    found, seen = list(sets), {event.tobytes() for event in sets}
    for event in found:
        for joined in event | sets[(sets & event).any(axis=1)]:
            if joined.tobytes() not in seen:
                seen.add(joined.tobytes())
                found.append(joined)
        if len(found) > MOST_UNIONS:
            cause = f"this question needs a bound on each union of the sets, and the limit is {MOST_UNIONS:,}"
            raise TooLargeError(cause, file)
    return found
