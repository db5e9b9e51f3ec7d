"""Events in words: the real tables against textbook column generation, random clauses, and memory."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np
import pandas as pd

from benchmarks.measure import (
    Figure,
    duration,
    harness_rows,
    peak_bytes,
    print_markdown,
    report,
    unverified,
)
from ipbench import load_config
from ipbench.assessments.reading import from_table
from ipbench.errors import OutOfTime
from ipbench.logic.collection import TABLES
from ipbench.logic.methods import auto
from ipbench.logic.problem import LogicProblem
from ipbench.progress import time_limit
from ipbench.workers.worker import Worker

SECONDS = 60


def real_figures(rows: pd.DataFrame) -> Iterator[Figure]:
    """From the rows of `--suite logic --config real`."""
    solved = rows[(rows["status"] == "ok") & (rows["seconds"] <= SECONDS)]
    times = solved.pivot(index="family", columns="label", values="seconds")
    ours = solved[solved["label"] == "auto"]
    yield Figure(f"Real tables answered within {SECONDS} s, of 50", len(ours), at_least=46)
    yield Figure("Within 1 s", (ours["seconds"] <= 1).sum())
    yield Figure("Proved by our verifier", (ours["stage"] == "proved").sum(), at_least=38)
    yield Figure("Median seconds", ours["seconds"].median())
    theirs = times["textbook"].dropna()
    ratios = theirs / times["auto"].fillna(SECONDS)[theirs.index]
    yield Figure("Tables that textbook column generation finishes", len(ratios))
    yield Figure("Its time ÷ ours, geometric mean", np.exp(np.log(ratios).mean()), at_least=10)
    yield Figure("The same, worst table", ratios.min())


def clause_figures() -> Iterator[Figure]:
    rows = harness_rows(load_config("scale", "logic"), "logic-scale")
    groups = rows.groupby(["family", "variables", "statements"])["seconds"]
    table = groups.agg(["median", "max"])
    print_markdown(
        ("Family", "Variables", "Statements", "Median", "Slowest"),
        [(*cell, *map(duration, times)) for cell, times in table.iterrows()],
    )
    yield unverified(rows)
    slowest, local = table["max"]["clauses"], table["median"]["local"]
    yield Figure("Seconds for 100 variables and 300 clauses", slowest[100, 300], at_most=SECONDS)
    growth = local[1000, 3000] / local[100, 300]
    yield Figure("Local clauses, 1,000 variables ÷ 100", growth, at_most=30)


def megabytes(place: int) -> float:
    """Runs in a fresh process, and returns its peak."""
    real = TABLES[place]
    problem = LogicProblem.of(from_table(real.table(), exact=True), real.query)
    with suppress(OutOfTime), time_limit(SECONDS):
        auto(problem)
    return peak_bytes() / 1e6


def memory_figures() -> Iterator[Figure]:
    peaks = []
    for place in range(len(TABLES)):
        with Worker() as worker:
            peaks.append(worker.call(megabytes, place))
    yield Figure("Peak MB on a real table, median", float(np.median(peaks)))
    yield Figure(f"The most, on {TABLES[np.argmax(peaks)].name}", max(peaks), at_most=1000)


def main() -> int:
    rows = harness_rows(load_config("real", "logic"), "logic-real")
    return report([*real_figures(rows), *clause_figures(), *memory_figures()])
