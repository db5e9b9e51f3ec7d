"""How many named sets each method solves within a time."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from ipbench.drawing import GREY, new_figure
from ipbench.report.figures.lines import Look, add_legend
from ipbench.report.figures.panels import Options, time_label


def draw_solved(points: pd.DataFrame, looks: dict[str, Look], options: Options) -> Figure:
    """A set counts once all its trials are verified. Each curve ends with its count."""
    count, solved = points["family"].nunique(), points[points["ok"] == points["trials"]]
    times = solved[options.column]
    start, end = (times.min() / 1.5, times.max() * 1.5) if len(solved) else (1e-3, 1.0)
    figure = new_figure(options.width(), 3.4)
    axes, looks = figure.subplots(), {k: v for k, v in looks.items() if k in set(points["label"])}
    for label, look in looks.items():
        own = np.sort(times[solved["label"] == label])
        heights = np.r_[np.arange(len(own) + 1), len(own)]
        marks = slice(1, len(own) + 1, max(1, count // 12))
        axes.step(np.r_[start, own, end], heights, where="post", markevery=marks, **look.line)
        axes.annotate(
            str(len(own)), (end, len(own)), (4, 0), textcoords="offset points", va="center"
        )
    axes.axhline(count, color=GREY, linewidth=0.6, linestyle=":")
    axes.set(xscale="log", xlim=(start, end), ylim=(-0.02 * count, 1.04 * count))
    axes.set(xlabel="time for one set", ylabel=f"sets solved, of {count:,}")
    axes.xaxis.set_major_formatter(FuncFormatter(time_label))
    axes.yaxis.set_major_locator(MaxNLocator(6, integer=True, steps=(1, 2, 5, 10)))
    axes.grid(visible=True)
    add_legend(figure, looks)
    return figure
