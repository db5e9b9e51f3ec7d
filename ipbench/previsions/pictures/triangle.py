"""Credal sets on three outcomes drawn in a triangle, and price ranges drawn on a line."""

from collections.abc import Sequence
from itertools import combinations
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes

from ipbench import drawing
from ipbench.arrays import Floats
from ipbench.assessments.reading import Assessments, load_table
from ipbench.assessments.table import AssessmentTable
from ipbench.drawing import literal
from ipbench.errors import InputError
from ipbench.lp.exact.numbers import Array
from ipbench.previsions.functions import credal_vertices
from ipbench.previsions.questions.extend import PriceRanges
from ipbench.tables import ReadOptions, Source
from ipbench.tables.choices import several_tables

_CORNERS = np.array([[0.0, 0.0], [1.0, 0.0], [0.5, np.sqrt(3) / 2]])
_MOST_NAMED_LINES = 10
_MOST_PANELS, _MOST_GAMBLES = 6, 12


def plot_credal_sets(
    models: Sequence[Assessments],
    output: Source,
    *,
    half_planes: bool = True,
    reading: ReadOptions | None = None,
) -> Path:
    """Draw each model's credal set in a triangle, with the line of each statement if asked."""
    drawing.figure_format(output)
    if not 1 <= len(models) <= _MOST_PANELS:
        raise InputError(f"a picture holds from 1 to {_MOST_PANELS} credal sets")
    with several_tables():
        tables = [load_table(model, True, reading) for model in models]
    for table in tables:
        if (count := len(table.outcomes)) != 3:
            raise InputError(f"the triangle shows 3 outcomes, not {count}", table.file)
    # The experts' own lines do not bound their pool.
    loaded = [
        t.as_bounds() if half_planes and not (t.is_pooled or t.are_points) else None for t in tables
    ]
    with drawing.style():
        side = min(4.0, 8.4 / len(loaded))
        named = max(len(model.statements()) if model else 0 for model in loaded)
        heights = [0.98 * side + 0.2, 0.05 + 0.19 * named * (named <= _MOST_NAMED_LINES)]
        figure = drawing.new_figure(side * len(loaded), sum(heights))
        grid = figure.subplots(2, len(loaded), squeeze=False, height_ratios=heights)
        for axes, below, table, model in zip(*grid, tables, loaded, strict=True):
            _draw_set(axes, table)
            below.set_axis_off()
            if model:
                _draw_lines(axes, below, model)
    return drawing.save_figure(figure, output)


def _draw_set(axes: Axes, table: AssessmentTable) -> None:
    points = np.array(credal_vertices(table).vertices, dtype=float) @ _CORNERS
    offsets = points - points.mean(axis=0)
    points = points[np.argsort(np.arctan2(offsets[:, 1], offsets[:, 0]))]
    axes.fill(*_CORNERS.T, facecolor="none", edgecolor=drawing.GREY, linewidth=0.8)
    axes.fill(*points.T, facecolor="#B9D9EC", edgecolor=drawing.BLUE, linewidth=1.5, zorder=2)
    axes.plot(*points.T, "o", color=drawing.BLUE, zorder=4)
    places = (
        (-0.02, -0.04, "left", "top"),
        (0.02, -0.04, "right", "top"),
        (0, 0.03, "center", "bottom"),
    )
    for (x, y), name, (dx, dy, across, up) in zip(_CORNERS, table.outcomes, places, strict=True):
        axes.text(x + dx, y + dy, literal(name, 18), ha=across, va=up)
    axes.set(xlim=(-0.06, 1.06), ylim=(-0.13, 1.0), aspect="equal", anchor="N")
    axes.set_title(literal(Path(table.file).stem, 30))
    axes.set_axis_off()


def _draw_lines(axes: Axes, below: Axes, model: AssessmentTable) -> None:
    """Each statement's boundary, with an arrow into the side that it allows."""
    statements, gambles, _ = model.desirable(exact=True)
    named = len(statements) <= _MOST_NAMED_LINES
    for index, gamble in enumerate(gambles):
        ends = _chord(gamble)
        if len(ends) != 2:
            continue
        row, side, price = statements[index]
        bound = f"{'≥' if side == 'lower' else '≤'} {float(price):.4g}"
        colour = drawing.BESIDE_BLUE[index % len(drawing.BESIDE_BLUE)] if named else drawing.GREY
        dashes = "--" if named and index >= len(drawing.BESIDE_BLUE) else "-"
        label = f"{literal(model.names[row], 28)} {bound}"
        axes.plot(*ends.T, dashes, color=colour, linewidth=1, label=label, zorder=3)
        if named:
            values = (gamble / abs(gamble).max()).astype(float)
            inward = (values - values.mean()) @ _CORNERS
            start = 0.88 * ends[0] + 0.12 * ends[1]
            arrow = {"arrowstyle": "->", "color": colour, "shrinkA": 0, "shrinkB": 0}
            axes.annotate(
                "", start + 0.06 * inward / np.linalg.norm(inward), start, arrowprops=arrow
            )
    if named and axes.get_legend_handles_labels()[0]:
        below.legend(*axes.get_legend_handles_labels(), loc="center", borderpad=0).set_in_layout(
            False
        )


def _chord(gamble: Array) -> Floats:
    """Where the line of expectation 0 meets the triangle's sides."""
    ends = [_CORNERS[k] for k in range(3) if gamble[k] == 0]
    for i, j in combinations(range(3), 2):
        if gamble[i] * gamble[j] < 0:
            share = float(gamble[i] / (gamble[i] - gamble[j]))
            ends.append((1 - share) * _CORNERS[i] + share * _CORNERS[j])
    return np.array(ends)


def plot_price_ranges(ranges: Sequence[PriceRanges], output: Source) -> Path:
    """For each gamble, mark the lower prices that avoid sure loss and those that are coherent."""
    if not 1 <= len(ranges) <= _MOST_GAMBLES:
        raise InputError(f"a picture holds the prices of 1 to {_MOST_GAMBLES} gambles")
    with drawing.style():
        figure = drawing.new_figure(6.4, 1.5 * len(ranges))
        for axes, one in zip(
            figure.subplots(len(ranges), squeeze=False)[:, 0], ranges, strict=True
        ):
            lower, upper = float(one.lower), float(one.upper)
            room = 0.35 * (upper - lower or abs(upper) or 1)
            spans = {"incurs sure loss": (upper, upper + room), "avoids it": (lower - room, upper)}
            if one.coherent_lower_prices:
                spans["coherent"] = lower, float(one.coherent_lower_prices[1])
            colours = (drawing.VERMILION, drawing.BLUE, drawing.GREEN)
            for height, span in enumerate(spans.values()):
                axes.plot(
                    span, [height] * 2, "|-", color=colours[height], linewidth=3, markersize=9
                )
            marks = sorted({lower, upper, spans.get("coherent", (0, upper))[1]})
            axes.set_xticks(marks, [f"{mark:.4g}" for mark in marks])
            axes.set_yticks(range(len(spans)), list(spans))
            axes.set(xlim=(lower - 0.98 * room, upper + 0.98 * room), ylim=(-0.6, len(spans) - 0.4))
            axes.set_xlabel(f"lower price for {literal(one.name)}")
            axes.grid(axis="x")
    return drawing.save_figure(figure, output)
