"""Fill the places in the manual that hold a measured figure.

A place reads `<!--source.name-->text<!--/-->`. A source is a function in `SOURCES` that yields
names and texts, or else a benchmark, whose stored tables are the names. Markdown takes a line that
begins with a comment for HTML, so only the place of a table may begin a line.
"""

import re
from collections.abc import Callable
from functools import cache

from benchmarks.manual import paper, races, stored, suites, switches
from benchmarks.results import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
PLACE = re.compile(r"<!--([\w-]+)\.([\w-]+)-->.*?<!--/-->", re.DOTALL)
SOURCES: dict[str, Callable[[], stored.Texts]] = {
    "machines": stored.machines,
    "real": races.real,
    "structured": races.structured,
    "sparse": races.sparse,
    "random": races.random,
    "paper": paper.experiments,
    "claims": paper.claims,
    "sweep": switches.sweep,
    "ablation": switches.ablation,
    "logic-real": suites.logic,
    "extension-full": suites.extension,
    "decisions-full": suites.decisions,
    "calibration-paper": suites.calibration,
    "robust-paper": suites.robust,
}


@cache
def texts(source: str) -> dict[str, str]:
    found = SOURCES[source]() if source in SOURCES else stored.tables(source)
    return {name: str(text) for name, text in found}


def filled(page: str) -> str:
    def place(match: re.Match[str]) -> str:
        text = texts(match[1])[match[2]]
        gap = "\n\n" * ("\n" in text)
        return f"<!--{match[1]}.{match[2]}-->{gap}{text.strip()}{gap}<!--/-->"

    return PLACE.sub(place, page)
