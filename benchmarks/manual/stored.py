"""Read what `make bench` and `make reproduce` stored, and say where they ran."""

import json
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path
from typing import Any

import pandas as pd

from benchmarks.results import PUBLISHED, STORED, markdown, rounded
from ipbench.report.loading import Results, load_results

# The names of places in the manual, each with what goes there.
Texts = Iterator[tuple[str, object]]
_NAMES = {"python": "Python", "highspy": "HiGHS", "swiglpk": "swiglpk", "ortools": "OR-Tools"}
_NAMES |= {"clarabel": "Clarabel", "pycddlib": "pycddlib", "numba": "numba", "ipbench": "ipbench"}


def _read(path: Path) -> Any:
    return json.loads(path.read_text(encoding="utf-8"))


def race_rows(benchmark: str) -> pd.DataFrame:
    return pd.read_csv(STORED / f"{benchmark}.csv")


@cache
def experiment(config: str) -> Results:
    return load_results([PUBLISHED / f"{config}-summary.csv"])[0]


def tables(benchmark: str) -> Iterator[tuple[str, str]]:
    """A benchmark's own tables, and its single figures as the table `figures`."""
    stored = _read(STORED / f"{benchmark}.json")
    for name, (header, *rows) in stored["tables"].items():
        yield name, markdown(header, rows)
    figures = [(what, rounded(value)) for what, value in stored["figures"].items()]
    yield "figures", markdown(("What", "Measured"), figures)


def machines() -> Iterator[tuple[str, str]]:
    yield "bench", _machines("Benchmarks", sorted(STORED.glob("*.json")))
    yield "reproduce", _machines("Configs", sorted(PUBLISHED.glob("*-summary.json")))


def _machines(heading: str, paths: Iterable[Path]) -> str:
    alike = defaultdict(list)
    for path in paths:
        stored = _read(path)
        versions = sorted(f"{_NAMES[k]} {v}" for k, v in stored["versions"].items() if k in _NAMES)
        machine = "{processor}, {cores} cores, {memory_gb} GB".format(**stored["machine"])
        alike[machine, ", ".join(versions)].append(f"`{path.stem.removesuffix('-summary')}`")
    rows = [(", ".join(names), *where) for where, names in alike.items()]
    return markdown((heading, "Virtual machine", "Versions"), rows)
