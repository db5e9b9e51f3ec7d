"""The order of the work: trial by trial through all cells, in batches of about equal time.

Each cell is thus sampled over the whole run. A slow spell of the machine touches all cells alike,
and a run that is stopped early has the same number of trials everywhere.
"""

import random
from collections import deque
from collections.abc import Iterator, Sequence

from ipbench.bench.execute.tally import Tallies
from ipbench.bench.messages import Task
from ipbench.bench.plan.cells import Cell
from ipbench.bench.plan.sets import SetStore

# Long enough to hide the round trip to a worker, and short enough for workers to finish together.
_BATCH_SECONDS = 0.4
_BATCH_BYTES, _BATCH_TASKS = 1 << 24, 1024
# The guess for a row of a cell that has not been timed yet.
_UNKNOWN_SECONDS = 0.02


def batches(
    cells: Sequence[Cell], tallies: Tallies, sets: SetStore, seed: int
) -> Iterator[list[Task]]:
    """The tasks for every row that `tallies` still lack."""
    batch: list[Task] = []
    seconds, size = 0.0, 0
    turns = deque(_missing(cell, tallies, sets, seed) for cell in cells)
    while turns:
        if (task := next(turn := turns.popleft(), None)) is None:
            continue
        turns.append(turn)
        batch.append(task)
        seconds += len(task.methods) * tallies.pace.get((task.family, task.sizes), _UNKNOWN_SECONDS)
        size += len(task.stored or b"")
        if seconds >= _BATCH_SECONDS or size >= _BATCH_BYTES or len(batch) == _BATCH_TASKS:
            yield batch
            batch, seconds, size = [], 0.0, 0
    if batch:
        yield batch


def _missing(cell: Cell, tallies: Tallies, sets: SetStore, seed: int) -> Iterator[Task]:
    own = [(method, tallies.of[cell.family, cell.sizes, method]) for method in sorted(cell.trials)]
    own = [(method, tally) for method, tally in own if tally.rows < len(tally.planned)]
    for trial in max((tally.planned for _, tally in own), key=len, default=()):
        if methods := [method for method, tally in own if tally.wants(trial)]:
            if len(methods) > 1:
                random.Random(f"{seed} {cell.family} {cell.sizes} {trial}").shuffle(methods)
            yield Task(cell.family, cell.sizes, trial, tuple(methods), sets.fetch(cell.family))
