"""`auto` against every open solver that is installed, on the held-out sets and the collection."""

from collections.abc import Iterator
from statistics import geometric_mean

import pandas as pd

from benchmarks.held_out import held_out_sets
from benchmarks.leads import HIGHS, leads
from benchmarks.race import Entry, installed_solvers, race, store_rows
from benchmarks.results import Figure, Result
from benchmarks.scouting import Budget
from ipbench.sureloss.collection import SETS

BUDGET, RUNS = Budget(search=3, solve=5, behind=5), 5
MEAN_FLOOR, WORST_FLOOR = 15, 3


def floors(group: str, rows: pd.DataFrame) -> Iterator[Figure]:
    for rival, ratios, mean, worst in (
        ("HiGHS", leads(rows, HIGHS), MEAN_FLOOR, WORST_FLOOR),
        ("Fastest solver", leads(rows), None, None),
    ):
        what = f"{rival} ÷ `auto`, {group}"
        yield Figure(f"{what}, geometric mean", geometric_mean(ratios), mean, is_published=False)
        yield Figure(f"{what}, worst set", ratios.min(), worst, is_published=False)


def measure() -> Iterator[Result]:
    groups = {
        "held out": held_out_sets(),
        "collection": {one.name: one.load().problem for one in SETS},
    }
    tables = []
    for group, sets in groups.items():
        entries = [Entry(name, name.partition("-")[0], [one]) for name, one in sets.items()]
        tables.append(race(entries, installed_solvers(), BUDGET, RUNS).assign(group=group))
        yield from floors(group, tables[-1])
    store_rows(pd.concat(tables), "real")
