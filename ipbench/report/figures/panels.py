"""Mean time or iterations against size, in a panel per family."""

from collections.abc import Sequence
from dataclasses import dataclass
from importlib.resources import files

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.markers import TICKLEFT
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator

from ipbench.drawing import BLACK, literal, new_figure
from ipbench.registry.suites import folder_of
from ipbench.report.figures.layout import AT, ROW, TICK, Layout
from ipbench.report.figures.lines import (
    Look,
    add_legend,
    draw_intervals,
    draw_points,
    published_line,
)
from ipbench.report.loading import Results

_MOST_TICKS = 9


@dataclass(frozen=True)
class Options:
    """What a figure shows, `seconds` or `iterations`, and how. Only times have a median."""

    quantity: str = "seconds"
    median: bool = False
    asked_width: float | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "median", self.median and self.quantity == "seconds")

    @property
    def column(self) -> str:
        return f"{'median' if self.median else 'mean'}_{self.quantity}"

    @property
    def axis_label(self) -> str:
        return self.column.replace("_", " ").replace("seconds", "time")

    def width(self, panels: int = 2) -> float:
        """In inches: by default a page's width, or less for one panel."""
        return self.asked_width or (7.2 if panels > 1 else 5.6)


def family_title(results: Results, family: str) -> str:
    return literal(results.presentation.main_families.get(family, family), 36)


def draw_panels(
    results: Results,
    layout: Layout,
    families: Sequence[str],
    looks: dict[str, Look],
    options: Options,
) -> Figure:
    """A column of panels per family, and a row per row of the layout."""
    quantity = options.quantity
    summary = results.summary
    points = summary[summary["family"].isin(families) & summary["label"].isin(looks)]
    points = points.merge(layout.cells, on=list(results.sizes))
    published = _published(results, layout, quantity)
    published = published[published["family"].isin(families) & published[ROW].isin(points[ROW])]
    sources = list(published["label"].unique())
    rows = [row for row in layout.rows if (points[ROW] == row).any()]
    row_inches = min(2.5, 8.6 / len(rows))
    figure = new_figure(options.width(len(families)), row_inches * len(rows) + 0.7)
    figure.get_layout_engine().set(h_pad=0.03, hspace=0.01)  # type: ignore[union-attr,call-arg]
    grid = figure.subplots(len(rows), len(families), sharex=True, sharey="row", squeeze=False)
    shown = {label: look for label, look in looks.items() if (points["label"] == label).any()}
    for row, panels in zip(rows, grid, strict=True):
        in_row, quoted = points[points[ROW] == row], published[published[ROW] == row]
        drawn = [in_row[options.column].astype(float), quoted["value"].astype(float)]
        for family, axes in zip(families, panels, strict=True):
            drawn += _draw_panel(axes, in_row[in_row["family"] == family], options, shown, layout)
            for label, line in quoted[quoted["family"] == family].groupby("label"):
                axes.plot(line[AT], line["value"], **published_line(sources.index(label)))
        scale_y(panels[0], pd.concat(drawn).dropna(), quantity, row_inches)
        if len(rows) > 1:
            _title_row(panels[-1], row)
    places = pd.concat([points[[AT, TICK]], published[[AT, TICK]]]).drop_duplicates(AT)
    for family, top, bottom in zip(families, grid[0], grid[-1], strict=True):
        top.set_title(family_title(results, family))
        _scale_x(bottom, places.sort_values(AT), layout, len(families) * 7.2 / options.width())
        held = f" ({rows[0]})" if len(rows) == 1 and rows[0] else ""
        bottom.set_xlabel(literal(layout.x_label + held, 60))
    if len(rows) > 1:
        figure.supylabel(options.axis_label, fontsize=9)
    else:
        grid[0, 0].set_ylabel(options.axis_label)
    failed = bool((points["ok"] < points["trials"]).any())
    add_legend(figure, shown, "sets failed (at the top: all)" * failed, sources)
    return figure


