"""A value against size, in a panel per family."""

from collections.abc import Sequence
from importlib.resources import files

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from ipbench.drawing import literal, new_figure
from ipbench.registry.suites import folder_of
from ipbench.report.figures.axes import mark_reference, scale
from ipbench.report.figures.layout import AT, ROW, TICK, Layout
from ipbench.report.figures.lines import (
    SOME_FAILED,
    Look,
    add_legend,
    draw_intervals,
    draw_points,
    published_line,
)
from ipbench.report.figures.options import Options, family_title
from ipbench.report.loading import Results
from ipbench.report.values import SHOWN


def draw_panels(
    results: Results,
    layout: Layout,
    families: Sequence[str],
    looks: dict[str, Look],
    options: Options,
) -> Figure:
    """A column of panels per family, and a row per row of the layout."""
    value, summary = options.value, options.value.of(results)
    points = summary[summary["family"].isin(families) & summary["label"].isin(looks)]
    points = points.merge(layout.cells, on=list(results.sizes))
    published = _published(results, layout, "" if value.reference else value.name)
    published = published[published["family"].isin(families) & published[ROW].isin(points[ROW])]
    sources = list(published["label"].unique())
    rows = [row for row in layout.rows if (points[ROW] == row).any()]
    row_inches = min(options.height(2.5), 8.6 / len(rows))
    figure = new_figure(options.width(len(families)), row_inches * len(rows) + 0.7)
    figure.get_layout_engine().set(h_pad=0.03, hspace=0.01)  # type: ignore[union-attr,call-arg]
    grid = figure.subplots(len(rows), len(families), sharex=True, sharey="row", squeeze=False)
    shown = {label: look for label, look in looks.items() if (points["label"] == label).any()}
    for row, panels in zip(rows, grid, strict=True):
        in_row, quoted = points[points[ROW] == row], published[published[ROW] == row]
        drawn = [in_row[SHOWN], quoted["value"].astype(float)]
        for family, axes in zip(families, panels, strict=True):
            drawn += _draw_panel(axes, in_row[in_row["family"] == family], options, shown, layout)
            for label, line in quoted[quoted["family"] == family].groupby("label"):
                axes.plot(line[AT], line["value"], **published_line(sources.index(label)))
        scale(panels[0], "y", pd.concat(drawn), value.unit, row_inches)
        if len(rows) > 1:
            _title_row(panels[-1], row)
    places = pd.concat([points[[AT, TICK]], published[[AT, TICK]]]).drop_duplicates(AT)
    for family, top, bottom in zip(families, grid[0], grid[-1], strict=True):
        top.set_title(family_title(results, family))
        _scale_x(bottom, places.sort_values(AT), layout)
    held = f" ({rows[0]})" if len(rows) == 1 and rows[0] else ""
    if options.is_narrow and len(families) > 1:
        figure.supxlabel(literal(layout.x_label + held, 80), fontsize="medium")
    else:
        for bottom in grid[-1]:
            bottom.set_xlabel(literal(layout.x_label + held, 80))
    if len(rows) > 1:
        figure.supylabel(literal(value.title(results), 80), fontsize="medium")
    else:
        grid[0, 0].set_ylabel(literal(value.title(results), 80))
    failed = bool((points["ok"] < points["trials"]).any())
    add_legend(figure, shown, options, SOME_FAILED * failed, sources)
    return figure


def _draw_panel(
    axes: Axes, points: pd.DataFrame, options: Options, looks: dict[str, Look], layout: Layout
) -> list[pd.Series]:
    """Draw one panel, and return the ends of its confidence intervals."""
    ends = []
    axes.grid(visible=True)
    mark_reference(axes, options.value)
    lone = points[AT].nunique() == 1
    points = points.sort_values(AT)
    labels = points["label"].to_numpy()
    for place, (label, look) in enumerate(looks.items()):
        mine = points[labels == label]
        x = mine[AT].astype(float)
        if lone or layout.listed:
            # With no line to follow, markers stand side by side so that none hides another.
            step = (place - (len(looks) - 1) / 2) * min(0.08, 0.5 / len(looks))
            x = x + step if layout.listed else x * 2**step
        draw_points(axes, x, mine, look)
        ends += draw_intervals(axes, x, mine, look)
    return ends


def _title_row(axes: Axes, title: str) -> None:
    text = literal(title, 80).replace(", ", "\n")
    axes.text(
        1.02,
        0.5,
        text,
        transform=axes.transAxes,
        rotation=270,
        va="center",
        size="small",
        ma="center",
    )


def _scale_x(axes: Axes, places: pd.DataFrame, layout: Layout) -> None:
    first, last = float(places[AT].min()), float(places[AT].max())
    if layout.listed:
        axes.set_xlim(first - 0.5, last + 0.5)
    elif first > 0:
        axes.set_xscale("log")
        axes.set_xlim(first / 1.3, last * 1.3)
        axes.xaxis.set_minor_locator(NullLocator())
    axes.set_xticks(places[AT].tolist(), places[TICK])
    axes.tick_params(axis="x", labelrotation=90 * layout.listed)


def _published(results: Results, layout: Layout, quantity: str) -> pd.DataFrame:
    """The numbers that the suite quotes from the literature, averaged per cell and placed."""
    folder = folder_of(results.suite)
    file = files("ipbench") / folder / "published.csv"
    keys = ["label", *results.cell]
    found = pd.DataFrame(columns=[*keys, "quantity", "value"])
    if folder.isidentifier() and file.is_file():
        with file.open("rb") as content:
            quoted = pd.read_csv(content)
        found = quoted if set(found) <= set(quoted) else found
    found = found[found["quantity"] == quantity].groupby(keys, as_index=False)["value"].mean()
    if len(results.sizes) == 1:
        size = found[results.sizes[0]]
        return found.assign(**{AT: size, TICK: size.astype(str), ROW: ""})
    return found.merge(layout.cells, on=list(results.sizes)).sort_values(AT)
