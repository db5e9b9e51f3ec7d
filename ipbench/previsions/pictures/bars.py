"""Stated against implied bounds: as bars for any model, and as two curves for a p-box."""

from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple, Unpack, cast

import numpy as np
from matplotlib.axes import Axes

from ipbench import drawing
from ipbench.arrays import Bools, Floats
from ipbench.assessments.forms import pbox
from ipbench.assessments.queries import Queries
from ipbench.assessments.reading import Assessments, load_table
from ipbench.assessments.request import FormOptions
from ipbench.assessments.table import AssessmentTable
from ipbench.drawing import literal
from ipbench.errors import LossError
from ipbench.lp.exact.numbers import objects
from ipbench.model.features import Nested, Sparse
from ipbench.model.logical import LogicalModel
from ipbench.model.statements import SIDES
from ipbench.previsions.credal_set import CredalSet
from ipbench.previsions.engines.sparse.engine import SparseEngine
from ipbench.previsions.engines.sparse.formulas import has_formula
from ipbench.previsions.pictures.quantity import plot_quantity
from ipbench.previsions.questions.check import Consistency
from ipbench.tables import ReadOptions, Source
from ipbench.tables.numbers import looks_numeric

_MOST_NAMED_ROWS = 60
# With more rows the probabilities tend to be small, and the axis ends at the largest.
_MOST_ROWS_ON_WHOLE_AXIS = 8
_PALE = "#C9C9C9"


@dataclass(frozen=True)
class _Rows:
    """For each row, its pairs of bounds. `implied` is None if the statements incur a loss."""

    names: list[str]
    stated: Floats | None
    implied: Floats | None
    ranges: Floats


class _Marks(NamedTuple):
    """`bounds` says which are marked, by row and side."""

    label: str
    colour: str
    bounds: Bools


def plot_bounds(
    assessments: Assessments,
    output: Source,
    *,
    prior_strength: Any = None,
    pool: str | None = None,
    reading: ReadOptions | None = None,
    found: Consistency | None = None,
    **form: Unpack[FormOptions],
) -> Path:
    """Draw each statement's bounds as a bar, and inside it the bounds that all of them imply.

    A model with no bounds of its own, such as a belief function, gets a bar for each outcome. Bounds
    that are in a conflict are marked. `found` is the table's `check`, if that has been done.
    """
    drawing.figure_format(output)
    table = load_table(assessments, True, reading, prior_strength, pool, **form)
    rows = _rows(table)
    is_named = len(rows.names) <= _MOST_NAMED_ROWS
    with drawing.style():
        figure = drawing.new_figure(6.8, 1.3 + (0.26 * len(rows.names) if is_named else 5))
        axes = figure.subplots()
        _draw_bars(axes, rows, is_named, _conflicts(table, rows, found))
        if is_named:
            _label_rows(axes, rows)
        else:
            axes.set_ylabel("row")
        _finish(figure, axes, table, rows)
    return drawing.save_figure(figure, output)


def _draw_bars(axes: Axes, rows: _Rows, is_named: bool, conflicts: list[_Marks]) -> None:
    count, start, width = len(rows.names), np.zeros(1), np.ones(1)
    axes.set_xlabel("probability")
    if rows.ranges.min() < 0 or rows.ranges.max() > 1:
        # Gambles in different units share the axis as parts of their own ranges.
        start, width = rows.ranges[:, 0], np.ptp(rows.ranges, axis=1)
        width[width == 0] = 1
        axes.set_xlabel("expectation, from the gamble's least value (0) to its largest (1)")
    layers = ("stated", rows.stated, _PALE, 0.74), ("implied", rows.implied, drawing.BLUE, 0.34)
    for label, bounds, colour, thickness in layers:
        if bounds is not None:
            low, high = (bounds.T - start) / width
            look: Any = {"color": colour, "edgecolor": colour, "label": label}
            if is_named:
                axes.barh(
                    np.arange(1, count + 1), high - low, thickness, low, linewidth=1.2, **look
                )
            else:
                # One shape for all the rows, since a bar for each of thousands takes minutes.
                edges, low, high = (
                    np.arange(count + 1) + 0.5,
                    np.r_[low, low[-1]],
                    np.r_[high, high[-1]],
                )
                axes.fill_betweenx(edges, low, high, step="post", linewidth=0.3, **look)
    for marks in conflicts:
        ends = (cast(Floats, rows.stated).T - start) / width
        _mark(axes, ends.T, np.arange(1, count + 1)[:, None], marks, "><")
    axes.use_sticky_edges = False
    axes.update_datalim([(0, 1)] + [(1, 1)] * (count <= _MOST_ROWS_ON_WHOLE_AXIS))
    axes.margins(x=0.01)
    axes.set_ylim(count + 0.6, 0.4)
    axes.grid(axis="x")


