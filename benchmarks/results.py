"""What a benchmark yields, and how that is printed and stored for the manual.

Each benchmark is a module with a function `measure`, which yields tables and figures.
"""

import json
import platform
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from importlib import import_module, metadata
from pathlib import Path
from typing import NamedTuple

from ipbench.bench.worker.environment import describe_machine

ROOT = Path(__file__).parent.parent
PUBLISHED = ROOT / "results" / "published"
STORED = PUBLISHED / "bench"
_LIBRARIES = (
    *("ipbench", "numpy", "scipy", "numba"),
    *("highspy", "swiglpk", "ortools", "clarabel", "pycddlib"),
)


class Table(NamedTuple):
    """`name` is what the manual asks for it by."""

    name: str
    header: Sequence[str]
    rows: Sequence[Sequence[object]]


@dataclass(frozen=True)
class Figure:
    """A measured number, and the bounds that it must meet. The manual shows no bound.

    A figure that only guards against getting worse has `is_published` false.
    """

    what: str
    value: float
    at_least: float | None = None
    at_most: float | None = None
    is_published: bool = True

    @property
    def met(self) -> bool:
        return (self.at_least is None or self.value >= self.at_least) and (
            self.at_most is None or self.value <= self.at_most
        )


Result = Table | Figure


def rounded(value: float, digits: int = 3) -> str:
    """With that many significant digits, and no exponent for large values. A count stays whole."""
    if value % 1 == 0 and abs(value) < 10**digits:
        return f"{value:,.0f}"
    short = float(f"{value:.{digits}g}")
    return f"{short:,.0f}" if abs(short) >= 10 ** (digits - 1) else f"{short:#.{digits}g}"


def duration(seconds: float, digits: int = 3) -> str:
    """A time in the unit that suits it."""
    unit, size = next(
        (pair for pair in (("s", 1.0), ("ms", 1e-3)) if seconds >= pair[1]), ("µs", 1e-6)
    )
    return f"{rounded(seconds / size, digits)} {unit}"


def markdown(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = ["| " + " | ".join(map(str, row)) + " |" for row in (header, *rows)]
    return "\n".join([lines[0], "|---" * len(header) + "|", *lines[1:]])


def show(results: Iterable[Result]) -> tuple[list[Table], list[Figure]]:
    """Print each table as it comes, and then the figures beside their targets."""
    tables, figures, rows = [], [], []
    for one in results:
        if isinstance(one, Table):
            print(markdown(one.header, one.rows), end="\n\n", flush=True)
            tables.append(one)
            continue
        figures.append(one)
        bounds = (("≥", one.at_least), ("≤", one.at_most))
        target = ", ".join(f"{sign} {bound:g}" for sign, bound in bounds if bound is not None)
        verdict = "" if not target else "yes" if one.met else "**no**"
        rows.append((one.what, rounded(one.value), target, verdict))
    print(markdown(("What", "Measured", "Target", "Met"), rows), end="\n\n", flush=True)
    return tables, figures


def run(name: str) -> int:
    """Run a benchmark and store what it measured. The exit status is 1 if it misses a target."""
    machine, versions = describe_machine(1), {"python": platform.python_version()}
    for library in _LIBRARIES:
        with suppress(metadata.PackageNotFoundError):
            versions[library] = metadata.version(library)
    tables, figures = show(import_module(f"benchmarks.{name}").measure())
    stored = {
        "date": date.today().isoformat(),
        "machine": {key: value for key, value in machine.items() if key != "host"},
        "versions": versions,
        "tables": {t.name: [list(map(str, row)) for row in (t.header, *t.rows)] for t in tables},
        "figures": {one.what: float(one.value) for one in figures if one.is_published},
    }
    if stored["tables"] or stored["figures"] or (STORED / f"{name}.csv").exists():
        STORED.mkdir(exist_ok=True)
        text = json.dumps(stored, indent=1, ensure_ascii=False)
        (STORED / f"{name}.json").write_text(text + "\n", encoding="utf-8")
    return int(not all(one.met for one in figures))
