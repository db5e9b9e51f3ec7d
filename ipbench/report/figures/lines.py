"""How each method looks, the same in every figure, and how one method's points are drawn."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ipbench import drawing
from ipbench.drawing import literal
from ipbench.report.results import Results
from ipbench.report.summary import half_width

# A colour and a marker for each method, distinct within its suite. Shapes tell the methods apart on
# a page printed in grey. Any other method takes what is left.
_FIXED = {
    "auto": (drawing.BLACK, "D"),
    "highs": (drawing.PURPLE, "v"),
    "gurobi": (drawing.ORANGE, "p"),
    **dict.fromkeys(("simplex", "truncated", "outer", "fresh"), (drawing.VERMILION, "s")),
    **dict.fromkeys(("affine-scaling", "tolerance", "warm"), (drawing.GREEN, "^")),
    **dict.fromkeys(("primal-dual", "tableau", "listing", "exact"), (drawing.BLUE, "o")),
}
_SPARE_MARKERS = "osD^v<>ph*Pd"
_DASHES = {
    "": "-",
    "P3": "-",
    "D3": (0, (4, 1.6)),
    "D4'": (0, (1, 1.2)),
    "P1": (0, (5, 1.4, 1, 1.4)),
}
_SPARE_DASHES = [(0, (4, 1.6)), (0, (1, 1.2)), (0, (5, 1.4, 1, 1.4)), (0, (7, 2)), (0, (2, 3))]
# Yellow is too faint for a thin line on white.
_SPARE_COLOURS = [colour for colour in drawing.PALETTE if colour != drawing.YELLOW]
_FAILED: dict[str, Any] = {"marker": "x", "markersize": 7, "markeredgewidth": 1.4, "linestyle": ""}
_PUBLISHED_MARKERS = "+1234"


@dataclass(frozen=True)
class Look:
    colour: str
    dashes: Any
    marker: str
    hollow: bool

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


def looks(results: Results) -> dict[str, Look]:
    """A colour per method, a line style per LP, and a marker per setting of the options.

    Methods without LPs show their options by line style too. Where all lines are settings of one
    method that has no colour of its own, each gets a colour.
    """
    variants = results.summary.drop_duplicates("label").set_index("label").loc[results.labels]
    methods = list(variants["method"].unique())
    taken = {_FIXED[method][0] for method in methods if method in _FIXED}
    spare = cycle([colour for colour in _SPARE_COLOURS if colour not in taken] + [drawing.GREY])
    found = {}
    for place, method in enumerate(methods):
        spare_marker = _SPARE_MARKERS[place % len(_SPARE_MARKERS)]
        colour, marker = _FIXED.get(method) or (next(spare), spare_marker)
        mine = variants[variants["method"] == method]
        settings = list(mine["options"].unique())
        markers = cycle([marker, *(other for other in _SPARE_MARKERS if other != marker)])
        by_setting = dict(zip(settings, markers, strict=False))
        dashes = cycle(_SPARE_DASHES)
        for number, (label, lp, options) in enumerate(mine[["lp", "options"]].itertuples()):
            own_dashes = lp in _DASHES and (lp or options == settings[0])
            style = _DASHES[lp] if own_dashes else next(dashes)
            if number and len(methods) == 1 and method not in _FIXED:
                colour = next(spare)
            found[label] = Look(colour, style, by_setting[options], hollow=style != "-")
    return found


def draw_points(axes: Axes, x: pd.Series, points: pd.DataFrame, quantity: str, look: Look) -> None:
    """Means with their intervals. A cross marks failures: on the mean, or at the top if all fail."""
    means = points[f"mean_{quantity}"].to_numpy()
    half = half_width(points, quantity).to_numpy()
    axes.plot(x, means, **look.line)
    # An interval may reach zero, which a logarithmic axis lacks. Bars never set the axis limits.
    low = np.maximum(means - half, means / 1000)
    bars = LineCollection(
        [((at, bottom), (at, top)) for at, bottom, top in zip(x, low, means + half, strict=True)],
        colors=look.colour,
        linewidths=0.8,
    )
    axes.add_collection(bars, autolim=False)
    failed, unsolved = (points["ok"] < points["trials"]).to_numpy(), (points["ok"] == 0).to_numpy()
    if (some := failed & ~unsolved).any():
        axes.plot(x[some], means[some], color=look.colour, **_FAILED)
    if unsolved.any():
        # Each further method stands a step lower, so that no cross hides another.
        earlier = sum(line.get_gid() == "unsolved" for line in axes.lines)
        heights = np.full(unsolved.sum(), 0.96 - 0.07 * (earlier % 6))
        on_top: dict[str, Any] = {
            "transform": axes.get_xaxis_transform(),
            "gid": "unsolved",
            "scaley": False,
        }
        axes.plot(x[unsolved], heights, color=look.colour, **on_top, **_FAILED)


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
    failures: bool = False,
    published: Sequence[str] = (),
) -> None:
    """A legend above the panels, in as many columns as fit. The figure grows to make room."""
    handles: list[Artist] = [
        Line2D([], [], label=literal(label, 60), **look.line) for label, look in shown.items()
    ]
    handles += [
        Line2D([], [], label=literal(label, 60), **published_line(place))
        for place, label in enumerate(published)
    ]
    if failures:
        text = "sets failed (at the top: all)"
        handles.append(Line2D([], [], color=drawing.GREY, label=text, **_FAILED))
    place_legend(figure, handles)


def place_legend(figure: Figure, handles: Sequence[Artist]) -> None:
    width, height = figure.get_size_inches()
    column_inches = 0.55 + 0.062 * max(len(str(handle.get_label())) for handle in handles)
    rows = -(-len(handles) // max(1, int(width / column_inches)))
    figure.set_size_inches(width, height + 0.19 * rows)
    figure.legend(
        handles=handles,
        loc="outside upper center",
        ncols=-(-len(handles) // rows),
        handlelength=3,
        columnspacing=1.4,
    )
