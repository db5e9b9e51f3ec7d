"""How often `ipbench gate` catches a slowdown and how often it cries wolf, beside a busy process.

The plugin's methods decide a set several times over with `auto`, so more repeats are more real work.
A try is one gate of two methods, of which one is unchanged. Each gets its verdict from its own rounds
alone, so a try counts once towards each rate. TRIES and FINE_TRIES in the environment shorten it.
"""

import os
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path
from statistics import median
from time import perf_counter

from benchmarks.measure import Figure, report
from ipbench import run_gate
from ipbench.bench.plan.flags import Flags

TRIES = int(os.environ.get("TRIES", 40))
FINE_TRIES = int(os.environ.get("FINE_TRIES", 40))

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


def versions(folder: Path, before: int, after: int) -> list[Path]:
    folders = [folder / f"{name}-{before}" for name in ("old", "new")]
    for one, repeats in zip(folders, (before, after), strict=True):
        one.mkdir(exist_ok=True)
        (one / "plugin.py").write_text(PLUGIN.format(same=before, changed=repeats))
    return folders


def rates(old: Path, new: Path, threshold: float, tries: int) -> tuple[float, float]:
    """The percentages of tries in which `changed` was found slower, and `same` did not pass."""
    seen: Counter[tuple[str, str]] = Counter()
    for _ in range(tries):
        found = run_gate(old, new, Flags("smoke"), plugins=["plugin.py"], threshold=threshold)
        seen.update((change.method, change.verdict) for change in found.changes)
        shown = (f"{c.method} {c.verdict} {c.ratio:.3f} in {c.rounds}" for c in found.changes)
        print(", ".join(shown), file=sys.stderr, flush=True)
    return 100 * seen["changed", "slower"] / tries, 100 * (tries - seen["same", "passes"]) / tries


def seconds_of_a_gate(old: Path) -> float:
    words = ["gate", str(old), str(old), "--config", "smoke", "--method", "auto"]
    started = perf_counter()
    subprocess.run([sys.executable, "-m", "ipbench", *words], capture_output=True, check=False)
    return perf_counter() - started


def main() -> int:
    busy = subprocess.Popen([sys.executable, "-c", BUSY_ON_AND_OFF])
    try:
        with tempfile.TemporaryDirectory() as scratch:
            old, new = versions(Path(scratch), 5, 6)
            # The median leaves out the first, which may have to fill the cache.
            seconds = median(seconds_of_a_gate(old) for _ in range(3))
            print(f"one gate: {seconds:.1f} s", file=sys.stderr, flush=True)
            figures = [Figure("`auto` on `smoke`, s", seconds, at_most=20)]
            if TRIES:
                caught, alarms = rates(old, new, 0.1, TRIES)
                figures += [
                    Figure(f"1.2 times the work: caught in {TRIES} tries, %", caught, at_least=95),
                    Figure("Equal code: not passed, %", alarms, at_most=2.5),
                ]
            if FINE_TRIES:
                old, new = versions(Path(scratch), 20, 21)
                caught, alarms = rates(old, new, 0.025, FINE_TRIES)
                figures += [
                    Figure(f"1.05 times, threshold 2.5%: caught in {FINE_TRIES} tries, %", caught),
                    Figure("Equal code, threshold 2.5%: not passed, %", alarms),
                ]
    finally:
        busy.kill()
        busy.wait()
    return report(figures)
