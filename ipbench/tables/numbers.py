"""One number as people spell it, read exactly; and written back so that it reads the same."""

import math
import re
import unicodedata
from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple

from ipbench.errors import InputError

MAX_EXPONENT = 400
"""Larger than any double needs, and small enough that a typo cannot stall exact arithmetic."""
MAX_DIGITS = 4000
"""Just under what Python itself converts to an integer."""

_SPELLINGS = str.maketrans({"−": "-", "–": "-", "‐": "-", "‑": "-", "⁄": "/", "’": "'", "٫": "."})
_CURRENCY = "$€£¥₹"
_NUMBER = re.compile(
    rf"(?P<sign>[-+]?) ?(?:[{_CURRENCY}] ?(?P<inner>-?))?"
    r"(?:(?:(?P<whole>\d+) )?(?P<top>\d+) ?/ ?(?P<bottom>\d+)"
    r"|(?P<digits>(?:\d[\d.,' ]*)?\d[.,]?|[.,]\d+)(?:[eE](?P<exponent>[-+]?\d+))?)"
    rf" ?(?P<unit>[%{_CURRENCY}]?)",
    re.ASCII,
)
_DIGITS = {
    mark: re.compile(
        rf"(\d*|[1-9]\d{{0,2}}(?:[{other}' ]\d{{3}})+|[1-9]\d?(?:{comma}\d\d)+{comma}\d{{3}})"
        rf"(?:[{mark}](\d*))?"
    )
    for mark, other, comma in ((".", ",", ","), (",", ".", "'"))
}
_MONTH = (
    r"(?:jan|f[eé][bv]|m[aä]r|a[pvb]r|ma[yig]|jui?[nl]|a[uo][gû]|se[pt]|o[ckt]t|nov|d[eéi][cz]"
    r"|ene|gen)[a-zéû]*\.?"
)
_DATE = re.compile(
    rf"(?:\d{{1,4}}([-/.])\d{{1,2}}\1\d{{1,4}}|\d{{1,2}}[-/. ]+{_MONTH}(?:[-/ ]\d{{2,4}})?"
    rf"|{_MONTH}[-/ ]\d{{1,4}}|\d+月\d+日)(?:[ T]\d\d?:\d\d.*)?",
    re.IGNORECASE,
)
_NOT_FINITE = re.compile(r"[-+]?(?:inf|infinity|∞)", re.IGNORECASE)
_MISSING = re.compile(r"nan|n/?a|null|none|-+|\?|#[A-Z/0!?]{3,}|#{2,}", re.IGNORECASE)


class Stored(str):
    """The text of a number that a workbook or DataFrame held as one, so its point is decimal."""


class Written(NamedTuple):
    """A number as a ratio that need not be in lowest terms, and how it was written."""

    numerator: int
    denominator: int
    decimals: int
    """Places after the decimal mark once the exponent is applied; 0 for a fraction."""


def parse_number(text: str, decimal: str | None = ".") -> Fraction:
    """Read `0.1`, `1/3`, `25%`, `1e-3` and their like exactly, or raise `InputError`."""
    numerator, denominator, _ = parse_written(text.strip(), decimal)
    return Fraction(numerator, denominator)


def parse_written(text: str, decimal: str | None) -> Written:
    """Read a number. `decimal` settles `1,234` and `1.234`, which are refused without it."""
    match = _match(text)
    if match is None:
        raise InputError(_why_not_a_number(text))
    if len(text) > MAX_DIGITS:
        raise InputError(
            f"a number of {len(text):,} characters is past the limit of {MAX_DIGITS:,}"
        )
    sign = -1 if "-" in (match["sign"], match["inner"]) or text[0] == "(" else 1
    percent = 2 if match["unit"] == "%" else 0
    if match["top"]:
        bottom = int(match["bottom"])
        if bottom == 0:
            raise InputError(f"{text!r} divides by zero")
        top = int(match["whole"] or 0) * bottom + int(match["top"])
        return Written(sign * top, bottom * 10**percent, 0)
    whole, part = _split_digits(text, match, "." if type(text) is Stored else decimal)
    exponent = int(match["exponent"] or 0)
    if abs(exponent) > MAX_EXPONENT:
        raise InputError(f"the exponent of {text!r} is past the limit of ±{MAX_EXPONENT}")
    places = len(part) - exponent + percent
    numerator = sign * int(whole + part) * 10 ** max(-places, 0)
    return Written(numerator, 10 ** max(places, 0), max(places, 0))


