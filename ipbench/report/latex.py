"""A listing as LaTeX that fits a given width, with its caption as a footnote.

It needs no package. It takes the rules of booktabs if that is loaded. With graphicx it also shrinks
to a line that is narrower than it was made for.
"""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from itertools import pairwise

from ipbench.display import printable
from ipbench.errors import InputError
from ipbench.report.display import Listing, compacted
from ipbench.tables.options import note

_ARTICLE_POINTS, _POINTS_PER_INCH = 345.0, 72.27
# The space between columns. A column of text is wrapped to no less than the second width.
_GAP, _NARROWEST = 7.0, 56.0
# A tabular cannot break across pages, so a longer table is cut into parts of this many lines.
_MOST_LINES, _LINES_AROUND = 44, 4
# Widths in points of Computer Modern at the size of footnotes, rounded up. Bold is wider by a factor.
_WIDTHS = {" .,:;'!|il()[]-fjtr": 3.4, "mwMW%±×÷≥≤–…&#@+=<>": 7.9}
_LOWER, _UPPER, _BOLD = 4.6, 6.8, 1.16

_SIGNS = (
    {sign: "\\" + sign for sign in "&%$#_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "–": "--", "…": r"\dots{}"}
    # After the \\ that ends a row, LaTeX would take these for arguments of it.
    | {"[": "{[}", "*": "{*}"}
    | {"µ": r"$\mu$", "±": r"$\pm$", "×": r"$\times$", "÷": r"$\div$", "−": "$-$", "′": "$'$"}
    | {"≥": r"$\geq$", "≤": r"$\leq$", "≈": r"$\approx$", "∞": r"$\infty$", "→": r"$\to$"}
    | {"†": r"\dag{}"}
    | {"⁻": "$^-$", "⁺": "$^+$", "₋": "$_-$", "√": r"$\surd$", "≠": r"$\neq$", "·": r"$\cdot$"}
    | {"λ": r"$\lambda$", "Λ": r"$\Lambda$"}
    | {one: rf"$\{unicodedata.name(one).split()[-1].lower()}$" for one in "αβγδεζηθικμνξπρστυφχψω"}
    | {one: rf"$\{unicodedata.name(one).split()[-1].title()}$" for one in "ΓΔΘΞΠΣΦΨΩ"}
    | {one: f"$_{k}$" for k, one in enumerate("₀₁₂₃₄₅₆₇₈₉")}
    | {one: f"$^{k}$" for k, one in enumerate("⁰¹²³⁴⁵⁶⁷⁸⁹")}
)
_ESCAPES = str.maketrans(_SIGNS)
_OPENING = r"""\begingroup\footnotesize\setlength{\tabcolsep}{3.5pt}
\providecommand{\toprule}{\hline}\providecommand{\midrule}{\hline}\providecommand{\bottomrule}{\hline}"""
_FITTED = (
    r"\par\smallskip\noindent\makebox[\linewidth]{\ifdim\wd0>\linewidth\ifdefined\resizebox"
    r"\resizebox{\linewidth}{!}{\usebox0}\else\usebox0\fi\else\usebox0\fi}\par\smallskip"
)


def latex(listing: Listing, inches: float | None = None) -> str:
    """A table that is too wide loses what its first columns repeat, and then has its text wrapped.

    Columns that still do not fit go into further parts, below.
    """
    if inches is not None and not 2 <= inches <= 30:
        raise InputError(f"the width must be from 2 to 30 inches, not {inches:g}")
    room, headings = inches * _POINTS_PER_INCH if inches else _ARTICLE_POINTS, dict[int, str]()
    whole, least = _column_widths(listing, room)
    if sum(map(max, whole, least)) + _GAP * (len(least) - 1) > room:
        listing, headings = compacted(listing)
        whole, least = _column_widths(listing, room)
    lines, height = [_OPENING], 0
    for columns in _column_groups(least, listing.keys, room):
        wanted = {j: max(whole[j], _width(listing.header[j])) for j in columns}
        widths = _shared_out(room, {j: least[j] for j in columns}, whole, wanted)
        for part, own_height in _tabulars(listing, headings, widths):
            lines, height = lines + part, height + own_height + _LINES_AROUND
    if listing.caption:
        caption = _escaped(listing.caption)
        lines.append(rf"\noindent\parbox{{\linewidth}}{{\raggedright {caption}}}\par")
    text = "\n".join([*lines, r"\endgroup", ""])
    if height > _MOST_LINES + 2 * _LINES_AROUND:
        advice = "Input it outside a float, or narrow it with --family and --method"
        note(f"with {height:,} lines, the table is taller than a page. {advice}", "LaTeX")
    if unknown := sorted({sign for sign in text if ord(sign) > 0x17F and sign not in "—‘’“”"}):
        note(f"pdfLaTeX does not know {' '.join(unknown)}; use --label, or LuaLaTeX", "LaTeX")
    return text


def _column_widths(listing: Listing, room: float) -> tuple[list[float], list[float]]:
    """What each column's entries need on one line, and the least that the column can do with."""
    plain, whole, least = listing.texts(bold="{}"), [], []
    for j, (heading, is_number) in enumerate(zip(listing.header, listing.numeric, strict=True)):
        width = max((_width(row[j]) for row in plain), default=0.0)
        width *= _BOLD if any(getattr(row[j], "best", False) for row in listing.rows) else 1
        # Whole sentences need more room than names, or they would take a line for each word.
        wrapped = max(_NARROWEST, min(width / 4, room / 2))
        words = map(_width, _pieces(heading, _NARROWEST))
        whole.append(width)
        least.append(max([width if is_number else min(width, wrapped), *words]))
    return whole, least


def _column_groups(least: Sequence[float], keys: int, room: float) -> list[list[int]]:
    """As few groups as fit, of about equal length. Each starts with the columns that name a row."""

    def fits(group: Sequence[int]) -> bool:
        return sum(least[j] + _GAP for j in group) - _GAP <= room

    groups = [list(range(keys))]
    for j in range(keys, len(least)):
        if len(groups[-1]) > keys and not fits([*groups[-1], j]):
            groups.append(list(range(keys)))
        groups[-1].append(j)
    for first, second in reversed(list(pairwise(groups))):
        while len(first) > len(second) + 1 and fits([*second, first[-1]]):
            second.insert(keys, first.pop())
    return groups


def _shared_out(
    room: float, widths: dict[int, float], whole: Sequence[float], wanted: dict[int, float]
) -> dict[int, float]:
    """Spare room goes first to unwrap the entries, and then the headings."""
    for aims in ({j: whole[j] for j in widths}, wanted):
        lacking = sorted(widths, key=lambda j: aims[j] - widths[j])
        for place, j in enumerate(lacking):
            spare = room - sum(widths.values()) - _GAP * (len(widths) - 1)
            widths[j] += max(min(aims[j] - widths[j], spare / (len(lacking) - place)), 0)
    return widths


def _tabulars(
    listing: Listing, headings: dict[int, str], widths: dict[int, float]
) -> Iterator[tuple[list[str], int]]:
    """The lines of each part, and its height. `headings` stand above the rows at their places."""
    numeric, plain = listing.numeric, listing.texts(bold="{}")
    sides = {j: "lr"[numeric[j]] for j in widths}
    head = [_stacked(_wrapped(listing.header[j], widths[j]), sides[j], "b") for j in widths]
    parts, heights, heading = [list[str]()], [0], ""
    for k, (entries, texts) in enumerate(zip(listing.rows, plain, strict=True)):
        wrapped, heading = (
            {j: _wrapped(texts[j], widths[j]) for j in widths},
            headings.get(k, heading),
        )
        tallest = max(map(len, wrapped.values()))
        if heights[-1] and heights[-1] + tallest > _MOST_LINES:
            parts, heights = [*parts, []], [*heights, 0]
        if heading and (k in headings or not parts[-1]):
            above = _wrapped(heading, sum(widths.values()) / _BOLD)
            parts[-1] += [
                rf"\multicolumn{{{len(widths)}}}{{@{{}}l@{{}}}}{{\itshape {_escaped(line)}}} \\"
                for line in above
            ]
            heights[-1] += len(above)
        cells = (
            _stacked(lines, sides[j], "t")
            if isinstance(entries[j], str)
            else _number(texts[j], entries[j])
            for j, lines in wrapped.items()
        )
        parts[-1].append(" & ".join(cells) + r" \\")
        heights[-1] += tallest
    start = rf"\setbox0=\hbox{{\begin{{tabular}}{{@{{}}{''.join(sides.values())}@{{}}}}"
    for rows, height in zip(parts, heights, strict=True):
        top = [start, r"\toprule", " & ".join(head) + r" \\", r"\midrule"]
        yield [*top, *rows, r"\bottomrule", r"\end{tabular}}", _FITTED], height


def _number(text: str, entry: object) -> str:
    text = re.sub(r"(?<![e\d])-", "−", text)
    text = re.sub(r"e\+?(-?)0*(\d+)", r"$\\times10^{\1\2}$", _escaped(text))
    return rf"\textbf{{{text}}}" if getattr(entry, "best", False) else text


def _stacked(lines: Sequence[str], side: str, anchor: str) -> str:
    if len(lines) < 2:
        return _escaped("".join(lines))
    body = r"\\".join(map(_escaped, lines))
    return rf"\begin{{tabular}}[{anchor}]{{@{{}}{side}@{{}}}}{body}\end{{tabular}}"


def _wrapped(text: str, room: float) -> list[str]:
    lines = [""]
    for piece in _pieces(text, room):
        if lines[-1] and _width(lines[-1] + piece.rstrip()) > room + 1e-6:
            lines.append("")
        lines[-1] += piece
    return [line.rstrip() for line in lines]


def _pieces(text: str, room: float) -> Iterator[str]:
    """The parts between which a line may break. One that is too long by itself can break anywhere."""
    for piece in re.split(r"(?<=[ /:_=-])(?! )(?<!\de-)|(?<=,)(?![ \d])", text):
        yield from [piece] if _width(piece.rstrip()) <= room + 1e-6 else piece


def _width(text: str) -> float:
    return sum(
        next((width for signs, width in _WIDTHS.items() if sign in signs), 0)
        or (_LOWER if sign.isascii() and not sign.isupper() else _UPPER)
        for sign in text
    )


def _escaped(text: str) -> str:
    # Two hyphens would be set as one dash.
    return re.sub("-(?=-)", "\0", printable(text)).translate(_ESCAPES).replace("\0", "-{}")
