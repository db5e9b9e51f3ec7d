"""A table for people to read, and its text as Markdown and as LaTeX."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from ipbench.display import printable
from ipbench.report.ratios import Estimate, digits


class Seconds(NamedTuple):
    """A time, shown in the unit that suits it, with half the width of its interval if known."""

    value: float
    half_width: float = math.nan
    best: bool = False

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
    """`for_paper` asks for LaTeX with the rules of booktabs, and with narrow headings."""

    title: str
    caption: str
    header: Sequence[str]
    rows: Sequence[Sequence[Entry]]
    for_paper: bool = False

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
    if isinstance(entry, Seconds | Estimate):
        return entry.value
    return math.nan if isinstance(entry, str) else entry


def markdown_text(text: str) -> str:
    # An underscore inside a word is not emphasis, and reads better unescaped.
    return re.sub(r"[\\`*\[\]<>|&~$]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", printable(text))


def markdown(listing: Listing) -> str:
    rule = ["---:" if numeric else "---" for numeric in listing.numeric]
    rows = [map(markdown_text, listing.header), rule, *listing.texts(markdown_text, "**{}**")]
    return "".join(f"| {' | '.join(row)} |\n" for row in rows)


def latex(listing: Listing) -> str:
    """A `tabular`. It needs no package, unless it is `for_paper`."""

    def escape(text: str) -> str:
        return printable(text).translate(_LATEX)

    def stacked(heading: str) -> str:
        first, *more = map(escape, re.split("[/:,]", heading))
        return "\\shortstack[r]{" + "\\\\".join([first, *more]) + "}" if more else first

    plain = listing.texts()
    columns = "".join(
        r"p{0.25\linewidth}"
        if any(len(row[j]) > _LONGEST_UNWRAPPED for row in plain)
        else "lr"[numeric]
        for j, numeric in enumerate(listing.numeric)
    )
    header = list(map(stacked if listing.for_paper else escape, listing.header))
    head, *body = (
        " & ".join(row) + " \\\\" for row in (header, *listing.texts(escape, r"\textbf{{{}}}"))
    )
    top, middle, bottom = (
        (r"\toprule", r"\midrule", r"\bottomrule") if listing.for_paper else [r"\hline"] * 3
    )
    remark = [r"% Needs \usepackage{booktabs}. " + escape(listing.caption)] * listing.for_paper
    lines = [rf"\begin{{tabular}}{{{columns}}}", top, head, middle, *body, bottom, r"\end{tabular}"]
    return "\n".join([*remark, *lines, ""])
