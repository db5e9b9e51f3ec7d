"""Running totals for each cell and method, in memory that does not grow with the trials."""

import math
from bisect import bisect_right
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from ipbench.bench.plan.cells import Cell
from ipbench.registry.names import Choice


@dataclass(frozen=True)
class CellResult:
    """One method on one family at one size.

    `mean` is over the `ok` rows, in seconds, and `mean ± margin` is its 95% interval by Student's
    t. Each is NaN where there are too few rows. `counts` has the rows of each status that
    occurred, and `messages` the first message of each kind of failure.
    """

    family: str
    sizes: Mapping[str, int]
    method: str
    counts: Mapping[str, int]
    mean: float
    margin: float
    messages: Mapping[str, str]


@dataclass(slots=True)
class Tally:
    """The rows of one method in one cell."""

    planned: range
    # The finished trials, as the start and stop of each range: [0, 5, 7, 8] is 0 to 4, and 7.
    done: list[int] = field(default_factory=list)
    rows: int = 0
    counts: Counter[str] = field(default_factory=Counter)
    messages: dict[str, str] = field(default_factory=dict)
    mean: float = 0.0
    squares: float = 0.0

    def wants(self, trial: int) -> bool:
        return trial in self.planned and bisect_right(self.done, trial) % 2 == 0

    def add(self, trial: int, status: str, seconds: float | None, message: str) -> None:
        self._mark(trial)
        self.rows += 1
        self.counts[status] += 1
        if status != "ok" or seconds is None:
            self.messages.setdefault(status, message)
            return
        step = seconds - self.mean  # Welford's update.
        self.mean += step / self.counts["ok"]
        self.squares += step * (seconds - self.mean)

    def _mark(self, trial: int) -> None:
        """Add a trial to `done`, merging its range with any that it touches."""
        for end in (trial, trial + 1):
            at = bisect_right(self.done, end)
            if at and self.done[at - 1] == end:
                del self.done[at - 1]
            else:
                self.done.insert(at, end)


class Tallies:
    """`of` is keyed by family, sizes and method. `pace` is a cell's recent seconds per row."""

    def __init__(self, cells: Sequence[Cell]) -> None:
        self.of = {
            (cell.family, cell.sizes, method): Tally(trials)
            for cell in cells
            for method, trials in cell.trials.items()
        }
        self.planned = sum(len(tally.planned) for tally in self.of.values())
        self.pace: dict[tuple[Choice, tuple[int, ...]], float] = {}

    @property
    def rows(self) -> int:
        return sum(tally.rows for tally in self.of.values())

    def note_pace(self, family: Choice, sizes: tuple[int, ...], spent: float) -> None:
        pace = self.pace.get((family, sizes), spent)
        self.pace[family, sizes] = pace + (spent - pace) / 4

    def results(self, size_names: Sequence[str]) -> tuple[CellResult, ...]:
        from scipy.special import stdtrit

        results = []
        for (family, sizes, method), tally in self.of.items():
            count = tally.counts["ok"]
            mean, margin = tally.mean if count else math.nan, math.nan
            if count > 1:
                error = math.sqrt(tally.squares / (count - 1) / count)
                margin = float(stdtrit(count - 1, 0.975)) * error
            named = dict(zip(size_names, sizes, strict=True))
            counts = dict(tally.counts)
            results.append(
                CellResult(str(family), named, str(method), counts, mean, margin, tally.messages)
            )
        return tuple(results)
