"""How often `ipbench gate` catches a slowdown and how often it cries wolf, beside a busy process.

The plugin's methods decide a set several times over with `auto`, so more repeats are more real work.
A try is one gate of two methods, of which one is unchanged. Each gets its verdict from its own rounds
alone, so a try counts once towards each rate. TRIES in the environment sets their number.
"""

import os
import subprocess
import sys
import tempfile
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from statistics import median
from time import perf_counter

from benchmarks.results import Figure, Result
from ipbench import run_gate
from ipbench.bench.plan.flags import Flags

TRIES = int(os.environ.get("TRIES", 20))

PLUGIN = """
from functools import partial

import ipbench


def solve(repeats, gambles):
    for _ in range(repeats):
        found = ipbench.check_sure_loss(gambles)
    if found.avoids:
        return ipbench.Answer("avoids", found.probabilities)
    return ipbench.Answer("loss", found.stakes)


ipbench.register_method(ipbench.Method("same", partial(solve, {same})))
ipbench.register_method(ipbench.Method("changed", partial(solve, {changed})))
"""
BUSY_ON_AND_OFF = """
import random, time
while True:
    end = time.monotonic() + random.uniform(0.05, 2)
    while time.monotonic() < end:
        sorted(random.random() for _ in range(20_000))
    time.sleep(random.uniform(0.05, 2))
"""


def versions(folder: Path) -> list[Path]:
    """In the new version, `changed` does 1.2 times the work."""
    folders = [folder / name for name in ("old", "new")]
    for one, repeats in zip(folders, (5, 6), strict=True):
        one.mkdir()
        (one / "plugin.py").write_text(PLUGIN.format(same=5, changed=repeats))
    return folders


def rates(old: Path, new: Path) -> Iterator[Figure]:
    seen: Counter[tuple[str, str]] = Counter()
    for _ in range(TRIES):
        found = run_gate(old, new, Flags("smoke"), plugins=["plugin.py"], threshold=0.1)
        seen.update((change.method, change.verdict) for change in found.changes)
        shown = (f"{c.method} {c.verdict} {c.ratio:.3f} in {c.rounds}" for c in found.changes)
        print(", ".join(shown), file=sys.stderr, flush=True)
    caught, alarms = seen["changed", "slower"], TRIES - seen["same", "passes"]
    yield Figure("Tries", TRIES)
    yield Figure("Tries in which 1.2 times the work was caught", caught, at_least=0.95 * TRIES)
    yield Figure("Tries in which equal code did not pass", alarms, at_most=0.025 * TRIES)


def seconds_of_a_gate(old: Path) -> float:
    words = ["gate", str(old), str(old), "--config", "smoke", "--method", "auto"]
    started = perf_counter()
    subprocess.run([sys.executable, "-m", "ipbench", *words], capture_output=True, check=False)
    return perf_counter() - started


def measure() -> Iterator[Result]:
    busy = subprocess.Popen([sys.executable, "-c", BUSY_ON_AND_OFF])
    try:
        with tempfile.TemporaryDirectory() as scratch:
            old, new = versions(Path(scratch))
            # The median leaves out the first, which may have to fill the cache.
            seconds = median(seconds_of_a_gate(old) for _ in range(3))
            yield from rates(old, new)
            yield Figure("A gate of `auto` with a warm cache, s", seconds, at_most=20)
    finally:
        busy.kill()
        busy.wait()
