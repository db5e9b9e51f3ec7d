"""The command line that gives back the problem of a row."""

import os
import shlex
from collections.abc import Mapping
from pathlib import Path

from ipbench.bench.messages import Row
from ipbench.bench.plan.config import Config
from ipbench.protocol import DEFAULT_SUITE, Suite
from ipbench.registry.names import Choice
from ipbench.registry.suites import Registry


def reproducing_command(
    suite: Suite,
    registry: Registry,
    config: Config,
    sets: Mapping[Choice, tuple[str, ...]],
    row: Row,
) -> str:
    """`ipbench generate` where it can write the set; else a run of this one trial, into no file.

    `sets` has the flag that chooses each named set.
    """
    task, added = row.task, registry.additions_to(suite.name)
    sizes = list(zip(suite.sizes, task.sizes, strict=True))
    which: list[object] = ["--seed", config.seed, "--trial", task.trial]
    from_plugins = [one.item.name for one in added if one.kind == "family"]
    if task.family in sets:
        words = list(map(relative, sets[task.family]))
    elif suite.name == DEFAULT_SUITE and task.family.name not in from_plugins:
        flags = [word for name, size in sizes for word in (f"--{name}", size)]
        return command_line("generate", "--family", task.family, *flags, *which)
    else:
        words = ["--family", str(task.family)]
        words += [word for name, size in sizes for word in ("--size", f"{name}={size}")]
    flags = [*context_flags(suite, registry), "--method", str(row.method)]
    if config.file and any(one.folder != "." for one in config.programs.values()):
        flags += ["--config", relative(config.file)]
    return command_line("run", *flags, *words, *which)


def context_flags(suite: Suite, registry: Registry) -> list[str]:
    plugins = [word for file in registry.files for word in ("--plugin", relative(file.name))]
    here = [program for _, program in registry.programs if program.folder == "."]
    plugins += [word for program in here for word in ("--program", str(program))]
    return [*(("--suite", suite.name) if suite.name != DEFAULT_SUITE else ()), *plugins]


def command_line(*words: object) -> str:
    return shlex.join(map(str, ("ipbench", *words)))


def relative(path: str) -> str:
    """A path inside the working folder is made relative, since results may be published."""
    below = Path(path).is_absolute() and Path(path).is_relative_to(Path.cwd())
    return os.path.relpath(path) if below else path
