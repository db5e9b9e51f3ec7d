"""A map of the fastest method in each cell, in a panel per family."""

import math
from collections.abc import Sequence

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from ipbench.drawing import GREY, literal, new_figure
from ipbench.report.figures.layout import varying_sizes
from ipbench.report.figures.lines import Look, add_legend
from ipbench.report.figures.options import Options, family_title
from ipbench.report.loading import Results
from ipbench.report.ranking import winners

# With more values along a side, tiles are too small for their text.
_MOST_WRITTEN, _TILES_PER_INCH = 12, 3.2


def draw_winners(
    results: Results, families: Sequence[str], looks: dict[str, Look], options: Options
) -> Figure:
    """A tile has the winner's colour and marker, and its lead over the runner-up."""
    cells = winners(results, options.value)
    cells = cells[cells["family"].isin(families)]
    across = (varying_sizes(results) or results.sizes)[-1]
    others = [size for size in results.sizes if size != across]
    xs = sorted(set(cells[across]))
    ys = sorted(set(map(tuple, cells[others].to_numpy().tolist())))
    cells = cells.assign(
        column=cells[across].map({x: k for k, x in enumerate(xs)}),
        row=[ys.index(tuple(y)) for y in cells[others].to_numpy().tolist()],
    )
    width = options.width(len(families))
    figure = new_figure(width, min(0.42 * len(ys), 6) + 1.2)
    grid = figure.subplots(1, len(families), sharex=True, sharey=True, squeeze=False)[0]
    written = (
        len(xs) * len(families) <= _TILES_PER_INCH * (width - 0.8) and len(ys) <= _MOST_WRITTEN
    )
    for family, axes in zip(families, grid, strict=True):
        _draw_tiles(axes, cells[cells["family"] == family], looks, written, options.value.median)
        axes.set(xlim=(-0.5, len(xs) - 0.5), ylim=(-0.5, len(ys) - 0.5), xlabel=literal(across))
        axes.set_title(family_title(results, family))
        axes.set_xticks(range(len(xs)), map(str, xs))
        axes.set_yticks(range(len(ys)), ["×".join(map(str, y)) for y in ys])
        axes.tick_params(length=0)
        axes.spines[:].set_visible(False)
    grid[0].set_ylabel(literal(" × ".join(others)))
    key = (
        *[f"Numbers: runner-up's {options.value.noun} ÷ winner's."] * written,
        *["Pale: the intervals meet."] * (not options.value.median),
        "×: some method failed.",
    )
    figure.supxlabel(literal("   ".join(key), 200), fontsize="small")
    if won := {label: look for label, look in looks.items() if (cells["label"] == label).any()}:
        add_legend(figure, won, options, marks=True)
    return figure


def _draw_tiles(
    axes: Axes, cells: pd.DataFrame, looks: dict[str, Look], written: bool, median: bool
) -> None:
    for cell in cells.to_dict("records"):
        x, y, look = cell["column"], cell["row"], looks.get(cell["label"])
        strength = 0.42 if cell["clear"] or median else 0.13
        tint = [1 - strength * (1 - part) for part in to_rgb(look.colour if look else GREY)]
        axes.add_artist(Rectangle((x - 0.5, y - 0.5), 1, 1, facecolor=tint, edgecolor="white"))
        if written and not math.isnan(lead := cell["lead"]):
            text = f"{lead:.1f}" if lead < 9.95 else f"{lead:.0f}" if lead < 999 else ">1k"
            axes.text(x, y - 0.22, text, ha="center", va="center", size="small")
    for label, won in cells[cells["label"] != ""].groupby("label"):
        marker = looks[label].mark(5.5 if written else 2.5)
        axes.plot(won["column"], won["row"] + 0.18 * written, **marker)
    failed = cells[cells["failed"]]
    axes.plot(failed["column"] + 0.33, failed["row"] + 0.3, "kx", markersize=4)
