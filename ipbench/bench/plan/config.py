"""What a benchmark is to run, and the checks of it that need no suite."""

import math
import numbers
import os
import re
import shlex
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any

from ipbench.errors import InputError, unknown_name
from ipbench.protocol import DEFAULT_SUITE
from ipbench.registry.names import Choice
from ipbench.registry.programs import Program, split_command
from ipbench.tables.options import ReadOptions

PART_KEYS = ("families", "methods", "trials", "sizes", "cells", "sets", "inputs")

# A part that has one of these keys does not inherit the keys listed for it.
_REPLACES: dict[str, tuple[str, ...]] = {
    "families": ("sets", "inputs"),
    **dict.fromkeys(("sizes", "cells"), ("sizes", "cells", "sets", "inputs")),
    **dict.fromkeys(("sets", "inputs"), ("families", "sets", "inputs")),
}
# The fields of `ReadOptions` that are not text.
_READING_TYPES: dict[str, Any] = {
    "skip": int,
    "roles": Mapping,
    **dict.fromkeys(("header", "row_names", "literal_names"), bool),
    **dict.fromkeys(("ignore", "missing"), Sequence | int | float),
}
_AMOUNT = re.compile(r"\s*(\d+\.?\d*)\s*([kmgt]?)(i?)b?\s*", re.IGNORECASE)


class ConfigError(InputError):
    """A bad setting. `words` are looked for in the config's file, in turn, to find its line."""

    words: tuple[str, ...] = ()


def bad_setting(key: str, cause: str, *words: object) -> ConfigError:
    error = ConfigError(f"{key}: {cause}" if key else cause)
    error.words = (*re.findall(r"[^\W\d][\w-]*", key), *map(str, words))
    return error


@dataclass(frozen=True, kw_only=True)
class Config:
    """Every method on every family at every size. The fields are the keys of a config file.

    - `families` and `methods` are `NAME[:option=value,...]` and `NAME[/LP][:option=value,...]`.
      An option may list values, as in `step=[0.5,0.9]`. Left empty, they mean all that the suite has.
    - `sizes` is a grid, as in `{"gambles": [2, 16], "outcomes": [4]}`. `cells` lists sizes one by
      one, as in `[{"gambles": 2, "outcomes": 4}]`.
    - `sets` are names or glob patterns of sets in the suite's collection, and `inputs` are files or
      folders of the user's own. Each such set is solved `trials` times.
    - `reading` says how the tables among the `inputs` are read, by the fields of `ReadOptions`.
    - `parts` are mappings that replace some of the keys above, or `trials`. They run beside the top
      level, if that names methods and problems itself.
    - `programs` maps names to commands, each a string or a list of words. They become methods.
    - `timeout` is in seconds for each solve. `memory_limit` is for each worker, as in `"2GB"`.
    - `memory` records each solve's `peak_bytes`, in a pass of its own that is not timed.
    - `name` names the results, and `file` is where the config was read from.
    """

    suite: str = DEFAULT_SUITE
    families: Sequence[str | Choice] = ()
    methods: Sequence[str | Choice] = ()
    sizes: Mapping[str, Sequence[int]] = field(default_factory=dict)
    cells: Sequence[Mapping[str, int]] = ()
    parts: Sequence[Mapping[str, Any]] = ()
    sets: Sequence[str] = ()
    inputs: Sequence[str | os.PathLike[str]] = ()
    reading: Mapping[str, Any] = field(default_factory=dict)
    programs: Mapping[str, Any] = field(default_factory=dict)
    trials: int = 20
    seed: int = 1
    timeout: float = 60.0
    memory_limit: str | None = None
    memory: bool = False
    threads: int = 1
    name: str = "run"
    file: str | None = field(default=None, compare=False)

    def __post_init__(self) -> None:
        for key, check in CHECKS.items():
            object.__setattr__(self, key, check(key, getattr(self, key)))

    @property
    def memory_bytes(self) -> float | None:
        return None if self.memory_limit is None else _bytes(self.memory_limit)

    @property
    def all_inputs(self) -> list[str]:
        return [path for block in self.blocks() for path in block["inputs"]]

    def blocks(self) -> list[dict[str, Any]]:
        """The top level and the parts that are to run, each with every one of `PART_KEYS`."""
        top: dict[str, Any] = {key: getattr(self, key) for key in PART_KEYS}
        parts = []
        for part in self.parts:
            emptied = {
                other: type(top[other])() for key in part for other in _REPLACES.get(key, ())
            }
            parts.append(top | emptied | dict(part))
        if not parts or (self.methods and self.families and (self.sizes or self.cells)):
            return [top, *parts]
        return [top | {"families": ()}, *parts] if self.sets or self.inputs else parts

    def with_blocks(self, blocks: Sequence[Mapping[str, Any]]) -> "Config":
        return replace(self, **blocks[0], parts=blocks[1:])

    def settings(self) -> dict[str, Any]:
        """The config as plain data for publishing: files keep only their names."""
        values = {one.name: getattr(self, one.name) for one in fields(self) if one.name != "file"}
        values["parts"] = list(map(_published, self.parts))
        values["programs"] = {
            name: shlex.join(map(_last_part, one.words)) for name, one in self.programs.items()
        }
        values["timeout"] = self.timeout if math.isfinite(self.timeout) else None
        return _published(values)


