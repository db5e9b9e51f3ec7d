"""Time and iterations against the value of one option of a method or a family."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from ipbench.drawing import literal, new_figure
from ipbench.errors import InputError
from ipbench.registry.names import Choice, spell
from ipbench.registry.suites import Registry
from ipbench.report.figures.axes import scale
from ipbench.report.figures.lines import SOME_FAILED, Look, add_legend, draw_intervals, draw_points
from ipbench.report.figures.options import Options, family_title
from ipbench.report.loading import Results
from ipbench.report.values import HALF, SHOWN, Value
from ipbench.results.columns import MEASURES
from ipbench.results.summary import student

_UNKNOWN_DEFAULT = "default"


@dataclass(frozen=True, eq=False)
class Sweep:
    """The points that differ in one option. Each has its `value`, and its `line` and `panel`, which
    are its method and its group without that option."""

    option: str
    points: pd.DataFrame

    @property
    def is_numeric(self) -> bool:
        return bool(np.isfinite(pd.to_numeric(self.points["value"], errors="coerce")).all())


def find_sweeps(results: Results) -> list[Sweep]:
    """Each option that takes several values while all else stays the same."""
    sweeps = []
    for column, target in (("label", "line"), ("group", "panel")):
        names = results.summary[column].unique()
        settings = {name: _settings(name) for name in names}
        for option in dict.fromkeys(key for own in settings.values() for key in own):
            rest = {name: _without(name, option) for name in names}
            values = {name: settings[name].get(option) for name in names}
            points = results.summary.assign(line=lambda p: p["label"], panel=lambda p: p["group"])
            points[target] = points[column].map(rest)
            points = points[points.groupby(["line", "panel"])[column].transform("nunique") > 1]
            for name in points[column].unique():
                values[name] = values[name] or _default(results, name, option)
            if len(points):
                sweeps.append(Sweep(option, points.assign(value=points[column].map(values))))
    return sweeps


def draw_sweep(
    results: Results, sweep: Sweep, panels: list[str], looks: dict[str, Look], options: Options
) -> Figure:
    """A column per family. A point is the geometric mean over the cells that its line shares."""
    points = sweep.points[sweep.points["panel"].isin(panels)]
    values = list(points["value"].unique())
    places = np.array(values, float) if sweep.is_numeric else np.arange(len(values), dtype=float)
    points = points.assign(x=points["value"].map(dict(zip(values, places, strict=True))))
    shown = {}
    for line, own in points.groupby("line", sort=False)["label"]:
        # A label of the whole line starts the text of each of its settings.
        texts = {looks[one].text.removesuffix(one.removeprefix(line)) for one in own}
        shown[line] = replace(looks[own.iloc[0]], text=texts.pop() if len(texts) == 1 else line)
    has_counts = options.value.name != "iterations" and (points["mean_iterations"] > 0).any()
    rows, row_inches = (
        [options.value, *[Value("iterations")] * bool(has_counts)],
        options.height(2.1),
    )
    figure = new_figure(options.width(len(panels)), row_inches * len(rows) + 0.7)
    grid = figure.subplots(len(rows), len(panels), sharex=True, sharey="row", squeeze=False)
    for row, panels_of_row in zip(rows, grid, strict=True):
        drawn = []
        for panel, axes in zip(panels, panels_of_row, strict=True):
            axes.grid(visible=True)
            for line, pooled in _lines(results, points[points["panel"] == panel], row):
                draw_points(axes, pooled["x"], pooled, shown[line])
                drawn += [pooled[SHOWN], *draw_intervals(axes, pooled["x"], pooled, shown[line])]
        scale(panels_of_row[0], "y", pd.concat(drawn), row.unit, row_inches)
        panels_of_row[0].set_ylabel(literal(row.title(results), 80))
    for panel, top, bottom in zip(panels, grid[0], grid[-1], strict=True):
        own = points[points["panel"] == panel]
        cells = own.groupby(["line", "value"]).size().max()
        kind = "geometric mean" if _is_geometric(own, options.value) else "mean"
        most = "up to " * bool((own["ok"] < own["trials"]).any())
        top.set_title(
            family_title(results, panel) + f"\n{kind} over {most}{cells} cells" * int(cells > 1)
        )
        _scale_x(bottom, places, values, sweep)
    failed = bool((points["ok"] < points["trials"]).any())
    add_legend(figure, shown, options, SOME_FAILED * failed)
    return figure


def _lines(
    results: Results, points: pd.DataFrame, value: Value
) -> Iterator[tuple[str, pd.DataFrame]]:
    """Each line's points, averaged over the cells that were solved at every value of the option."""
    column, spread = value.column, f"sd_{value.name}"
    cell = [*results.sizes, "named"]
    points = points.assign(named=points["family"].where(points["family"] != points["group"], ""))
    for line, own in points.groupby("line", sort=False):
        is_geometric = _is_geometric(points, value)
        solved = own[own[column] > 0 if is_geometric else own[column].notna()]
        solved = solved[solved.groupby(cell)["x"].transform("nunique") == solved["x"].nunique()]
        counts = solved.get(f"count_{value.name}", solved["ok"]).fillna(solved["ok"])
        terms = solved.assign(
            term=np.log(solved[column]) if is_geometric else solved[column],
            variance=(solved[spread] / (solved[column] if is_geometric else 1)) ** 2 / counts,
            counts=counts,
        ).groupby("x")
        mean, error = (
            terms["term"].mean(),
            np.sqrt(terms["variance"].sum(min_count=1)) / terms.size(),
        )
        if is_geometric:
            mean, error = np.exp(mean), np.exp(mean) * error
        half = np.nan if value.median else student(terms["counts"].sum() - 1) * error
        pooled = own.groupby("x")[["ok", "trials"]].sum()
        yield line, pooled.assign(**{SHOWN: mean, HALF: half}).reset_index()


