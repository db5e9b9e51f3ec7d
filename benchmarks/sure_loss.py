"""`auto` against HiGHS on the random families, at HiGHS's fastest setting for each cell."""

from collections.abc import Iterator
from itertools import groupby, product
from typing import NamedTuple

import pandas as pd

from benchmarks.leads import HIGHS, leads
from benchmarks.race import Entry, race, store_rows
from benchmarks.results import Figure, Result
from benchmarks.scouting import Budget
from ipbench import make_instance
from ipbench.arrays import Floats

BUDGET = Budget(search=1, solve=60)
# The sets of a cell, and how many of them are scouted, by the most entries that it may have. One
# would not do where more can be had: the primal simplex's time varies fourfold within a cell.
SETS = ((256, 21, 3), (20_000, 7, 3), (500_000, 5, 2), (2**62, 3, 1))
GRID = [2**k for k in range(1, 9)]
TIGHT = ("tight-avoids", "tight-loss")
DEGENERATE = ("events", "pairs", "low-rank", "integers", "scaled")


class Cell(NamedTuple):
    family: str
    gambles: int
    outcomes: int

    def set(self, trial: int) -> Floats:
        sizes = {"gambles": self.gambles, "outcomes": self.outcomes}
        return make_instance("sure-loss", self.family, sizes, 1, trial).problem

    @property
    def name(self) -> str:
        return "`{}` {} × {}".format(*self)

    def entry(self) -> Entry:
        _, count, scouted = next(row for row in SETS if self.gambles * self.outcomes <= row[0])
        shape = (
            "tall"
            if self.gambles > 4 * self.outcomes
            else "wide"
            if self.outcomes > 4 * self.gambles
            else "square"
        )
        sets = [self.set(trial) for trial in range(count)]
        return Entry(self.name, f"{self.family}; {shape}", sets, scouted)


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
    names = (*DEGENERATE, *(f"{name}:loss=true" for name in DEGENERATE), "scaled:columns=true")
    yield "degenerate and badly scaled families", 3, cells(names, *lopsided, *square)


def measure() -> Iterator[Result]:
    cells = sorted({cell for *_, own in targets() for cell in own})
    # One family at a time, to bound the memory.
    families = groupby(cells, lambda cell: cell.family.partition(":")[0])
    rows = pd.concat(race([c.entry() for c in own], HIGHS, BUDGET) for _, own in families)
    store_rows(rows, "sure_loss")
    ratios = leads(rows, HIGHS)
    for name, floor, own in targets():
        worst = ratios[[cell.name for cell in own]].min()
        yield Figure(f"HiGHS ÷ `auto`, {name}", worst, floor, is_published=False)
