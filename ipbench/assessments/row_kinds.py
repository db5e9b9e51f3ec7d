"""Tell what rows with bounds are: outcomes, events that can coincide, or ranges of one number."""

import math
import re
from collections import Counter
from itertools import pairwise

import numpy as np

from ipbench.assessments import logic
from ipbench.assessments.columns import (
    BOUNDS,
    at_cell,
    numbers_under,
    read_bounds,
    rows_by_expert,
    sum_to_one,
)
from ipbench.assessments.doubts import EXCLUSIVE
from ipbench.assessments.events import members
from ipbench.assessments.forms.quantity import events_in_rows
from ipbench.assessments.quantity import as_bins
from ipbench.assessments.ranges import Range, Span, parse_range, shared_labels
from ipbench.assessments.request import which_form
from ipbench.tables.labels import name_key
from ipbench.tables.numbers import looks_numeric
from ipbench.tables.options import warn
from ipbench.tables.roles import Columns

_SCORE = re.compile(r"\d+ ?[-–:] ?\d+")


def kind_of_rows(columns: Columns, label: int, in_notation: bool) -> tuple[str, str]:
    """The form, and the value for `AssessmentTable.guess`."""
    table, mentions = columns.table, list(events_in_rows(columns, label))
    texts, is_literal = [text for text, _, j in mentions if j == label], table.options.literal_names
    if columns["means"] is not None:
        return "events", ""
    if not is_literal and (form := _of_ranges(columns, label, mentions)):
        return form, ""
    has_operator = any(map(logic.has_operator, texts))
    if columns["event"] is not None:
        has_sets = any("|" in text or text.startswith("{") for text, *_ in mentions)
        if has_operator or not has_sets:
            return "events", ""
        _question_bars(columns, label)
        return "outcomes", ""
    if columns["outcome"] is not None or (is_literal and not in_notation):
        return "outcomes", ""
    places = columns.places(*BOUNDS)
    is_related = len(mentions) > len(table.rows) or has_operator
    if in_notation and (is_related or not _could_be_outcomes(columns, texts)):
        return "events", ""
    if has_operator:
        cause = f"are these events in words, or outcomes? {which_form(['events', 'outcomes'])}"
        raise table.error(cause, column=label)
    if len(texts) > 1 and (columns["value"] is not None or all(map(looks_numeric, texts))):
        _question_values(columns, label, places)
    if any(len(members(text)) != 1 for text in texts):
        _question_bars(columns, label)
    elif len(texts) > 1 and not (
        all(map(looks_numeric, texts)) or _are_mass_functions(columns, places)
    ):
        text = f"took it that {EXCLUSIVE}. {which_form(['events', 'outcomes'])}"
        warn(text, table.file, table.header_line)
        return "outcomes", EXCLUSIVE
    return "outcomes", ""


def _question_values(columns: Columns, label: int, places: list[int]) -> None:
    """Bounds that only rise, or only fall, with the values may be those of a distribution function."""
    table, forms = columns.table, which_form(["pbox", "outcomes"])
    cause = "do these bound P(X ≤ value), or each value's probability?"
    if {table.rows[-1][j] for j in places} <= {"1", "1.0", "100%"} and (
        columns["value"] is not None or len(table.rows) > 2
    ):
        raise table.error(f"{cause} {forms}", column=label)
    is_headed = all(
        columns.is_usual(j, role) for role in BOUNDS for j in columns.by_role.get(role, ())
    )
    if len(table.rows) < 3 or (is_headed and _are_mass_functions(columns, places)):
        return
    sides = numbers_under(table, places)
    sides = np.array(read_bounds(columns)[:2], dtype=float) if sides is None else sides.T
    steps = np.nan_to_num(
        np.hstack([np.diff(sides[:, own]) for own in rows_by_expert(columns).values()])
    )
    is_strict = steps.size and steps.any(axis=0).all()
    if is_strict and (steps >= 0).all():
        warn(
            f"read each row as one value's probability, and not as P(X ≤ value). {forms}",
            table.file,
        )
    elif is_strict and (steps <= 0).all():
        text = "read each row as one value's probability. For P(X > value), write the rows as in `> 10`"
        warn(f"{text}. {which_form(['outcomes'])}", table.file)


def _could_be_outcomes(columns: Columns, texts: list[str]) -> bool:
    """Whether there are several names, and each expert's bounds on them leave room for the sum 1."""
    lower, upper, _ = read_bounds(columns)
    # A list of comparisons, such as `P(a) <= 0.3`, need not name all that can happen.
    written = columns.table.texts(columns["name"] or 0)
    return (
        len(set(texts)) > 1
        and all(name.endswith(")") for name in written)
        and all(
            sum(lower[i] or 0 for i in own)
            <= 1
            <= sum(1 if (b := upper[i]) is None else b for i in own)
            for own in rows_by_expert(columns).values()
        )
    )


