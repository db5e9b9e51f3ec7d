"""A table of text cells that knows where each came from, and reads them as numbers."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from itertools import chain, pairwise

import numpy as np

from ipbench.arrays import Floats
from ipbench.errors import InputError
from ipbench.tables.labels import fold
from ipbench.tables.numbers import (
    Written,
    decimal_mark_shown,
    is_word,
    looks_like_date,
    looks_numeric,
    parse_written,
    to_float,
)
from ipbench.tables.options import ReadOptions, note
from ipbench.tables.rationals import Rationals

# Headings of a first column that names the rows even when its cells are numbers.
_LABEL_HEADINGS = re.compile(r"|unnamed: 0|names?|label|id|index|row|#|nr|no\.")
# These can also head data, as "day" does beside "night". They name the rows only if their numbers
# keep rising or falling, or are dates such as 20240131.
_COUNTER_HEADINGS = re.compile(
    r"number|dates?|time|timestamp|year|quarter|month|week|day|period|yyyymm(dd)?"
    r"|trial|run|sim(ulation)?|path|iteration|step|obs(ervation)?|sample|case"
)
COMPACT_DATE = re.compile(r"(18|19|20)\d\d(0[1-9]|1[0-2])([0-3]\d)?")
_PLAIN = re.compile(r"[-+.0-9eE\n]*")
_LONG_EXPONENT = re.compile(r"[eE][-+]?\d{3}")
# A decimal of at most this many digits survives the trip through a double.
_SAFE_DIGITS = 15


def is_label(heading: str) -> bool:
    """Whether a first column with this heading names the rows."""
    return _LABEL_HEADINGS.fullmatch(fold(heading)) is not None


def _number_the_rows(cells: list[str]) -> bool:
    rises = {(a < b) - (a > b) for a, b in pairwise(map(int, cells))}
    is_long = len(cells) > 2 or min(map(len, cells)) > 3
    return (is_long and rises in ({1}, {-1})) or all(map(COMPACT_DATE.fullmatch, cells))


@dataclass(frozen=True, eq=False)
class Table:
    """The body of a table. Rows and columns count from 0, and every row has `width` cells."""

    file: str
    header: tuple[str, ...] | None
    header_line: int | None
    rows: list[list[str]]
    lines: Sequence[int]
    """The line of the file, from 1, on which each row starts."""
    places: Sequence[int]
    """The column of the file, from 1, in which each of the table's stands."""
    separator: str | None
    options: ReadOptions
    whole: "Table | None" = None
    """The table with the columns that the user chose to ignore, if there were any."""
    title: str = ""
    """The text above the header."""
    below: Sequence[tuple[int, list[str]]] = ()
    """The line and cells of each last row that is only a phrase, if the reader asked to judge them."""

    @property
    def width(self) -> int:
        return len(self.places)

    def error(self, cause: str, row: int | None = None, column: int | None = None) -> InputError:
        """An error placed at a cell, at a row, or (with only a column) at its heading."""
        if column is None:
            return InputError(cause, self.file, None if row is None else self.lines[row])
        line = self.header_line if row is None else self.lines[row]
        place = str(self.places[column])
        if self.header and self.header[column] and row is not None:
            place += f" ({self.header[column]!r})"
        return InputError(cause, self.file, line, place)

    def find(self, *names: str) -> int | None:
        """The column headed by one of `names`, in any letter case. Two such are an error."""
        wanted = set(map(fold, names))
        found = [j for j, heading in enumerate(self._folded) if heading in wanted]
        if len(found) > 1:
            raise self.error(f"there are two {names[0]!r} columns", column=found[1])
        return found[0] if found else None

    @cached_property
    def _folded(self) -> list[str]:
        return [fold(heading) for heading in self.header or ()]

    def headings(self, columns: Sequence[int], kind: str = "column") -> tuple[str, ...]:
        """The names of columns, present and distinct; "1", "2", ... if there is no header."""
        if self.header is None:
            return tuple(str(k + 1) for k in range(len(columns)))
        seen: set[str] = set()
        for j in columns:
            if not self.header[j]:
                raise self.error(f"this {kind} has no name", column=j)
            key = self.header[j] if self.options.literal_names else self._folded[j]
            if key in seen:
                raise self.error(f"the {kind} {self.header[j]!r} is repeated", column=j)
            seen.add(key)
        return tuple(self.header[j] for j in columns)

    def only_rows(self, kept: Sequence[int]) -> "Table":
        return replace(self, rows=[self.rows[i] for i in kept], lines=[self.lines[i] for i in kept])

    def under_first_row(self) -> "Table":
        """The same table, with its first row as the header."""
        rest = self.only_rows(range(1, len(self.rows)))
        return replace(rest, header=tuple(self.rows[0]), header_line=self.lines[0])

    def texts(self, column: int) -> list[str]:
        return [row[column] for row in self.rows]

    def has_row_names(self) -> bool:
        """Whether the first column names the rows, going by its heading or else by its cells."""
        if self.width < 2 or self.options.row_names:
            return self.width >= 2
        cells = [cell for cell in self.texts(0) if cell]
        if self.header and self.options.row_names is None:
            is_numeric = all(map(looks_numeric, cells))
            is_whole = all(map(str.isdecimal, cells))
            if is_label(self.header[0]):
                is_distinct = len(set(cells)) == len(cells)
                return not (is_numeric and self.header[0]) or (is_whole and is_distinct)
            if _COUNTER_HEADINGS.fullmatch(self._folded[0]):
                if not is_numeric:
                    return any(map(is_word, cells)) or all(map(looks_like_date, cells))
                if is_whole and cells and _number_the_rows(cells):
                    cause = f"read {self.header[0]!r} as the rows' names; if it is data, use --no-row-names"
                    note(cause, self.file, self.header_line)
                    return True
        if len(cells) > 3 and all(map(looks_like_date, cells)):
            return True
        return bool(cells) and all(map(is_word, cells))

    @cached_property
    def decimal(self) -> str | None:
        """The mark that settles `1,234` and `1.234`, or `None` if the file does not show it."""
        if self.options.decimal:
            return self.options.decimal
        if self.separator != ";" and not any("," in "".join(row) for row in self.rows):
            return "."
        shown = decimal_mark_shown(chain.from_iterable(self.rows))
        if len(shown) == 1:
            return shown.pop()
        return None

    def written(self, row: int, column: int) -> Written:
        try:
            return parse_written(self.rows[row][column], self.decimal)
        except InputError as error:
            raise self.error(error.cause, row, column) from None

    def number(self, row: int, column: int) -> Fraction:
        """One cell, exactly. An empty cell is an error."""
        numerator, denominator, _ = self.written(row, column)
        return Fraction(numerator, denominator)

    def floats(self, columns: Sequence[int], empty: float | None = None) -> Floats:
        """Columns as the nearest doubles. Empty cells become `empty`, or are errors without it."""
        values = self._plain_floats(self._joined(columns))
        if values is None:
            values = np.array([self.double(i, j, empty) for i, j in self._cells(columns)])
        return values.reshape(len(self.rows), len(columns))

    def exact(self, columns: Sequence[int]) -> Rationals:
        """Columns as integers over a common denominator."""
        shape = len(self.rows), len(columns)
        joined = self._joined(columns)
        values = None if "e" in joined or "E" in joined else self._plain_floats(joined)
        if values is not None:
            places = max(map(len, re.findall(r"[.,](\d*)", joined)), default=0)
            if places <= _SAFE_DIGITS and abs(values).max() < 10.0 ** (_SAFE_DIGITS - places):
                numerators = np.rint(values * 10.0**places).astype(np.int64)
                return Rationals(numerators.reshape(shape), 10**places, places)
        cells = [self.written(i, j) for i, j in self._cells(columns)]
        return Rationals.from_written(cells, shape)

    def _cells(self, columns: Sequence[int]) -> Iterator[tuple[int, int]]:
        return ((i, j) for i in range(len(self.rows)) for j in columns)

    def _joined(self, columns: Sequence[int]) -> str:
        joined = "\n".join([row[j] for row in self.rows for j in columns])
        return joined if joined.count("\n") == len(self.rows) * len(columns) - 1 else ""

    def _plain_floats(self, joined: str) -> Floats | None:
        """All the cells at once if each is a plain decimal, which is many times as fast."""
        if self.decimal == "," and "." not in joined:
            joined = joined.replace(",", ".")
        elif self.decimal != "." and "." in joined:
            return None
        if not joined or not _PLAIN.fullmatch(joined) or _LONG_EXPONENT.search(joined):
            return None
        try:
            values = np.array(joined.split("\n"), dtype=np.float64)
        except ValueError:
            return None
        return values if np.isfinite(values).all() else None

    def double(self, row: int, column: int, empty: float | None = None) -> float:
        """One cell as the nearest double."""
        if empty is not None and not self.rows[row][column]:
            return empty
        try:
            return to_float(self.written(row, column))
        except InputError as error:
            raise self.error(error.cause, row, column) from None
