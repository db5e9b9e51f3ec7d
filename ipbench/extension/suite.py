"""The `extension` suite. A problem is an `ExtensionProblem`, and iterations are summed over its LPs."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ipbench.extension import auto, paper, rivals
from ipbench.extension.collection import SETS
from ipbench.extension.families import FAMILIES
from ipbench.extension.problem import BOUNDED, COHERENT, INCOHERENT, ExtensionProblem
from ipbench.extension.verify import verify
from ipbench.protocol import Instance, Suite
from ipbench.tables.options import ReadOptions


def _awkward() -> Iterator[Instance]:
    likely_first, asked = [[1, -1, -1]], [[1, 2, 4], [0, -1, 0]]
    precise = [[1, -1, 0], [-1, 1, 0], [0, 1, -1], [0, -1, 1]]
    problems: dict[str, tuple[Any, ...]] = {
        "one outcome": ([[1]], [[3]]),
        "no gamble binds": ([[1, 2, 3]], asked),
        "a gamble of zeros": ([[0, 0, 0], *likely_first], asked),
        "the same gamble twice": (likely_first * 2, asked),
        "one mass function": (precise, asked),
        "constant queries": (likely_first, [[5, 5, 5], [0, 0, 0]]),
        "a query that is a gamble": (likely_first, likely_first),
        "an impossible outcome": ([[0, 0, -1], *likely_first], asked),
        "unlike units": ([[1e9, -2e9, -2e9], [-1e-9, 3e-9, 3e-9]], [[1e-9, 0, 0], [0, 1e9, 2e9]]),
        "two conditions": ([[3, -1, -1], [-1, 3, -1], [-1, -1, 3]], asked, [[1, 1, 0], [0, 1, 1]]),
        "a condition that may have no probability": (likely_first, asked, [0, 1, 1]),
    }
    for name, parts in problems.items():
        yield Instance(ExtensionProblem.of(*parts), BOUNDED, name)
    yield Instance(ExtensionProblem.of(precise), COHERENT, "coherent")
    yield Instance(ExtensionProblem.of([*likely_first, [2, -1, -1]]), INCOHERENT, "incoherent")


def _read(path: Path, reading: ReadOptions | None = None) -> Iterator[Instance]:
    from ipbench.extension.files import read_problems

    return (Instance(problem, name=name) for name, problem in read_problems(path, reading))


SUITE = Suite(
    name="extension",
    summary="what are the lower expectations of some gambles over one credal set?",
    sizes=("gambles", "outcomes", "queries"),
    verdicts=(BOUNDED, COHERENT, INCOHERENT),
    families=FAMILIES,
    methods=(auto.METHOD, *paper.METHODS, *rivals.METHODS),
    verify=verify,
    measure=lambda problem: (*problem.gambles.shape, len(problem.queries)),
    awkward=_awkward,
    read=_read,
    sets=SETS,
    nonzeros=lambda problem: int(np.count_nonzero(problem.gambles)),
)