def _match(text: str) -> re.Match[str] | None:
    if not text.isascii():
        text = re.sub(r"(?<=\d)(?=[¼-¾⅐-⅞])", " ", text)
        if re.search("[²³¹⁰-⁹]", text):
            return None  # Normalising would turn 10² into 102.
        text = unicodedata.normalize("NFKC", text).translate(_SPELLINGS)
    if text.startswith("(") and text.endswith(")") and "-" not in text[:3]:
        text = text[1:-1].strip()  # Accountants write -2 as (2).
    return _NUMBER.fullmatch(text)


def _readings(number: re.Match[str]) -> dict[str, tuple[str, str]]:
    """The digits before and after the decimal mark, for each mark under which they make sense."""
    matches = {mark: pattern.fullmatch(number["digits"]) for mark, pattern in _DIGITS.items()}
    return {
        mark: (re.sub(r"\D", "", m[1]), m[2] or "")
        for mark, m in matches.items()
        # Nobody groups thousands before an exponent.
        if m and not (number["exponent"] and re.search(r"\D", m[1]))
    }


def _split_digits(text: str, number: re.Match[str], decimal: str | None) -> tuple[str, str]:
    readings = _readings(number)
    if decimal in readings:
        return readings[decimal]
    if not readings:
        raise InputError(_why_not_a_number(text))
    if len(set(readings.values())) > 1:
        point, comma = (".".join(readings[mark]).rstrip(".") for mark in ".,")
        raise InputError(
            f"{text!r} could be {point} or {comma}; say which with --decimal point or "
            "--decimal comma"
        )
    return next(iter(readings.values()))


def decimal_mark_shown(cells: Iterable[str]) -> set[str]:
    """The decimal marks that some cell can only be read with."""
    marks: set[str] = set()
    for cell in cells:
        fresh = ("," in cell and "," not in marks) or ("." in cell and "." not in marks)
        if fresh and type(cell) is not Stored and (match := _match(cell)) and match["digits"]:
            readings = _readings(match)
            if len(readings) == 1 and not match["digits"].endswith((".", ",")):
                marks.update(readings)
    return marks


def looks_numeric(text: str) -> bool:
    """Whether a cell is a number under one decimal mark or the other."""
    match = _match(text)
    return match is not None and (not match["digits"] or bool(_readings(match)))


def looks_like_date(text: str) -> bool:
    return _DATE.fullmatch(text) is not None


def is_word(text: str) -> bool:
    """Whether a cell is text that was not meant as a number, however badly."""
    return bool(text) and not (
        _match(text)
        or looks_like_date(text)
        or _NOT_FINITE.fullmatch(text)
        or _MISSING.fullmatch(text)
        or text.startswith("=")
    )


def is_missing(text: str) -> bool:
    """Whether a cell is empty, or holds `NA`, `NaN`, a dash or their like."""
    return text in ("", ".", "–", "—") or _MISSING.fullmatch(text) is not None


def is_infinite(text: str) -> bool:
    return _NOT_FINITE.fullmatch(text) is not None


def _why_not_a_number(text: str) -> str:
    shown = repr(text if len(text) <= 40 else text[:37] + "...")
    if not text:
        return "the cell is empty, and a number is needed"
    if looks_like_date(text):
        return (
            f"{shown} is a date. A spreadsheet turns a fraction such as 1/3 into a date: "
            "format the cell as text and type it again"
        )
    if text.startswith("="):
        return (
            f"{shown} is a formula with no stored value, since it was never calculated; open the "
            "file in a spreadsheet program, recalculate it and save it again"
        )
    if is_infinite(text):
        return f"{shown} is not a finite number"
    return f"{shown} is not a number"


def to_float(number: Written) -> float:
    """The nearest double."""
    try:
        return number.numerator / number.denominator
    except OverflowError:
        raise InputError("the number is too large for floating point") from None


def format_number(value: Fraction | float | int) -> str:
    """A float with all its digits; a fraction as a short decimal if it is one, else as `p/q`."""
    if isinstance(value, float):
        return repr(float(value))
    numerator, denominator = int(value.numerator), int(value.denominator)
    if denominator == 1:
        return str(numerator)
    twos = (denominator & -denominator).bit_length() - 1
    fives = round(math.log(denominator >> twos, 5))
    places = max(twos, fives)
    if denominator != 2**twos * 5**fives or places > MAX_EXPONENT:
        return f"{numerator}/{denominator}"
    digits = str(abs(numerator) * 10**places // denominator).rjust(places + 1, "0")
    return f"{'-' if numerator < 0 else ''}{digits[:-places]}.{digits[-places:]}"
