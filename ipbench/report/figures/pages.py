"""Share a figure's families out among pages, and draw each."""

from collections.abc import Iterator, Sequence

from matplotlib.figure import Figure

from ipbench.report.figures.growth import draw_growth
from ipbench.report.figures.layout import along, overview
from ipbench.report.figures.lines import Look
from ipbench.report.figures.options import Options
from ipbench.report.figures.panels import draw_panels
from ipbench.report.figures.profile import draw_profiles
from ipbench.report.figures.sets import draw_sets
from ipbench.report.figures.solved import draw_solved
from ipbench.report.figures.sweep import draw_sweep, find_sweeps
from ipbench.report.figures.tradeoff import draw_tradeoff
from ipbench.report.figures.winners import draw_winners
from ipbench.report.growth import by_kind
from ipbench.report.loading import NAMED_SETS, Results

_MOST_SETS = 60
_BY_GROUP = {"profile": draw_profiles, "growth": draw_growth, "tradeoff": draw_tradeoff}


def pages_of(
    results: Results, name: str, shown: dict[str, Look], options: Options, omissions: list[str]
) -> Iterator[Figure]:
    """Draw each page in turn. What it leaves out goes into `omissions` first."""
    points = results.summary[results.summary["label"].isin(shown)]
    is_named = points["group"] == NAMED_SETS
    if name in _BY_GROUP:
        results = by_kind(results) if name == "growth" else results
        for groups in _pages(results, results.summary.loc[points.index, "group"].unique(), options):
            yield _BY_GROUP[name](results, groups, shown, options)
    elif name == "sweep":
        sweeps = find_sweeps(results)
        for sweep in [one for one in sweeps if one.is_numeric] or sweeps:
            for panels in _pages(results, sweep.points["panel"].unique(), options):
                yield draw_sweep(results, sweep, panels, shown, options)
    elif name == "solved":
        yield draw_solved(points[is_named], shown, options)
    elif name == "sets" or (is_named.all() and name in ("time", "iterations")):
        slowest = points[is_named].groupby("family")["mean_seconds"].min().fillna(float("inf"))
        if len(slowest) > _MOST_SETS:
            omissions.append(f"the {_MOST_SETS} slowest of {len(slowest):,} sets are drawn")
        yield draw_sets(results.of_families(slowest.nlargest(_MOST_SETS).index), shown, options)
    else:
        if is_named.any() and not is_named.all():
            omissions.append("the named sets are not drawn; they have the figure `sets`")
        # These figures place cells by their size, so named sets are drawn as one family.
        results = results.sets_pooled() if is_named.all() else results.without_sets()
        families = results.summary.loc[results.summary["label"].isin(shown), "family"].unique()
        for page in _pages(results, families, options):
            if name == "winners":
                yield draw_winners(results, page, shown, options)
                continue
            own, figure = results.of_families(page), results.presentation.figures.get(name)
            layout = along(own, figure[1]) if figure else overview(own)
            omissions += [layout.left_out] * bool(layout.left_out)
            yield draw_panels(own, layout, page, shown, options)


def _pages(results: Results, families: Sequence[str], options: Options) -> list[list[str]]:
    """The suite's main families get a page to themselves, and the others are spread evenly."""
    main = list(results.presentation.main_families)
    main = main if set(main) <= set(families) else []
    others = [family for family in families if family not in main]
    count = -(-len(others) // (2 if options.is_narrow else 3))
    size = count and -(-len(others) // count)
    return [main] * bool(main) + [others[k * size : (k + 1) * size] for k in range(count)]
