"""Load named sets before any work starts: those of a suite's collection, and the user's inputs."""

import hashlib
import inspect
import os
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

from ipbench.bench.instances import draw
from ipbench.bench.messages import pickled
from ipbench.bench.plan.config import bad_setting
from ipbench.errors import InputError, unknown_name
from ipbench.protocol import Instance, NamedSet, Suite
from ipbench.registry.names import Choice
from ipbench.registry.plugins import MODULE_PREFIX
from ipbench.results.columns import INPUT_PREFIX, set_family
from ipbench.tables.choices import several_tables
from ipbench.tables.options import ReadOptions

_MOST_NAMES_SHOWN = 4


class SetStore:
    """Keeps each set in a temporary file until its turn, so that only one is in memory at a time.

    `digests` tells whether an input has changed since an earlier run. `flags` has the words that
    choose each set on the command line. `missing` gives the cause for each set of the collection
    that could not be loaded.
    """

    def __init__(
        self, suite: Suite, say: Callable[[str], object], reading: Mapping[str, Any]
    ) -> None:
        self.digests: dict[str, str] = {}
        self.flags: dict[Choice, tuple[str, ...]] = {}
        self.missing: dict[str, str] = {}
        self._suite, self._say, self._reading = suite, say, ReadOptions(**reading)
        self._file = tempfile.TemporaryFile()  # noqa: SIM115
        self._places: dict[object, tuple[int, int]] = {}
        self._loaded: dict[object, list[tuple[Choice, tuple[int, ...]]]] = {}

    def close(self) -> None:
        self._file.close()

    def load(self, block: Mapping[str, Any]) -> Iterator[tuple[Choice, tuple[int, ...]]]:
        """The family and the sizes of each set that a block of a config names."""
        for named in [one for pattern in block["sets"] for one in self._matching(pattern)]:
            if named.name not in self._loaded:
                self._loaded[named.name] = self._download(named)
            yield from self._loaded[named.name]
        with several_tables():
            for path in block["inputs"]:
                if (place := Path(path).resolve()) not in self._loaded:
                    self._loaded[place] = self._read(path)
        for path in block["inputs"]:
            yield from self._loaded[Path(path).resolve()]

    def make(self, family: Choice, sizes: tuple[int, ...], seed: int, trial: int) -> None:
        """Make one problem of a family now and keep it, under the key `(family, sizes, trial)`."""
        try:
            stored = pickled(draw(self._suite, family, sizes, seed, trial))
        except Exception as error:
            raise InputError(f"families: {family} at {sizes}: {error}") from error
        # An object of a plugin's own class could not be read by another version of that plugin.
        if MODULE_PREFIX.encode() not in stored:
            self._keep((family, sizes, trial), stored)

    def fetch(self, key: object) -> bytes | None:
        """The pickled `Instance` of a set's family, or None if a worker is to make the problem."""
        if key not in self._places:
            return None
        start, length = self._places[key]
        self._file.seek(start)
        return self._file.read(length)

    def why_missing(self) -> str:
        """One message for all the sets that could not be loaded."""
        names = list(self.missing)
        shown = ", ".join(names[:_MOST_NAMES_SHOWN] + ["…"] * (len(names) > _MOST_NAMES_SHOWN))
        count = f"{len(names)} sets" if len(names) > 1 else "1 set"
        return f"{count} could not be loaded ({shown}): {self.missing[names[0]]}"

    def _matching(self, pattern: str) -> list[NamedSet]:
        sets = self._suite.sets
        if found := [one for one in sets if fnmatchcase(one.name.casefold(), pattern.casefold())]:
            return found
        cause = unknown_name("set", pattern, (one.name for one in sets))
        raise bad_setting("sets", cause if sets else f"{self._suite.name} has none", pattern)

    def _download(self, named: NamedSet) -> list[tuple[Choice, tuple[int, ...]]]:
        try:
            instance = replace(named.load(self._say), name="")
        except InputError as error:
            self.missing[named.name] = str(error)
            return []
        return [self._add(set_family(named.name), instance, ("--set", named.name))]

    def _read(self, path: str) -> list[tuple[Choice, tuple[int, ...]]]:
        if self._suite.read is None:
            raise InputError(f"the suite {self._suite.name} cannot read problems from files")
        name, found, flags = input_name(path), [], list(self._reading.flags())
        options = {"reading": self._reading} if flags else {}
        if flags and "reading" not in inspect.signature(self._suite.read).parameters:
            raise InputError(f"the suite {self._suite.name} reads its files without {flags[0]}")
        if INPUT_PREFIX + name in self.digests or Choice(set_family(name)) in self._places:
            raise InputError("its rows could not be told from another input's; rename one", path)
        with _rereadable(path) as file:
            for number, instance in enumerate(self._suite.read(file, **options), start=1):
                family = set_family(name, instance.name)
                if Choice(family) in self._places:
                    family = set_family(name, f"{instance.name} #{number}".strip())
                found.append(self._add(family, instance, ("--input", path, *flags)))
            if not found:
                raise InputError("this holds no problem to solve", path)
            self.digests[INPUT_PREFIX + name] = _digest(file, flags)
        return found

    def _keep(self, key: object, stored: bytes) -> None:
        self._places[key] = self._file.seek(0, os.SEEK_END), self._file.write(stored)

    def _add(
        self, name: str, instance: Instance, flag: tuple[str, ...]
    ) -> tuple[Choice, tuple[int, ...]]:
        family = Choice(name)
        self._keep(family, pickled(instance))
        self.flags[family] = flag
        return family, tuple(map(int, self._suite.measure(instance.problem)))


def input_name(path: str | os.PathLike[str]) -> str:
    name = "stdin" if path == "-" else Path(os.path.abspath(path)).name  # noqa: PTH100
    return "".join(letter if letter.isprintable() else "?" for letter in name)


@contextmanager
def _rereadable(path: str) -> Iterator[Path]:
    """The path itself, or a copy of a pipe, which could not be both read and fingerprinted."""
    file = Path(path)
    if path != "-" and not (file.is_fifo() or file.is_char_device()):
        yield file
        return
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder) / "stdin.csv"
        with copy.open("wb") as out:
            if path == "-":
                shutil.copyfileobj(sys.stdin.buffer, out)
            else:
                out.write(file.read_bytes())
        try:
            yield copy
        except InputError as error:
            name = "standard input" if path == "-" else path
            raise InputError(error.cause, name, error.line, error.column) from None


def _digest(path: Path, flags: list[str]) -> str:
    """Changes with the contents of the files, and with the flags that say how to read them."""
    if not path.exists():  # BOOK.xlsx#SHEET
        path = path.with_name(path.name.rpartition("#")[0])
    total = hashlib.sha256("\n".join(flags).encode())
    for file in sorted(path.glob("[!.]*")) if path.is_dir() else [path]:
        if file.is_file():
            with file.open("rb") as stream:
                total.update(hashlib.file_digest(stream, "sha256").digest())
    return total.hexdigest()[:16]
