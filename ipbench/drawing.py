"""The look that every figure shares, and how figures are saved. No pyplot state is touched.

Draw, then save:

    with style():
        figure = new_figure(5, 3)
        axes = figure.subplots()
        axes.plot(x, y, color=BLUE, label=literal(name))
    save_figure(figure, "picture.png")
"""

import io
import math
import os
import warnings
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

import matplotlib.style
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogFormatterMathtext, NullFormatter

from ipbench.display import printable
from ipbench.errors import InputError

# Okabe and Ito's colours, which stay apart under the common kinds of colour blindness.
BLUE = "#0072B2"
VERMILION = "#D55E00"
GREEN = "#009E73"
PURPLE = "#CC79A7"
ORANGE = "#E69F00"
SKY = "#56B4E9"
BLACK = "#000000"
YELLOW = "#F0E442"
GREY = "#777777"
PALETTE = (BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY, BLACK, YELLOW)
BESIDE_BLUE = tuple(colour for colour in PALETTE if colour not in (BLUE, YELLOW))
"""For thin lines beside a blue shape."""
# From Paul Tol's muted scheme, for figures with more lines than that.
INDIGO, OLIVE, WINE = "#332288", "#999933", "#882255"
TEAL, FOREST, MAGENTA = "#44AA99", "#117733", "#AA4499"
EXTRA = (INDIGO, OLIVE, WINE, TEAL, FOREST, MAGENTA)

# Leaving out dates and version numbers makes the same figure give the same bytes.
_METADATA: dict[str, dict[str, None]] = {
    "png": {"Software": None},
    "pdf": {"Creator": None, "Producer": None, "CreationDate": None},
    "svg": {"Creator": None, "Date": None, "Format": None, "Type": None},
}
FORMATS = tuple(_METADATA)

_STYLE: dict[Any, Any] = {
    "font.size": 9,
    "axes.titlesize": 9.5,
    "axes.prop_cycle": f"cycler(color={list(PALETTE)})",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.linewidth": 0.7,
    "axes.axisbelow": True,
    "grid.color": "#E2E2E2",
    "grid.linewidth": 0.5,
    "lines.linewidth": 1.3,
    "lines.markersize": 4,
    "xtick.labelsize": 8,
    "ytick.labelsize": 8,
    "legend.frameon": False,
    "legend.fontsize": 8.5,
    "savefig.dpi": 170,
    # Text then has the same width at any resolution and in any format, so one layout serves all.
    "text.hinting": "no_hinting",
    # A name such as "$5 or $10" is text, never a formula.
    "text.parse_math": False,
    # Publishers refuse the default Type 3 fonts.
    "pdf.fonttype": 42,
    "svg.fonttype": "none",
    "svg.hashsalt": "ipbench",
}
_NARROW = {"font.size": 7.8, "axes.titlesize": 8} | dict.fromkeys(
    ("xtick.labelsize", "ytick.labelsize", "legend.fontsize"), 7
)
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def style(narrow: bool = False) -> AbstractContextManager[None]:
    """Draw inside this block. It ignores the user's matplotlib settings, and restores them.

    A `narrow` figure, for one column of a paper, has smaller text.
    """
    return matplotlib.style.context(_STYLE | (_NARROW if narrow else {}), after_reset=True)


def new_figure(width: float, height: float) -> Figure:
    """An empty figure of this size in inches, which arranges its panels itself."""
    figure = Figure(figsize=(width, height), layout="constrained")
    FigureCanvasAgg(figure)
    return figure


def literal(text: object, longest: int = 48) -> str:
    """A user's text as a label: control characters spelt out, and the middle cut if too long."""
    label = printable(text)
    if len(label) > longest:
        tail = (longest - 1) // 2
        label = f"{label[: longest - 1 - tail]}…{label[len(label) - tail :]}"
    # Legends leave out labels that start with an underscore, so a zero-width space goes first.
    return f"\u200b{label}" if label.startswith("_") else label


def figure_format(path: str | os.PathLike[str]) -> str:
    """The format that a file's ending names. Call it before long work, to refuse a bad one."""
    ending = Path(path).suffix.lower().removeprefix(".")
    if ending not in FORMATS:
        raise InputError("a picture's name must end in .png, .pdf or .svg", file=path)
    return ending


def render(figure: Figure, format: str) -> bytes:
    """The content of the figure's file in one of `FORMATS`."""
    content = io.BytesIO()
    with style(), warnings.catch_warnings():
        # Letters that the font lacks are drawn as boxes. An SVG file keeps them as text.
        warnings.filterwarnings("ignore", message="Glyph .* missing from")
        label_log_axes(figure)
        figure.savefig(content, format=format, metadata=_METADATA[format])
    return content.getvalue()


def save_figure(figure: Figure, path: str | os.PathLike[str]) -> Path:
    """Write the figure whole or not at all, in the format that the file's ending names.

    A PDF embeds TrueType fonts, as publishers ask.
    """
    target = Path(path)
    content = render(figure, figure_format(target))
    target.parent.mkdir(parents=True, exist_ok=True)
    partial = target.with_name(f".{target.name}.{os.getpid()}.partial")
    try:
        partial.write_bytes(content)
        partial.replace(target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(target)) from error
    finally:
        partial.unlink(missing_ok=True)
    return target


def label_log_axes(figure: Figure) -> None:
    """Replace matplotlib's own labels on log axes, which are formulas, by plain text."""
    for axes in figure.axes:
        for axis in (axes.xaxis, axes.yaxis):
            if isinstance(axis.get_major_formatter(), LogFormatterMathtext):
                axis.set_major_formatter(FuncFormatter(log_label))
            if isinstance(axis.get_minor_formatter(), LogFormatterMathtext):
                axis.set_minor_formatter(NullFormatter())


def log_label(value: float, _position: int | None = None) -> str:
    exponent = math.log10(value) if value > 0 else 0.0
    if abs(exponent) > 3 and math.isclose(exponent, round(exponent)):
        return "10" + str(round(exponent)).translate(_SUPERSCRIPTS)
    return f"{value:g}"
