"""A listing as LaTeX that fits a given width, with its caption as a footnote.

It needs no package. It takes the rules of booktabs if that is loaded. With graphicx it also shrinks
to a line that is narrower than it was made for.
"""

import re
import unicodedata
from collections.abc import Iterator, Sequence

from ipbench.display import printable
from ipbench.errors import InputError
from ipbench.report.display import Listing

_ARTICLE_POINTS, _POINTS_PER_INCH = 345.0, 72.27
# The space between columns. A column of text is wrapped to no less than the second width.
_GAP, _NARROWEST = 8.0, 56.0
# A tabular cannot break across pages, so a longer table is cut into parts of this many lines.
_MOST_LINES = 44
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
    | {"λ": r"$\lambda$", "Λ": r"$\Lambda$"}
    | {one: rf"$\{unicodedata.name(one).split()[-1].lower()}$" for one in "αβγδεζηθικμνξπρστυφχψω"}
    | {one: rf"$\{unicodedata.name(one).split()[-1].title()}$" for one in "ΓΔΘΞΠΣΦΨΩ"}
    | {one: f"$_{k}$" for k, one in enumerate("₀₁₂₃₄₅₆₇₈₉")}
    | {one: f"$^{k}$" for k, one in enumerate("⁰¹²³⁴⁵⁶⁷⁸⁹")}
)
_ESCAPES = str.maketrans(_SIGNS)
_OPENING = r"""\begingroup\footnotesize\setlength{\tabcolsep}{4pt}
\providecommand{\toprule}{\hline}\providecommand{\midrule}{\hline}\providecommand{\bottomrule}{\hline}"""
_FITTED = (
    r"\par\noindent\makebox[\linewidth]{\ifdim\wd0>\linewidth\ifdefined\resizebox"
    r"\resizebox{\linewidth}{!}{\usebox0}\else\usebox0\fi\else\usebox0\fi}\par\smallskip"
)


def latex(listing: Listing, inches: float | None = None) -> str:
    """Columns of text are wrapped. Columns that still do not fit go into further parts, below."""
    if inches is not None and not 2 <= inches <= 30:
        raise InputError(f"the width must be from 2 to 30 inches, not {inches:g}")
    room = inches * _POINTS_PER_INCH if inches else _ARTICLE_POINTS
    plain, numeric = listing.texts(bold="{}"), listing.numeric
    whole = [max((_width(row[j]) for row in plain), default=0.0) for j in range(len(numeric))]
    for j in range(len(whole)):
        whole[j] *= _BOLD if any(getattr(row[j], "best", False) for row in listing.rows) else 1
    least = [
        max(
            width if is_number else min(width, _NARROWEST),
            *map(_width, _pieces(heading, _NARROWEST)),
        )
        for width, is_number, heading in zip(whole, numeric, listing.header, strict=True)
    ]
    lines = [_OPENING]
    for columns in _column_groups(least, listing.keys, room):
        wanted = {j: max(whole[j], _width(listing.header[j])) for j in columns}
        widths = _shared_out(room, {j: least[j] for j in columns}, whole, wanted)
        lines += _tabulars(listing, plain, widths)
    if listing.caption:
        lines.append(
            rf"\noindent\parbox{{\linewidth}}{{\raggedright {_escaped(listing.caption)}}}\par"
        )
    return "\n".join([*lines, r"\endgroup", ""])


def _column_groups(least: Sequence[float], keys: int, room: float) -> list[list[int]]:
    """As few groups as fit, of about equal length. Each starts with the columns that name a row."""

    def fits(group: Sequence[int]) -> bool:
        return sum(least[j] + _GAP for j in group) - _GAP <= room

    others = list(range(keys, len(least)))
    for length in range(len(others), 0, -1):
        length = -(-len(others) // -(-len(others) // length))
        groups = [[*range(keys), *others[k : k + length]] for k in range(0, len(others), length)]
        if all(map(fits, groups)) or length == 1:
            return groups
    return [list(range(len(least)))]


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


def _tabulars(listing: Listing, plain: list[list[str]], widths: dict[int, float]) -> Iterator[str]:
    sides = {j: "lr"[listing.numeric[j]] for j in widths} if plain else dict.fromkeys(widths, "l")
    head = [_stacked(_wrapped(listing.header[j], widths[j]), sides[j], "b") for j in widths]
    parts: list[list[str]] = [[]]
    height = 0
    for entries, texts in zip(listing.rows, plain, strict=True):
        wrapped = {j: _wrapped(texts[j], widths[j]) for j in widths}
        tallest = max(map(len, wrapped.values()))
        if height and height + tallest > _MOST_LINES:
            parts, height = [*parts, []], 0
        cells = (
            _stacked(lines, sides[j], "t")
            if isinstance(entries[j], str)
            else _number(texts[j], entries[j])
            for j, lines in wrapped.items()
        )
        parts[-1].append(" & ".join(cells) + r" \\")
        height += tallest
    for rows in parts:
        yield rf"\setbox0=\hbox{{\begin{{tabular}}{{@{{}}{''.join(sides.values())}@{{}}}}"
        yield from (r"\toprule", " & ".join(head) + r" \\", r"\midrule", *rows, r"\bottomrule")
        yield from (r"\end{tabular}}", _FITTED)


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
    for piece in re.split(r"(?<=[ /:_=-])(?! )|(?<=,)(?![ \d])", text):
        yield from [piece] if _width(piece.rstrip()) <= room + 1e-6 else piece


def _width(text: str) -> float:
    return sum(
        next((width for signs, width in _WIDTHS.items() if sign in signs), 0)
        or (_LOWER if sign.isascii() and not sign.isupper() else _UPPER)
        for sign in text
    )


def _escaped(text: str) -> str:
    return printable(text).translate(_ESCAPES)
