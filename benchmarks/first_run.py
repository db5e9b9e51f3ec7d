"""The wait on a fresh machine, against the last release, and the fixed cost of the paper's methods.

Each step starts from an empty cache of kernels. Python's own bytecode is in place, as after `pip`.
"""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from time import perf_counter

from benchmarks.measure import harness_rows
from benchmarks.release import RELEASE, released_tree
from benchmarks.results import ROOT, Figure, Result, Table, duration
from ipbench import Config

_CHECK = "import ipbench; assert not ipbench.check_sure_loss([[1, -2], [-2, 1]]).avoids"
# What is timed, the most that it may take as a multiple of the release's time, and the arguments to
# Python of each of its commands.
STEPS = (
    ("the first `check_sure_loss` on a small set", 2, [("-c", _CHECK)]),
    (
        "`ipbench run --method primal-dual --lp P3`",
        None,
        [("-m", "ipbench", "run", "--method", "primal-dual", "--lp", "P3")],
    ),
    (
        "`make demo`, after the install",
        2,
        [("-m", "ipbench", "run", "--config", "quick"), ("-m", "ipbench", "plot")],
    ),
)
_IMPORTS = (
    "import numba, ipbench.sureloss.suite, ipbench.lp.exact.solver, ipbench.report.plot; "
    "numba.njit(lambda: 0)()"
)


def cold_seconds(tree: Path, commands: Sequence[tuple[str, ...]]) -> float:
    """The wall time of the commands from an empty cache, with the ipbench in the folder `tree`."""
    with tempfile.TemporaryDirectory() as folder:
        environment = os.environ | {"PYTHONPATH": str(tree), "IPBENCH_CACHE_DIR": f"{folder}/cache"}
        environment.pop("PYTHONDONTWRITEBYTECODE", None)
        start = perf_counter()
        for words in commands:
            command = [sys.executable, *words]
            subprocess.run(command, cwd=folder, env=environment, capture_output=True, check=True)
        return perf_counter() - start


def fixed_cost() -> Figure:
    sizes = {"gambles": [4], "outcomes": [4]}
    methods, families = ["auto", "simplex/P3"], ["avoids", "loss"]
    config = Config(families=families, methods=methods, sizes=sizes, trials=1000)
    times = harness_rows(config, "fixed-cost").groupby(["family", "method"])["seconds"].median()
    ratio = max(times[family, "simplex"] / times[family, "auto"] for family in families)
    return Figure("`simplex/P3` ÷ `auto` in the harness, 4 × 4", ratio, at_most=2.5)


def measure() -> Iterator[Result]:
    with released_tree() as release:
        for tree in (release, ROOT):
            cold_seconds(tree, [("-m", "compileall", "-q", f"{tree}/ipbench"), ("-c", _IMPORTS)])
        times = [[cold_seconds(tree, step[2]) for tree in (release, ROOT)] for step in STEPS]
    cells = []
    for (what, most, _), (old, new) in zip(STEPS, times, strict=True):
        cells.append((what, duration(new, 2)))
        yield Figure(f"Now ÷ commit {RELEASE}, {what}", new / old, at_most=most, is_published=False)
    yield Table("waits", ("From an empty cache", "Time"), cells)
    yield fixed_cost()
