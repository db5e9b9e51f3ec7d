"""The results file: held by one run at a time, only added to, and mended if a write was cut."""

import csv
import io
import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from ipbench.bench.columns import AFTER_SIZES, BEFORE_SIZES, STATUSES
from ipbench.bench.job import Row
from ipbench.bench.specs import join_spec, split_spec
from ipbench.errors import InputError

RESUMABLE = "The rows so far are safe, and the same command resumes"


class ForeignResults(InputError):
    """A file that this run must not add to. It is left as it was."""


class OldRow(NamedTuple):
    """What resuming needs of a row that is already in the file."""

    suite: str
    seed: int
    key: tuple[str, tuple[int, ...], str]
    trial: int
    status: str
    seconds: float | None
    message: str


class ResultsFile:
    """Opening takes a lock, which the system lifts however the process ends."""

    def __init__(self, path: Path, size_names: Sequence[str]) -> None:
        if path.exists() and not path.is_file():
            raise InputError("results need an ordinary file, which a later run can resume", path)
        self.path, self._sizes = path, len(size_names)
        self._header = ",".join((*BEFORE_SIZES, *size_names, *AFTER_SIZES)).encode() + b"\n"
        self._line = io.StringIO()
        self._writer = csv.writer(self._line, lineterminator="\n")
        path.parent.mkdir(parents=True, exist_ok=True)
        self._file = path.open("a+b", buffering=0)
        try:
            _lock(self._file.fileno())
        except (BlockingIOError, PermissionError):
            self._file.close()
            raise InputError("another run is writing to this file", path) from None
        self._whole_bytes = 0

    def has_rows(self) -> bool:
        """Raises `ForeignResults` unless the file is empty or has this suite's columns."""
        self._file.seek(0)
        start = self._file.read(len(self._header) + 1) or b""
        if not (self._header.startswith(start) or start.startswith(self._header)):
            raise ForeignResults(
                "this is not a results file of this suite as ipbench wrote it", self.path
            )
        return len(start) > len(self._header)

    def old_rows(self) -> Iterator[OldRow]:
        """Every whole row. Read them all before `begin`, which drops what lies beyond."""
        self._file.seek(0)
        self._whole_bytes = 0
        with open(self._file.fileno(), "rb", closefd=False) as stream:
            for number, line in enumerate(stream, start=1):
                if not line.endswith(b"\n"):
                    return
                self._whole_bytes += len(line)
                if number > 1 and line.strip():
                    yield self._parse(number, line)

    def begin(self) -> bool:
        """Make the file ready for more rows, and tell whether a torn line had to go."""
        torn = self._file.seek(0, os.SEEK_END) > self._whole_bytes
        if torn:
            self._file.truncate(self._whole_bytes)
        if not self._whole_bytes:
            self._write(self._header)
        self.path.touch()  # The newest results are the ones that `ipbench plot` takes.
        return torn

    def append(self, suite: str, seed: int, row: Row) -> None:
        task, outcome = row.task, row.outcome
        self._line.seek(0)
        self._line.truncate()
        self._writer.writerow(
            (
                *(suite, task.family, *task.sizes, task.trial, seed, *split_spec(row.method)),
                *(outcome.status, outcome.verdict),
                *(_seconds(outcome.seconds), _seconds(outcome.solve_seconds), outcome.iterations),
                *(_inert(outcome.stage), row.host, _inert(outcome.message)),
            )
        )
        self._write(self._line.getvalue().encode(errors="backslashreplace"))

    def close(self) -> None:
        with self._file, suppress(OSError):
            if self._file.seek(0, os.SEEK_END):
                os.fsync(self._file.fileno())
            else:
                self.path.unlink()

    def _write(self, line: bytes) -> None:
        try:
            written = 0
            while written < len(line):
                written += self._file.write(line[written:])
        except OSError as error:
            with suppress(OSError):
                self._file.truncate(self._whole_bytes)
            raise InputError(f"cannot write: {error.strerror}. {RESUMABLE}", self.path) from None
        self._whole_bytes += written

    def _parse(self, number: int, line: bytes) -> OldRow:
        try:
            suite, family, *cells = next(csv.reader([line.decode()]))
            sizes = tuple(map(int, cells[: self._sizes]))
            row = dict(zip(AFTER_SIZES, cells[self._sizes :], strict=True))
            status = STATUSES[STATUSES.index(row["status"])]
            seconds = float(row["seconds"]) if status == "ok" else None
            key = family, sizes, join_spec(row["method"], row["lp"], row["options"])
            return OldRow(
                suite, int(row["seed"]), key, int(row["trial"]), status, seconds, row["message"]
            )
        except (ValueError, csv.Error):
            cause = "this row is damaged; delete the line, and it will be run again"
            raise InputError(cause, self.path, number) from None


def _seconds(value: float | None) -> str:
    return "" if value is None else f"{value:.9f}"


def _inert(text: str) -> str:
    """A spreadsheet would take text that starts with one of these signs for a formula."""
    return "'" + text.lstrip() if text.lstrip().startswith(("=", "+", "-", "@")) else text


def _lock(descriptor: int) -> None:
    if sys.platform == "win32":
        import msvcrt

        # Locks here bar readers too, so the byte that is locked lies past any real end.
        os.lseek(descriptor, 1 << 40, os.SEEK_SET)
        msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
    else:
        import fcntl

        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
