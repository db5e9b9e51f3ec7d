"""The file of rows that a run adds to: locked, only appended to, and mended if a write was cut."""

import csv
import io
import os
import sys
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from ipbench.errors import InputError
from ipbench.results.columns import AFTER_SIZES, BEFORE_SIZES, SINCE_FORMAT_2, later_columns
from ipbench.results.metadata import ForeignResults, read_metadata
from ipbench.tables import replacing
from ipbench.tables.decoding import Content

RESUMABLE = "The rows so far are safe, and the same command resumes"


class ResultsFile:
    """Opening takes a lock, which the system lifts however the process ends.

    `locked` is false on a file system that has no locks, as some network mounts do.
    """

    def __init__(self, path: Path, size_names: Sequence[str]) -> None:
        if path.exists() and not path.is_file():
            raise InputError("results need an ordinary file, which a later run can resume", path)
        self.path, self.locked = path, True
        first, later = (*BEFORE_SIZES, *size_names, *AFTER_SIZES), later_columns(size_names)
        self._header, self._old_header = (
            ",".join(names).encode() + b"\n" for names in ((*first, *later), first)
        )
        self._later, self._is_old = later, False
        # The places in a row of the later columns that this file goes without, the last one first.
        places = enumerate(SINCE_FORMAT_2, len(first))
        self._unwritten = [place for place, name in places if name not in later][::-1]
        self._line = io.StringIO()
        self._writer = csv.writer(self._line, lineterminator="\n")
        self._whole_bytes = 0
        path.parent.mkdir(parents=True, exist_ok=True)
        self._open()

    def _open(self) -> None:
        self._file = self.path.open("a+b", buffering=0)
        try:
            _lock(self._file.fileno())
        except (BlockingIOError, PermissionError):
            self._file.close()
            raise InputError("another run is writing to this file", self.path) from None
        except OSError:
            self.locked = False

    def has_rows(self) -> bool:
        """Raises `ForeignResults` unless the file is empty or has this suite's columns."""
        self._file.seek(0)
        start = self._file.read(len(self._header) + 1) or b""
        self._is_old = start.startswith(self._old_header)
        header = self._old_header if self._is_old else self._header
        if not (header.startswith(start) or start.startswith(header)):
            cause = "this is not a results file of this suite as ipbench wrote it"
            raise ForeignResults(cause, self.path)
        return len(start) > len(header)

    def read(self, columns: Sequence[str]) -> Iterable[tuple[Any, ...]]:
        """These columns of every complete row. Call it before `begin`, which drops the rest."""
        self._file.seek(0)
        data = self._file.readall()
        self._whole_bytes = data.rfind(b"\n") + 1
        data = data[: self._whole_bytes]
        if not data.partition(b"\n")[2].strip():
            return ()
        from ipbench.results.parsing import parse_results

        try:
            rows = parse_results(Content(str(self.path), data)).frame
        except InputError as error:
            cause = (
                f"this row is damaged ({error.cause}); delete the line, and it will be run again"
            )
            raise InputError(cause, self.path, error.line) from None
        return rows[list(columns)].itertuples(index=False)

    def begin(self) -> bool:
        """Make the file ready for more rows, and tell whether a torn line had to go."""
        torn = self._file.seek(0, os.SEEK_END) > self._whole_bytes
        if torn:
            self._file.truncate(self._whole_bytes)
        if not self._whole_bytes:
            self._write(self._header)
        self.path.touch()  # The newest results are the ones that `ipbench plot` takes.
        return torn

    def upgrade(self) -> None:
        """Rewrite a file of format 1 as format 2. Call it after `read`, while its metadata is its own.

        The new file takes the old one's place only once it is whole and on disk.
        """
        if not self._is_old:
            return
        from ipbench.results.migrations import with_later_columns

        self._file.seek(0)
        old = self._file.readall()[: self._whole_bytes]
        data = with_later_columns(old, self._later, read_metadata(self.path))
        with replacing(self.path) as scratch:
            with scratch.open("wb") as out:
                out.write(data)
                out.flush()
                os.fsync(out.fileno())
            self._file.close()  # Windows cannot replace an open file.
        self._open()
        self._whole_bytes = len(data)

    def append(self, *cells: object) -> None:
        """Write one row, given in the order of the columns."""
        for place in self._unwritten:
            cells = cells[:place] + cells[place + 1 :]
        self._line.seek(0)
        self._line.truncate()
        self._writer.writerow([f"{cell:.9f}" if type(cell) is float else cell for cell in cells])
        self._write(self._line.getvalue().encode(errors="backslashreplace"))

    def close(self) -> None:
        with suppress(OSError, ValueError), self._file:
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


def as_text(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would take for a formula."""
    return "'" + text.lstrip() if text.lstrip().startswith(("=", "+", "-", "@")) else text


def _lock(descriptor: int) -> None:
    if sys.platform == "win32":
        import msvcrt

        # A lock on Windows bars readers too, so lock a byte far past the end of any real file.
        os.lseek(descriptor, 1 << 40, os.SEEK_SET)
        msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
    else:
        import fcntl

        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
