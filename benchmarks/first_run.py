"""The wait on a fresh machine, against the last release, and the fixed cost of the paper's methods.

Each step starts from an empty cache of kernels. Python's own bytecode is in place, as after `pip`.
"""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path
from time import perf_counter

from benchmarks.measure import Figure, duration, harness_rows, print_markdown, report, rounded
from ipbench import Config

RELEASE = "ee75114"
ROOT = Path(__file__).parent.parent
_CHECK = "import ipbench; assert not ipbench.check_sure_loss([[1, -2], [-2, 1]]).avoids"
# What is timed, the least speed-up, and the arguments to Python of each of its commands.
STEPS = (
    ("the first `check_sure_loss` on a small set", 10, [("-c", _CHECK)]),
    (
        "`ipbench run --method primal-dual --lp P3`",
        2.5,
        [("-m", "ipbench", "run", "--method", "primal-dual", "--lp", "P3")],
    ),
    (
        "`make demo`, after the install",
        2.5,
        [("-m", "ipbench", "run", "--config", "quick"), ("-m", "ipbench", "plot")],
    ),
)
_IMPORTS = (
    "import numba, ipbench.sureloss.suite, ipbench.sureloss.exact, ipbench.report.plot; "
    "numba.njit(lambda: 0)()"
)


def first_run_seconds(tree: Path) -> list[float]:
    """The wall time of each step, with the ipbench in the folder `tree`."""
    environment = os.environ | {"PYTHONPATH": str(tree)}
    environment.pop("PYTHONDONTWRITEBYTECODE", None)

    def timed(commands: list[tuple[str, ...]]) -> float:
        with tempfile.TemporaryDirectory() as folder:
            own = environment | {"IPBENCH_CACHE_DIR": str(Path(folder) / "kernels")}
            start = perf_counter()
            for words in commands:
                command = [sys.executable, *words]
                subprocess.run(command, cwd=folder, env=own, capture_output=True, check=True)
            return perf_counter() - start

    timed([("-m", "compileall", "-q", str(tree / "ipbench")), ("-c", _IMPORTS)])
    return [timed(list(commands)) for _, _, commands in STEPS]


def fixed_cost() -> Figure:
    sizes = {"gambles": [4], "outcomes": [4]}
    methods, families = ["auto", "simplex/P3"], ["avoids", "loss"]
    config = Config(families=families, methods=methods, sizes=sizes, trials=1000)
    times = harness_rows(config, "fixed-cost").groupby(["family", "method"])["seconds"].median()
    ratio = max(times[family, "simplex"] / times[family, "auto"] for family in families)
    return Figure("`simplex/P3` ÷ `auto` in the harness, 4 × 4", ratio, at_most=2.5)


def main() -> int:
    archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, capture_output=True, check=True)
    with tempfile.TemporaryDirectory() as folder:
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(folder, filter="data")
        before = first_run_seconds(Path(folder))
    rows = list(zip(STEPS, before, first_run_seconds(ROOT), strict=True))
    print_markdown(
        ("From an empty cache", f"Commit {RELEASE}", "Now", "Ratio"),
        [(step[0], duration(old), duration(new), rounded(old / new)) for step, old, new in rows],
    )
    figures = [Figure(f"Speed-up of {step[0]}", old / new, step[1]) for step, old, new in rows]
    return report([*figures, fixed_cost()])