def _draw_panel(
    axes: Axes, points: pd.DataFrame, options: Options, looks: dict[str, Look], layout: Layout
) -> list[pd.Series]:
    """Draw one panel, and return the ends of its confidence intervals."""
    ends = []
    axes.grid(visible=True)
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
        draw_points(axes, x, mine, options.column, look)
        if not options.median:
            ends += draw_intervals(axes, x, mine, options.quantity, look)
    return ends


def _title_row(axes: Axes, title: str) -> None:
    text = literal(title, 80).replace(", ", "\n")
    axes.text(
        1.02, 0.5, text, transform=axes.transAxes, rotation=270, va="center", size=8.5, ma="center"
    )


def _scale_x(axes: Axes, places: pd.DataFrame, layout: Layout, columns: float) -> None:
    first, last = float(places[AT].min()), float(places[AT].max())
    if layout.listed:
        axes.set_xlim(first - 0.5, last + 0.5)
        ticks = places.iloc[:: int(-(-len(places) * columns // 40))]
        axes.set_xticks(
            ticks[AT].tolist(), ticks[TICK], rotation=45, ha="right", rotation_mode="anchor"
        )
        return
    if first > 0:
        axes.set_xscale("log")
        axes.set_xlim(first / 1.3, last * 1.3)
        axes.xaxis.set_minor_locator(NullLocator())
    # Keep a tick only if its label clears the one before it.
    spots = np.log(places[AT].astype(float)) if first > 0 else places[AT]
    gap = (spots.max() - spots.min()) / (_MOST_TICKS * min(1, 3 / columns))
    kept: list[int] = []
    for k, spot in enumerate(spots):
        if not kept or spot - spots.iloc[kept[-1]] >= gap:
            kept.append(k)
    axes.set_xticks(places[AT].iloc[kept].tolist(), places[TICK].iloc[kept])


def scale_y(axes: Axes, values: pd.Series, quantity: str, inches: float) -> None:
    """A logarithmic axis over at least a decade. One for counts that include 0 starts linear."""
    positive = values[values > 0]
    low, high = (positive.min(), positive.max()) if len(positive) else (1.0, 1.0)
    margin = max(1.4, (high / low) ** 0.06, (12 * low / high) ** 0.5)
    if quantity == "iterations" and (low < 1 or len(positive) < len(values)):
        axes.set_yscale("symlog", linthresh=1, linscale=0.5)
        axes.set_ylim(-0.2, max(high * 1.5, 1.2))
    else:
        axes.set_yscale("log")
        axes.set_ylim(low / margin, high * margin)
        decades = np.log10(high / low * margin**2)
        steps = (1, 3) if decades < 1.6 * inches else (1,)
        axes.set_yticks(_in_view(axes, LogLocator(subs=steps, numticks=int(7 * inches) + 1)))
        axes.yaxis.set_minor_locator(NullLocator())
        if decades < 3 * inches:
            _draw_minor_ticks(axes, _in_view(axes, LogLocator(subs="auto", numticks=99)))
    label = time_label if quantity == "seconds" else lambda value, _: f"{value:,g}"
    axes.yaxis.set_major_formatter(FuncFormatter(label))


def _in_view(axes: Axes, locator: LogLocator) -> list[float]:
    low, high = axes.get_ylim()
    return [at for at in locator.tick_values(low, high) if low <= at <= high]


def _draw_minor_ticks(axes: Axes, places: list[float]) -> None:
    """As one set of marks a panel. matplotlib's own ticks would double the time of drawing."""
    for panel in axes.get_shared_y_axes().get_siblings(axes):
        on_edge = {"transform": panel.get_yaxis_transform(), "clip_on": False}
        panel.scatter([0] * len(places), places, 4, BLACK, marker=TICKLEFT, lw=0.6, **on_edge)


def time_label(seconds: float, _position: int) -> str:
    units = (("s", 1.0), ("ms", 1e-3), ("µs", 1e-6))
    unit, size = next((pair for pair in units if seconds > 0.99 * pair[1]), ("ns", 1e-9))
    return f"{seconds / size:,g} {unit}"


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