def _are_mass_functions(columns: Columns, places: list[int]) -> bool:
    """Whether each expert's lower bounds sum to 1, which hardly happens to events by chance."""
    precise = columns["probability"]
    values = numbers_under(columns.table, places[:1] if precise is None else [precise])
    return values is not None and all(
        sum_to_one(values[own], 0) for own in rows_by_expert(columns).values()
    )


def _of_ranges(columns: Columns, label: int, mentions: list[tuple[str, int, int]]) -> str | None:
    """The form, if the rows are ranges of one number."""
    table, ranges = columns.table, dict[str, Range | None]()
    for text, row, column in mentions:
        if text not in ranges and not looks_numeric(text):
            with at_cell(table, row, column):
                ranges[text] = parse_range(text, table.decimal)
            if ranges[text] is None and columns["event"] is None:
                return None
    proper = {text: own for text, own in ranges.items() if own and not own.is_list}
    # `2-1` and `0-0` are scores, and then so is `0-1`.
    if not proper or any(_SCORE.fullmatch(t) and _is_no_stretch(own) for t, own in proper.items()):
        return None
    is_event = columns["event"] is not None
    if None in ranges.values() or shared_labels(filter(None, ranges.values())) is None:
        own_rows = {name_key(text) for text in ranges}
        counts = Counter(name_key(own.name) for own in proper.values())
        repeated = [name for name, count in counts.items() if count > 1 and name not in own_rows]
        if is_event and repeated:
            text = next(t for t, own in proper.items() if name_key(own.name) == repeated[0])
            raise table.error(
                f"{text!r} is a range of a number, and not every row is about that number, in one unit. Give "
                "the number a table of its own, or name its stretches, as in `cost = low`",
                *next(place for own, *place in mentions if own == text),
            )
        return None
    if is_event:
        return "quantity"
    names = list(dict.fromkeys(text for text, _, j in mentions if j == label))
    bins = as_bins([parse_range(text, table.decimal) or Range(()) for text in names])
    if columns["outcome"] is not None:
        if bins is None and not any("|" in text for text in names):
            raise table.error(
                f"these ranges overlap. {which_form(['quantity', 'outcomes'])}", column=label
            )
        return "outcomes"
    if bins is not None and all(_are_adjacent(*pair) for pair in pairwise(sorted(bins))):
        return "outcomes"
    if bins is not None:
        text = (
            f"took it that the number may also lie between the ranges. {which_form(['outcomes'])}"
        )
        warn(text, table.file, table.header_line)
    return "quantity"


def _is_no_stretch(own: Range) -> bool:
    return not own.spans or own.spans[0].is_point


def _are_adjacent(one: Span, other: Span) -> bool:
    """Whether two classes meet, or follow each other as `0-9` and `10-19` do, or `9.9` and `10`."""
    gap = other.start[0] - one.end[0]
    is_last_digit = gap.numerator == 1 and math.log10(gap.denominator) % 1 == 0
    return not gap or (is_last_digit and gap.denominator <= max(one.end[0].denominator, 1) * 5)


def _question_bars(columns: Columns, label: int) -> None:
    """`a|b` is a set of outcomes here, but many write it for `a given b`."""
    table, texts = columns.table, columns.table.texts(label)
    parts = [tuple(map(name_key, text.split("|"))) for text in texts]
    pairs = {own: i for i, own in enumerate(parts) if len(own) == 2}
    is_listing = max(map(len, parts)) > 2 or any(
        text.startswith("{") or text == "*" for text in texts
    )
    if is_listing or table.options.literal_names or columns["given"] is not None:
        return
    single, names = {own[0] for own in parts if len(own) == 1}, {n for own in parts for n in own}
    upper = columns["probability"] if columns["upper"] is None else columns["upper"]
    limits = None if upper is None else numbers_under(table, [upper])
    advice = "Use --form events if it means `given`, or --form outcomes if it means `or`"
    for (left, right), i in pairs.items():
        is_new = left not in single and right in single
        is_uncertain = len(names) == 2 and limits is not None and limits[i, 0] < 1
        if is_new or is_uncertain or (left != right and (right, left) in pairs):
            raise table.error(f"what does the bar in {texts[i]!r} mean? {advice}", i, label)
    if pairs and all(right in single for _, right in pairs):
        warn(f"read the bar as `or`. {advice}", table.file, table.lines[min(pairs.values())])
