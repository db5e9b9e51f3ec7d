"""Named sets: a line for each set, with a mark at each method's time."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator

from ipbench.drawing import GREY, literal, new_figure
from ipbench.report.figures.lines import FAILED, Look, add_legend, draw_intervals
from ipbench.report.figures.panels import Options, time_label
from ipbench.report.loading import Results
from ipbench.report.ratios import digits
from ipbench.results.columns import SET_PREFIX

_LINE_INCHES = 0.165


def draw_sets(
    results: Results, points: pd.DataFrame, looks: dict[str, Look], options: Options
) -> Figure:
    """The quickest set is at the top. Failures are crosses at the right, beyond the slowest time.

    The last column divides the best time of the other methods by that of the overall leader.
    """
    quantity = options.quantity
    points = points.assign(value=points[options.column].where(lambda value: value > 0))
    values = points.pivot_table("value", "family", "label", dropna=False)
    values = values.loc[values.min(axis=1).sort_values(kind="stable").index]
    points["y"] = points["family"].map({name: k for k, name in enumerate(values.index)})
    looks = {label: look for label, look in looks.items() if label in values}
    figure = new_figure(options.width(), _LINE_INCHES * len(values) + 1.0)
    axes = figure.subplots()
    axes.set(xscale="log", ylim=(len(values) - 0.4, -0.6), xlabel=options.axis_label)
    for y in range(0, len(values), 2):
        axes.axhspan(y - 0.5, y + 0.5, color="#F4F4F4", linewidth=0, zorder=0)
    axes.hlines(
        range(len(values)), values.min(axis=1), values.max(axis=1), "#BBBBBB", linewidth=0.8
    )
    ends = [points["value"]]
    for label, look in looks.items():
        mine = points[points["label"] == label]
        axes.plot(mine["value"], mine["y"], zorder=3, **look.mark(4.6))
        if not options.median:
            ends += draw_intervals(axes, mine["y"], mine, quantity, look, upright=False)
    drawn = pd.concat(ends).loc[lambda end: end > 0]
    low, high = (drawn.min() / 1.5, drawn.max() * 1.5) if len(drawn) else (1e-3, 1.0)
    high = _mark_failures(axes, points, looks, low, max(high, 12 * low))
    axes.set_xlim(low, high)
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 3) if high < 300 * low else (1,), numticks=12))
    axes.xaxis.set_minor_locator(NullLocator())
    if quantity == "seconds":
        axes.xaxis.set_major_formatter(FuncFormatter(time_label))
    axes.grid(visible=True, axis="x")
    names = [literal(name.removeprefix(SET_PREFIX), 40) for name in values.index]
    axes.set_yticks(range(len(values)), names, size=7.5)
    axes.tick_params(axis="y", length=0)
    axes.spines["left"].set_visible(False)
    sizes = points.drop_duplicates("family").sort_values("y")[list(results.sizes)].to_numpy()
    texts = [" × ".join(f"{size:,}" for size in row) for row in sizes]
    _write_column(axes, 66, " ×\n".join(results.sizes), texts)
    if len(looks) > 1 and quantity == "seconds":
        times = points[points["ok"] == points["trials"]].pivot_table("value", "y", "label")
        if len(times.columns) > 1:
            leader = times.idxmin(axis=1).mode()[0]
            leads = times.drop(columns=leader).min(axis=1) / times[leader]
            texts = ["" if np.isnan(v) else digits(v) for v in leads.reindex(range(len(values)))]
            _write_column(axes, 114, f"best other\n÷ {literal(leader, 11)}", texts)
    add_legend(figure, looks, "failed" * bool((points["ok"] < points["trials"]).any()), marks=True)
    return figure


def _mark_failures(
    axes: Axes, points: pd.DataFrame, looks: dict[str, Look], low: float, high: float
) -> float:
    """Draw a column of crosses for each method that failed, and return the axis's new end."""
    failed, step = points[points["ok"] < points["trials"]], (high / low) ** 0.03
    if len(failed):
        axes.axvline(high, color=GREY, linewidth=0.6, linestyle=":")
    for label, mine in failed.groupby("label"):
        high *= step
        axes.plot([high] * len(mine), mine["y"], color=looks[label].colour, **FAILED)
    return high * step if len(failed) else high


def _write_column(axes: Axes, points_right: float, heading: str, texts: list[str]) -> None:
    for y, text in ((-0.7, heading), *enumerate(texts)):
        axes.annotate(
            text,
            (1, y),
            (points_right, 0),
            xycoords=("axes fraction", "data"),
            textcoords="offset points",
            annotation_clip=False,
            ha="right",
            va="bottom" if y < 0 else "center",
            size=7.5,
            color="#444444",
        )
