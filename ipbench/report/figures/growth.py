"""Values against one number for the size: a column of panels per family, and a row per value."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ipbench.drawing import literal, new_figure
from ipbench.report.display import PLAIN
from ipbench.report.figures.axes import mark_reference, scale
from ipbench.report.figures.lines import SOME_FAILED, Look, add_legend, draw_intervals, draw_points
from ipbench.report.figures.options import Options, family_title
from ipbench.report.growth import grow_together, one_size
from ipbench.report.loading import NAMED_SETS, Results
from ipbench.report.values import SHOWN

_SIZE = "Size of the sets"


def draw_growth(
    results: Results, groups: Sequence[str], looks: dict[str, Look], options: Options
) -> Figure:
    """Sets that grow in all their sizes together are joined. Others get marks, and a fitted line."""
    summary = results.summary
    results = results.of_families(summary.loc[summary["group"].isin(groups), "family"])
    size, values, width = (
        one_size(results, options.against),
        options.values,
        options.width(len(groups)),
    )
    row_inches = options.height(2.3)
    figure = new_figure(width, row_inches * len(values) + 0.6)
    grid = figure.subplots(len(values), len(groups), sharex="col", sharey="row", squeeze=False)
    for value, panels in zip(values, grid, strict=True):
        points = value.of(results).assign(**{_SIZE: size}).sort_values(_SIZE, kind="stable")
        points = points[points["label"].isin(looks) & (points[_SIZE] > 0)]
        # A method that has no such value at all has not failed to give it.
        has_value = points.groupby("label")[SHOWN].transform("count") > 0
        is_never_solved = points.groupby("label")["ok"].transform("sum") == 0
        drawn, own_points = [points[SHOWN]], points[has_value | is_never_solved]
        for group, axes in zip(groups, panels, strict=True):
            own = own_points[own_points["group"] == group]
            is_chain = grow_together(own, results.sizes)
            axes.grid(visible=True)
            mark_reference(axes, value)
            for label, line in own.groupby("label", sort=False):
                draw_points(axes, line[_SIZE], line, looks[label], joined=is_chain)
                drawn += draw_intervals(axes, line[_SIZE], line, looks[label])
                if not is_chain:
                    _draw_trend(axes, line, looks[label])
        scale(panels[0], "y", pd.concat(drawn), value.unit, row_inches)
        panels[0].set_ylabel(literal(value.title(results), 80))
    for group, top, bottom in zip(groups, grid[0], grid[-1], strict=True):
        if list(groups) != [NAMED_SETS] or results.texts.get(("family", group)):
            top.set_title(family_title(results, group))
        scale(bottom, "x", points.loc[points["group"] == group, _SIZE], PLAIN, width / len(groups))
        bottom.set_xlabel(literal(size.name, 80))
    shown = {label: look for label, look in looks.items() if label in set(points["label"])}
    add_legend(figure, shown, options, SOME_FAILED * bool((points["ok"] < points["trials"]).any()))
    return figure


def _draw_trend(axes: Axes, line: pd.DataFrame, look: Look) -> None:
    solved = line[(line["ok"] == line["trials"]) & (line[SHOWN] > 0)]
    if solved[_SIZE].nunique() > 2:
        logs = np.log(solved[[_SIZE, SHOWN]].to_numpy(float)).T
        ends = logs[0, [0, -1]]
        heights = np.polyval(np.polyfit(logs[0], logs[1], 1), ends)
        style = {"color": look.colour, "linestyle": look.dashes, "linewidth": 0.7, "alpha": 0.7}
        axes.plot(np.exp(ends), np.exp(heights), **style)
