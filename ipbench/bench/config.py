"""What a benchmark is to run, and the checks of it that need no suite."""

import math
import numbers
import os
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any

from ipbench.bench.plugins import DEFAULT_SUITE
from ipbench.errors import InputError, unknown_name

PART_KEYS = ("families", "methods", "trials", "sizes", "cells")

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
      Left empty, they mean all that the suite has.
    - `sizes` is a grid, as in `{"gambles": [2, 16], "outcomes": [4]}`. `cells` lists sizes one by
      one, as in `[{"gambles": 2, "outcomes": 4}]`.
    - `parts` are mappings that replace some of `families`, `methods`, `trials`, `sizes` and
      `cells`. They run beside the top level, if that names families, methods and sizes itself.
    - `inputs` are files or folders of the user's own problems.
    - `timeout` is in seconds for each solve. `memory_limit` is for each worker, as in `"2GB"`.
    - `name` names the results, and `file` is where the config was read from.
    """

    suite: str = DEFAULT_SUITE
    families: Sequence[str] = ()
    methods: Sequence[str] = ()
    sizes: Mapping[str, Sequence[int]] = field(default_factory=dict)
    cells: Sequence[Mapping[str, int]] = ()
    parts: Sequence[Mapping[str, Any]] = ()
    inputs: Sequence[str | os.PathLike[str]] = ()
    trials: int = 20
    seed: int = 1
    timeout: float = 60.0
    memory_limit: str | None = None
    threads: int = 1
    name: str = "run"
    file: str | None = field(default=None, compare=False)

    def __post_init__(self) -> None:
        for key, check in CHECKS.items():
            object.__setattr__(self, key, check(key, getattr(self, key)))

    @property
    def memory_bytes(self) -> float | None:
        return None if self.memory_limit is None else _bytes(self.memory_limit)

    def blocks(self) -> list[dict[str, Any]]:
        """The top level and the parts that make problems, each with every one of `PART_KEYS`."""
        top: dict[str, Any] = {key: getattr(self, key) for key in PART_KEYS}
        unsized: dict[str, Any] = top | {"sizes": {}, "cells": ()}
        parts = [
            (unsized if "sizes" in part or "cells" in part else top) | dict(part)
            for part in self.parts
        ]
        if parts:
            complete = self.families and self.methods and (self.sizes or self.cells)
            return [top, *parts] if complete else parts
        return [top] if self.families or not self.inputs else []

    def settings(self) -> dict[str, Any]:
        """The config as plain data for publishing: inputs keep only their names."""
        values = {one.name: getattr(self, one.name) for one in fields(self) if one.name != "file"}
        values["inputs"] = [
            re.split(r"[/\\]", os.fspath(one).rstrip("/"))[-1] for one in self.inputs
        ]
        return values | {"timeout": self.timeout if math.isfinite(self.timeout) else None}


def check_keys(table: Mapping[str, Any], known: Iterable[str], where: str = "") -> None:
    for key in table:
        if key not in known:
            raise bad_setting(where, unknown_name("key", str(key), known), key)


def _text(key: str, value: Any) -> str:
    if not isinstance(value, str) or not value.strip():
        raise bad_setting(key, f"must be a name in quotes, not {value!r}")
    return value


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


def _part(key: str, value: Any) -> dict[str, Any]:
    if not isinstance(value, Mapping):
        raise bad_setting(key, f"must be tables, each headed [[parts]], not {value!r}")
    check_keys(value, PART_KEYS, key)
    return {name: CHECKS[name](f"{key}.{name}", item) for name, item in value.items()}


CHECKS: dict[str, Callable[[str, Any], Any]] = {
    "suite": _text,
    "families": _list_of(_text),
    "methods": _list_of(_text),
    "sizes": _table_of(_axis),
    "cells": _list_of(_table_of(_whole(1))),
    "parts": _list_of(_part),
    "inputs": _list_of(_path),
    "trials": _whole(1),
    "seed": _whole(0),
    "timeout": _seconds,
    "memory_limit": _memory,
    "threads": _whole(1),
}
