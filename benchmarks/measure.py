"""What the benchmarks share: timing rivals in turn, and printing figures against targets."""

import resource
import subprocess
import sys
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from time import perf_counter

import pandas as pd

from ipbench import Config, run_benchmark
from ipbench.results.summary import labels


def median_seconds(*calls: Callable[[], object], repeats: int = 5) -> list[float]:
    """The median time of each call after one untimed run. They take turns, so drift hits all."""
    for call in calls:
        call()
    times: list[list[float]] = [[] for _ in calls]
    for _ in range(repeats):
        for call, spent in zip(calls, times, strict=True):
            start = perf_counter()
            call()
            spent.append(perf_counter() - start)
    return [median(spent) for spent in times]


@dataclass(frozen=True)
class Figure:
    """A measured number, and the bound that it must meet if there is one."""

    what: str
    value: float
    at_least: float | None = None
    at_most: float | None = None

    @property
    def met(self) -> bool:
        return (self.at_least is None or self.value >= self.at_least) and (
            self.at_most is None or self.value <= self.at_most
        )


def rounded(value: float) -> str:
    """Three significant digits, without an exponent for large values."""
    return f"{float(f'{value:.3g}'):,.0f}" if abs(value) >= 100 else f"{value:.3g}"


def duration(seconds: float) -> str:
    """A time in the unit that suits it."""
    unit, size = next(
        (pair for pair in (("s", 1.0), ("ms", 1e-3)) if seconds >= pair[1]), ("µs", 1e-6)
    )
    return f"{rounded(seconds / size)} {unit}"


def print_markdown(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(map(str, row)) + " |")
    print(flush=True)


def report(figures: Sequence[Figure]) -> int:
    """Print the figures as a table, and return the exit status: 1 if any misses its target."""
    rows = []
    for figure in figures:
        bounds = (("≥", figure.at_least), ("≤", figure.at_most))
        target = ", ".join(f"{sign} {bound:g}" for sign, bound in bounds if bound is not None)
        verdict = "" if not target else "yes" if figure.met else "**no**"
        rows.append((figure.what, rounded(figure.value), target, verdict))
    print_markdown(("What", "Measured", "Target", "Met"), rows)
    return int(not all(figure.met for figure in figures))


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
    return Figure("Rows without a verified answer", (rows["status"] != "ok").sum(), at_most=0)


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
