"""How each method looks, the same in every figure, and how one method's points are drawn."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import cycle
from typing import Any

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.markers import CARETDOWN, CARETLEFT
from matplotlib.text import Text

from ipbench import drawing
from ipbench.drawing import literal
from ipbench.report.figures.fitting import wrapped
from ipbench.report.figures.options import Options
from ipbench.report.loading import Results
from ipbench.report.values import HALF, SHOWN

# Markers tell the methods apart on a page printed in grey.
_MARKERS = "osD^v<>ph*PdH8"
_DASHES = {
    "solid": "-",
    "dashed": (0, (4, 1.6)),
    "dotted": (0, (1, 1.2)),
    "dash-dot": (0, (5, 1.4, 1, 1.4)),
}
_SPARE_DASHES = [*list(_DASHES.values())[1:], (0, (7, 2)), (0, (2, 3))]
# Yellow is too faint for a thin line on white.
_COLOURS = [colour for colour in drawing.PALETTE if colour != drawing.YELLOW] + [*drawing.EXTRA]
FAILED: dict[str, Any] = {"marker": "x", "markersize": 7, "markeredgewidth": 1.4, "linestyle": ""}
# A logarithmic axis has no zero, so an interval is cut off at this share of its mean.
_LOWEST_SHARE = 0.25
_PUBLISHED_MARKERS = "+1234"
# The group id of the crosses at the top of a panel.
UNSOLVED = "unsolved"
SOME_FAILED = "failures (at the top: no set solved)"
# Between a legend's mark and its text, in the font's size.
_TEXT_PAD = 0.6


@dataclass(frozen=True)
class Look:
    colour: str
    dashes: Any
    marker: str
    hollow: bool
    text: str

    @property
    def line(self) -> dict[str, Any]:
        """Arguments for matplotlib's `plot`."""
        return {
            "color": self.colour,
            "linestyle": self.dashes,
            "linewidth": 1.1,
            "marker": self.marker,
            "markersize": 3.2,
            "markeredgewidth": 0.8,
            "markerfacecolor": "white" if self.hollow else self.colour,
        }

    def mark(self, size: float) -> dict[str, Any]:
        """Arguments for `plot` that draw the marker alone."""
        return self.line | {"linestyle": "", "markersize": size, "markeredgewidth": 1.0}


def looks(results: Results) -> dict[str, Look]:
    """A colour per method, a line style per LP, and a marker per setting of the options.

    A method that the suite gives no colour takes a spare one. So does each further setting of a
    method, while spare colours last, since variants often lie too close to tell by their markers.
    """
    variants = results.summary.drop_duplicates("label").set_index("label").loc[results.labels]
    fixed, methods = results.presentation.methods, list(variants["method"].unique())
    own = {name: (getattr(drawing, fixed[name][0]), fixed[name][1]) for name in fixed}
    # Colours that the suite gives to no method are used first, and then those of its last methods.
    places = {colour: place for place, (colour, _) in enumerate(own.values())}
    colours = sorted(_COLOURS, key=lambda one: -places.get(one, len(places)))
    own = {name: look for name, look in own.items() if name in methods}
    colours = [one for one in colours if one not in {colour for colour, _ in own.values()}]
    markers = cycle([one for one in _MARKERS if one not in {marker for _, marker in own.values()}])
    for name in methods:
        if name not in own:
            own[name] = colours.pop(0) if colours else drawing.GREY, next(markers)
    settings = variants.drop_duplicates(["method", "options"])
    recolour = len(settings) - len(methods) <= len(colours)
    found = {}
    for name in methods:
        (colour, marker), mine = own[name], variants[variants["method"] == name]
        by_setting = {
            options: (colours.pop(0) if k and recolour else colour, next(markers) if k else marker)
            for k, options in enumerate(mine["options"].unique())
        }
        dashes = cycle(_SPARE_DASHES)
        for number, (label, lp, options) in enumerate(mine[["lp", "options"]].itertuples()):
            named = results.presentation.lps.get(lp, "" if number else "solid")
            style = _DASHES[named] if named else next(dashes)
            colour, marker = by_setting[options]
            found[label] = Look(colour, style, marker, style != "-", results.method_text(label))
    return found


