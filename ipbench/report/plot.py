"""The figures of results by name, which of them suit which results, and writing them to files."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties

from ipbench.drawing import FORMATS, literal, save_figure, style
from ipbench.errors import InputError, unknown_name
from ipbench.protocol import DEFAULT_SUITE
from ipbench.report.figures.layout import MOST_ROWS, along, overview
from ipbench.report.figures.lines import Look, looks
from ipbench.report.figures.panels import Options, draw_panels
from ipbench.report.figures.profile import draw_profiles
from ipbench.report.figures.sets import draw_sets
from ipbench.report.figures.solved import draw_solved
from ipbench.report.figures.sweep import draw_sweep, find_sweeps
from ipbench.report.figures.winners import draw_winners
from ipbench.report.loading import NAMED_SETS, RESULTS, Results, Sources, load_results
from ipbench.tables import ReadOptions, Source
from ipbench.tables.options import note

_TITLES = {
    "sets": "Time on each named set",
    "solved": "Named sets solved against time",
    "time": "Time",
    "iterations": "Iterations",
    "profile": "Performance profiles",
    "sweep": "Time and iterations against an option",
    "winners": "The fastest method in each cell",
}
_FAMILIES_PER_PAGE = 3
_MOST_SETS = 60
# More lines than this cannot be told apart, so those that only vary an option are left out.
_MOST_LINES = 14


@dataclass(frozen=True)
class Page:
    """One picture. `omissions` say what the results hold and the picture does not show."""

    name: str
    title: str
    figure: Figure
    omissions: tuple[str, ...]


def plot_results(
    results: Sources,
    folder: Source = RESULTS,
    *,
    figures: Sequence[str | int] | str | int = (),
    format: str = "png",
    methods: Sequence[str] = (),
    families: Sequence[str] = (),
    reading: ReadOptions | None = None,
    median: bool = False,
    width: float | None = None,
) -> list[Path]:
    """Draw files of rows or summaries into `folder`, and return the files written.

    `figures` are among `sets`, `solved`, `time`, `iterations`, `profile`, `winners`, `sweep`, `all` and the
    suite's own, such as `5` and `6`. By default families get the suite's own, or else time and
    iterations, and named sets get `sets` and `profile`. `median` draws median times in place of
    means. `width` is in inches.
    """
    asked = [figures] if isinstance(figures, str | int) else figures
    names = [str(name).lower().removeprefix("figure") for name in asked]
    if format not in FORMATS:
        raise InputError(unknown_name("format", format, FORMATS))
    if width is not None and not 3 <= width <= 30:
        raise InputError(f"the width must be from 3 to 30 inches, not {width:g}")
    if Path(folder).is_file() or Path(folder).suffix.lower()[1:] in FORMATS:
        raise InputError("the name of a folder is needed, since there may be many figures", folder)
    suites = load_results(results, reading, methods=methods, families=families)
    possible = dict.fromkeys(name for suite in suites for name in figure_titles(suite))
    for name in names:
        if name not in (*possible, "all"):
            raise InputError(
                f"for these results, {unknown_name('figure', name, (*possible, 'all'))}"
            )
    options, written = Options(median=median, asked_width=width), []
    for suite in suites:
        for name in figure_titles(suite):
            if "all" in names or name in (names or _default_figures(suite)):
                for page in draw(suite, name, bool(methods), options):
                    written.append(save_figure(page.figure, Path(folder) / f"{page.name}.{format}"))
                    for omission in page.omissions:
                        note(omission, written[-1].name)
    return written


def figure_titles(results: Results) -> dict[str, str]:
    """All the figures that can be drawn of these results, by name."""
    own = results.presentation.figures.items()
    titles = {name: title for name, (title, size) in own if size in results.sizes} | _TITLES
    if NAMED_SETS not in results.groups:
        del titles["sets"], titles["solved"]
    if not find_sweeps(results):
        del titles["sweep"]
    return titles


def _default_figures(results: Results) -> list[str]:
    own = [name for name in figure_titles(results) if name not in _TITLES]
    for_families = (own or ["time", "iterations"]) * (results.groups != [NAMED_SETS])
    return for_families + ["sets", "profile"] * (NAMED_SETS in results.groups)


def draw(
    results: Results, name: str, all_lines: bool = False, options: Options | None = None
) -> Iterator[Page]:
    """The pages of one figure. Unless `all_lines` is set, each experiment gets its own."""
    experiments = {} if all_lines or name == "sweep" else results.experiments()
    known = {label for title in experiments for label in results.presentation.experiments[title]}
    others = set(results.summary.loc[results.summary["lp"] != "", "label"]) - known
    if len(experiments) < 1 + bool(others):
        yield from _draw(results, name, all_lines, options)
        return
    for title, own in experiments.items():
        for page in _draw(own, name, True, options) if name in figure_titles(own) else ():
            figure, stem, omissions = page.figure, page.name, page.omissions
            if len(experiments) > 1:
                stem += "-" + re.sub(r"\W+", "-", title.lower())
            if others:
                omissions += (
                    f"{len(others)} other methods are not drawn; choose some with --method",
                )
            for legend in figure.legends:
                legend.set_title(
                    literal(title.capitalize()), FontProperties(size=10, weight="bold")
                )
                figure.set_figheight(figure.get_figheight() + 0.22)
            yield Page(stem, f"{page.title}, {title}", figure, omissions)


def _draw(results: Results, name: str, all_lines: bool, options: Options | None) -> Iterator[Page]:
    """One page, unless there are more families than fit side by side."""
    every_look = looks(results)
    shown = every_look if all_lines or name in ("winners", "sweep") else _legible(every_look)
    omissions = []
    if hidden := len(every_look) - len(shown):
        omissions.append(f"{hidden} settings of options are not drawn; choose some with --method")
    stem = f"figure{name}" if name.isdigit() else name
    if results.suite != DEFAULT_SUITE:
        stem = f"{re.sub(r'[^A-Za-z0-9-]', '_', results.suite)[:40]}-{stem}"
    quantity = "iterations" if name == "iterations" else "seconds"
    options = replace(options or Options(), quantity=quantity)
    title = _TITLES.get(name) or results.presentation.figures[name][0]
    figures, number = _figures(results, name, shown, options, omissions), 1
    while True:
        with style():
            if (figure := next(figures, None)) is None:
                return
        page = stem if number == 1 else f"{stem}-{number}"
        yield Page(page, title, figure, tuple(omissions) * (number == 1))
        number += 1


def _figures(
    results: Results, name: str, shown: dict[str, Look], options: Options, omissions: list[str]
) -> Iterator[Figure]:
    """Draw each page in turn. What is left out goes into `omissions` before the first."""
    points = results.summary[results.summary["label"].isin(shown)]
    is_named = points["group"] == NAMED_SETS
    if name == "profile":
        for groups in _pages(results, points["group"].unique()):
            yield draw_profiles(results, groups, shown, options)
    elif name == "sweep":
        sweeps = find_sweeps(results)
        for sweep in [one for one in sweeps if one.is_numeric] or sweeps:
            for panels in _pages(results, sweep.points["panel"].unique()):
                yield draw_sweep(results, sweep, panels, shown, options)
    elif name == "solved":
        yield draw_solved(points[is_named], shown, options)
    elif name == "sets" or (is_named.all() and name in ("time", "iterations")):
        slowest = points[is_named].groupby("family")["mean_seconds"].min().fillna(float("inf"))
        if len(slowest) > _MOST_SETS:
            omissions.append(f"the {_MOST_SETS} slowest of {len(slowest):,} sets are drawn")
        kept = points["family"].isin(slowest.nlargest(_MOST_SETS).index)
        yield draw_sets(results, points[kept], shown, options)
    else:
        # These figures place cells by their size, so named sets are drawn as one family.
        results = results.sets_pooled() if is_named.all() else results.without_sets()
        points = results.summary[results.summary["label"].isin(shown)]
        if name == "winners":
            for families in _pages(results, points["family"].unique()):
                yield draw_winners(results, families, shown, options)
            return
        own = results.presentation.figures.get(name)
        layout = along(results, own[1]) if own else overview(results)
        if layout.left_out:
            omissions.append(f"only {MOST_ROWS} rows fit, so {layout.left_out} sizes are not drawn")
        points = points.merge(layout.cells, on=list(results.sizes))
        for families in _pages(results, points["family"].unique()):
            yield draw_panels(results, layout, families, shown, options)


def _legible(every_look: dict[str, Look]) -> dict[str, Look]:
    """All lines if they are few, and else the first setting of each method on each LP."""
    if len(every_look) <= _MOST_LINES:
        return every_look
    first: dict[str, str] = {}
    for label in every_look:
        first.setdefault(label.partition(":")[0], label)
    return {label: every_look[label] for label in first.values()}


def _pages(results: Results, families: Sequence[str]) -> list[list[str]]:
    """The suite's main families get a page to themselves, and the others are spread evenly."""
    main = list(results.presentation.main_families)
    main = main if set(main) <= set(families) else []
    others = [family for family in families if family not in main]
    count = -(-len(others) // _FAMILIES_PER_PAGE)
    size = count and -(-len(others) // count)
    return [main] * bool(main) + [others[k * size : (k + 1) * size] for k in range(count)]
