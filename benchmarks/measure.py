"""How the benchmarks take a time, and a peak of memory."""

import resource
import subprocess
import sys
from collections import defaultdict
from collections.abc import Callable, Hashable, Mapping
from functools import partial
from math import inf
from pathlib import Path
from statistics import median
from time import perf_counter
from typing import TypeVar

import pandas as pd

from benchmarks.results import Figure
from ipbench import Config, run_benchmark
from ipbench.results.summary import labels

Key = TypeVar("Key", bound=Hashable)
# A job does some work, and returns the seconds of the part that counts.
Job = Callable[[], float]


def seconds_of(call: Callable[[], object]) -> float:
    start = perf_counter()
    call()
    return perf_counter() - start


def take_turns(jobs: Mapping[Key, Job], rounds: int, enough: float = inf) -> dict[Key, float]:
    """The median seconds of each job. Each round runs all of them in order, so drift hits all.

    A job sits out the later rounds once it has taken `enough` seconds, untimed work included.
    """
    times, spent = defaultdict(list), dict.fromkeys(jobs, 0.0)
    for _ in range(rounds):
        for key, job in jobs.items():
            if spent[key] < enough:
                start = perf_counter()
                times[key].append(job())
                spent[key] += perf_counter() - start
    return {key: median(times[key]) for key in jobs}


def median_seconds(*calls: Callable[[], object], repeats: int = 5) -> list[float]:
    """The median time of each call, in turns, after one untimed round."""
    jobs = {place: partial(seconds_of, call) for place, call in enumerate(calls)}
    take_turns(jobs, 1)
    return list(take_turns(jobs, repeats).values())


def harness_rows(config: Config, name: str) -> pd.DataFrame:
    """Run a config afresh. Its rows stay in results/bench/, each with its method's `label`."""
    path = Path("results/bench") / f"{name}.csv"
    for old in (path, path.with_suffix(".json")):
        old.unlink(missing_ok=True)
    run_benchmark(config, path)
    texts = dict.fromkeys(("lp", "options", "stage"), "")
    rows = pd.read_csv(path, dtype=dict.fromkeys(texts, str)).fillna(texts)
    return rows.assign(label=labels(rows))


def unverified(rows: pd.DataFrame) -> Figure:
    return Figure(
        "Rows without a verified answer",
        (rows["status"] != "ok").sum(),
        at_most=0,
        is_published=False,
    )


def command_seconds(*words: str, repeats: int = 5) -> float:
    """The median wall time of an ipbench command, start-up included."""
    command = [sys.executable, "-m", "ipbench", *words]
    return median_seconds(
        lambda: subprocess.run(command, capture_output=True, check=True), repeats=repeats
    )[0]


def peak_bytes() -> int:
    """This process's peak of memory. On Linux, `ru_maxrss` would start from its parent's."""
    if (status := Path("/proc/self/status")).exists():
        return 1024 * int(status.read_text().partition("VmHWM:")[2].split()[0])
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
