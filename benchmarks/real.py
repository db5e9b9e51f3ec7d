"""`auto` against HiGHS on the public collection and on the structured families, set by set.

Each set also gets its ratio to the fastest of the open solvers that are installed.
"""

import tomllib
from collections.abc import Iterable, Iterator
from pathlib import Path
from statistics import geometric_mean

import numpy as np

from benchmarks.measure import Figure, duration, median_seconds, print_markdown, report, rounded
from benchmarks.scouting import Race, installed_solvers, race
from ipbench import make_instance
from ipbench.arrays import Floats
from ipbench.sureloss.collection import SETS

STRUCTURED = Path(__file__).parent.parent / "configs" / "structured.toml"
MEAN_FLOOR, WORST_FLOOR = 15, 3


def structured_sets() -> Iterator[tuple[str, Floats]]:
    for part in tomllib.loads(STRUCTURED.read_text(encoding="utf-8"))["parts"]:
        for family in part["families"]:
            yield family, make_instance("sure-loss", family, part["cells"][0], 1, 0).problem


def line(name: str, gambles: Floats, result: Race) -> tuple[str, ...]:
    """A set's line of the table. A product with a vector shows what reading the set once costs."""
    vector = np.ones(gambles.shape[1])
    (product,) = median_seconds(lambda: gambles @ vector)
    times = map(duration, (product, result.ours, result.highs))
    shape, setting = "{:,} × {:,}".format(*gambles.shape), result.setting.spec
    fastest = result.fastest_setting
    winner = "HiGHS" if fastest.rival == "highs" else f"`{fastest.spec}`"
    against_highs = *times, rounded(result.ratio), result.stage, f"`{setting}`"
    against_all = winner, duration(result.fastest), rounded(result.fastest_ratio)
    return f"`{name}`", shape, *against_highs, *against_all


def measure(group: str, sets: Iterable[tuple[str, Floats]]) -> list[Figure]:
    table, ratios, fastest_ratios = [], [], []
    for name, gambles in sets:
        result = race([gambles], rounds=3 if gambles.size > 800_000 else 7, open_to_all=True)
        table.append(line(name, gambles, result))
        ratios.append(result.ratio)
        fastest_ratios.append(result.fastest_ratio)
    header = ("Set", "Size", "One product", "`auto`", "HiGHS", "Ratio", "Stage", "HiGHS's setting")
    print_markdown((*header, "Fastest open solver", "Its time", "Its ratio"), table)
    return [
        Figure(f"HiGHS ÷ auto, {group}, geometric mean", geometric_mean(ratios), MEAN_FLOOR),
        Figure(f"HiGHS ÷ auto, {group}, worst set", min(ratios), WORST_FLOOR),
        Figure(f"Fastest solver ÷ auto, {group}, geometric mean", geometric_mean(fastest_ratios)),
        Figure(f"Fastest solver ÷ auto, {group}, worst set", min(fastest_ratios)),
    ]


def main() -> int:
    print(f"Open solvers installed: {', '.join(installed_solvers())}\n")
    collection = ((one.name, np.ascontiguousarray(one.load().problem, float)) for one in SETS)
    return report(measure("the collection", collection) + measure("structured", structured_sets()))