def draw_intervals(
    axes: Axes, at: pd.Series, points: pd.DataFrame, look: Look, upright: bool = True
) -> list[pd.Series]:
    """Draw the 95% interval of each mean, and return the ends, which the axis must include.

    An arrowhead marks an interval that goes on further down than it is drawn.
    """
    means, half, places = points[SHOWN].to_numpy(float), points[HALF].to_numpy(float), at.to_numpy()
    if np.isnan(half).all():
        return []
    floor = np.where(means >= 0, _LOWEST_SHARE * means, -np.inf)
    low, high = np.maximum(means - half, floor), means + half
    (axes.vlines if upright else axes.hlines)(places, low, high, color=look.colour, linewidth=0.8)
    if (cut := low > means - half).any():
        ends = (places[cut], low[cut]) if upright else (low[cut], places[cut])
        arrowhead: Any = CARETDOWN if upright else CARETLEFT
        axes.scatter(*ends, s=14, c=look.colour, marker=arrowhead, lw=0)
    return [pd.Series(low), pd.Series(high)]


def draw_points(
    axes: Axes, x: pd.Series, points: pd.DataFrame, look: Look, joined: bool = True
) -> None:
    """One method's line. A cross marks failures: on the line, or at the top if no set gave a value."""
    means = points[SHOWN].to_numpy(float)
    axes.plot(
        x.to_numpy(),
        means,
        label=literal(look.text, 60),
        **(look.line if joined else look.mark(3.6)),
    )
    solved = points["ok"].to_numpy()
    failed, unsolved = solved < points["trials"].to_numpy(), (solved == 0) & np.isnan(means)
    if (some := failed & ~unsolved).any():
        axes.plot(x[some], means[some], color=look.colour, **FAILED)
    if unsolved.any():
        # Each further method stands a step lower, so that no cross hides another.
        earlier = sum(line.get_gid() == UNSOLVED for line in axes.lines)
        heights = np.full(unsolved.sum(), 0.96 - 0.07 * (earlier % 6))
        on_top: dict[str, Any] = {
            "transform": axes.get_xaxis_transform(),
            "gid": UNSOLVED,
            "scaley": False,
        }
        axes.plot(x[unsolved], heights, color=look.colour, **on_top, **FAILED)


def published_line(place: int) -> dict[str, Any]:
    """Arguments for `plot` that set published numbers apart from measured ones."""
    marker = _PUBLISHED_MARKERS[place % len(_PUBLISHED_MARKERS)]
    return {
        "color": drawing.GREY,
        "marker": marker,
        "markersize": 5.5,
        "linewidth": 0.6,
        "zorder": 1,
    }


def add_legend(
    figure: Figure,
    shown: Mapping[str, Look],
    options: Options,
    failures: str = "",
    published: Sequence[str] = (),
    marks: bool = False,
) -> None:
    """A legend above the panels, in as many columns as fit. The figure grows to make room.

    `failures` is the label of the cross, if there is one. With `marks`, no lines are shown.
    """
    entries = [(look.text, look.mark(5.5) if marks else look.line) for look in shown.values()]
    entries += [(label, published_line(place)) for place, label in enumerate(published)]
    entries += [(failures, FAILED | {"color": drawing.GREY})] * bool(failures)
    length, spacing = (
        (1 if marks else 2.2 if options.is_narrow else 3),
        1.0 if options.is_narrow else 1.4,
    )
    sample = Text(size=matplotlib.rcParams["legend.fontsize"], figure=figure)
    em, room = float(sample.get_fontsize()) * figure.dpi / 72, 0.98 * figure.bbox.width
    beside = (length + _TEXT_PAD) * em
    texts = [wrapped(literal(text, 90), sample, room - beside - 2 * em) for text, _ in entries]
    widths = []
    for text in texts:
        sample.set_text(text)
        widths.append(sample.get_window_extent().width + beside + spacing * em)
    counts = sorted({-(-len(entries) // rows) for rows in range(1, len(entries) + 1)})
    columns = max(n for n in counts if n == 1 or sum(map(max, np.array_split(widths, n))) <= room)
    legend = figure.legend(
        handles=[
            Line2D([], [], label=text, **own) for text, (_, own) in zip(texts, entries, strict=True)
        ],
        loc="outside upper center",
        ncols=columns,
        handlelength=length,
        handletextpad=_TEXT_PAD,
        columnspacing=spacing,
        title=literal(options.heading) or None,
        title_fontproperties={"size": 1.1 * matplotlib.rcParams["font.size"], "weight": "bold"},
    )
    figure.set_figheight(
        figure.get_figheight() + legend.get_window_extent().height / figure.dpi - 0.1
    )
