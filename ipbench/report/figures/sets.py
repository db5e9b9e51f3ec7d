"""Named sets: a line for each set, with a mark at each method's time."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ipbench.drawing import GREY, literal, new_figure
from ipbench.report.display import PLAIN
from ipbench.report.figures.axes import mark_reference, scale
from ipbench.report.figures.lines import FAILED, Look, add_legend, draw_intervals
from ipbench.report.figures.options import Options
from ipbench.report.loading import Results
from ipbench.report.ratios import digits
from ipbench.report.values import SHOWN, Value
from ipbench.results.columns import SET_PREFIX

_LINE_INCHES = 0.165


def draw_sets(results: Results, looks: dict[str, Look], options: Options) -> Figure:
    """The least values are at the top. Failures are crosses at the right, beyond the largest value.

    The last column divides the best time of the other methods by that of the overall leader, or of
    the reference. A narrow figure has no room for the column of sizes.
    """
    value, points = options.value, options.value.of(results)
    points = points[points["label"].isin(looks)].copy()
    values = points.pivot(index="family", columns="label", values=SHOWN)
    values = values.loc[values.min(axis=1).sort_values(kind="stable").index]
    points["y"] = points["family"].map({name: k for k, name in enumerate(values.index)})
    looks = {label: look for label, look in looks.items() if label in values}
    figure = new_figure(options.width(), _LINE_INCHES * (len(values) + 1) + 0.9)
    axes = figure.subplots()
    axes.set(ylim=(len(values) - 0.4, -0.6), xlabel=literal(value.title(results), 80))
    mark_reference(axes, value, "x")
    for y in range(0, len(values), 2):
        axes.axhspan(y - 0.5, y + 0.5, color="#F4F4F4", linewidth=0, zorder=0)
    axes.hlines(
        range(len(values)), values.min(axis=1), values.max(axis=1), "#BBBBBB", linewidth=0.8
    )
    ends = [points[SHOWN]]
    for label, look in looks.items():
        mine = points[points["label"] == label]
        axes.plot(mine[SHOWN], mine["y"], zorder=3, label=literal(look.text, 60), **look.mark(4.6))
        ends += draw_intervals(axes, mine["y"], mine, look, upright=False)
    scale(axes, "x", pd.concat(ends), value.unit, options.width() / 2)
    _mark_failures(axes, points, looks, 0.09 if options.is_narrow else 0.04)
    axes.grid(visible=True, axis="x")
    longest = int(7 * options.width()) - 1 if options.is_narrow else 40
    names = [results.family_text(name).removeprefix(SET_PREFIX) for name in values.index]
    axes.set_yticks(range(len(values)), [literal(name, longest) for name in names], size="small")
    axes.tick_params(axis="y", length=0)
    axes.spines["left"].set_visible(False)
    right = 0.0
    if not options.is_narrow:
        sizes = points.drop_duplicates("family").sort_values("y")[list(results.sizes)].to_numpy()
        texts = [" × ".join(f"{size:,}" for size in row) for row in sizes]
        right = _write_column(axes, right, " ×\n".join(results.sizes), texts)
    times = points[points["ok"] == points["trials"]].pivot_table(SHOWN, "y", "label")
    if Value(value.name).unit != PLAIN and len(times.columns) > 1:
        leader = value.reference if value.reference in times else times.idxmin(axis=1).mode()[0]
        leads = times.drop(columns=leader).min(axis=1) / times[leader].where(times[leader] > 0)
        texts = ["" if np.isnan(v) else digits(v) for v in leads.reindex(range(len(values)))]
        _write_column(
            axes, right, f"best other\n÷ {literal(results.method_text(leader), 11)}", texts
        )
    failed = bool((points["ok"] < points["trials"]).any())
    add_legend(figure, looks, options, "failed" * failed, marks=True)
    return figure


def _mark_failures(axes: Axes, points: pd.DataFrame, looks: dict[str, Look], share: float) -> None:
    """Lengthen the axis by this share for each method that failed, and put its crosses there."""
    failed, scaled = points[points["ok"] < points["trials"]], axes.xaxis.get_transform()
    if failed.empty:
        return
    low, high = scaled.transform(np.array(axes.get_xlim()))
    steps = high + share * (high - low) * np.arange(failed["label"].nunique() + 2)
    edge, *places, end = scaled.inverted().transform(steps)
    axes.axvline(edge, color=GREY, linewidth=0.6, linestyle=":")
    for place, (label, mine) in zip(places, failed.groupby("label"), strict=True):
        axes.plot([place] * len(mine), mine["y"], color=looks[label].colour, **FAILED)
    axes.set_xlim(right=end)


def _write_column(axes: Axes, left: float, heading: str, texts: list[str]) -> float:
    """It starts `left` points to the right of the axes. Returns where it ends."""
    written = [
        axes.annotate(
            text,
            (1, y),
            (0, 0),
            xycoords=("axes fraction", "data"),
            textcoords="offset points",
            annotation_clip=False,
            ha="right",
            va="bottom" if y < 0 else "center",
            size="small",
            color="#444444",
        )
        for y, text in ((-0.7, heading), *enumerate(texts))
    ]
    widest = max(one.get_window_extent().width for one in written) * 72 / axes.figure.dpi
    for one in written:
        one.set_x(left + widest + 7)
    return left + widest + 7
