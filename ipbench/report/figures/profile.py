"""Dolan and Moré's performance profiles, in a panel per family."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, PercentFormatter

from ipbench.drawing import literal, new_figure
from ipbench.report.figures.lines import Look, add_legend
from ipbench.report.figures.options import Options, family_title
from ipbench.report.loading import NAMED_SETS, Results
from ipbench.report.ranking import performance_ratios

# Curves are read off at this many ratios, finer than a page shows, however many sets there are.
_STEPS = 400


def draw_profiles(
    results: Results, families: Sequence[str], looks: dict[str, Look], options: Options
) -> Figure:
    """A curve ends below 100% by the share of problems on which its method failed."""
    ratios = performance_ratios(results, families, list(looks), options.value)
    largest = max(
        (np.max(r.to_numpy(), where=np.isfinite(r.to_numpy()), initial=2) for r in ratios.values()),
        default=2,
    )
    steps = np.geomspace(1, 1.3 * largest, _STEPS)
    problems = "cells" if results.rows is None and NAMED_SETS not in families else "sets"
    figure = new_figure(options.width(len(families)), options.height(2.6) + 0.6)
    grid = figure.subplots(1, len(families), sharex=True, sharey=True, squeeze=False)[0]
    for family, axes in zip(families, grid, strict=True):
        count = len(ratios.get(family, ()))
        for place, (label, look) in enumerate(looks.items()):
            if count and label in ratios[family]:
                within = np.searchsorted(np.sort(ratios[family][label]), steps, side="right")
                marks = (7 * place % 60, 60)
                axes.step(steps, within / count, where="post", markevery=marks, **look.line)
        axes.set(xscale="log", xlim=(1, steps[-1]), ylim=(-0.02, 1.02))
        axes.set_title(f"{family_title(results, family)}\n{count:,} {problems} run by all methods")
        axes.set_xlabel(literal(f"{options.value.noun} ÷ best {options.value.noun}", 80))
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if largest < 50 else (1,)))
        axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,g}"))
        axes.yaxis.set_major_formatter(PercentFormatter(1))
        axes.grid(visible=True)
    grid[0].set_ylabel(f"{problems} solved within this ratio")
    drawn = {label for table in ratios.values() for label in table} or set(looks)
    add_legend(figure, {label: look for label, look in looks.items() if label in drawn}, options)
    return figure
