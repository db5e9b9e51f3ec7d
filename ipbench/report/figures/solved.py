"""How many named sets each method solves within a time."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ipbench.drawing import GREY, literal, new_figure
from ipbench.report.figures.axes import formatter
from ipbench.report.figures.fitting import OPTIONAL
from ipbench.report.figures.lines import Look, add_legend
from ipbench.report.figures.options import Options


def draw_solved(points: pd.DataFrame, looks: dict[str, Look], options: Options) -> Figure:
    """A set counts once all its trials are verified. Each curve ends with its count."""
    count, solved = points["family"].nunique(), points[points["ok"] == points["trials"]]
    solved = solved[solved[options.value.column].notna()]
    times, positive = (
        solved[options.value.column],
        solved[options.value.column].loc[lambda t: t > 0],
    )
    start, end = (positive.min() / 1.5, positive.max() * 1.5) if len(positive) else (1e-3, 1.0)
    figure = new_figure(options.width(), options.height(2.9) + 0.5)
    axes, looks = figure.subplots(), {k: v for k, v in looks.items() if k in set(points["label"])}
    for label, look in looks.items():
        own = np.sort(times[solved["label"] == label].clip(lower=start))
        heights = np.r_[np.arange(len(own) + 1), len(own)]
        marks = slice(1, len(own) + 1, max(1, count // 12))
        axes.step(np.r_[start, own, end], heights, where="post", markevery=marks, **look.line)
        axes.annotate(
            str(len(own)),
            (end, len(own)),
            (4, 0),
            textcoords="offset points",
            va="center",
            gid=OPTIONAL,
        )
    axes.axhline(count, color=GREY, linewidth=0.6, linestyle=":")
    axes.set(xscale="log", xlim=(start, end), ylim=(-0.02 * count, 1.04 * count))
    axes.set(
        xlabel=literal(f"{options.value.noun} for one set", 80), ylabel=f"sets solved, of {count:,}"
    )
    axes.xaxis.set_major_formatter(formatter(options.value.unit))
    axes.yaxis.set_major_locator(MaxNLocator(6, integer=True, steps=(1, 2, 5, 10)))
    axes.grid(visible=True)
    add_legend(figure, looks, options)
    return figure