def _label_rows(axes: Axes, rows: _Rows) -> None:
    """Each row's name on the left, and on the right its implied bounds, or else its stated ones."""
    axes.set_yticks(range(1, len(rows.names) + 1), [literal(name, 44) for name in rows.names])
    bounds = rows.stated if rows.implied is None else rows.implied
    for height, (low, high) in enumerate([] if bounds is None else bounds, 1):
        text = f"{low:.3g}" if np.isclose(low, high) else f"{low:.3g} to {high:.3g}"
        axes.text(1.02, height, text, va="center", size=8, transform=axes.get_yaxis_transform())


def plot_pbox(
    assessments: Assessments,
    output: Source,
    *,
    pool: str | None = None,
    reading: ReadOptions | None = None,
    found: Consistency | None = None,
    **form: Unpack[FormOptions],
) -> Path:
    """Draw the lower and upper distribution function of a p-box or any other quantity.

    `found` is as in `plot_bounds`.
    """
    drawing.figure_format(output)
    table = load_table(assessments, True, reading, None, pool, **form)
    if table.form != pbox.FORM:
        return plot_quantity(table, output)
    rows, features = _rows(table), cast(Nested, table.model.features)
    ascending, places = [table.outcomes[j] for j in features.order], features.sizes - 1
    is_numeric = all(map(looks_numeric, ascending))
    values = np.array(
        [float(Fraction(v)) for v in ascending] if is_numeric else range(len(ascending))
    )
    room = 0.06 * (np.ptp(values) or 1)
    ends = np.r_[values[0] - room, values, values[-1] + room]
    with drawing.style():
        figure = drawing.new_figure(6.4, 3.8)
        axes = figure.subplots()
        if rows.implied is not None:
            curves = np.zeros((len(values), 2))
            curves[places] = rows.implied
            lower, upper = np.vstack([[0, 0], curves, [1, 1]]).T
            axes.fill_between(ends, lower, upper, step="post", color="#DCECF5", linewidth=0)
            axes.step(ends, upper, where="post", color=drawing.VERMILION, label="upper")
            axes.step(ends, lower, where="post", color=drawing.BLUE, label="lower")
        stated = np.array([table.lower, table.upper], dtype=float)
        # Many dots would hide the curves, so they then go underneath.
        size, layer = (4, 3) if len(values) <= _MOST_NAMED_ROWS else (1, 1.5)
        look: Any = {
            "color": drawing.BLACK,
            "fillstyle": "none",
            "markersize": size,
            "zorder": layer,
        }
        axes.plot(np.tile(values[places], 2), stated.ravel(), "o", label="stated", **look)
        for marks in _conflicts(table, rows, found):
            _mark(axes, values[places][:, None], stated.T, marks, "^v")
        if not is_numeric:
            axes.set_xticks(values, [literal(name, 14) for name in ascending])
        axes.set(xlabel="value", ylabel="P(X ≤ value)", xlim=ends[[0, -1]], ylim=(-0.03, 1.03))
        axes.grid()
        _finish(figure, axes, table, rows)
    return drawing.save_figure(figure, output)


