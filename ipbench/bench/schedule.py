"""The order of the work: trial by trial through all cells, in batches of about equal time.

Each cell is thus sampled over the whole run. A slow spell of the machine touches all cells alike,
and a run that is stopped early has the same number of trials everywhere.
"""

import random
from collections import deque
from collections.abc import Iterator, Sequence

from ipbench.bench.inputs import Shelf
from ipbench.bench.job import Task
from ipbench.bench.plan import Cell
from ipbench.bench.tally import Tallies

# Long enough to hide the round trip to a worker, and short enough for workers to finish together.
_BATCH_SECONDS = 0.4
_BATCH_BYTES, _BATCH_TASKS = 1 << 24, 1024
# The guess for a row of a cell that has not been timed yet.
_UNKNOWN_SECONDS = 0.02


def batches(
    cells: Sequence[Cell], tallies: Tallies, shelf: Shelf, seed: int
) -> Iterator[list[Task]]:
    batch: list[Task] = []
    seconds, size = 0.0, 0
    for cell, trial, methods in _missing(cells, tallies):
        if len(methods) > 1:
            random.Random(f"{seed} {cell.family} {cell.sizes} {trial}").shuffle(methods)
        stored = shelf.fetch(cell, trial)
        batch.append(Task(cell.family, cell.sizes, trial, tuple(methods), stored))
        seconds += len(methods) * tallies.pace.get((cell.family, cell.sizes), _UNKNOWN_SECONDS)
        size += len(stored or b"")
        if seconds >= _BATCH_SECONDS or size >= _BATCH_BYTES or len(batch) == _BATCH_TASKS:
            yield batch
            batch, seconds, size = [], 0.0, 0
    if batch:
        yield batch


def _missing(cells: Sequence[Cell], tallies: Tallies) -> Iterator[tuple[Cell, int, list[str]]]:
    turns = deque(_missing_in(cell, tallies) for cell in cells)
    while turns:
        turn = turns.popleft()
        if found := next(turn, None):
            turns.append(turn)
            yield found


def _missing_in(cell: Cell, tallies: Tallies) -> Iterator[tuple[Cell, int, list[str]]]:
    own = [(method, tallies.of[cell.family, cell.sizes, method]) for method in sorted(cell.trials)]
    own = [(method, tally) for method, tally in own if tally.rows < len(tally.planned)]
    for trial in max((tally.planned for _, tally in own), key=len, default=()):
        if methods := [method for method, tally in own if tally.wants(trial)]:
            yield cell, trial, methods
