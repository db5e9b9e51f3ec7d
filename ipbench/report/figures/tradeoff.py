"""A value against the time that it took: a panel per family, and a mark per method and cell."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ipbench.drawing import GREY, literal, new_figure
from ipbench.report.figures.axes import mark_reference, scale
from ipbench.report.figures.lines import FAILED, Look, add_legend
from ipbench.report.figures.options import Options, family_title
from ipbench.report.loading import Results
from ipbench.report.values import SHOWN, Value
from ipbench.results.summary import row_values

_TIME = "Time on the x axis"
_SMALLEST_MARK, _LARGEST_MARK = 3.5, 7.0
_BEHIND = {"markersize": 11, "markeredgewidth": 0.7}


def draw_tradeoff(
    results: Results, groups: Sequence[str], looks: dict[str, Look], options: Options
) -> Figure:
    """A line joins the settings of one method in one cell, as those of a tolerance that was swept."""
    value, clock = options.value, replace(options.value, name="seconds")
    points = value.of(results).assign(
        **{_TIME: clock.of(_timing_every_answer(results, value))[SHOWN]}
    )
    points = points[points["group"].isin(groups) & points["label"].isin(looks)]
    points = points.dropna(subset=[_TIME, SHOWN])
    ranks = points[list(results.sizes)].astype(float).prod(axis=1).rank(method="dense")
    marks = pd.Series(
        np.interp(ranks, (1, ranks.max()), (_SMALLEST_MARK, _LARGEST_MARK)), ranks.index
    )
    width, height = options.width(len(groups)), options.height(2.8)
    figure = new_figure(width, height + 0.6)
    grid = figure.subplots(1, len(groups), sharex=True, sharey=True, squeeze=False)[0]
    for group, axes in zip(groups, grid, strict=True):
        own = points[points["group"] == group].sort_values(_TIME)
        for _, line in own.groupby([*results.cell, "method", "lp"]):
            axes.plot(line[_TIME], line[SHOWN], color=GREY, linewidth=0.5, zorder=1)
        for (label, size), mine in own.groupby(["label", marks]):
            axes.plot(mine[_TIME], mine[SHOWN], **looks[label].mark(size))
        failed = own[own["ok"] < own["trials"]]
        axes.plot(failed[_TIME], failed[SHOWN], color=GREY, zorder=1.5, **FAILED | _BEHIND)
        axes.set_title(family_title(results, group))
        axes.set_xlabel(literal(clock.title(results), 80))
        axes.grid(visible=True)
        mark_reference(axes, value)
        mark_reference(axes, value, "x")
    scale(grid[0], "x", points[_TIME], clock.unit, width / len(groups))
    scale(grid[0], "y", points[SHOWN], value.unit, height)
    grid[0].set_ylabel(literal(value.title(results), 80))
    if ranks.max() > 1:
        figure.supxlabel("Larger marks are larger sets.", fontsize="small")
    shown = {label: look for label, look in looks.items() if label in set(points["label"])}
    failures = "not all verified" * bool((points["ok"] < points["trials"]).any())
    add_legend(figure, shown or looks, options, failures, marks=True)
    return figure


def _timing_every_answer(results: Results, value: Value) -> Results:
    """The results with the times of just the rows that have the value, which may be rejected ones."""
    if (rows := results.rows) is None:
        return results
    keys, column = [*results.cell, "label"], replace(value, name="seconds").column
    having = rows[row_values(rows, results.sizes)[value.name].notna()]
    times = having.groupby(keys, observed=True)["seconds"].agg("median" if value.median else "mean")
    found = times.reindex(pd.MultiIndex.from_frame(results.summary[keys])).to_numpy()
    return replace(results, summary=results.summary.assign(**{column: found}))
