"""Ranges of one number as people write them: `20 to 40`, `[2, 6)`, `cost <= 10`, `> 1 and < 3`.

A *place* on the line is a number and a side: −1 just below it, 0 the number itself, and 1 just above.
A span runs from one place to another, both included, so that open and closed ends need no cases.
"""

import math
import re
from collections.abc import Iterable
from fractions import Fraction
from functools import lru_cache
from typing import Any, NamedTuple, TypeAlias

from ipbench.errors import InputError
from ipbench.tables.numbers import Stored, is_infinite, looks_like_date, looks_numeric, parse_number

Place: TypeAlias = tuple[Any, int]
BOTTOM: Place = (-math.inf, 1)
TOP: Place = (math.inf, -1)
_LONGEST = 300

_NUMBER = (
    r"[-+]?(?:inf(?:inity)?\b|∞|[$€£]? ?(?:\d(?:[\d.,']*\d)?|\.\d+)(?:e[-+]?\d+)?(?:/\d+)?(?: ?%)?)"
)
_UNIT = r"(?!(?:to|and|or|not|inf|of)\b)(?:°?[^\W\d_]+\d?(?:/[^\W\d_]+\d?)?|[°$€£])"
_AMOUNT = rf"{_NUMBER}(?: ?{_UNIT})?"
_NAME = r"[^\W\d][\w ]*?"
# Each phrase becomes signs, in this order.
_PHRASES = [
    (re.compile(pattern, re.IGNORECASE), signs)
    for pattern, signs in (
        (rf"\bbetween ({_AMOUNT}) and\b", r"= \1 to"),
        (
            rf"({_AMOUNT})(?: (?:or|and) (?:more|above|over|higher|up)|\+)(?! ?(?:than|[-+\d]))",
            r">= \1",
        ),
        (
            rf"({_AMOUNT}) (?:or|and) (?:less|fewer|below|under|lower)(?! ?(?:than|[-+\d]))",
            r"<= \1",
        ),
        (r"(?<=[\d%]) up to\b", " to"),
        (r"\b(?:at least|no less than)\b|≥|=>", ">="),
        (r"^by\b(?= \d)", "<="),
        (r"^before\b(?= \d)", "<"),
        (r"^after\b(?= \d)", ">"),
        (r"\b(?:at most|no more than|up to)\b|≤|=<", "<="),
        (r"\b(?:(?:more|greater|higher|larger) than|above|over|exceeds)\b", ">"),
        (r"\b(?:(?:less|fewer|lower|smaller) than|below|under)\b", "<"),
        (r"([<>]) ?or equal to\b", r"\1="),
        (r"\bis (?=[<>=])", ""),
        (r"(?:\bexactly|^from)\b(?= ?[-+$€£.\d])|\bin(?= ?[\[(])|==|∈", "="),
        (r"≠", "!="),
    )
]
_COMPARED = re.compile(rf"(?:({_NAME}) ?)?([<>!]?=|[<>]) ?({_AMOUNT})", re.IGNORECASE)
_CHAIN = re.compile(rf"({_AMOUNT}) ?([<>]=?) ?({_NAME})(?: ?([<>]=?) ?({_AMOUNT}))?", re.IGNORECASE)
_TO = re.compile(
    rf"(?:(?:({_NAME}) ?)?(>?=|>) ?)?({_AMOUNT}) ?(to|-|\.\.\.?|…|±|\+/?-) ?(<=?)? ?({_AMOUNT})",
    re.IGNORECASE,
)
_BRACKETS = re.compile(r"(?:(?:([^\W\d][\w ]*?) ?)?= ?)?([\[(\]])([^\[\]()]+)([\])\[])")
_PARTS = re.compile(rf"({_NUMBER}) ?(.*)", re.IGNORECASE)
_JOINS = (re.compile(r"\bor\b|[|∪]", re.IGNORECASE), re.compile(r"\band\b|[&∩]", re.IGNORECASE))
_FREE_DIGIT = re.compile(r"(?<!\w)\d")
_DASHES = str.maketrans("−–—‑\xa0", "---- ")


class Span(NamedTuple):
    start: Place
    end: Place

    @property
    def is_point(self) -> bool:
        return self.start == self.end


class Range(NamedTuple):
    """Ascending spans that do not meet, and the name and unit with which they were written."""

    spans: tuple[Span, ...]
    name: str = ""
    unit: str = ""
    has_loose_ends: bool = False
    """Whether it was written as `10 to 20`, which does not say if the ends belong to it."""
    is_list: bool = False
    """Whether it only names numbers, as `3` and `x = 1 or x = 2` do."""


def closed(low: Any, high: Any) -> Span:
    return Span(max((low, 0), BOTTOM), min((high, 0), TOP))


def parse_range(text: str, decimal: str | None = ".") -> Range | None:
    """The range that a text stands for, or None. A range that runs backwards has no spans."""
    if len(text) > _LONGEST or not _FREE_DIGIT.search(text) or looks_like_date(text):
        return None
    decimal = "." if type(text) is Stored else decimal
    if looks_numeric(text) and not text.startswith("("):
        place = Fraction(int(text)) if text.isdecimal() else parse_number(text, decimal), 0
        return Range((Span(place, place),), is_list=True)
    text = " ".join(text.translate(_DASHES).split())
    for phrase, signs in _PHRASES:
        text = phrase.sub(signs, text)
    return _formula(text, decimal)


