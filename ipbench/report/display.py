"""A table for people to read, and its text as Markdown."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import Any, NamedTuple, TypeAlias

from ipbench.display import printable
from ipbench.report.ratios import Estimate, digits

SECONDS, BYTES, PLAIN = "seconds", "bytes", "plain"
_UNITS = {
    SECONDS: (("s", 1.0), ("ms", 1e-3), ("µs", 1e-6)),
    BYTES: (("GB", 1e9), ("MB", 1e6), ("kB", 1e3)),
    PLAIN: (("", 1.0),),
}


def unit_for(value: float, kind: str) -> tuple[str, float]:
    """The name and size of the unit that suits a value."""
    return next((unit for unit in _UNITS[kind] if value >= 0.9995 * unit[1]), _UNITS[kind][-1])


class Amount(NamedTuple):
    """A number, shown in the unit that suits it, with half the width of its interval if known.

    `sign` refers to a remark in the caption.
    """

    value: float
    half_width: float = math.nan
    best: bool = False
    kind: str = SECONDS
    sign: str = ""

    def __str__(self) -> str:
        if math.isnan(self.value):
            return ""
        unit, size = unit_for(self.value, self.kind)
        text = digits(self.value / size) if self.value else "0"
        if not math.isnan(self.half_width):
            form = ".1e" if "e" in text else f",.{len(text.partition('.')[2])}f"
            text += f" ± {self.half_width / size:{form}}"
        return f"{text} {unit}".rstrip() + self.sign


Entry: TypeAlias = str | int | float | Amount | Estimate


@dataclass(frozen=True)
class Listing:
    """The `caption` goes below the table. Its first `keys` columns say what each row is about."""

    title: str
    caption: str
    header: Sequence[str]
    rows: Sequence[Sequence[Entry]]
    keys: int = 1

    @property
    def numeric(self) -> list[bool]:
        """Which columns hold numbers, and so align to the right."""
        columns = range(len(self.header))
        return [any(not isinstance(row[j], str) for row in self.rows) for j in columns]

    def texts(self, escape: Callable[[str], str] = str, bold: str = "{} *") -> list[list[str]]:
        """Each entry as text. The best of a row is put in the pattern `bold`."""
        return [
            [
                (bold if getattr(one, "best", False) else "{}").format(escape(shown(one)))
                for one in row
            ]
            for row in self.rows
        ]


def shown(entry: Entry) -> str:
    if isinstance(entry, float):
        return "" if math.isnan(entry) else digits(entry)
    return printable(str(entry))


def number(entry: Entry) -> float:
    """What an entry sorts by; NaN for text."""
    if isinstance(entry, Amount | Estimate):
        return entry.value
    return math.nan if isinstance(entry, str) else entry


def markdown_text(text: str) -> str:
    # An underscore inside a word is not emphasis, and reads better unescaped.
    return re.sub(r"[\\`*\[\]<>|&~$]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", printable(text))


def markdown(listing: Listing) -> str:
    rule = ["---:" if numeric else "---" for numeric in listing.numeric]
    rows = [map(markdown_text, listing.header), rule, *listing.texts(markdown_text, "**{}**")]
    table = "".join(f"| {' | '.join(row)} |\n" for row in rows)
    return table + f"\n{markdown_text(listing.caption)}\n" * bool(listing.caption)


def compacted(listing: Listing) -> tuple[Listing, dict[int, str]]:
    """The listing with fewer key columns, and the headings to put above the rows at some places.

    A key that never changes goes into the caption. Keys that are always equal share a column. A
    first key of text that often repeats becomes the headings.
    """
    if not listing.rows:
        return listing, {}
    header, facts, headings = list(listing.header), [], {}
    columns: list[list[Any]] = [[row[j] for row in listing.rows] for j in range(len(header))]
    # An empty first entry repeats the one above.
    columns[0] = list(accumulate(columns[0], lambda above, entry: above if entry == "" else entry))
    kept: list[int] = []
    for j in range(listing.keys):
        if len(set(columns[j])) == 1 and (kept or j < listing.keys - 1):
            facts.append(f"{header[j]} {shown(columns[j][0])}")
        elif kept and columns[j] == columns[kept[-1]]:
            header[kept[-1]] += f" = {header[j]}"
        else:
            kept.append(j)
    first = columns[kept[0]]
    starts = [k for k, entry in enumerate(first) if k == 0 or entry != first[k - 1]]
    if len(kept) > 1 and isinstance(first[0], str) and 2 * len(starts) <= len(first):
        headings, kept = {k: shown(first[k]) for k in starts}, kept[1:]
    places = [*kept, *range(listing.keys, len(header))]
    rows = list(zip(*(columns[j] for j in places), strict=True))
    caption = listing.caption + f" In every row: {', '.join(facts)}." * bool(facts)
    return Listing(listing.title, caption, [header[j] for j in places], rows, len(kept)), headings
