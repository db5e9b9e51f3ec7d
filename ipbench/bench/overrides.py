"""Apply the command line's flags to a config."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product
from typing import Any

from ipbench.bench.config import Config
from ipbench.bench.configfile import DEFAULT_CONFIG, blaming, load_config, shipped_configs
from ipbench.bench.plan import block_families, block_methods
from ipbench.bench.registry import Registry
from ipbench.bench.specs import (
    available_methods,
    choose_family,
    method_specs,
    specs_on,
)
from ipbench.errors import InputError, unknown_name
from ipbench.protocol import Suite

Block = dict[str, Any]


@dataclass(frozen=True)
class Flags:
    """What was asked for on the command line. Whatever is empty leaves the config as it is."""

    methods: Sequence[str] = ()
    lps: Sequence[str] = ()
    families: Sequence[str] = ()
    sizes: Mapping[str, Sequence[int]] = field(default_factory=dict)
    inputs: Sequence[str] = ()
    trials: int | None = None


def base_config(name: str | None, suite: str | None, registry: Registry) -> Config:
    """The config that flags start from. A plugin's suite has none, and starts from nothing."""
    if suite is not None:
        suite = registry.suite(suite).name
        if name is None and DEFAULT_CONFIG not in shipped_configs(suite):
            return Config(suite=suite, name=suite)
    return load_config(name or DEFAULT_CONFIG, suite)


def with_flags(config: Config, flags: Flags, registry: Registry) -> Config:
    """The config with the flags' values, and with what plugin files add unless flags choose."""
    suite = registry.suite(config.suite)
    blocks = config.blocks() or [{"methods": config.methods}]
    blocks = _with_methods(config, blocks, flags, suite, registry.methods_in_files(suite))
    inputs = flags.inputs or config.inputs
    if not flags.families and (flags.inputs or not config.blocks()):
        methods = dict.fromkeys(spec for block in blocks for spec in block["methods"])
        return Config(**_common(config), methods=list(methods), inputs=inputs)
    blocks = [{"families": (), "sizes": config.sizes, "cells": config.cells} | b for b in blocks]
    blocks = _with_families(config, blocks, flags, suite, registry.families_in_files(suite))
    for name in flags.sizes:
        if name not in suite.sizes:
            raise InputError(f"{suite.name}: {unknown_name('size', name, suite.sizes)}")
    blocks = [_resized(block, flags.sizes) for block in blocks]
    blocks = [
        block | {"trials": flags.trials or block.get("trials", config.trials)} for block in blocks
    ]
    return Config(**_common(config), **blocks[0], parts=blocks[1:], inputs=inputs)


def _common(config: Config) -> dict[str, Any]:
    keys = ("suite", "seed", "timeout", "memory_limit", "threads", "name", "file")
    return {key: getattr(config, key) for key in keys}


def _with_methods(
    config: Config, blocks: list[Block], flags: Flags, suite: Suite, added: Sequence[str]
) -> list[Block]:
    if flags.methods:
        wanted = method_specs(suite, flags.methods, flags.lps)
        return _narrowed(blocks, "methods", wanted, lambda spec: method_specs(suite, [spec]))
    with blaming(config.file):
        blocks = [block | {"methods": block_methods(suite, block)} for block in blocks]
    blocks = _joined(blocks, "methods", added)
    if not flags.lps:
        return blocks
    listed = [spec for block in blocks for spec in block["methods"]]
    wanted = []
    for lp in flags.lps:
        wanted += specs_on(suite, lp, listed) or specs_on(suite, lp, available_methods(suite))
    return _narrowed(blocks, "methods", list(dict.fromkeys(wanted)), lambda spec: [spec])


def _with_families(
    config: Config, blocks: list[Block], flags: Flags, suite: Suite, added: Sequence[str]
) -> list[Block]:
    if flags.families:
        wanted = [choose_family(suite, spec).spec for spec in flags.families]
        return _narrowed(blocks, "families", wanted, lambda spec: [choose_family(suite, spec).spec])
    with blaming(config.file):
        blocks = [block | {"families": block_families(suite, block)} for block in blocks]
    return _joined(blocks, "families", added)


def _narrowed(
    blocks: list[Block], key: str, wanted: Sequence[str], expand: Callable[[str], list[str]]
) -> list[Block]:
    """Each wanted spec stays in the blocks that name it, so that a slow method keeps to its small
    sizes. One that no block names goes into all of them."""

    def expanded(spec: str) -> list[str]:
        try:
            return expand(spec)
        except InputError:
            return []  # It is being replaced, so it need not be usable here.

    named = [{one for spec in block[key] for one in expanded(spec)} for block in blocks]
    strangers = set(wanted).difference(*named)
    narrowed = [
        block | {key: [spec for spec in wanted if spec in own or spec in strangers]}
        for block, own in zip(blocks, named, strict=True)
    ]
    return [block for block in narrowed if block[key]]


def _joined(blocks: list[Block], key: str, extra: Sequence[str]) -> list[Block]:
    """Add to every block those of `extra` that no block has in any setting."""
    named = {spec.partition(":")[0] for block in blocks for spec in block[key]}
    return [b | {key: [*b[key], *(one for one in extra if one not in named)]} for b in blocks]


def _resized(block: Block, sizes: Mapping[str, Sequence[int]]) -> Block:
    changes = [dict(zip(sizes, values, strict=True)) for values in product(*sizes.values())]
    cells = [dict(cell) | change for cell in block["cells"] for change in changes]
    grid = block["sizes"] or not cells
    return block | {"sizes": dict(block["sizes"]) | dict(sizes) if grid else {}, "cells": cells}