@lru_cache(maxsize=1000)
def _formula(text: str, decimal: str | None) -> Range | None:
    text = text.strip()
    for join in _JOINS:
        if len(texts := _split(text, join)) > 1:
            parts = [found for one in texts if (found := _formula(one, decimal))]
            if len(parts) < len(texts) or (labels := shared_labels(parts)) is None:
                return None
            turn = tuple if join is _JOINS[0] else complement
            spans = turn(union(span for part in parts for span in turn(part.spans)))
            return Range(spans, *labels, is_list=all(part.is_list for part in parts))
    if negated := re.fullmatch(r"(?:not\b|[~¬]|!(?!=))(.+)", text, re.IGNORECASE):
        found = _formula(negated[1], decimal)
        return found and found._replace(spans=complement(found.spans), has_loose_ends=False)
    if (found := _simple(text, decimal)) or not (text.startswith("(") and text.endswith(")")):
        return found
    return _formula(text[1:-1], decimal)


def _split(text: str, join: re.Pattern[str]) -> list[str]:
    """The parts between the joining words that stand outside all brackets."""
    parts, start = [], 0
    for word in join.finditer(text):
        before = text[: word.start()]
        if sum(map(before.count, "([")) == sum(map(before.count, ")]")):
            parts.append(text[start : word.start()])
            start = word.end()
    return [*parts, text[start:]]


def _simple(text: str, decimal: str | None) -> Range | None:
    limits: list[tuple[str, str]]
    if found := _TO.fullmatch(text):
        name, first = found[1], ">" if found[2] == ">" else ">="
        limits = [(first, found[3]), (found[5] or "<=", found[6])]
    elif found := _BRACKETS.fullmatch(text):
        name, mark = found[1], next((m for m in (";", ", ", ",") if m in found[3]), " to ")
        signs = ">" + "=" * (found[2] == "["), "<" + "=" * (found[4] == "]")
        if len(ends := found[3].split(mark)) != 2:
            return None
        limits = list(zip(signs, map(str.strip, ends), strict=True))
    elif found := _CHAIN.fullmatch(text):
        name, limits = found[3], [(found[2].translate(str.maketrans("<>", "><")), found[1])]
        limits += [(found[4], found[5])] if found[4] else []
    elif found := _COMPARED.fullmatch(text):
        name, limits = found[1], [(found[2], found[3])]
    else:
        name, limits = "", [("=", text)]
    if not all(re.fullmatch(_AMOUNT, amount, re.IGNORECASE) for _, amount in limits):
        return None
    numbers, written = zip(*(_PARTS.findall(amount)[0] for _, amount in limits), strict=True)
    if len(units := {unit.lower().removesuffix("s") or unit for unit in written if unit}) > 1:
        return None
    if not all(is_infinite(number) or looks_numeric(number) for number in numbers):
        return None
    # In `10-30%` the sign belongs to both.
    sign = "%" * numbers[-1].endswith("%")
    values = [_value(number, sign, decimal) for number in numbers]
    is_loose = found is not None and found.re is _TO and found[2] != ">" and not found[5]
    if found and is_loose and found[4][0] in "±+":
        values = [values[0] - values[1], values[0] + values[1]]
    outside = [s for (sign, _), v in zip(limits, values, strict=True) for s in _outside(sign, v)]
    is_list = limits[0][0] in ("=", "!=")
    return Range(complement(union(outside)), name or "", "".join(units), is_loose, is_list)


def _value(number: str, percent: str, decimal: str | None) -> Fraction | float:
    if is_infinite(number):
        return -math.inf if number[0] == "-" else math.inf
    return parse_number(number + percent * ("%" not in number), decimal)


def _outside(sign: str, value: Any) -> list[Span]:
    """Where the comparison with a value fails."""
    parts = {
        "<": Span(BOTTOM, (value, -1)),
        "=": Span((value, 0), (value, 0)),
        ">": Span((value, 1), TOP),
    }
    holds = "<>" if sign == "!=" else sign
    return [span for key, span in parts.items() if key not in holds]


def union(spans: Iterable[Span]) -> tuple[Span, ...]:
    found: list[Span] = []
    for start, end in sorted(spans):
        start, end = max(start, BOTTOM), min(end, TOP)
        if found and start <= (found[-1].end[0], found[-1].end[1] + 1):
            found[-1] = Span(found[-1].start, max(end, found[-1].end))
        elif start <= end:
            found.append(Span(start, end))
    return tuple(found)


def complement(spans: Iterable[Span]) -> tuple[Span, ...]:
    found, start = [], BOTTOM
    for span in spans:
        found.append(Span(start, (span.start[0], span.start[1] - 1)))
        start = span.end[0], span.end[1] + 1
    return union([*found, Span(start, TOP)])


def shared_labels(ranges: Iterable[Range]) -> tuple[str, str] | None:
    """The name and the unit of ranges that are about one quantity, and otherwise None."""
    names, units = dict[str, str](), set[str]()
    for one in ranges:
        names.setdefault(one.name.casefold(), one.name)
        units.add(one.unit)
    own = [name for key, name in names.items() if key not in ("", "x", "value", "outcome")]
    units -= {""}
    return None if len(own) > 1 or len(units) > 1 else ("".join(own), "".join(units))


def parse_bounds(text: str, decimal: str | None) -> tuple[Fraction | None, Fraction | None] | None:
    """The bounds in a cell such as `10-30%` or `at least 0.2`, or None if it holds no range."""
    found = parse_range(text, decimal)
    if found is None or found.unit or len(found.spans) > 1:
        return None
    if not found.spans:
        raise InputError(f"in {text!r} the lower bound is above the upper one")
    low, high = (None if value in (-math.inf, math.inf) else value for value, _ in found.spans[0])
    return low, high


def ends_of(spans: Iterable[Span]) -> set[Fraction]:
    return {value for span in spans for value, _ in span if abs(value) < math.inf}
