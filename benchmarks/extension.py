"""`auto` against the fastest rival, warm-started or cold, on lower expectations, under the harness's timing.

A rival is charged its solver's runs alone, at the setting that one scouting trial found fastest for
that family and size. `auto` is charged its whole call.
"""

from collections.abc import Iterator
from dataclasses import replace
from statistics import geometric_mean

import pandas as pd

from benchmarks.measure import harness_rows
from benchmarks.results import Figure, Result, Table, rounded
from ipbench import Config
from ipbench.extension.suite import SUITE
from ipbench.registry.names import is_available

CELL = ["family", "gambles", "outcomes", "queries"]
FAMILIES = ("previsions", "conditional", "events", "calls")
SHAPES = ((16, 16), (64, 64), (256, 32), (32, 256))
SETTINGS = "form=[probabilities,stakes,merged],algorithm=[dual-simplex,primal-simplex],scaling=[false,true]"
# From the start, each form has one algorithm whose first basis is feasible.
COLD = (
    "form=[probabilities,merged],algorithm=dual-simplex",
    "form=stakes,algorithm=primal-simplex",
)
TRIALS, SCOUTING_SECONDS, CONTENDERS = 5, 2.0, 3


def race(name: str, problems: Config, cold: tuple[str, ...] = COLD) -> pd.DataFrame:
    """For each cell, the median times of `auto`, of `auto` with its verifier, and of the best rivals."""
    rivals = [m.name for m in SUITE.methods if "warm" in m.options and is_available(m)]
    every = [f"{rival}:{SETTINGS}" for rival in rivals]
    every += [f"{rival}:warm=false,{settings}" for rival in rivals for settings in cold]
    scouting = replace(problems, methods=every, trials=1, seed=2, timeout=SCOUTING_SECONDS)
    scouted = harness_rows(scouting, f"extension-{name}-scouting").query("status == 'ok'")
    scouted = scouted.assign(cold=scouted["label"].str.contains("warm=false"))
    best = scouted.sort_values("solve_seconds").groupby([*CELL, "cold"]).head(CONTENDERS)
    parts = [
        {"methods": ["auto:verify=[false,true]", *own["label"]]}
        | (
            {"sets": [family.removeprefix("set:")]}
            if problems.sets
            else {"families": [family], "cells": [dict(zip(CELL[1:], sizes, strict=True))]}
        )
        for (family, *sizes), own in best.groupby(CELL)
    ]
    rows = harness_rows(Config(suite="extension", parts=parts, trials=TRIALS), f"extension-{name}")
    is_ours = rows["method"] == "auto"
    rows["charged"] = rows["seconds"].where(is_ours, rows["solve_seconds"])
    times = rows[rows["status"] == "ok"].pivot_table("charged", CELL, "label", "median")
    rival = times.drop(columns=["auto", "auto:verify=true"])
    theirs, warm = rival.min(axis=1), rival.drop(columns=rival.filter(like="warm=false").columns)
    failed = (rows["status"] != "ok").groupby([rows[key] for key in CELL]).sum()
    ratios = {"ratio": theirs / times["auto"], "verified": theirs / times["auto:verify=true"]}
    ratios["warm"] = warm.min(axis=1) / times["auto"]
    return pd.DataFrame(ratios | {"failed": failed}).reset_index()


def lines(name: str, cells: pd.DataFrame) -> Iterator[tuple[str, ...]]:
    for family, own in cells.groupby(cells["family"].str.partition(":")[0], sort=False):
        ratios = [geometric_mean(own["ratio"]), own["ratio"].min()]
        ratios += [geometric_mean(own["warm"]), geometric_mean(own["verified"])]
        yield name, "option chains" if family == "set" else f"`{family}`", *map(rounded, ratios)


def measure() -> Iterator[Result]:
    def drawn(families: tuple[str, ...], queries: int) -> Config:
        cells = [{"gambles": n, "outcomes": m, "queries": queries} for n, m in SHAPES]
        return Config(suite="extension", families=families, cells=cells)

    real = race("real", Config(suite="extension", sets=["*"]))
    found = {
        "100": pd.concat([race("many", drawn(FAMILIES, 100)), real]),
        "1": race("one", drawn(FAMILIES, 1), cold=()),
        "one for each gamble": race("coherence", drawn(("coherence",), 1)),
    }
    header = (
        "Queries",
        "Problems",
        "Geometric mean",
        "Worst cell",
        "Warm-started rivals only",
        "With `verify=true`",
    )
    yield Table(
        "leads", header, [line for name, cells in found.items() for line in lines(name, cells)]
    )
    many, one = found["100"], found["1"]["ratio"]
    what = "Fastest rival ÷ `auto`"
    yield Figure(
        f"{what} on 100 queries, geometric mean of all cells", geometric_mean(many["ratio"]), 3
    )
    yield Figure("The same against warm-started rivals only", geometric_mean(many["warm"]), 3)
    yield Figure(f"{what} on one query, geometric mean of all cells", geometric_mean(one), 1)
    yield Figure(f"{what} on one query, worst", one.min(), 1, is_published=False)
    failed = sum(cells["failed"].sum() for cells in found.values())
    yield Figure("Timed rows without a verified answer, which are left out", failed)
