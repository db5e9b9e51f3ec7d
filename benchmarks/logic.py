"""Events in words: random clauses, and the memory and the proofs of `auto` on the real tables.

The times on the real tables come from `make reproduce`, and are only held to their floors here.
"""

from collections.abc import Iterator
from contextlib import suppress
from statistics import geometric_mean

import numpy as np
import pandas as pd

from benchmarks.measure import harness_rows, peak_bytes, unverified
from benchmarks.results import PUBLISHED, Figure, Result, Table, duration
from ipbench import load_config
from ipbench.assessments.reading import from_table
from ipbench.errors import OutOfTime
from ipbench.logic.collection import TABLES
from ipbench.logic.methods import auto
from ipbench.logic.problem import LogicProblem
from ipbench.progress import time_limit
from ipbench.workers.worker import Worker

SECONDS = 60


def real_times() -> pd.DataFrame:
    """The seconds of each method on each real table that it solved within the limit."""
    rows = pd.read_csv(PUBLISHED / "logic-real-summary.csv")
    rows["seconds"] = rows["mean_seconds"].where(
        (rows["ok"] > 0) & (rows["mean_seconds"] <= SECONDS)
    )
    return rows.pivot(index="family", columns="method", values="seconds")


def textbook_ratios() -> pd.Series:
    times = real_times()
    return (times["textbook"] / times["auto"].fillna(SECONDS)).dropna()


def clause_figures() -> Iterator[Result]:
    rows = harness_rows(load_config("scale", "logic"), "logic-scale")
    groups = rows.groupby(["family", "variables", "statements"])["seconds"]
    table = groups.agg(["median", "max"])
    yield Table(
        "scale",
        ("Family", "Variables", "Statements", "Median", "Slowest"),
        [
            (f"`{family}`", *(f"{size:,}" for size in sizes), *(duration(t, 2) for t in times))
            for (family, *sizes), times in table.iterrows()
        ],
    )
    yield unverified(rows)
    slowest, local = table["max"]["clauses"], table["median"]["local"]
    yield Figure(
        "Seconds for 100 variables and 300 clauses",
        slowest[100, 300],
        at_most=SECONDS,
        is_published=False,
    )
    growth = local[1000, 3000] / local[100, 300]
    yield Figure("Local clauses, 1,000 variables ÷ 100", growth, at_most=30, is_published=False)


def stage_and_megabytes(place: int) -> tuple[str, float]:
    """Runs in a fresh process, and returns its peak."""
    real, stage = TABLES[place], ""
    problem = LogicProblem.of(from_table(real.table(), exact=True), real.query)
    with suppress(OutOfTime), time_limit(SECONDS):
        stage = auto(problem).stage
    return stage, peak_bytes() / 1e6


def real_figures() -> Iterator[Figure]:
    found = []
    for place in range(len(TABLES)):
        with Worker() as worker:
            found.append(worker.call(stage_and_megabytes, place))
    stages, peaks = zip(*found, strict=True)
    yield Figure("Real tables whose answer our verifier proves", stages.count("proved"), 38)
    yield Figure("Those whose answer rests on HiGHS", stages.count("unproved"))
    yield Figure("Peak memory of a process on one table, median, MB", float(np.median(peaks)))
    yield Figure(f"The most, on `{TABLES[np.argmax(peaks)].name}`, MB", max(peaks), at_most=1000)


def measure() -> Iterator[Result]:
    yield Figure(
        "Real tables answered in time", real_times()["auto"].count(), 46, is_published=False
    )
    lead = geometric_mean(textbook_ratios())
    yield Figure("`textbook` ÷ `auto`, geometric mean", lead, 10, is_published=False)
    yield from clause_figures()
    yield from real_figures()
