"""Betting odds as bookmakers write them, turned into exact decimal odds."""

import re
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction

from ipbench.errors import InputError, unknown_name
from ipbench.tables.labels import fold
from ipbench.tables.table import Table

STYLES = ("decimal", "fractional", "american")
Place = tuple[int, int]

_EVENS = frozenset({"evens", "even", "evs", "ev"})
_NO_PRICE = frozenset({"", "-", "–", "—", "na", "n/a", "#n/a", "nan", "sp", "nr", "0"})
_SIGNS = ("+", "-", "−", "–")


def read_prices(
    table: Table, books: Mapping[str, Sequence[Place]], style: str | None
) -> dict[Place, Fraction]:
    """The decimal odds in each bookmaker's cells. A cell with no price is left out.

    Without a `style`, each cell's spelling says whether it is decimal, fractional or American. A
    bare whole number follows the same bookmaker's other prices, or else the whole table.
    """
    if style not in (None, *STYLES):
        raise InputError(unknown_name("odds format", str(style), STYLES))
    texts = {
        (i, j): text
        for places in books.values()
        for i, j in places
        if (text := _as_typed(fold(table.rows[i][j]))) not in _NO_PRICE
    }
    everywhere = _styles_shown(texts.values())
    all_long = all(text.isdigit() and len(text) > 2 for text in texts.values())
    prices = {}
    for places in books.values():
        priced = [place for place in places if place in texts]
        shown = _styles_shown(texts[place] for place in priced) or everywhere
        for place in priced:
            text = texts[place]
            own = style or _style_of(text) or _style_of_bare(text, shown, all_long)
            if own is None:
                cause = f"{text!r} fits more than one kind of odds; say which with --format"
                raise table.error(cause, *place)
            prices[place] = _decimal_odds(table, place, text, own)
    return prices


def _as_typed(text: str) -> str:
    """A program that holds the American price +120 as a float saves it as 120.0 or 1.2E+02."""
    if re.fullmatch(r"\d{3,}[.,]0{1,2}|\d(\.\d+)?e\+?0*[2-5]|0[.,]0+", text):
        value = float(text.replace(",", "."))
        return f"{value:.0f}" if value.is_integer() else text
    return text


def is_price_word(text: str) -> bool:
    """Whether a word stands for a price, as `evens` does, or for the lack of one."""
    return fold(text) in _EVENS or fold(text) in ("sp", "nr")


def _style_of(text: str) -> str | None:
    if text in _EVENS or "/" in text or "⁄" in text:
        return "fractional"
    if text.startswith(_SIGNS):
        return "american"
    return None if text.isdigit() else "decimal"


def _styles_shown(texts: Iterable[str]) -> set[str]:
    # American prices are written "EVEN" too.
    return {style for text in texts if text not in _EVENS and (style := _style_of(text))}


def _style_of_bare(text: str, shown: set[str], all_long: bool) -> str | None:
    """A spreadsheet drops the plus of +150, and people shorten 2/1 to 2."""
    if int(text[:9]) >= 100 and ("american" in shown or all_long):
        return "american" if shown == {"american"} else None
    return None if "fractional" in shown and "decimal" not in shown else "decimal"


def _decimal_odds(table: Table, place: Place, text: str, style: str) -> Fraction:
    if text in _EVENS:
        return Fraction(2)
    if style != "fractional" and _style_of(text) == "fractional":
        raise table.error(f"{text!r} is not written as {style} odds", *place)
    value = table.number(*place)
    if style == "american":
        if abs(value) < 100:
            raise table.error(f"American odds are at least 100 in size, not {text}", *place)
        return 1 + (value / 100 if value > 0 else -100 / value)
    odds = value + (style == "fractional")
    if odds < 1:
        raise table.error(f"{style} odds of {text} would return less than the stake", *place)
    return odds
