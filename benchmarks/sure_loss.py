"""`auto` against HiGHS at its fastest setting for the cell.

Ours is the whole `check_sure_loss` call, and theirs the solve alone. All twelve settings of a rival
are scouted on three sets, and the quickest then run in the harness on the same sets as `auto`.
"""

from collections.abc import Callable, Iterator
from itertools import product
from math import inf
from statistics import median
from typing import Any, NamedTuple

import pandas as pd

import ipbench
from benchmarks.measure import (
    Figure,
    duration,
    harness_rows,
    print_markdown,
    report,
    rounded,
    unverified,
)
from ipbench.arrays import Floats
from ipbench.sureloss.rivals import linear_program, run_highs

OURS = "auto:verify=true"
SETTINGS = list(
    product(
        (False, True),
        ("interior-point", "dual-simplex", "primal-simplex"),
        ("stakes", "probabilities"),
    )
)
# One set would not do: the primal simplex's time varies fourfold among sets of one cell.
SCOUTED = 3
# A setting goes on to the harness if its scouting time is within this factor of the best.
CONTENDER = 1.3
# Trials in a cell of at most this many entries.
TRIALS = ((256, 41), (50_000, 11), (2**62, 5))
GRID = [2**k for k in range(1, 9)]
TIGHT = ("tight-avoids", "tight-loss")
STRUCTURED = ("events", "pairs", "low-rank", "integers", "scaled")


class Cell(NamedTuple):
    family: str
    gambles: int
    outcomes: int


def targets() -> Iterator[tuple[str, float, list[Cell]]]:
    def cells(families: tuple[str, ...], *shapes: tuple[int, int]) -> list[Cell]:
        return [Cell(family, *shape) for family in families for shape in shapes]

    yield "the paper's grid", 5, cells(("avoids", "loss"), *product(GRID, GRID))
    yield "`loss`, 256 × 256", 100, cells(("loss",), (256, 256))
    yield "`loss`, 1024 × 1024", 500, cells(("loss",), (1024, 1024))
    yield "`precise`, 256 × 256", 50, cells(("precise",), (256, 256))
    for size, floor in ((64, 15), (256, 20), (1024, 20)):
        yield f"tight, {size} × {size}", floor, cells(TIGHT, (size, size))
    lopsided, square = ((4096, 32), (32, 4096)), ((2, 2), (16, 16), (256, 256))
    plain = ("avoids", "loss", "biased", "biased-uniform", "linear-vacuous", "precise", *TIGHT)
    others = cells(plain, *lopsided) + cells((*plain[2:], "sequential"), *square)
    yield "other families and shapes", 3, others + cells(("sequential",), (512, 32), (32, 4096))
    structured = (*STRUCTURED, *(f"{name}:loss=true" for name in STRUCTURED), "scaled:columns=true")
    yield "structured families", 3, cells(structured, *lopsided, *square)


def scout(
    run: Callable[..., Any], setting: tuple[Any, ...], programs: list[Any], limit: float
) -> float:
    """The median time, or infinity as soon as most of the programs have passed the limit."""
    times = []
    for program in programs:
        seconds = run(program, *setting, limit).seconds
        for _ in range(2 * (seconds < 0.02)):
            seconds = min(seconds, run(program, *setting, limit).seconds)
        times.append(seconds if seconds < limit else inf)
        if 2 * times.count(inf) > len(programs):
            return inf
    return median(times)


def contenders(name: str, run: Callable[..., Any], sets: list[Floats], most: int) -> list[str]:
    scaled, times = [ipbench.equilibrate(gambles)[0] for gambles in sets], dict[str, float]()
    for presolve, algorithm, form in SETTINGS:
        programs = [linear_program(gambles, form) for gambles in scaled]
        limit = (1 if most == 1 else CONTENDER) * min(times.values(), default=600) + 0.01
        try:
            seconds = scout(run, (algorithm, presolve, False), programs, limit)
        except ipbench.TooLargeError:
            continue
        if seconds < limit:
            times[f"{name}:algorithm={algorithm},form={form},presolve={presolve}"] = seconds
    ranked = sorted(times, key=times.__getitem__)[:most]
    return [spec for spec in ranked if times[spec] <= CONTENDER * times[ranked[0]]]


def part_for(cell: Cell) -> dict[str, Any]:
    sizes = {"gambles": cell.gambles, "outcomes": cell.outcomes}
    sets = [
        ipbench.make_instance("sure-loss", cell.family, sizes, seed=1, trial=trial).problem
        for trial in range(SCOUTED)
    ]
    entries = cell.gambles * cell.outcomes
    is_huge = entries > 500_000
    methods = [OURS, *contenders("highs", run_highs, sets, 1 if is_huge else 4)]
    trials = next(count for most, count in TRIALS if entries <= most)
    return {"families": [cell.family], "methods": methods, "cells": [sizes], "trials": trials}


def medians(rows: pd.DataFrame) -> pd.DataFrame:
    """Per cell, each solver's least median over its settings."""
    rows = rows[rows["status"] == "ok"]
    by_setting = rows.groupby([*Cell._fields, "method", "label"])["solve_seconds"].median()
    return (
        by_setting.groupby([*Cell._fields, "method"])
        .min()
        .unstack()
        .reindex(columns=["auto", "highs"])
    )


def main() -> int:
    return measure(list(targets()))


def measure(groups: list[tuple[str, float, list[Cell]]]) -> int:
    cells = dict.fromkeys(cell for _, _, own in groups for cell in own)
    rows = harness_rows(ipbench.Config(parts=list(map(part_for, cells)), timeout=600), "sure-loss")
    times, table, figures = medians(rows), [], [unverified(rows)]
    for name, floor, own in groups:
        part = times.loc[list(map(tuple, own))]
        ratios = part["highs"] / part["auto"]
        worst = ratios.fillna(0).idxmin()
        table.append(
            (
                name,
                floor,
                *(rounded(ratio) for ratio in (ratios.min(), ratios.max())),
                "`{}` {} × {}".format(*worst),
                *(duration(part.loc[worst, method]) for method in ("auto", "highs")),
            )
        )
        figures.append(Figure(f"HiGHS ÷ auto, {name}", ratios.fillna(0).min(), at_least=floor))
    header = ("Sets", "Floor", "Worst", "Best", "Worst cell", "`auto`", "HiGHS")
    print_markdown(header, table)
    return report(figures)
