"""The figures of results by name, which of them suit which results, and writing them to files."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from matplotlib.figure import Figure

from ipbench.drawing import FORMATS, save_figure, style
from ipbench.errors import InputError, unknown_name
from ipbench.protocol import DEFAULT_SUITE
from ipbench.report.figures.fitting import fit_text
from ipbench.report.figures.lines import Look, looks
from ipbench.report.figures.options import Options
from ipbench.report.figures.pages import pages_of
from ipbench.report.figures.sweep import find_sweeps
from ipbench.report.growth import NONZEROS, grow_together, one_size
from ipbench.report.loading import NAMED_SETS, RESULTS, Results, Sources, load_results
from ipbench.report.values import choose_value
from ipbench.results.columns import MEASURES
from ipbench.tables import ReadOptions, Source
from ipbench.tables.options import note

_TITLES = {
    "sets": "Time on each named set",
    "solved": "Named sets solved against time",
    "time": "Time",
    "iterations": "Iterations",
    "growth": "Growth with size",
    "tradeoff": "What the time buys",
    "profile": "Performance profiles",
    "sweep": "Time and iterations against an option",
    "winners": "The fastest method in each cell",
}
_WITHOUT_RATIOS = ("solved", "profile", "sweep", "winners")
# More lines than this cannot be told apart, so those that only vary an option are left out.
_MOST_LINES = 14


@dataclass(frozen=True)
class Page:
    """One picture. `omissions` say what the results hold and the picture does not show."""

    name: str
    title: str
    figure: Figure
    omissions: tuple[str, ...]

    def frozen(self) -> Figure:
        """The figure as it has been laid out, which saves quicker than one that may still change."""
        self.figure.set_layout_engine(None)
        return self.figure


@dataclass(frozen=True)
class Request:
    """What is to be drawn. With no `values`, each figure shows its usual ones."""

    values: Sequence[str] = ()
    median: bool = False
    width: float | None = None
    against: str | None = None


def draw_results(
    results: Sources,
    *,
    figures: Sequence[str | int] | str | int = (),
    methods: Sequence[str] = (),
    families: Sequence[str] = (),
    reading: ReadOptions | None = None,
    median: bool = False,
    width: float | None = None,
    value: Sequence[str] | str = (),
    against: str | None = None,
    labels: Mapping[str, str] | None = None,
    reference: str | None = None,
) -> dict[str, Figure]:
    """Draw files of rows or summaries, and return matplotlib's figures by name.

    - `figures` are among `sets`, `solved`, `time`, `iterations`, `growth`, `tradeoff`, `profile`,
      `winners`, `sweep`, `all` and the suite's own, such as `5` and `6`. By default families get the
      suite's own, or else time and iterations, and named sets get `sets` and `profile`. Sparse sets
      of growing size get `growth`.
    - `value` is what to show in place of `seconds`: a column or a metric, or several.
    - `median` shows medians in place of means.
    - `against` is the size in `growth`: `nonzeros`, or one of the suite's.
    - `labels` maps methods, or families, to the text that is shown for them.
    - `reference` is a method by whose value the others' are divided.
    - `width` is in inches.
    """
    suites = load_results(
        results, reading, methods=methods, families=families, labels=labels, reference=reference
    )
    asked = Request([value] if isinstance(value, str) else value, median, width, against)
    return {page.name: page.figure for page in _pages(suites, figures, bool(methods), asked, "")}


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
    value: Sequence[str] | str = (),
    against: str | None = None,
    labels: Mapping[str, str] | None = None,
    reference: str | None = None,
) -> list[Path]:
    """Write the figures of `draw_results` into `folder`, and return the files written."""
    if format not in FORMATS:
        raise InputError(unknown_name("format", format, FORMATS))
    if Path(folder).is_file() or Path(folder).suffix.lower()[1:] in FORMATS:
        raise InputError("the name of a folder is needed, since there may be many figures", folder)
    suites = load_results(
        results, reading, methods=methods, families=families, labels=labels, reference=reference
    )
    asked = Request([value] if isinstance(value, str) else value, median, width, against)
    return [
        save_figure(page.frozen(), Path(folder) / f"{page.name}.{format}")
        for page in _pages(suites, figures, bool(methods), asked, f".{format}")
    ]


def _pages(
    suites: list[Results],
    figures: Sequence[str | int] | str | int,
    all_lines: bool,
    asked: Request,
    ending: str,
) -> Iterator[Page]:
    """Every page that was asked for. What one leaves out is noted under its name and `ending`."""
    every = [figures] if isinstance(figures, str | int) else figures
    names = [str(name).lower().removeprefix("figure") for name in every]
    if asked.width is not None and not 3 <= asked.width <= 30:
        raise InputError(f"the width must be from 3 to 30 inches, not {asked.width:g}")
    possible = dict.fromkeys(name for suite in suites for name in figure_titles(suite))
    for name in names:
        if name not in (*possible, "tradeoff", "all"):
            cause = unknown_name("figure", name, (*possible, "all"))
            unfinished = name == "winners" and suites[0].unfinished
            raise InputError(unfinished or f"for these results, {cause}")
    for suite in suites:
        for value in asked.values:
            choose_value(suite, value, asked.median)
        usual = ["growth"] if asked.against and "growth" in possible else default_figures(suite)
        # With a value, `time` shows that one, and so `iterations` has nothing to add.
        chosen = names or [name for name in usual if name != "iterations" or not asked.values]
        for name in figure_titles(suite) | dict.fromkeys({"tradeoff"} & set(names), ""):
            for page in draw(suite, name, all_lines, asked) if {name, "all"} & set(chosen) else ():
                for omission in page.omissions:
                    note(omission, page.name + ending)
                yield page


def figure_titles(results: Results) -> dict[str, str]:
    """All the figures that suit these results, by name."""
    own = results.presentation.figures.items()
    titles = {name: title for name, (title, size) in own if size in results.sizes} | _TITLES
    if NAMED_SETS not in results.groups:
        del titles["sets"], titles["solved"]
    if results.unfinished:
        del titles["winners"]
    if not find_sweeps(results):
        del titles["sweep"]
    if len(results.summary.drop_duplicates(list(results.sizes))) < 2:
        del titles["growth"]
    if set(results.values) <= set(MEASURES):
        del titles["tradeoff"]
    return titles


def default_figures(results: Results) -> list[str]:
    names, families = list[str](), results.without_sets()
    if len(families.summary):
        lines = (points for _, points in families.summary.groupby("family"))
        cells = (one.drop_duplicates(list(results.sizes)) for one in lines)
        grow = all(len(one) > 1 and grow_together(one, results.sizes) for one in cells)
        own = [name for name in figure_titles(results) if name not in _TITLES]
        is_sparse = one_size(families).name == NONZEROS
        names = ["growth"] if grow and is_sparse and own else own or ["time", "iterations"]
    if NAMED_SETS in results.groups:
        named = results.of_families(set(results.families) - set(families.families))
        size = one_size(named)
        is_growing = size.nunique() > 2 and (
            size.name == NONZEROS or "peak_bytes" in results.values
        )
        names += ["sets", "profile", *["growth"] * is_growing]
    return names


def draw(
    results: Results, name: str, all_lines: bool = False, asked: Request | None = None
) -> Iterator[Page]:
    """The pages of one figure. Unless `all_lines` is set, each experiment gets its own."""
    is_whole = all_lines or name == "sweep" or results.reference
    experiments = {} if is_whole else results.experiments()
    known = {label for title in experiments for label in results.presentation.experiments[title]}
    others = set(results.summary.loc[results.summary["lp"] != "", "label"]) - known
    for suffix, options in _options(results, name, asked or Request()):
        if len(experiments) < 1 + bool(others):
            yield from _draw(results, name, suffix, all_lines, options)
            continue
        omitted = [f"{len(others)} other methods are not drawn; choose some with --method"] * bool(
            others
        )
        for title, own in experiments.items():
            titled = replace(
                options, heading=results.presentation.headings.get(title, title.capitalize())
            )
            is_drawn = name in (*figure_titles(own), "tradeoff")
            for page in _draw(own, name, suffix, True, titled) if is_drawn else ():
                stem = page.name + ("-" + re.sub(r"\W+", "-", title.lower())) * (
                    len(experiments) > 1
                )
                yield Page(stem, f"{page.title}, {title}", page.figure, (*page.omissions, *omitted))


def _options(results: Results, name: str, asked: Request) -> Iterator[tuple[str, Options]]:
    """A figure is drawn once for each value, whose name it then bears. `growth` takes all at once."""
    further = [one for one in results.values if one not in MEASURES]
    usual = {
        "growth": ["seconds", *{"peak_bytes"} & set(further)],
        "tradeoff": sorted(further, key=lambda one: one == "peak_bytes")[:1] or ["iterations"],
    }
    names = ["iterations"] if name == "iterations" else asked.values or usual.get(name, ["seconds"])
    # A summary of format 1 has medians of the time alone.
    median = asked.median and (
        name != "iterations" or results.summary["median_iterations"].notna().any()
    )
    values = list(dict.fromkeys(choose_value(results, one, median) for one in names))
    if name in _WITHOUT_RATIOS:
        values = [replace(value, reference="") for value in values]
    for some in [values] if name == "growth" else ([value] for value in values):
        is_usual = name == "iterations" or [one.name for one in some] == usual.get(
            name, ["seconds"]
        )
        suffix = "" if is_usual and name != "tradeoff" else "-".join(one.name for one in some)
        yield suffix, Options(tuple(some), asked.width, asked.against)


def _draw(
    results: Results, name: str, suffix: str, all_lines: bool, options: Options
) -> Iterator[Page]:
    """One page, unless there are more families than fit side by side."""
    if results.unfinished:
        options = replace(options, heading=f"{options.heading} (unfinished run)".strip())
    every_look = looks(results)
    is_whole = all_lines or name in ("winners", "sweep", "tradeoff")
    shown, omissions = every_look if is_whole else _legible(every_look), []
    if hidden := len(every_look) - len(shown):
        omissions.append(f"{hidden} settings of options are not drawn; choose some with --method")
    if results.reference and name in _WITHOUT_RATIOS:
        omissions.append("this figure shows no ratios to a reference")
    stem = f"figure{name}" if name.isdigit() else name
    stem = suffix if suffix and name == "time" else "-".join(filter(None, (stem, suffix)))
    if results.suite != DEFAULT_SUITE:
        stem = f"{re.sub(r'[^A-Za-z0-9-]', '_', results.suite)[:40]}-{stem}"
    title = _TITLES.get(name) or results.presentation.figures[name][0]
    figures, number = pages_of(results, name, shown, options, omissions), 1
    while True:
        with style(options.is_narrow):
            if (figure := next(figures, None)) is None:
                return
            fit_text(figure)
        yield Page(stem if number == 1 else f"{stem}-{number}", title, figure, tuple(omissions))
        omissions.clear()
        number += 1


def _legible(every_look: dict[str, Look]) -> dict[str, Look]:
    """All lines if they are few, and else the first setting of each method on each LP."""
    if len(every_look) <= _MOST_LINES:
        return every_look
    first: dict[str, str] = {}
    for label in every_look:
        first.setdefault(label.partition(":")[0], label)
    return {label: every_look[label] for label in first.values()}