def _is_geometric(points: pd.DataFrame, value: Value) -> bool:
    """A miss or a metric that reaches 0 has no geometric mean. A cell with no iterations is left out."""
    return value.name in MEASURES or not (points[value.column] <= 0).any()


def _scale_x(axes: Axes, places: np.ndarray, values: list[str], sweep: Sweep) -> None:
    is_wide = sweep.is_numeric and places.min() > 0 and places.max() > 30 * places.min()
    if is_wide:
        axes.set_xscale("log")
        axes.xaxis.set_minor_locator(NullLocator())
    texts = [
        f"{at:.4g}" if sweep.is_numeric else literal(v, 24)
        for at, v in zip(places, values, strict=True)
    ]
    axes.set_xticks(places, texts)
    # A name cannot be told from its neighbours, as a number can, so none may be left out.
    axes.tick_params(
        axis="x", labelrotation=0 if sweep.is_numeric or len("".join(texts)) < 12 else 90
    )
    axes.set_xlabel(literal(sweep.option))


def _settings(name: str) -> dict[str, str]:
    pairs = (setting.partition("=") for setting in name.partition(":")[2].split(","))
    return {option: value for option, equals, value in pairs if equals}


def _without(name: str, option: str) -> str:
    rest = ",".join(f"{key}={value}" for key, value in _settings(name).items() if key != option)
    return name.partition(":")[0] + f":{rest}" * bool(rest)


def _default(results: Results, name: str, option: str) -> str:
    """Rows leave out an option that has its default, so the metadata or the suite must tell it."""
    words = name.partition(":")[0].replace("/", " ")
    for _, run in results.runs:
        if f"{words} {option}" in run.defaults:
            return run.defaults[f"{words} {option}"]
    with suppress(InputError):
        suite = Registry.of().suite(results.suite)
        plain = Choice(words.partition(" ")[0], words.partition(" ")[2])
        options = plain.among([*suite.methods, *suite.families]).options
        if option in options:
            return spell(options[option].default)
    return _UNKNOWN_DEFAULT
