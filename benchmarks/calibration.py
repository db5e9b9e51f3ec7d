"""`auto` against the truncated tableau, and its reach. `python -m benchmarks.calibration D` times one D."""

import sys
from collections.abc import Iterator
from time import perf_counter

import pandas as pd

import ipbench
from benchmarks.measure import harness_rows, unverified
from benchmarks.results import ROOT, Figure, Result, show
from ipbench.calibration.auto import auto
from ipbench.calibration.verify import verify

SIZES = [10, 20, 30, 40, 52]


def published() -> pd.DataFrame:
    """MacDonald's seconds, iterations and flips under rounded flipping, for each d."""
    rows = pd.read_csv(ROOT / "ipbench" / "calibration" / "published.csv")
    rows = rows[rows["label"].str.contains("rounded")]
    return rows.pivot(index="variables", columns="quantity", values="value")


def measure() -> Iterator[Result]:
    config = ipbench.Config(
        suite="calibration",
        families="paper",
        methods=["auto", "truncated"],
        sizes={"variables": SIZES},
        trials=10,
        parts=[{"methods": "auto", "sizes": {"variables": 150}, "trials": 3}],
        memory_limit="2GB",
    )
    rows = harness_rows(config, "calibration")
    means = rows.groupby(["method", "variables"])[["seconds", "iterations"]].mean()
    pivots, seconds = means["iterations"]["truncated"], means["seconds"]
    yield from (
        Figure(
            f"Pivots ÷ published iterations, d = {size}",
            pivots[size] / count,
            0.9,
            1.1,
            is_published=False,
        )
        for size, count in published()["iterations"][SIZES].items()
    )
    yield Figure(
        "Rounded flipping ÷ `auto`, d = 52",
        seconds["truncated", 52] / seconds["auto", 52],
        at_least=15,
    )
    yield Figure("`auto` at d = 150 under a limit of 2 GB, s", seconds["auto", 150])
    yield unverified(rows)


def one_large(size: int) -> Iterator[Result]:
    auto(ipbench.make_instance("calibration", "paper", {"variables": 20}, 1).problem)
    target, start = (
        ipbench.make_instance("calibration", "paper", {"variables": size}, 1).problem,
        perf_counter(),
    )
    answer, seconds = auto(target), perf_counter() - start
    yield Figure(f"`auto` at d = {size}, s", seconds, at_most=600)
    yield Figure("Columns", answer.iterations)
    yield Figure("Faults in the certificate", verify(target, answer) is not None, at_most=0)


if __name__ == "__main__":
    show(one_large(int(sys.argv[1])))
