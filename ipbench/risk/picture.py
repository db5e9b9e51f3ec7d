"""The distribution of each loss, with its mean, statistic and risk marked."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ipbench import drawing
from ipbench.errors import InputError
from ipbench.risk.base import Loss, Quadrangle
from ipbench.risk.catalogue import as_quadrangle
from ipbench.risk.scenarios import read_scenarios
from ipbench.tables import Source

_MOST_PANELS, _MOST_STEMS, _BINS = 12, 40, 60


def plot_risk(
    scenarios: Any, output: Source, measure: Quadrangle | str = "quantile", **parameters: Any
) -> Path:
    """Draw a panel for each column."""
    chosen, table = as_quadrangle(measure, parameters), read_scenarios(scenarios)
    if len(table.columns) > _MOST_PANELS:
        raise InputError(f"a picture holds at most {_MOST_PANELS} columns; choose with --column")
    with drawing.style():
        figure = drawing.new_figure(6.8, 0.4 + 1.8 * len(table.columns))
        panels = figure.subplots(len(table.columns), sharex=True, squeeze=False)[:, 0]
        for axes, name, values in zip(panels, table.columns, table.losses.T, strict=True):
            _draw(axes, table.loss(values), chosen)
            axes.set_title(f"{drawing.literal(name)} ({chosen.name})", loc="left")
        panels[-1].set_xlabel("loss")
    return drawing.save_figure(figure, output)


def _draw(axes: Axes, loss: Loss, chosen: Quadrangle) -> None:
    values, places = np.unique(loss.values, return_inverse=True)
    if len(values) <= _MOST_STEMS:
        axes.vlines(values, 0, np.bincount(places, loss.probabilities), color=drawing.SKY, lw=5)
    else:
        masses, edges = np.histogram(loss.values, _BINS, weights=loss.probabilities)
        axes.stairs(masses, edges, fill=True, color=drawing.SKY)
    (low, high), risk = chosen.locate(loss)
    axes.axvline(loss.mean, color=drawing.GREY, ls=":", label=f"mean {loss.mean:.4g}")
    span = f"{low:.4g}" if low == high else f"{low:.4g} to {high:.4g}"
    axes.axvline(low, color=drawing.BLACK, ls="--", label=f"statistic {span}")
    if low < high:
        axes.axvspan(low, high, color=drawing.BLACK, alpha=0.1)
    axes.axvline(risk, color=drawing.VERMILION, label=f"risk {risk:.4g}")
    axes.set(ylabel="probability", ylim=(0, None))
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5))
