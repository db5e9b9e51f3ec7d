"""What a user can say about a file where the file itself leaves room for doubt."""

import warnings
from dataclasses import dataclass
from os import PathLike
from typing import TypeAlias

from ipbench.errors import InputError

Source: TypeAlias = str | PathLike[str]
"""A path, `BOOK.xlsx#SHEET` for one sheet of a workbook, or `-` for standard input."""


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """One field for each flag of the commands. `None` leaves the matter to the evidence."""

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
    """Accept column names that look like a misspelt keyword, or differ only in letter case."""

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise InputError(f"the decimal mark is '.' or ',', not {self.decimal!r}")
        if self.separator is not None and (len(self.separator) != 1 or self.separator in '"\r\n'):
            raise InputError(f"the separator is one character, not {self.separator!r}")
        if self.skip < 0:
            raise InputError(f"cannot skip {self.skip} lines")


class ReadingNote(UserWarning):
    """Something that the reader assumed or left out, and that the user should know."""


def note(text: str, file: str, line: int | None = None) -> None:
    """Tell the user of an assumption. The commands print it to standard error."""
    warnings.warn(str(InputError(text, file, line)), ReadingNote, stacklevel=2)
