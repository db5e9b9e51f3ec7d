"""Apply the command line's flags to a config."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import product
from typing import Any

from ipbench.bench.plan.cells import block_families, block_methods
from ipbench.bench.plan.config import Config
from ipbench.bench.plan.configfile import (
    DEFAULT_CONFIG,
    load_config,
    locating_errors,
    shipped_configs,
)
from ipbench.errors import InputError, unknown_name
from ipbench.protocol import Family, Method, Suite
from ipbench.registry.names import (
    Choice,
    available_methods,
    choose_families,
    choose_methods,
    methods_on_lps,
    on_lp,
)
from ipbench.registry.suites import Registry

Block = dict[str, Any]


@dataclass(frozen=True)
class Flags:
    """What was asked for on the command line. Whatever is empty leaves the config as it is.

    `settings` replace the config's keys of the same names, such as `seed` and `timeout`.
    """

    config: str | None = None
    suite: str | None = None
    methods: Sequence[str] = ()
    lps: Sequence[str] = ()
    families: Sequence[str] = ()
    sizes: Mapping[str, Sequence[int]] = field(default_factory=dict)
    sets: Sequence[str] = ()
    inputs: Sequence[str] = ()
    trials: int | None = None
    programs: Mapping[str, str] = field(default_factory=dict)
    reading: Mapping[str, Any] = field(default_factory=dict)
    settings: Mapping[str, Any] = field(default_factory=dict)


def configure(flags: Flags, registry: Registry) -> Config:
    """The config with the flags' values, and with what plugin files add unless flags choose."""
    config = _starting_config(flags, registry)
    registry = registry.with_programs(config.suite, config.programs.values())
    suite = registry.suite(config.suite)
    for name in flags.sizes:
        if name not in suite.sizes:
            raise InputError(f"{suite.name}: {unknown_name('size', name, suite.sizes)}")
    blocks = _with_methods(config, flags, suite, registry.from_files(suite, Method))
    programs = [Choice(name) for name in flags.programs]
    if not any(one in block["methods"] for one in programs for block in blocks):
        blocks = _joined(blocks, "methods", programs)  # `--program` needs no `--method` to run.
    blocks = _with_problems(config, blocks, flags, suite, registry.from_files(suite, Family))
    blocks = [
        _resized(block, flags.sizes) | {"trials": flags.trials or block["trials"]}
        for block in blocks
    ]
    return config.with_blocks(blocks)


def _starting_config(flags: Flags, registry: Registry) -> Config:
    suite = flags.suite and registry.suite(flags.suite).name
    if suite and flags.config is None and DEFAULT_CONFIG not in shipped_configs(suite):
        config = Config(suite=suite, name=suite)  # A plugin's suite has no config.
    else:
        config = load_config(flags.config or DEFAULT_CONFIG, suite)
    if flags.sets and not (flags.config or flags.families):
        config = replace(config, name="sets")
    if flags.settings.get("seed", config.seed) != config.seed:
        config = replace(config, name=f"{config.name}-seed{flags.settings['seed']}")
    programs, reading = {**config.programs, **flags.programs}, {**config.reading, **flags.reading}
    return replace(config, **flags.settings, programs=programs, reading=reading)


def _with_methods(config: Config, flags: Flags, suite: Suite, added: list[Choice]) -> list[Block]:
    if flags.methods:
        wanted = methods_on_lps(suite, flags.methods, flags.lps)
        return _narrowed(suite, config.blocks(), "methods", wanted, choose_methods)
    with locating_errors(config.file):
        blocks = [block | {"methods": block_methods(suite, block)} for block in config.blocks()]
    blocks = _joined(blocks, "methods", added)
    if not flags.lps:
        return blocks
    listed, wanted = [method for block in blocks for method in block["methods"]], []
    for lp in flags.lps:
        wanted += on_lp(suite, lp, listed) or on_lp(suite, lp, available_methods(suite))
    return _narrowed(suite, blocks, "methods", list(dict.fromkeys(wanted)), choose_methods)


def _with_problems(
    config: Config, blocks: list[Block], flags: Flags, suite: Suite, added: list[Choice]
) -> list[Block]:
    """`--family`, `--set` and `--input` replace all the problems that the config names."""
    if not (flags.families or flags.sets or flags.inputs):
        with locating_errors(config.file):
            blocks = [block | {"families": block_families(suite, block)} for block in blocks]
        return _joined(blocks, "families", added)
    wanted = [family for text in flags.families for family in choose_families(suite, text)]
    generated = [block for block in blocks if block["sizes"] or block["cells"]] or blocks
    generated = _narrowed(suite, generated, "families", wanted, choose_families)
    generated = [block | {"sets": (), "inputs": ()} for block in generated]
    if not (flags.sets or flags.inputs):
        return generated
    named = [block for block in blocks if block["sets"] or block["inputs"]]
    # A config's `trials` counts random problems, so a user's own sets are solved once by default.
    trials = config.trials if named or flags.sets else 1
    methods = list(dict.fromkeys(one for block in named or blocks for one in block["methods"]))
    problems = {
        "families": (),
        "sizes": {},
        "cells": (),
        "sets": flags.sets,
        "inputs": flags.inputs,
    }
    return [problems | {"methods": methods, "trials": trials}, *generated]


def _narrowed(
    suite: Suite,
    blocks: list[Block],
    key: str,
    wanted: Sequence[Choice],
    choose: Callable[[Suite, Any], list[Choice]],
) -> list[Block]:
    """Keep each wanted choice to the blocks that name it, so that a slow method stays on its small
    sizes. One that no block names goes into all of them."""
    named: list[set[Choice]] = [set() for _ in blocks]
    for block, own in zip(blocks, named, strict=True):
        for text in block[key]:
            with suppress(InputError):  # It is being replaced, so it need not be usable here.
                own.update(choose(suite, text))
    unnamed = set(wanted).difference(*named)
    narrowed = [
        block | {key: [one for one in wanted if one in own or one in unnamed]}
        for block, own in zip(blocks, named, strict=True)
    ]
    return [block for block in narrowed if block[key]]


def _joined(blocks: list[Block], key: str, added: Sequence[Choice]) -> list[Block]:
    """Add to the blocks those of `added` that no block has, with whatever options."""
    named = {Choice(one.name, one.lp) for block in blocks for one in block[key]}
    new = [one for one in added if one not in named]
    return [block | {key: [*block[key], *new]} if block[key] else block for block in blocks]


def _resized(block: Block, sizes: Mapping[str, Sequence[int]]) -> Block:
    changes = [dict(zip(sizes, values, strict=True)) for values in product(*sizes.values())]
    cells = [dict(cell) | change for cell in block["cells"] for change in changes]
    grid = block["sizes"] or not cells
    return block | {"sizes": dict(block["sizes"]) | dict(sizes) if grid else {}, "cells": cells}
