"""`check_sure_loss` against the last release, on the collection and on the families.

Each version runs in a process of its own, and they take turns on each set.
"""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from statistics import geometric_mean, median

import numpy as np

from benchmarks.results import ROOT, Figure, Result, markdown, rounded
from benchmarks.structured import structured_sets
from benchmarks.sure_loss import targets
from ipbench.arrays import Floats
from ipbench.sureloss.collection import SETS

RELEASE, TURNS = "c449055", 7
# For each path that it reads, this prints the median seconds of the calls that fit in 5 ms.
_TIMER = """
import sys, time, numpy as np, ipbench
ipbench.check_sure_loss(np.ones((70, 70)))
for path in sys.stdin:
    gambles, times = np.load(path.strip()), []
    while len(times) < 2 or sum(times) < 0.005:
        start = time.perf_counter()
        ipbench.check_sure_loss(gambles)
        times.append(time.perf_counter() - start)
    print(np.median(times[1:]), flush=True)
"""


@contextmanager
def released_tree() -> Iterator[Path]:
    archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, capture_output=True, check=True)
    with tempfile.TemporaryDirectory() as folder:
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(folder, filter="data")
        yield Path(folder)


def ratios(
    sets: Iterable[tuple[str, Floats]], timers: list[subprocess.Popen[str]], path: Path
) -> dict[str, float]:
    """This tree's time over the release's, for each set."""

    def seconds(timer: subprocess.Popen[str]) -> float:
        assert timer.stdin and timer.stdout
        print(path, file=timer.stdin, flush=True)
        return float(timer.stdout.readline())

    found = {}
    for name, gambles in sets:
        np.save(path, np.ascontiguousarray(gambles, float))
        found[name] = median(seconds(timers[0]) / seconds(timers[1]) for _ in range(TURNS))
    return found


def measure() -> Iterator[Result]:
    cells = dict.fromkeys(cell for *_, own in targets() for cell in own)
    groups = {
        "the collection": ((one.name, one.load().problem) for one in SETS),
        "the random families": (("{} {} × {}".format(*cell), cell.set(0)) for cell in cells),
        "the structured families": structured_sets(),
    }
    table, figures = [], []
    with released_tree() as release, ExitStack() as stack:
        command, pipes = [sys.executable, "-c", _TIMER], subprocess.PIPE
        timers = [
            stack.enter_context(
                subprocess.Popen(
                    command,
                    stdin=pipes,
                    stdout=pipes,
                    text=True,
                    cwd=tree,
                    env=os.environ | {"PYTHONPATH": str(tree)},
                )
            )
            for tree in (ROOT, release)
        ]
        for group, sets in groups.items():
            found = ratios(sets, timers, release / "set.npy")
            slowest = sorted(found, key=found.__getitem__, reverse=True)[:5]
            mean = geometric_mean(found.values())
            table.append(
                (
                    group,
                    len(found),
                    rounded(mean),
                    ", ".join(f"`{name}` {rounded(found[name])}" for name in slowest),
                )
            )
            figures.append(
                Figure(
                    f"Now ÷ commit {RELEASE}, {group}",
                    mean,
                    at_most=None if "structured" in group else 1.1,
                    is_published=False,
                )
            )
    print(markdown(("Sets", "Count", "Geometric mean", "The slowest"), table), end="\n\n")
    yield from figures
