"""Each act's range of expectations, beside the criteria that keep it."""

from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ipbench import drawing
from ipbench.arrays import Bools, Floats
from ipbench.display import shown
from ipbench.drawing import literal
from ipbench.previsions.questions.decide import Decision
from ipbench.tables import Source

_MOST_ACTS, _LONGEST_NAME = 120, 40
# With more acts than this the rows are set closer, and the scale is repeated above them.
_FEW_ACTS = 30
_PALE, _STRIPE = "#B5B5B5", "#F4F4F4"


def plot_decision(decision: Decision, output: Source) -> Path:
    """Draw the result of `decide`, with the best worst case at the top.

    Of more than 120 acts, it draws those that the most criteria keep.
    """
    drawing.figure_format(output)
    criteria, sign = decision.labelled(), 1 if decision.minimise else -1
    acts = sorted(decision.acts, key=lambda act: sorted([sign * act.lower, sign * act.upper])[::-1])
    kept = np.array([[act.name in own for act in acts] for own in map(set, criteria.values())])
    drawn = np.sort(np.argsort(-kept.sum(axis=0), kind="stable")[:_MOST_ACTS])
    acts, kept, rows = [acts[k] for k in drawn], kept[:, drawn], range(1, len(drawn) + 1)
    names = [literal(act.name, _LONGEST_NAME) for act in acts]
    height = (0.27 if len(acts) <= _FEW_ACTS else 0.15) * len(acts)
    with drawing.style():
        figure = drawing.new_figure(6.4 + 0.07 * max(map(len, names)), 2 + height)
        ranges, marks = figure.subplots(1, 2, sharey=True, width_ratios=(5, 2))
        _draw_ranges(ranges, np.array([(a.lower, a.upper) for a in acts], float), kept.any(axis=0))
        _draw_marks(marks, list(criteria), kept)
        _write_regrets(marks, [shown(float(decision.regrets[act.name])) for act in acts])
        for row, axes in product(rows[1::2], (ranges, marks)):
            axes.axhspan(row - 0.5, row + 0.5, color=_STRIPE, linewidth=0, zorder=0)
        ranges.set_yticks(rows, names)
        what = "cost: smaller" if decision.minimise else "gain: larger"
        ranges.set(xlabel=f"expected {what} is better", ylim=(len(acts) + 0.5, 0.5))
        if len(acts) < len(decision.acts):
            ranges.set_title(f"{len(acts)} of {len(decision.acts):,} acts: those that fare best")
        figure.legend(loc="outside lower center", ncols=2)
    return drawing.save_figure(figure, output)


def _draw_ranges(axes: Axes, bounds: Floats, is_kept: Any) -> None:
    """The ends are marked, so that a range of one point shows too."""
    count = len(bounds)
    width = 6 if count <= _FEW_ACTS else 4
    kinds = ("kept by some criterion", is_kept, drawing.BLUE), ("kept by none", ~is_kept, _PALE)
    for label, own, colour in kinds:
        if len(rows := np.flatnonzero(own) + 1):
            axes.hlines(rows, *bounds[own].T, color=colour, linewidth=width, label=label)
            axes.plot(bounds[own], rows, "|", color=colour, markersize=1.6 * width)
    axes.tick_params(labeltop=count > _FEW_ACTS)
    axes.locator_params(axis="x", nbins=6)
    axes.grid(axis="x")


def _draw_marks(axes: Axes, criteria: list[str], kept: Bools) -> None:
    places, rows = np.nonzero(kept)
    axes.plot(places, rows + 1, "o", color=drawing.BLUE, markersize=4.5)
    axes.set_xticks(range(len(criteria)), criteria, rotation=90)
    axes.set_xlim(-0.6, len(criteria) - 0.4)
    axes.tick_params(length=0, labeltop=True, labelbottom=False)
    axes.spines[:].set_visible(False)
    axes.grid(axis="x")


def _write_regrets(axes: Axes, regrets: list[str]) -> None:
    side = axes.secondary_yaxis("right")
    side.set_yticks(range(1, len(regrets) + 1), regrets)
    side.tick_params(length=0)
    side.spines["right"].set_visible(False)
    look: Any = {"rotation": 90, "size": 8}
    axes.annotate("worst regret", (1, 1), (6, 4), "axes fraction", "offset points", **look)
