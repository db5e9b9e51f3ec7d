"""The figures of results by name, which of them suit which results, and writing them to files."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from matplotlib.figure import Figure

from ipbench.drawing import FORMATS, save_figure, style
from ipbench.errors import InputError, unknown_name
from ipbench.report.figures.layout import MOST_ROWS, Layout, along, overview
from ipbench.report.figures.lines import Look, looks
from ipbench.report.figures.panels import draw_panels
from ipbench.report.figures.profile import draw_profiles
from ipbench.report.figures.winners import draw_winners
from ipbench.report.results import RESULTS, Results, Sources, load_results
from ipbench.tables import ReadOptions, Source
from ipbench.tables.options import note

TITLES = {
    "5": "Figure 5: time against outcomes",
    "6": "Figure 6: time against gambles",
    "time": "Time",
    "iterations": "Iterations",
    "profile": "Performance profiles",
    "winners": "The fastest method in each cell",
}
_ALONG = {"5": "outcomes", "6": "gambles"}
_PAPER_FAMILIES = ["avoids", "loss"]
_FAMILIES_PER_PAGE = 3
# More lines than this cannot be told apart, so those that only vary an option make way.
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
) -> list[Path]:
    """Draw files of rows or summaries into `folder`, and return the files written.

    `figures` are among `5`, `6`, `time`, `iterations`, `profile`, `winners` and `all`. The default
    is 5 and 6 for the sure-loss suite, and time and iterations for any other.
    """
    names = [
        str(name).lower().removeprefix("figure")
        for name in ([figures] if isinstance(figures, str | int) else figures)
    ]
    for name in names:
        if name not in (*TITLES, "all"):
            raise InputError(unknown_name("figure", name, (*TITLES, "all")))
    if format not in FORMATS:
        raise InputError(unknown_name("format", format, FORMATS))
    if Path(folder).is_file() or Path(folder).suffix.lower()[1:] in FORMATS:
        raise InputError("the name of a folder is needed, since there may be many figures", folder)
    suites = load_results(results, reading, methods=methods, families=families)
    wanted = [(suite, name) for suite in suites for name in _chosen(suite, names)]
    if not wanted:
        raise InputError("Figures 5 and 6 are of the sure-loss suite; try the figure 'time'")
    written = []
    for suite, name in wanted:
        for page in draw(suite, name, all_lines=bool(methods)):
            written.append(save_figure(page.figure, Path(folder) / f"{page.name}.{format}"))
            for omission in page.omissions:
                note(omission, written[-1].name)
    return written


def figure_names(results: Results) -> list[str]:
    """All the figures that can be drawn of these results."""
    paper = results.suite == "sure-loss" and set(results.sizes) == set(_ALONG.values())
    return [name for name in TITLES if paper or name not in _ALONG]


def _chosen(results: Results, names: list[str]) -> list[str]:
    possible = figure_names(results)
    if not names:
        return possible[:2]
    return [name for name in possible if name in names or "all" in names]


def draw(results: Results, name: str, all_lines: bool = False) -> Iterator[Page]:
    """The pages of one figure: one, unless there are more families than fit side by side."""
    every_look = looks(results)
    shown = every_look if all_lines or name == "winners" else _legible(every_look)
    omissions = []
    if hidden := len(every_look) - len(shown):
        omissions.append(f"{hidden} settings of options are not drawn; choose some with --method")
    layout: Layout | None = None
    summary = results.summary[results.summary["label"].isin(shown)]
    if name not in ("profile", "winners"):
        layout = along(results, _ALONG[name]) if name in _ALONG else overview(results)
        summary = summary.merge(layout.cells, on=list(results.sizes))
        if layout.left_out:
            omissions.append(f"only {MOST_ROWS} rows fit, so {layout.left_out} sizes are not drawn")
    stem = f"figure{name}" if name in _ALONG else name
    if results.suite != "sure-loss":
        stem = f"{re.sub(r'[^A-Za-z0-9-]', '_', results.suite)[:40]}-{stem}"
    for number, families in enumerate(_pages(list(summary["family"].unique())), 1):
        with style():
            if layout is not None:
                quantity = "iterations" if name == "iterations" else "seconds"
                figure = draw_panels(results, layout, families, quantity, shown)
            else:
                figure = (draw_profiles if name == "profile" else draw_winners)(
                    results, families, shown
                )
        page = stem if number == 1 else f"{stem}-{number}"
        yield Page(page, TITLES[name], figure, tuple(omissions) if number == 1 else ())


def _legible(every_look: dict[str, Look]) -> dict[str, Look]:
    """All lines if they are few, and else the first setting of each method on each LP."""
    if len(every_look) <= _MOST_LINES:
        return every_look
    first: dict[str, str] = {}
    for label in every_look:
        first.setdefault(label.partition(":")[0], label)
    return {label: every_look[label] for label in first.values()}


def _pages(families: list[str]) -> list[list[str]]:
    """The paper's two families get a page to themselves, and the others are spread evenly."""
    pages = []
    if set(_PAPER_FAMILIES) <= set(families):
        pages.append(_PAPER_FAMILIES)
        families = [family for family in families if family not in _PAPER_FAMILIES]
    count = -(-len(families) // _FAMILIES_PER_PAGE)
    size = count and -(-len(families) // count)
    return pages + [families[k * size : (k + 1) * size] for k in range(count)]
