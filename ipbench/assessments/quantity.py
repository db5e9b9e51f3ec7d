"""Outcomes that are numbers, or ranges of one number. A question can cut those ranges finer."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from itertools import pairwise

import numpy as np

from ipbench.arrays import Bools, Ints
from ipbench.assessments.ranges import BOTTOM, TOP, Place, Range, Span, parse_range, shared_labels
from ipbench.errors import InputError
from ipbench.tables.numbers import format_number


@dataclass(frozen=True, eq=False)
class Quantity:
    """The span of each outcome, and its name. No two spans overlap."""

    spans: tuple[Span, ...]
    outcomes: tuple[str, ...]
    name: str = ""
    unit: str = ""

    @classmethod
    def of_outcomes(cls, outcomes: Sequence[str]) -> "Quantity | None":
        """The quantity that these names describe, if each is a range and none overlap."""
        ranges = []
        for text in outcomes:
            if (found := parse_range(text)) is None or len(found.spans) != 1:
                return None
            ranges.append(found)
        labels, spans = shared_labels(ranges), as_bins(ranges)
        return None if labels is None or spans is None else cls(spans, tuple(outcomes), *labels)

    @classmethod
    def of_cuts(
        cls,
        values: Collection[Fraction],
        name: str = "",
        unit: str = "",
        within: Sequence[Span] = (Span(BOTTOM, TOP),),
    ) -> "Quantity":
        """These values, and the stretches between them, as far as they lie `within` some spans."""
        whole = cls(tuple(within), (), name, unit)
        return replace(whole, outcomes=tuple(map(whole.label, within))).cut(values)

    @cached_property
    def order(self) -> Ints:
        """The outcomes from the lowest to the highest."""
        return np.array(sorted(range(len(self.spans)), key=self.spans.__getitem__))

    @cached_property
    def _starts_and_ends(self) -> tuple[list[Place], list[Place]]:
        ascending = [self.spans[j] for j in self.order]
        return [span.start for span in ascending], [span.end for span in ascending]

    @cached_property
    def is_discrete(self) -> bool:
        return all(span.is_point for span in self.spans)

    @cached_property
    def sizes(self) -> tuple[Fraction, Fraction] | None:
        """The least and the largest size of the spans' ends, but for 0 and infinity."""
        found = [abs(v) for span in self.spans for v, _ in span if v and isinstance(v, Fraction)]
        return (min(found), max(found)) if found else None

    def label(self, span: Span) -> str:
        """A span as text that reads back as the same."""
        (low, above), (high, below), name = *span, self.name or "X"
        start, end = (format_number(v) if abs(v) < math.inf else "" for v in (low, high))
        text = f"{name} {'<' if below else '≤'} {end}"
        if span.is_point:
            text = f"{name} = {start}"
        elif not end:
            text = f"{name} {'>' if above else '≥'} {start or '-inf'}"
        elif start:
            text = f"{start} {'<' if above else '≤'} {text}"
        return f"{text} {self.unit}".rstrip()

    def read(self, text: str) -> Range | None:
        """The range that an event's text stands for. One about another quantity is refused."""
        found = parse_range(text)
        if found is None or (found.is_list and self.is_discrete):
            return None
        labels = shared_labels([found, Range((), self.name, self.unit)])
        if labels is None or labels[1] != self.unit:
            unit = f"in the unit {self.unit!r}" if self.unit else "with no unit"
            raise InputError(f"{text!r} must be a range of {self.name or 'one number'}, {unit}")
        return found

    def inside(self, span: Span) -> range:
        """The outcomes that lie wholly in a span, as places in `order`."""
        starts, ends = self._starts_and_ends
        first = 0 if span.start == BOTTOM else bisect_left(starts, span.start)
        return range(first, bisect_right(ends, span.end))

    def mask(self, spans: Iterable[Span]) -> Bools:
        found = np.zeros(len(self.spans), dtype=bool)
        for places in map(self.inside, spans):
            found[self.order[places.start : places.stop]] = True
        return found

    def cuts_for(self, spans: Iterable[Span]) -> set[Fraction]:
        """The ends of these spans that fall inside an outcome."""
        (starts, ends), found = self._starts_and_ends, set()
        for start, (value, side) in spans:
            for place in (start, (value, side + 1)):
                k = bisect_left(starts, place) - 1
                if k >= 0 and place <= ends[k]:
                    found.add(place[0])
        return found

    def cut(self, values: Collection[Fraction]) -> "Quantity":
        """Each outcome that holds some of these values falls apart into them and the stretches."""
        starts, ends = self._starts_and_ends
        within: dict[int, list[Fraction]] = {}
        for value in sorted(values):
            if (k := bisect_right(starts, (value, 0)) - 1) >= 0 and (value, 0) <= ends[k]:
                within.setdefault(int(self.order[k]), []).append(value)
        spans, outcomes = list[Span](), list[str]()
        for j, (span, name) in enumerate(zip(self.spans, self.outcomes, strict=True)):
            pieces = _pieces(span, within[j]) if j in within else [span]
            spans += pieces
            outcomes += [name] if len(pieces) == 1 else map(self.label, pieces)
        return replace(self, spans=tuple(spans), outcomes=tuple(outcomes))

    def parents(self, finer: "Quantity") -> Ints:
        """For each outcome of a `cut` of this quantity, the one of these that it is part of."""
        found = [0]
        for span in finer.spans[:-1]:
            found.append(found[-1] + (span.end == self.spans[found[-1]].end))
        return np.array(found)


def _pieces(span: Span, values: Sequence[Fraction]) -> list[Span]:
    """The values are ascending, and lie in the span. Only the first and last stretch can be empty."""
    starts = [span.start, *((v, side) for v in values for side in (0, 1))]
    ends = [*((v, side) for v in values for side in (-1, 0)), span.end]
    first, *inner, last = map(Span, starts, ends)
    return [*[first] * (first.start <= first.end), *inner, *[last] * (last.start <= last.end)]


def as_bins(ranges: Sequence[Range]) -> tuple[Span, ...] | None:
    """One span for each range, if they can be classes that exclude each other.

    An end that `10 to 20` shares with a neighbour goes to that neighbour if it is written as its own,
    as in `>= 20`. Between `10 to 20` and `20 to 30` it goes to neither, and so has no probability.
    """
    if any(len(one.spans) != 1 for one in ranges):
        return None
    spans = [one.spans[0] for one in ranges]
    for j, k in pairwise(sorted(range(len(spans)), key=spans.__getitem__)):
        if spans[j].end == spans[k].start and not (spans[j].is_point or spans[k].is_point):
            value = spans[k].start[0]
            if ranges[j].has_loose_ends:
                spans[j] = spans[j]._replace(end=(value, -1))
            if ranges[k].has_loose_ends:
                spans[k] = spans[k]._replace(start=(value, 1))
        if spans[j].end >= spans[k].start:
            return None
    return tuple(spans)
