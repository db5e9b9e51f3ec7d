"""The lower and upper distribution function of a quantity, with each expert's own beside them."""

import math
from pathlib import Path

import numpy as np

from ipbench import drawing
from ipbench.arrays import Floats
from ipbench.assessments.queries import unconditional
from ipbench.assessments.table import AssessmentTable
from ipbench.drawing import literal
from ipbench.errors import InputError, LossError
from ipbench.lp.exact.numbers import to_numbers
from ipbench.previsions.credal_set import CredalSet
from ipbench.tables import Source

# The curves are worked out at no more than this many outcomes, or fewer for a large panel. In
# between they are safe.
_MOST_STEPS = 400
_MOST_EXPERTS = 6


def plot_quantity(table: AssessmentTable, output: Source) -> Path:
    if not (quantity := table.quantity):
        raise InputError("two curves need outcomes that are numbers, or ranges of one", table.file)
    ends = np.array(
        [(s.start[0], s.end[0]) for s in map(quantity.spans.__getitem__, quantity.order)], float
    )
    finite = ends[abs(ends) < math.inf]
    room = 0.06 * (np.ptp(finite) or 1)
    limits = finite.min() - room, finite.max() + room
    count = len(table.expert_rows())
    most = max(_MOST_STEPS // max(count // 5, 1), _MOST_STEPS // 10)
    steps = np.unique(np.linspace(0, len(ends) - 1, min(len(ends), most)).round().astype(int))
    # The upper curve rises where a run of outcomes starts, and the lower one where it ends.
    rises = ends[steps, 1], ends[np.r_[0, steps[:-1] + 1], 0]
    x = np.unique(np.clip(np.r_[limits, *rises], *limits))
    below = np.argsort(quantity.order) <= steps[:, None]
    asked = unconditional(("",) * len(steps), to_numbers([0, 1], True)[below.astype(int)])

    def curves(own: AssessmentTable) -> Floats | None:
        try:
            found = np.array(
                [(0, 0), *((b.lower, b.upper) for b in CredalSet.read(own).extend(asked))], float
            )
        except LossError:
            return None
        return np.array(
            [found[np.searchsorted(at, x, "right"), side] for side, at in enumerate(rises)]
        )

    experts = table.by_expert() if 1 < count <= _MOST_EXPERTS else {}
    with drawing.style():
        figure = drawing.new_figure(6.4, 3.8)
        axes = figure.subplots()
        if (whole := curves(table)) is not None:
            label = table.pool if count > 1 else "lower and upper"
            axes.fill_between(x, whole[0], whole[1], step="post", color="#DCECF5", linewidth=0)
            axes.step(x, whole.T, where="post", color=drawing.BLUE, label=[label, None], zorder=3)
        for (name, own), colour in zip(experts.items(), drawing.BESIDE_BLUE, strict=False):
            if (found := curves(own)) is not None:
                axes.step(
                    x,
                    found.T,
                    where="post",
                    color=colour,
                    linewidth=0.8,
                    label=[literal(name, 16), None],
                )
        name = literal(quantity.name or "X", 30)
        xlabel = name + f" ({literal(quantity.unit)})" * bool(quantity.unit)
        axes.set(xlabel=xlabel, ylabel=f"P({name} ≤ value)", xlim=limits, ylim=(-0.03, 1.03))
        axes.set_title(
            literal(Path(table.file).stem, 40) + ": these statements incur a loss" * (whole is None)
        )
        axes.grid()
        if axes.lines:
            figure.legend(loc="outside lower center", ncols=4)
    return drawing.save_figure(figure, output)
