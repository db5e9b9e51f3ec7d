"""Turn a config into cells: which methods meet which problems, checked against the suite."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product
from typing import Any

from ipbench.bench.instances import sizes_made
from ipbench.bench.plan.config import Config, bad_setting, check_keys
from ipbench.errors import InputError
from ipbench.protocol import Suite
from ipbench.registry.names import Choice, available_methods, choose_families, choose_methods, spell

# Far more than a figure can show, and few enough that their tallies take little memory.
_MOST_CELLS = 100_000


@dataclass(frozen=True, eq=False)
class Cell:
    """One family at one size, or one named set. `trials` gives the trials that each method runs."""

    family: Choice
    sizes: tuple[int, ...]
    trials: dict[Choice, range] = field(default_factory=dict)


def plan_cells(
    config: Config,
    suite: Suite,
    only_trial: int | None = None,
    sets_of: Callable[[Mapping[str, Any]], Iterable[tuple[Choice, tuple[int, ...]]]] = lambda _: (),
) -> list[Cell]:
    """Blocks that overlap share a cell, so that no problem meets a method twice.

    `sets_of` gives the family and the sizes of each named set of a block.
    """
    cells: dict[tuple[Choice, tuple[int, ...]], Cell] = {}
    for block in config.blocks():
        methods, families = block_methods(suite, block), block_families(suite, block)
        trials = range(block["trials"]) if only_trial is None else range(only_trial, only_trial + 1)
        sizes = _sizes(suite, block, len(families)) if families else ()
        drawn = ((one, sizes_made(suite, one, size)) for one, size in product(families, sizes))
        for key in (*drawn, *sets_of(block)):
            cell = cells.setdefault(key, Cell(*key))
            for method in methods:
                cell.trials[method] = max(trials, cell.trials.get(method, trials), key=len)
    return list(cells.values())


def rows_asked(cells: Iterable[Cell]) -> list[dict[str, Any]]:
    """The cells in the form of `Metadata.asked`."""
    groups: dict[tuple[range, tuple[str, ...]], list[str]] = defaultdict(list)
    for cell in cells:
        for trials in set(cell.trials.values()):
            methods = tuple(
                " ".join((m.name, m.lp, m.options))
                for m, own in cell.trials.items()
                if own == trials
            )
            groups[trials, methods].append(" ".join(map(str, (cell.family, *cell.sizes))))
    return [
        {"trials": [trials.start, trials.stop], "methods": methods, "cells": names}
        for (trials, methods), names in groups.items()
    ]


def option_defaults(suite: Suite, cells: Sequence[Cell]) -> dict[str, str]:
    """The default of each option that the cells set, in the form of `Metadata.defaults`."""
    chosen: list[tuple[Choice, Any]] = [
        (one, suite.methods) for one in dict.fromkeys(m for cell in cells for m in cell.trials)
    ]
    return {
        " ".join(filter(None, (one.name, one.lp, name))): spell(
            one.among(members).options[name].default
        )
        for one, members in (*chosen, *((cell.family, suite.families) for cell in cells))
        for name in one.values
    }


def block_methods(suite: Suite, block: Mapping[str, Any]) -> list[Choice]:
    """The methods that a block names, or else all that can run here."""
    if not (methods := block["methods"] or available_methods(suite)):
        raise InputError(f"the suite {suite.name} has no method that can run here")
    return _chosen(suite, "methods", methods, choose_methods)


def block_families(suite: Suite, block: Mapping[str, Any]) -> list[Choice]:
    """The families that a block names. If it names no problems at all, every family."""
    if block["families"] or block["sets"] or block["inputs"]:
        return _chosen(suite, "families", block["families"], choose_families)
    if not suite.families:
        raise InputError(f"the suite {suite.name} has no family, so it needs inputs")
    return [Choice(family.name) for family in suite.families]


def _chosen(
    suite: Suite, key: str, texts: Iterable[Any], choose: Callable[[Suite, Any], list[Choice]]
) -> list[Choice]:
    chosen: list[Choice] = []
    for text in texts:
        try:
            chosen += choose(suite, text)
        except InputError as error:
            raise bad_setting(key, error.cause, text) from None
    return list(dict.fromkeys(chosen))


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
