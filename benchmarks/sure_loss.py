"""`auto` against HiGHS on the random families, at HiGHS's fastest setting for each cell."""

from collections.abc import Iterator, Sequence
from functools import cache
from itertools import product
from typing import NamedTuple

from benchmarks.measure import Figure, duration, print_markdown, report, rounded
from benchmarks.scouting import SCOUTED, Race, race, scout, solve_timer
from ipbench import make_instance
from ipbench.arrays import Floats
from ipbench.sureloss.solvers.rivals import Setting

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


def settings_for(cell: Cell) -> Sequence[Setting]:
    """The settings to scout. A huge cell takes each algorithm's best on a smaller set of its family."""
    # Only these two families have opposite gambles to merge.
    paired = cell.family.startswith(("events", "pairs"))
    settings = [one for one in SCOUTED if paired or not one.merge]
    if cell.gambles * cell.outcomes <= SETS[-2][0]:
        return settings
    timers = [solve_timer(Cell(cell.family, 256, 256).set(trial)) for trial in range(2)]
    algorithms = dict.fromkeys(one.algorithm for one in settings)
    return [scout(timers, [s for s in settings if s.algorithm == name])[0] for name in algorithms]


@cache
def race_in(cell: Cell) -> Race:
    _, count, scouted = next(row for row in SETS if cell.gambles * cell.outcomes <= row[0])
    return race([cell.set(trial) for trial in range(count)], 1, scouted, settings_for(cell))


def main() -> int:
    table, figures = [], []
    for name, floor, cells in targets():
        ratios = [race_in(cell).ratio for cell in cells]
        worst = cells[ratios.index(min(ratios))]
        times = map(duration, race_in(worst)[:2])
        extremes = rounded(min(ratios)), rounded(max(ratios))
        table.append((name, floor, *extremes, "`{}` {} × {}".format(*worst), *times))
        figures.append(Figure(f"HiGHS ÷ auto, {name}", min(ratios), at_least=floor))
    print_markdown(("Sets", "Floor", "Worst", "Best", "Worst cell", "`auto`", "HiGHS"), table)
    return report(figures)
