"""Find a config by name or path, read it, and report the line of any error in it."""

import os
import re
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from ipbench.bench.plan.config import CHECKS, Config, ConfigError, check_keys
from ipbench.errors import InputError, unknown_name
from ipbench.protocol import DEFAULT_SUITE
from ipbench.registry.suites import PACKAGE, folder_of
from ipbench.tables.decoding import decode, load

DEFAULT_CONFIG = "quick"

_PLACE = re.compile(r" \(at line (\d+), column (\d+)\)")


def load_config(
    config: str | os.PathLike[str] = DEFAULT_CONFIG, suite: str | None = None
) -> Config:
    """Read a TOML file, or one of the configs that ship with `suite`, such as `smoke`."""
    file = _find(os.fspath(config), suite)
    text = decode(load(file), None)
    try:
        table = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        place = _PLACE.search(str(error))
        line, column = map(int, place.groups()) if place else (None, None)
        raise InputError(
            f"not valid TOML: {_PLACE.sub('', str(error))}", file, line, column
        ) from None
    with locating_errors(file, text):
        check_keys(table, CHECKS)
        table.setdefault("suite", suite or DEFAULT_SUITE)
        table["parts"] = CHECKS["parts"]("parts", table.get("parts", ()))
        for block in (table, *table["parts"]):
            if "inputs" in block:
                inputs = CHECKS["inputs"]("inputs", block["inputs"])
                block["inputs"] = [Path(file).parent / path for path in inputs]
        programs = CHECKS["programs"]("programs", table.get("programs", {})).values()
        table["programs"] = {
            one.name: replace(one, folder=str(Path(file).parent)) for one in programs
        }
        loaded = Config(**table, name=Path(file).stem.strip("-") or "run", file=file)
    if suite and folder_of(suite) != folder_of(loaded.suite):
        raise InputError(f"this config is for the suite {loaded.suite}, not {suite}", file)
    return loaded


def shipped_configs(suite: str) -> dict[str, Path]:
    """A suite's configs by their short names."""
    # In the wheel they are inside the package, and in a checkout beside it.
    folder = PACKAGE / "configs" if (PACKAGE / "configs").is_dir() else PACKAGE.parent / "configs"
    found = {}
    for path in sorted(folder.glob("*.toml")):
        named = re.search(r'^suite\s*=\s*"(.+?)"', path.read_text(encoding="utf-8"), re.MULTILINE)
        owner = named[1] if named else DEFAULT_SUITE
        if folder_of(owner) == folder_of(suite):
            found[path.stem.removeprefix(f"{owner}-")] = path
    return found


@contextmanager
def locating_errors(file: str | None, text: str | None = None) -> Iterator[None]:
    """Give a bad setting the file and line that it came from."""
    try:
        yield
    except ConfigError as error:
        if file is None:
            raise
        if text is None:
            text = decode(load(file), None) if Path(file).is_file() else ""
        raise InputError(error.cause, file, _line_of(error.words, text)) from None


def _line_of(words: tuple[str, ...], text: str) -> int | None:
    text, found = re.sub(r"(?m)^\s*#.*", lambda match: "\n" * match[0].count("\n"), text), None
    for word in words:
        if match := re.compile(rf"(?<![\w-]){re.escape(word)}(?![\w-])").search(text, found or 0):
            found = match.start()
    return None if found is None else text.count("\n", 0, found) + 1


def _find(name: str, suite: str | None) -> str:
    if name == "-" or Path(name).suffix or Path(name).name != name:
        return name
    shipped = shipped_configs(suite or DEFAULT_SUITE)
    short = name.casefold().removeprefix(f"{suite}-")
    if short in shipped:
        return str(shipped[short])
    other, _, short = name.casefold().partition("-")
    if not suite and short in shipped_configs(other):
        return str(shipped_configs(other)[short])
    if Path(name).is_file():
        return name
    raise InputError(unknown_name("config", name, shipped))
