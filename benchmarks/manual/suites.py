"""The figures that the pages of the sister suites take from their stored summaries."""

from statistics import geometric_mean

import numpy as np
import pandas as pd
from scipy import stats

from benchmarks.calibration import published
from benchmarks.logic import real_times, textbook_ratios
from benchmarks.manual.stored import Texts, experiment
from benchmarks.results import duration, markdown, rounded
from ipbench.results.summary import student


def by_cell(config: str, value: str = "mean_seconds") -> pd.DataFrame:
    """A row for each family and size, and a column for each method."""
    results = experiment(config)
    return results.summary.pivot_table(value, results.cell, "label", observed=True)


def logic() -> Texts:
    times, ratios = real_times(), textbook_ratios()
    methods = ("auto", "textbook", "list")
    lines = [(f"`{name}`", times[name].count(), (times[name] <= 1).sum()) for name in methods]
    yield "solved", markdown(("Method", f"Solved, of {len(times)}", "Within 1 s"), lines)
    unsolved = times.index[times["auto"].isna()].str.removeprefix("set:")
    yield "unsolved", ", ".join(f"`{name}`" for name in unsolved)
    yield "lead", rounded(geometric_mean(ratios), 2)
    yield "least", rounded(ratios.min(), 2)


def extension() -> Texts:
    points = experiment("extension-full").summary
    failed = (points["trials"] - points["ok"]).groupby(points["label"], observed=True).sum()
    times = by_cell("extension-full")
    ranks = times.rank(axis=1)
    whole, alone = (
        own.div(times["auto"], axis=0).apply(lambda ratios: geometric_mean(ratios.dropna()))
        for own in (times, by_cell("extension-full", "mean_solve_seconds"))
    )
    lines = [
        (
            f"`{name}`",
            *((ranks[name] == k).sum() for k in (1, 2)),
            *(rounded(own[name], 2) for own in (whole, alone)),
            failed[name],
        )
        for name in whole.sort_values().index
    ]
    problems = points.loc[points["label"] == "auto", "trials"].sum()
    header = (
        f"Fastest in, of {len(times)} cells",
        "Second in",
        "Time ÷ `auto`'s",
        "`solve_seconds` ÷ `auto`'s time",
    )
    yield "ranks", markdown(("Method", *header, f"No proof, of {problems} problems"), lines)


def decisions() -> Texts:
    times = by_cell("decisions-full")
    for method in ("auto", "sorted"):
        yield method, duration(times[method]["all", 256].item(), 2)
    yield "behind", rounded((times["auto"] / times["sorted"]).max(), 2)


def calibration() -> Texts:
    ours = experiment("calibration-paper").summary.set_index("variables")
    theirs = published().loc[ours.index]
    columns = {
        "Iterations": ours["mean_iterations"],
        "Published iterations": theirs["iterations"],
        "Flips": ours["mean_flips"],
        "Published flips": theirs["flips"],
    }
    lines = [(size, *map(rounded, line)) for size, line in pd.DataFrame(columns).iterrows()]
    yield "counts", markdown(("d", *columns), lines)
    both = {"ours": ours["mean_seconds"], "MacDonald's": published()["seconds"].dropna()}
    lines = [
        _power(name, seconds.loc[first:last])
        for first, last in ((25, 40), (40, 52))
        for name, seconds in both.items()
    ]
    yield "growth", markdown(("Times", "d", "Sizes", "Power of d", "95% interval"), lines)


def _power(name: str, seconds: pd.Series) -> tuple[str, ...]:
    sizes = seconds.index
    fit = stats.linregress(np.log(sizes.to_numpy(float)), np.log(seconds))
    reach = student(len(sizes) - 2) * fit.stderr
    interval = f"{fit.slope - reach:.1f} to {fit.slope + reach:.1f}"
    return name, f"{sizes[0]} to {sizes[-1]}", str(len(sizes)), f"{fit.slope:.1f}", interval


def robust() -> Texts:
    times = by_cell("robust-paper").loc["robust"]
    lines = [(size, rounded(one, 2)) for size, one in (times["listing"] / times["outer"]).items()]
    yield "table", markdown(("Sizes", "Time of `listing` ÷ `outer`"), lines)
    yield "scale", _robust_scale()


def _robust_scale() -> str:
    values = ("mean_seconds", "mean_vertices", "mean_removed")
    seconds, vertices, removed = (by_cell("robust-scale", one).loc["robust"] for one in values)
    lines = [
        (
            f"{np.prod(size):,}",
            duration(own["outer"], 2),
            duration(own["outer:remove=false"], 2),
            rounded(vertices["outer"][size], 2),
            rounded(removed["outer"][size], 2),
        )
        for size, own in seconds.iterrows()
    ]
    header = ("Scale", "`outer`", "Without removing rows", "Vertices", "Rows removed")
    return markdown(header, lines)
