"""Bounds on ranges of one number. The outcomes are their ends, and the stretches between those."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from ipbench.assessments import notation
from ipbench.assessments.columns import (
    ABSENT,
    BOUNDS,
    MOST_LISTED_OUTCOMES,
    at_cell,
    bounds_on_events,
    read_bounds,
    read_conditions,
    rebuilt,
    require_few,
    require_room,
    row_labels,
    rows_by_expert,
    statement_names,
    with_sums,
)
from ipbench.assessments.original import Original
from ipbench.assessments.quantity import Quantity, as_bins
from ipbench.assessments.ranges import (
    BOTTOM,
    Range,
    Span,
    complement,
    ends_of,
    parse_range,
    shared_labels,
)
from ipbench.assessments.table import AssessmentTable
from ipbench.display import listed, shown
from ipbench.errors import InputError
from ipbench.model.features import Features, Nested, Sparse
from ipbench.tables.numbers import Stored, format_number
from ipbench.tables.options import warn
from ipbench.tables.roles import Columns
from ipbench.tables.table import Table

FORM = "ranges of a quantity"


class Below(NamedTuple):
    """Bounds on P(X < value) if `is_strict`, and otherwise on P(X ≤ value)."""

    line: int
    expert: str
    value: Fraction
    is_strict: bool
    lower: Fraction | None
    upper: Fraction | None


def events_in_rows(columns: Columns, label: int) -> Iterable[tuple[str, int, int]]:
    """The text of each event that the table mentions, with its row and column."""
    for i, row in enumerate(columns.table.rows):
        for text in notation.events_in(row[label]):
            yield text, i, label
        if (given := columns["given"]) is not None and row[given] not in ABSENT:
            yield row[given], i, given


def read_quantity(columns: Columns, label: int) -> AssessmentTable:
    table, texts, ranges = columns.table, row_labels(columns, label), dict[str, Range]()
    labels = Range(())
    for text, row, column in events_in_rows(columns, label):
        with at_cell(table, row, column):
            if (found := ranges.get(text) or parse_range(text, table.decimal)) is None:
                raise InputError(f"{text!r} is not a range such as `20 to 40` or `< 10`")
            if not found.spans:
                raise InputError(f"no number lies in {text!r}")
            if (shared := shared_labels([labels, found])) is None:
                raise InputError(f"{text!r} has another name or unit than the ranges above")
        ranges[text], labels = found, Range((), *shared)
    # 0 is the same in any unit.
    bare = [text for text, own in ranges.items() if not own.unit and any(ends_of(own.spans))]
    if labels.unit and bare:
        warn(f"read {bare[0]!r} in the unit {labels.unit!r}, like the other ranges", table.file)
    within = complement(_shared_ends(columns, texts, ranges))
    spans = {text: own.spans for text, own in ranges.items()}
    return _on_spans(columns, label, FORM, spans, within, labels.name, labels.unit)


def _shared_ends(columns: Columns, texts: list[str], ranges: dict[str, Range]) -> list[Span]:
    """Where the rows are classes such as `10 to 20` and `20 to 30`, no outcome may be in two.

    This changes `ranges` to that end, and returns the numbers that then belong to none.
    """
    groups = [list({texts[i]: 0 for i in own}) for own in rows_by_expert(columns).values()]
    bins = [as_bins([ranges.get(text, Range(())) for text in own]) for own in groups]
    loose = {span for own in ranges.values() if own.has_loose_ends for span in own.spans}
    if None in bins:
        if ends_of(s for s in loose if any(s.start == o.end != o.start for o in loose)):
            text = "read each range as holding both its ends; `[10, 20)` would leave one out"
            warn(text, columns.table.file)
        return []
    unclaimed = set[Span]()
    for own, spans in zip(groups, bins, strict=True):
        shared = set()
        for text, span in zip(own, spans or (), strict=True):
            shared |= {end[0] for end in {*ranges[text].spans[0]} - {*span}}
            ranges[text] = ranges[text]._replace(spans=(span,))
        claimed = {end for span in spans or () for end in span}
        unclaimed |= {Span((v, 0), (v, 0)) for v in shared if (v, 0) not in claimed}
    unclaimed -= {span for own in ranges.values() for span in own.spans}
    if unclaimed:
        values = listed([shown(span.start[0]) for span in sorted(unclaimed)])
        warn(
            f"gave no probability to exactly {values}, where two ranges meet; write them as in "
            "`[10, 20)` to say which has it",
            columns.table.file,
        )
    return sorted(unclaimed)


def from_cumulative(table: Table, form: str, statements: Sequence[Below]) -> AssessmentTable:
    """The quantity of which some bounds on a distribution function speak."""
    spans, rows, has_experts = dict[str, tuple[Span, ...]](), [], bool(statements[0].expert)
    for line, expert, value, is_strict, *both in statements:
        text = Stored(f"X {'<' if is_strict else '≤'} {format_number(value)}")
        spans[text] = (Span(BOTTOM, (value, -is_strict)),)
        rows.append((line, [*[expert] * has_experts, text, *both]))
    columns = rebuilt(table, [*["expert"] * has_experts, "event", *BOUNDS[:2]], rows)
    return _on_spans(columns, int(has_experts), form, spans, complement(()))


def _on_spans(
    columns: Columns,
    label: int,
    form: str,
    spans: dict[str, tuple[Span, ...]],
    within: Sequence[Span],
    name: str = "",
    unit: str = "",
) -> AssessmentTable:
    texts, cuts = columns.table.texts(label), ends_of(s for own in spans.values() for s in own)
    require_few(len(cuts), columns.table, MOST_LISTED_OUTCOMES)
    quantity = Quantity.of_cuts(cuts, name, unit, within)
    mask_of: Any = cache(lambda text: quantity.mask(spans[text]))
    sums = {i: one for i, t in enumerate(texts) if t not in spans and (one := notation.amount(t))}
    events = indicators(quantity, [spans.get(text, ()) for text in texts])
    given = read_conditions(columns, quantity.outcomes, mask_of)
    return bounds_on_events(
        columns,
        form,
        quantity.outcomes,
        with_sums(events, sums, mask_of, columns, label),
        statement_names(columns, texts, given),
        read_bounds(columns, sums=sums),
        given=given,
        original=Original(columns, BOUNDS),
        quantity=quantity,
    )


def indicators(quantity: Quantity, events: Sequence[Sequence[Span]]) -> Features:
    """The outcomes of `quantity` are in ascending order."""
    runs, width = [list(map(quantity.inside, spans)) for spans in events], len(quantity.spans)
    sizes = np.array([sum(map(len, own)) for own in runs])
    if all(len(own) == 1 and own[0].start == 0 < own[0].stop for own in runs):
        return Nested(np.arange(width), sizes)
    require_room(len(runs), int(sizes.mean()))
    members = [np.arange(run.start, run.stop) for own in runs for run in own]
    return Sparse.of_events(np.concatenate(members or [np.arange(0)]), sizes, width)
