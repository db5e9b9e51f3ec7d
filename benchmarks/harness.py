"""What the harness and the reports cost, and how often `compare` cries wolf."""

import tempfile
import tracemalloc
from collections.abc import Iterator
from dataclasses import replace
from itertools import permutations
from pathlib import Path
from time import perf_counter

import numpy as np
import pandas as pd

import ipbench
from benchmarks.measure import command_seconds, median_seconds
from benchmarks.results import Figure, Result
from ipbench.sureloss.families.generators import planted

RUNS = 12
SLOWDOWN = 1.5


def overhead(folder: Path) -> list[Figure]:
    """What a row takes beyond making and solving its set: seeding, copying, checking, writing."""
    config = ipbench.Config(
        families="tight-loss", sizes={"gambles": [2], "outcomes": [2]}, methods="auto"
    )
    walls, peaks = list[float](), list[int]()
    for trials in (1000, 1000, 31_000):
        path, start = folder / f"overhead-{len(walls)}.csv", perf_counter()
        ipbench.run_benchmark(replace(config, trials=trials), path)
        walls.append(perf_counter() - start - 2 * pd.read_csv(path)["seconds"].sum())
    for trials in (10_000, 60_000):
        tracemalloc.start()
        ipbench.run_benchmark(replace(config, trials=trials), folder / f"memory-{trials}.csv")
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    rng = np.random.default_rng(1)
    (making,) = median_seconds(lambda: [planted(rng, 2, 2, -1e-6) for _ in range(2000)])
    per_row = (walls[2] - walls[1]) / 30_000 - making / 2000
    return [
        Figure("Time for a row, beyond making and solving its set, µs", 1e6 * per_row, at_most=200),
        Figure(
            "A run's peak memory at 60,000 trials ÷ at 10,000", peaks[1] / peaks[0], at_most=1.5
        ),
    ]


def false_alarms(folder: Path) -> list[Figure]:
    paths = [folder / f"run-{k}.csv" for k in range(RUNS)]
    for path in paths:
        ipbench.run_benchmark("quick", path)
    pairs, caught = list(permutations(paths, 2)), []
    alarms = [ipbench.compare_results(*pair).regression for pair in pairs]
    for old, new in zip(paths, paths[1:] + paths[:1], strict=True):
        rows = pd.read_csv(new)
        rows.loc[rows["method"] == "auto", "seconds"] *= SLOWDOWN
        rows.to_csv(folder / "slowed.csv", index=False)
        caught.append(ipbench.compare_results(old, folder / "slowed.csv").regression)
    return [
        Figure(
            f"`compare`: false alarms in the {len(pairs)} ordered pairs of {RUNS} `quick` runs, %",
            100 * float(np.mean(alarms)),
            at_most=5,
        ),
        Figure(
            f"`compare`: one method's times multiplied by {SLOWDOWN} are caught, %",
            100 * float(np.mean(caught)),
        ),
    ]


def million_rows(folder: Path) -> list[Figure]:
    """The whole grid with eight methods, its one trial repeated a thousand times with noise."""
    grid = [2**k for k in range(1, 9)]
    config = replace(ipbench.load_config(), sizes={"gambles": grid, "outcomes": grid}, trials=1)
    ipbench.run_benchmark(config, folder / "one.csv")
    rows = pd.read_csv(folder / "one.csv").drop(columns="trial")
    rows = rows.merge(pd.DataFrame({"trial": range(1000)}), "cross")[
        pd.read_csv(folder / "one.csv").columns
    ]
    rows["seconds"] *= np.random.default_rng(1).lognormal(0, 0.2, len(rows))
    rows.to_csv(path := folder / "million.csv", index=False)
    figures = []
    for command, output in (("plot", "figures"), ("report", "report.html")):
        seconds = command_seconds(command, str(path), "-o", str(folder / output), repeats=1)
        figures.append(Figure(f"`{command}` on {len(rows):,} rows, s", seconds, at_most=30))
    return figures


def measure() -> Iterator[Result]:
    figures = [Figure("`ipbench --help`, s", command_seconds("--help"), at_most=0.3)]
    with tempfile.TemporaryDirectory() as folder:
        for part in (overhead, false_alarms, million_rows):
            figures += part(Path(folder))
    yield from figures