def _conflicts(table: AssessmentTable, rows: _Rows, found: Consistency | None) -> list[_Marks]:
    """The bounds in the conflict that `check` shows first, and those in the others among experts."""
    if found is None and rows.implied is None:
        found = CredalSet.read(table).check()
    if found is None or rows.stated is None:
        return []
    first, others = np.zeros((2, len(rows.names), 2), dtype=bool)
    shown = (
        (found.stakes or found.partial_loss_stakes or ()) if table.pool == "intersection" else ()
    )
    among = found.disagreement.conflicts if found.disagreement else ()
    for is_marked, stakes in ((first, shown), *((others, one.stakes) for one in among)):
        for stake in stakes:
            is_marked[stake.row, SIDES.index(stake.side)] = True
    return [
        _Marks("in the conflict", drawing.VERMILION, first),
        _Marks(f"in {'another' if first.any() else 'a'} conflict", drawing.BLACK, others & ~first),
    ]


def _mark(axes: Axes, x: Floats, y: Any, marks: _Marks, shapes: str) -> None:
    """A triangle on each marked bound, which points to the values that it allows."""
    x, y = np.broadcast_arrays(x, y)
    label, size = marks.label, 8 if len(x) <= _MOST_NAMED_ROWS else 3
    for side in np.flatnonzero(marks.bounds.any(axis=0)):
        own = marks.bounds[:, side]
        look: Any = {"color": marks.colour, "markersize": size, "clip_on": False, "zorder": 4}
        axes.plot(x[own, side], y[own, side], shapes[side], label=label, **look)
        label = ""


def _finish(figure: Any, axes: Axes, table: AssessmentTable, rows: _Rows) -> None:
    loss = ": these statements incur a loss" * (rows.implied is None)
    axes.set_title(literal(Path(table.file).stem, 40) + loss)
    figure.legend(loc="outside lower center", ncols=4)


def _rows(table: AssessmentTable) -> _Rows:
    has_stated = table.has_bounds and table.masses is None and len(table.lines) > 0
    if has_stated:
        names = list(table.names)
        if table.experts:
            pairs = zip(names, table.experts, strict=True)
            names = [name if name == expert else f"{name} ({expert})" for name, expert in pairs]
        if not table.searched and has_formula(table.model) and not table.is_pooled:
            return _by_formula(table, names)
        if table.searched and table.logic:
            return _in_words(table, table.logic, names)
        gambles, events = table.gambles, table.events()
    else:
        names, gambles = list(table.outcomes), np.eye(len(table.outcomes))
        events = gambles >= 0
    ranges = np.column_stack(
        [
            gambles.min(1, where=events, initial=np.inf),
            gambles.max(1, where=events, initial=-np.inf),
        ]
    )
    stated = np.array([table.lower, table.upper], dtype=float).T if has_stated else None
    if stated is not None:
        stated = np.where(np.isnan(stated), ranges, stated)
    exact = table.is_mixture or (table.exact is not None and gambles.size <= 2000)
    numbers = (
        table.numbers(exact)
        if has_stated
        else gambles.astype(int).astype(object if exact else float)
    )
    try:
        found = CredalSet.read(table, exact=exact).extend(Queries(tuple(names), numbers, events))
    except LossError:
        if stated is None:
            raise
        return _Rows(names, stated, None, ranges)
    return _Rows(names, stated, np.array([(b.lower, b.upper) for b in found], dtype=float), ranges)


def _in_words(table: AssessmentTable, model: LogicalModel, names: list[str]) -> _Rows:
    ranges = np.array([(one.floor, one.ceiling) for one in model.features], dtype=float)
    stated = np.where(model.stated, model.fractions, ranges).astype(float)
    asked = Queries(tuple(names), objects(model.features), objects(model.conditions))
    try:
        found = CredalSet.read(table).extend(asked)
    except LossError:
        return _Rows(names, stated, None, ranges)
    return _Rows(names, stated, np.array([(b.lower, b.upper) for b in found], dtype=float), ranges)


def _by_formula(table: AssessmentTable, names: list[str]) -> _Rows:
    model, engine = table.model, SparseEngine(table.model, True, table.file)
    sizes = cast(Nested | Sparse, model.features).sizes
    ranges = np.column_stack([sizes == model.width, sizes > 0]).astype(float)
    implied = None if engine.is_empty() else (engine.reached() / model.integers[1]).astype(float)
    return _Rows(names, np.where(model.stated, model.bounds, ranges), implied, ranges)
