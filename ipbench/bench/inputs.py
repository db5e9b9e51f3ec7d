"""Read the user's own problems once, before any work, and keep them on disk until their turn."""

import hashlib
import os
import shutil
import sys
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from ipbench.bench.job import freeze
from ipbench.bench.plan import Cell
from ipbench.errors import InputError
from ipbench.protocol import Instance, Suite


class Shelf:
    """Problems by family and trial. `digests` tells whether an input has changed since a run."""

    def __init__(self, spool: IO[bytes]) -> None:
        self.digests: dict[str, str] = {}
        self.paths: dict[str, str] = {}
        self._spool = spool
        self._places: dict[tuple[str, tuple[int, ...]], dict[int, tuple[int, int]]] = {}

    def add(self, suite: Suite, family: str, instances: Iterable[Instance]) -> int:
        """Store problems as the trials of `family`, and return how many there were."""
        count = 0
        for count, instance in enumerate(instances, start=1):
            sizes = tuple(map(int, suite.measure(instance.problem)))
            place = self._spool.seek(0, os.SEEK_END), self._spool.write(freeze(instance))
            self._places.setdefault((family, sizes), {})[count - 1] = place
        return count

    def add_input(self, suite: Suite, path: str) -> None:
        if suite.read is None:
            raise InputError(f"the suite {suite.name} cannot read problems from files")
        family = f"input:{input_name(path)}"
        if family in self.paths:
            if Path(path).resolve() == Path(self.paths[family]).resolve():
                return
            cause = f"its rows could not be told from those of {self.paths[family]}; rename one"
            raise InputError(cause, path)
        with _rereadable(path) as file:
            if not self.add(suite, family, suite.read(file)):
                raise InputError("this holds no problem to solve", path)
            self.paths[family], self.digests[family] = path, _digest(file)

    def cells(self, methods: Sequence[str], only_trial: int | None = None) -> list[Cell]:
        cells = []
        for (family, sizes), places in self._places.items():
            trials = {trial: at for trial, at in places.items() if only_trial in (None, trial)}
            if trials:
                cells.append(Cell(family, sizes, dict.fromkeys(methods, trials)))
        return cells

    def fetch(self, cell: Cell, trial: int) -> bytes | None:
        """The pickled problem, or None for one that is made from its seed."""
        places = self._places.get((cell.family, cell.sizes))
        if places is None:
            return None
        start, length = places[trial]
        self._spool.seek(start)
        return self._spool.read(length)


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


def _digest(path: Path) -> str:
    if not path.exists():  # BOOK.xlsx#SHEET
        path = path.with_name(path.name.rpartition("#")[0])
    total = hashlib.sha256()
    for file in sorted(path.glob("[!.]*")) if path.is_dir() else [path]:
        if file.is_file():
            with file.open("rb") as stream:
                total.update(hashlib.file_digest(stream, "sha256").digest())
    return total.hexdigest()[:16]
