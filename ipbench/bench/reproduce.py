"""The command line that gives back the problem of a row."""

import os
import shlex
from collections.abc import Mapping
from pathlib import Path

from ipbench.bench.job import Row
from ipbench.bench.plugins import DEFAULT_SUITE
from ipbench.bench.registry import Registry
from ipbench.protocol import Family, Suite


def reproducing_command(
    row: Row, suite: Suite, registry: Registry, seed: int, inputs: Mapping[str, str]
) -> str:
    """`ipbench generate` where it can write the set; else a run of this one row, into no file."""
    task, added = row.task, registry.additions_to(suite.name)
    sizes = list(zip(suite.sizes, task.sizes, strict=True))
    which: list[object] = ["--seed", seed, "--trial", task.trial]
    foreign = [one.item.name for one in added if isinstance(one.item, Family)]
    if task.family in inputs:
        words = ["--input", _relative(inputs[task.family])]
    elif suite.name == DEFAULT_SUITE and task.family.partition(":")[0] not in foreign:
        flags = [word for name, size in sizes for word in (f"--{name}", size)]
        return command_line("generate", "--family", task.family, *flags, *which)
    else:
        words = ["--family", task.family]
        words += [word for name, size in sizes for word in ("--size", f"{name}={size}")]
    return command_line(
        "run", *context_flags(suite, registry), "--method", row.method, *words, *which
    )


def context_flags(suite: Suite, registry: Registry) -> list[str]:
    plugins = [word for file in registry.files for word in ("--plugin", _relative(file.name))]
    return [*(("--suite", suite.name) if suite.name != DEFAULT_SUITE else ()), *plugins]


def command_line(*words: object) -> str:
    return shlex.join(map(str, ("ipbench", *words)))


def _relative(path: str) -> str:
    """Results get published, so a path below the working folder does not name what lies above."""
    below = Path(path).is_absolute() and Path(path).is_relative_to(Path.cwd())
    return os.path.relpath(path) if below else path
