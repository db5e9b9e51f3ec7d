"""A table for people to read, and its text as Markdown and as LaTeX."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from ipbench.report.ratios import Estimate, digits


class Seconds(NamedTuple):
    """A time, shown in the unit that suits it, with half the width of its interval if known."""

    value: float
    half_width: float = math.nan

    def __str__(self) -> str:
        if math.isnan(self.value):
            return ""
        unit, size = next((u for u in (("s", 1), ("ms", 1e-3)) if self.value >= u[1]), ("µs", 1e-6))
        text = digits(self.value / size)
        if not math.isnan(self.half_width):
            text += f" ± {self.half_width / size:,.{len(text.partition('.')[2])}f}"
        return f"{text} {unit}"


Entry: TypeAlias = str | int | float | Seconds | Estimate

_LATEX = str.maketrans(
    {sign: "\\" + sign for sign in "&%$#_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "–": "--", "…": r"\dots{}"}
    # After the \\ that ends a row, LaTeX would take these for arguments of it.
    | {"[": "{[}", "*": "{*}"}
    | {"µ": r"$\mu$", "η": r"$\eta$", "±": r"$\pm$", "×": r"$\times$", "÷": r"$\div$"}
    | {"≥": r"$\geq$", "≤": r"$\leq$"}
)
# Longer entries wrap in LaTeX, where a column would otherwise run off the page.
_LONGEST_UNWRAPPED = 44


@dataclass(frozen=True)
class Listing:
    title: str
    caption: str
    header: Sequence[str]
    rows: Sequence[Sequence[Entry]]

    @property
    def numeric(self) -> list[bool]:
        """Which columns hold numbers, and so align to the right."""
        columns = range(len(self.header))
        return [any(not isinstance(row[j], str) for row in self.rows) for j in columns]

    def texts(self) -> list[list[str]]:
        return [[shown(entry) for entry in row] for row in self.rows]


def shown(entry: Entry) -> str:
    if isinstance(entry, float):
        return "" if math.isnan(entry) else digits(entry)
    return _one_line(str(entry))


def number(entry: Entry) -> float:
    """What an entry sorts by; NaN for text."""
    if isinstance(entry, Seconds | Estimate):
        return entry.value
    return math.nan if isinstance(entry, str) else entry


def markdown(listing: Listing) -> str:
    def line(cells: Sequence[str]) -> str:
        # An underscore inside a word is not emphasis, and reads better unescaped.
        marks = r"[\\`*\[\]<>|&~$]|(?<![^\W_])_|_(?![^\W_])"
        return "| " + " | ".join(re.sub(marks, r"\\\g<0>", _one_line(c)) for c in cells) + " |\n"

    rule = ["---:" if numeric else "---" for numeric in listing.numeric]
    return "".join(map(line, [listing.header, rule, *listing.texts()]))


def latex(listing: Listing) -> str:
    """A `tabular` that needs no package."""

    def line(cells: Sequence[str]) -> str:
        return " & ".join(_one_line(cell).translate(_LATEX) for cell in cells) + " \\\\\n"

    texts = listing.texts()
    columns = "".join(
        r"p{0.25\linewidth}"
        if any(len(row[j]) > _LONGEST_UNWRAPPED for row in texts)
        else "lr"[numeric]
        for j, numeric in enumerate(listing.numeric)
    )
    body = "\\hline\n".join(["", line(listing.header), "".join(map(line, texts)), ""])
    return f"\\begin{{tabular}}{{{columns}}}\n{body}\\end{{tabular}}\n"


def _one_line(text: str) -> str:
    return (
        text
        if text.isprintable()
        else "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)
    )