def _published(block: Mapping[str, Any]) -> dict[str, Any]:
    plain = {key: list(map(str, block[key])) for key in ("families", "methods") if key in block}
    if "inputs" in block:
        plain["inputs"] = list(map(_last_part, block["inputs"]))
    return {**block, **plain}


def _last_part(path: str) -> str:
    return re.split(r"[/\\]", path.rstrip("/"))[-1]


def check_keys(table: Mapping[str, Any], known: Iterable[str], where: str = "") -> None:
    for key in table:
        if key not in known:
            raise bad_setting(where, unknown_name("key", str(key), known), key)


def _text(key: str, value: Any) -> str:
    if not isinstance(value, str) or not value.strip():
        raise bad_setting(key, f"must be a name in quotes, not {value!r}")
    return value


def _choice(key: str, value: Any) -> str | Choice:
    return value if isinstance(value, Choice) else _text(key, value)


def _path(key: str, value: Any) -> str:
    return _text(key, os.fspath(value) if isinstance(value, os.PathLike) else value)


def _whole(least: int) -> Callable[[str, Any], int]:
    def check(key: str, value: Any) -> int:
        if isinstance(value, float) and value.is_integer():
            value = int(value)
        if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < least:
            raise bad_setting(key, f"must be a whole number of at least {least}, not {value!r}")
        return int(value)

    return check


def _seconds(key: str, value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not float(value) > 0:
        raise bad_setting(key, f"must be a positive number of seconds, not {value!r}")
    return float(value)


def _bytes(amount: str) -> float:
    match = _AMOUNT.fullmatch(amount)
    if match is None:
        return 0.0
    power = "kmgt".index(match[2].lower() or "m") + 1
    return float(match[1]) * (1024 if match[3] else 1000) ** power


def _memory(key: str, value: Any) -> str | None:
    if value is not None and not _bytes(str(value)):
        raise bad_setting(key, f'must be an amount such as "500MB" or "2GB", not {value!r}')
    return value and str(value)


def _measuring(key: str, value: Any) -> bool:
    if not isinstance(value, bool):
        raise bad_setting(key, f"must be true or false, not {value!r}; a limit is memory_limit")
    return value


def _list_of(check: Callable[[str, Any], Any]) -> Callable[[str, Any], tuple[Any, ...]]:
    """One value alone stands for a list of one."""

    def check_all(key: str, value: Any) -> tuple[Any, ...]:
        many = isinstance(value, Iterable) and not isinstance(value, str | Mapping)
        return tuple(check(key, item) for item in (value if many else [value]))

    return check_all


def _table_of(check: Callable[[str, Any], Any]) -> Callable[[str, Any], dict[str, Any]]:
    def check_all(key: str, value: Any) -> dict[str, Any]:
        if not isinstance(value, Mapping):
            raise bad_setting(key, f"must be a table of sizes by name, not {value!r}")
        for name in value:
            if name in CHECKS:
                raise bad_setting(key, f"{name!r} is not a size; move it above this table", name)
        return {name: check(f"{key}.{name}", item) for name, item in value.items()}

    return check_all


def _axis(key: str, value: Any) -> tuple[int, ...]:
    if not (sizes := _list_of(_whole(1))(key, value)):
        raise bad_setting(key, "must hold at least one size")
    return sizes


def _programs(key: str, value: Any) -> dict[str, Program]:
    if not isinstance(value, Mapping):
        raise bad_setting(key, f"must be a table of commands by name, not {value!r}")
    programs = {}
    for name, command in value.items():
        if isinstance(command, Program):
            programs[name] = command
            continue
        try:
            words = split_command(command) if isinstance(command, str) else command
        except ValueError as error:
            raise bad_setting(f"{key}.{name}", str(error).lower()) from None
        if not (words := _list_of(_path)(f"{key}.{name}", words)):
            raise bad_setting(f"{key}.{name}", "the command is empty")
        programs[name] = Program(name, words)
    return programs


def _reading(key: str, value: Any) -> dict[str, Any]:
    if isinstance(value, ReadOptions):
        return value.chosen()
    if not isinstance(value, Mapping):
        raise bad_setting(key, f'must be a table such as {{ ignore = ["year"] }}, not {value!r}')
    check_keys(value, vars(ReadOptions()), key)
    for name, item in value.items():
        if not isinstance(item, _READING_TYPES.get(name, str)):
            raise bad_setting(key, f"{name} cannot be {item!r}", name)
    try:
        roles = {str(column): str(role) for column, role in value.get("roles", {}).items()}
        return ReadOptions(**{**value, "roles": roles}).chosen()
    except InputError as error:
        raise bad_setting(key, error.cause) from None


def _part(key: str, value: Any) -> dict[str, Any]:
    if not isinstance(value, Mapping):
        raise bad_setting(key, f"must be tables, each headed [[parts]], not {value!r}")
    check_keys(value, PART_KEYS, key)
    return {name: CHECKS[name](f"{key}.{name}", item) for name, item in value.items()}


CHECKS: dict[str, Callable[[str, Any], Any]] = {
    "suite": _text,
    "families": _list_of(_choice),
    "methods": _list_of(_choice),
    "sets": _list_of(_text),
    "sizes": _table_of(_axis),
    "cells": _list_of(_table_of(_whole(1))),
    "parts": _list_of(_part),
    "inputs": _list_of(_path),
    "reading": _reading,
    "programs": _programs,
    "trials": _whole(1),
    "seed": _whole(0),
    "timeout": _seconds,
    "memory_limit": _memory,
    "memory": _measuring,
    "threads": _whole(1),
}
