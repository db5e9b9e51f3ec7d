"""Bayesian networks, with each conditional probability widened, and no independence assumed."""

import gzip
import re
from collections.abc import Iterator
from pathlib import Path

from ipbench.downloads import File, Source
from ipbench.logic.collection.recipe import RealTable, widened

_SOURCE = Source(
    "pgmpy/pgmpy",
    "2e8c6a64918d17e87c08e726db8db89b9f213341",
    "Bayesian networks from the bnlearn repository",
    "MIT for the repository; the networks' own terms were not checked",
)
_CHECKSUMS = {
    "asia": "7d5e7b8549834824c1b05f367eb7860fa3fca3adaf3649f0c7be6035af197197",
    "child": "2bc3236dcbdbf9c9f1bbdeb060aa93c0bdee389d23a549b7248b9d89ed8a980c",
    "alarm": "f5860caa7137b5817e0c4f169cce0f1451ce6c246b96f5ce4fb4a8167993be29",
    "insurance": "92bcecd1b85387726af564bf1b50cd400ddbbea1b017303cc54d4654e50a8971",
    "win95pts": "a4987cf8c09d3aa034504b03ea3e5dc01c57ca20228e2bd79ec9a861c3aef684",
}
_MARGIN = 0.01
# As much of the BIF format as these files use:
#     variable wet { type discrete [ 2 ] { yes, no }; }
#     probability ( wet | rain, hose ) { (yes, no) 0.9, 0.1; ... }
#     probability ( rain ) { table 0.2, 0.8; }
_VARIABLE = re.compile(r"variable (\w+) \{[^{]*\{([^}]*)\}")
_PROBABILITY = re.compile(r"probability \(([^)]*)\) \{([^}]*)\}")
_DISTRIBUTION = re.compile(r"(?:table|\(([^)]*)\))([^;]*);")


def network_rows(path: Path) -> Iterator[list[str]]:
    """A row for each value of each variable, given each combination of its parents' values."""
    text = gzip.decompress(path.read_bytes()).decode()
    values = {variable: _items(listed) for variable, listed in _VARIABLE.findall(text)}
    for heading, body in _PROBABILITY.findall(text):
        variable, *parents = _items(heading)
        for states, probabilities in _DISTRIBUTION.findall(body):
            given = " and ".join(map(_event, parents, _items(states)))
            for value, probability in zip(values[variable], _items(probabilities), strict=True):
                yield [_event(variable, value), "", *widened(float(probability), _MARGIN), given]


def _items(text: str) -> list[str]:
    return re.findall(r"[^\s,|]+", text)


def _event(variable: str, value: str) -> str:
    """The value is made a plain name, so that `<7.5` becomes `vlt7_5`."""
    name = re.sub(r"\W", "_", value.replace("<", "lt").replace(">", "gt"))
    return f"{variable} = v{name}"


TABLES = tuple(
    RealTable(
        f"network-{name}",
        size,
        query,
        File(_SOURCE, f"pgmpy/utils/example_models/{name}.bif.gz", _CHECKSUMS[name]),
        network_rows,
    )
    for name, size, query in (
        ("asia", (8, 36), "dysp = vyes"),
        ("child", (20, 344), "Sick = vyes"),
        ("alarm", (37, 752), "BP = vLOW"),
        ("insurance", (27, 1419), "PropCost = vThousand"),
        ("win95pts", (76, 1148), "Problem1 = vNormal_Output"),
    )
)
