"""Turn a config into cells: which methods meet which problems, checked against the suite."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import product
from typing import Any

from ipbench.bench.config import Config, bad_setting, check_keys
from ipbench.bench.specs import available_methods, choose_family, method_specs
from ipbench.errors import InputError
from ipbench.protocol import Suite

# Far more than a figure can show, and few enough that their tallies take little memory.
_MOST_CELLS = 100_000


@dataclass(frozen=True, eq=False)
class Cell:
    """One family at one size. `trials` gives, for each method's spec, the trials that it runs."""

    family: str
    sizes: tuple[int, ...]
    trials: dict[str, range | Mapping[int, object]] = field(default_factory=dict)

    @property
    def rows(self) -> int:
        return sum(map(len, self.trials.values()))


def generated_cells(config: Config, suite: Suite, only_trial: int | None = None) -> list[Cell]:
    """Blocks that overlap share a cell, so that no problem meets a method twice."""
    cells: dict[tuple[str, tuple[int, ...]], Cell] = {}
    for block in config.blocks():
        methods, families = block_methods(suite, block), block_families(suite, block)
        trials = range(block["trials"]) if only_trial is None else range(only_trial, only_trial + 1)
        for family, sizes in product(families, _sizes(suite, block, len(families))):
            cell = cells.setdefault((family, sizes), Cell(family, sizes))
            for method in methods:
                cell.trials[method] = max(trials, cell.trials.get(method, trials), key=len)
    return list(cells.values())


def block_methods(suite: Suite, block: Mapping[str, Any]) -> list[str]:
    specs: list[str] = []
    for spec in block["methods"] or available_methods(suite):
        with _setting("methods", spec):
            specs += method_specs(suite, [spec])
    if not specs:
        raise InputError(f"the suite {suite.name} has no method that can run here")
    return list(dict.fromkeys(specs))


def block_families(suite: Suite, block: Mapping[str, Any]) -> list[str]:
    specs = []
    for spec in block["families"] or [family.name for family in suite.families]:
        with _setting("families", spec):
            specs.append(choose_family(suite, spec).spec)
    if not specs:
        raise InputError(f"the suite {suite.name} has no family, so it needs inputs")
    return list(dict.fromkeys(specs))


@contextmanager
def _setting(key: str, spec: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise bad_setting(key, error.cause, spec) from None


def _sizes(suite: Suite, block: Mapping[str, Any], families: int) -> Sequence[tuple[int, ...]]:
    grid, cells = block["sizes"], block["cells"]
    tables = [("cells", cell) for cell in cells] + ([("sizes", grid)] if grid or not cells else [])
    for key, table in tables:
        check_keys(table, suite.sizes, key)
        if missing := [name for name in suite.sizes if name not in table]:
            cause = f"no value for {missing[0]}; set it in the config, or --size {missing[0]}=N"
            raise bad_setting(key, cause)
    count = families * (len(cells) + math.prod(map(len, grid.values())))
    if count > _MOST_CELLS:
        raise bad_setting("sizes", f"{count:,} cells are more than the limit of {_MOST_CELLS:,}")
    listed = [tuple(cell[name] for name in suite.sizes) for cell in cells]
    return [*(product(*(grid[name] for name in suite.sizes)) if grid else ()), *listed]
