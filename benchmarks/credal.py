"""How the closed formulas grow, `add` against a warm HiGHS model, and the memory of many experts."""

import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import highspy
import numpy as np

from benchmarks.measure import median_seconds, peak_bytes
from benchmarks.results import Figure, Result, Table, duration, rounded
from ipbench import CredalSet, check_assessments, event_bounds
from ipbench.arrays import Floats
from ipbench.workers.worker import Worker

COUNTS = (200, 2000, 20_000)
ADDED = 100


def write_intervals(path: Path, count: int, experts: int = 1) -> Path:
    """Intervals around one mass function, with nine decimals."""
    rng = np.random.default_rng(count)
    mass = np.tile(rng.dirichlet(np.full(count, 5.0)), experts)
    lower, upper = (
        mass * rng.uniform(0.7, 0.95, len(mass)),
        mass * rng.uniform(1.05, 1.3, len(mass)),
    )
    rows = [
        f"w{k % count},{lower[k]:.9f},{upper[k]:.9f}" + f",e{k // count}" * (experts > 1)
        for k in range(len(mass))
    ]
    path.write_text(
        "\n".join(["outcome,lower,upper" + ",expert" * (experts > 1), *rows]), encoding="utf-8"
    )
    return path


def growth(folder: Path) -> Iterator[Result]:
    paths = [write_intervals(folder / f"{count}.csv", count) for count in (*COUNTS, 100_000)]
    checks = median_seconds(*(partial(check_assessments, path) for path in paths[:-1]))
    checks += median_seconds(partial(check_assessments, paths[-1]), repeats=1)
    events = [median_seconds(partial(event_bounds, path, "w0|w1"), repeats=1)[0] for path in paths]
    rows = zip(
        (f"{count:,}" for count in (*COUNTS, 100_000)),
        map(duration, checks),
        map(duration, events),
        strict=True,
    )
    yield Table("intervals", ("Intervals", "Exact `check`, from the file", "One event"), list(rows))
    for k in (1, 2):
        yield Figure(
            f"`check` on {COUNTS[k]:,} intervals ÷ on {COUNTS[k - 1]:,}",
            checks[k] / checks[k - 1],
            at_most=15,
            is_published=False,
        )


def ours_adding(rows: Floats, bounds: Floats, costs: Floats) -> Floats:
    first = len(rows) - ADDED
    model, found = CredalSet(rows[:first], *bounds[:first].T, exact=False), []
    for row, (lower, upper), cost in zip(rows[first:], bounds[first:].tolist(), costs, strict=True):
        model = model.add(row, lower, upper)
        found.append(((one := model.bounds(cost)).lower, one.upper))
    return np.array(found)


def highs_adding(rows: Floats, bounds: Floats, costs: Floats, strategy: int) -> Floats:
    """One model for the lower bound and one for the upper, so that each keeps its own basis."""
    width, first, found = rows.shape[1], len(rows) - ADDED, np.zeros((ADDED, 2))
    columns = np.arange(width, dtype=np.int32)
    for side, sign in enumerate((1, -1)):
        solver = highspy.Highs()
        options = {
            "output_flag": False,
            "threads": 1,
            "presolve": "off",
            "simplex_strategy": strategy,
        }
        for name, value in options.items():
            solver.setOptionValue(name, value)
        solver.addVars(width, np.zeros(width), np.full(width, np.inf))
        solver.addRow(1, 1, width, columns, np.ones(width))
        for k, (row, (lower, upper)) in enumerate(zip(rows, bounds.tolist(), strict=True), -first):
            solver.addRow(lower, upper, width, columns, row)
            if k >= 0:
                if k == 0 or costs[k, 0] != costs[k - 1, 0]:
                    solver.changeColsCost(width, columns, sign * costs[k])
                solver.run()
                found[k, side] = sign * solver.getObjectiveValue()
    return found


def adding() -> Iterator[Result]:
    table, rng = [], np.random.default_rng(1)
    for outcomes, statements in ((10, 5), (30, 30), (100, 50)):
        for kind in ("events", "gambles"):
            rows = rng.random((statements + ADDED, outcomes))
            rows = rows.round() if kind == "events" else rows
            bounds = (rows @ rng.dirichlet(np.ones(outcomes)))[:, None] + rng.uniform(
                0.01, 0.05, (len(rows), 2)
            ) * (-1, 1)
            ratios, costs = [], rng.normal(size=(ADDED, outcomes))
            for asked in (costs[[0] * ADDED], costs):
                given = rows, bounds, asked
                calls: list[Callable[[], Floats]] = [partial(ours_adding, *given)]
                calls += [partial(highs_adding, *given, strategy) for strategy in (1, 4)]
                np.testing.assert_allclose(calls[0](), calls[1](), atol=1e-5)
                ours, *theirs = median_seconds(*calls, repeats=3)
                ratios.append((min(theirs) / ours, duration(ours / ADDED)))
            table.append((outcomes, f"{statements} {kind}", ratios))
    cells = [
        (*own, *(x for ratio, time in ratios for x in (time, rounded(ratio))))
        for *own, ratios in table
    ]
    yield Table(
        "adding",
        (
            "Outcomes",
            "Statements at first",
            "A step, same query",
            "HiGHS ÷ that",
            "A step, new query",
            "HiGHS ÷ that",
        ),
        cells,
    )
    worst = min(ratio for *_, ratios in table for ratio, _ in ratios)
    yield Figure("A warm HiGHS model ÷ `add` then `bounds`, worst", worst, 1, is_published=False)


def experts_megabytes(path: Path) -> float:
    """Runs in a fresh process, and returns its peak."""
    check_assessments(path)
    event_bounds(path, "w0", pool="hull")
    return peak_bytes() / 1e6


def measure() -> Iterator[Result]:
    with tempfile.TemporaryDirectory() as folder, Worker() as worker:
        peak = worker.call(
            experts_megabytes, write_intervals(Path(folder) / "experts.csv", 3, 10_000)
        )
        figures = [*growth(Path(folder)), *adding()]
    yield from figures
    yield Figure(
        "Peak memory of `check` and a bound over the hull of 10,000 experts on three outcomes, MB",
        peak,
    )
