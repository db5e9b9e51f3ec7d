"""What a user can say about a table, and what the reader says back."""

import logging
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from os import PathLike
from typing import Any, TypeAlias

from ipbench.errors import InputError

Source: TypeAlias = str | PathLike[str]
"""A path, `BOOK.xlsx#SHEET` for one sheet of a workbook, or `-` for standard input."""

READ_LOG = logging.getLogger("ipbench.read")
"""Gets one line for each table that was read. The commands print these below their answer."""


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """How to read a table, with one field for each flag of the commands.

    A field left at `None` is worked out from the table.
    """

    encoding: str | None = None
    """The encoding of a text file that has no byte-order mark."""
    separator: str | None = None
    """The character between cells. A space stands for any run of blanks."""
    decimal: str | None = None
    """The decimal mark, `.` or `,`."""
    sheet: str | None = None
    """The sheet of a workbook, by name or by position from 1."""
    skip: int = 0
    """How many lines to pass over before the table."""
    header: bool | None = None
    """Whether a first row of numbers names the columns."""
    row_names: bool | None = None
    """Whether a first column of numbers names the rows."""
    literal_names: bool = False
    """Take names as they are, though they look like a keyword or like each other."""
    ignore: Sequence[str] = ()
    """Columns to leave out, by heading or by position from 1."""
    roles: Mapping[str, str] = field(default_factory=dict, hash=False)
    """What columns mean, such as `{"low": "lower"}`. The role `data` is an ordinary column."""
    missing: Sequence[str] = ()
    """Codes that stand for an empty cell, such as -99.99. Also `blank`, and `none` for no code."""

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise InputError(f"the decimal mark is '.' or ',', not {self.decimal!r}")
        if self.separator is not None and (len(self.separator) != 1 or self.separator in '"\r\n'):
            raise InputError(f"the separator is one character, not {self.separator!r}")
        if self.skip < 0:
            raise InputError(f"cannot skip {self.skip} lines")
        for name in ("ignore", "missing"):
            given = getattr(self, name)
            items = [given] if isinstance(given, str | int | float) else given
            object.__setattr__(self, name, tuple(map(str, items)))

    def chosen(self) -> dict[str, Any]:
        """The fields that differ from their defaults."""
        defaults = vars(ReadOptions())
        return {name: value for name, value in vars(self).items() if value != defaults[name]}

    def flags(self) -> Iterator[str]:
        """The words that set these options on a command line."""
        for name, value in self.chosen().items():
            flag = name.replace("_", "-")
            if isinstance(value, bool):
                yield f"--{flag}" if value else f"--no-{flag}"
            elif name == "roles":
                yield from (f"--role={column}={role}" for column, role in value.items())
            else:
                values = value if isinstance(value, tuple) else [value]
                yield from (f"--{flag}={one}" for one in values)


class ReadingNote(UserWarning):
    """Something that the reader assumed or left out, and that the user should know."""


class ReadingDoubt(ReadingNote):
    """A guess of the reader's that could change the answer. `cause` is the text without its place."""

    cause = ""


def note(text: str, file: str, line: int | None = None) -> None:
    """Tell the user of an assumption. The commands print it to standard error."""
    warnings.warn(str(InputError(text, file, line)), ReadingNote, stacklevel=2)


def warn(text: str, file: str, line: int | None = None) -> None:
    """Tell the user of a doubt that could change the answer. The commands print it in the answer."""
    doubt = ReadingDoubt(str(InputError(text, file, line)))
    doubt.cause = text
    warnings.warn(doubt, stacklevel=2)


@contextmanager
def quietly() -> Iterator[None]:
    """Drop the notes of a reading that is only tried."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ReadingNote)
        yield


def report_read(file: str, contents: str) -> None:
    """Record what a table was taken to hold, in a few words."""
    READ_LOG.info("Read %s: %s.", file, contents)
