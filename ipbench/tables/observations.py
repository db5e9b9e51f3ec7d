"""Tables with a row for each observation, in which publishers mark missing values by codes."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ipbench.arrays import Bools, Floats, widened
from ipbench.display import counted, lines_listed
from ipbench.errors import InputError
from ipbench.tables.frames import as_frame, column_texts, index_width, is_in_memory
from ipbench.tables.labels import fold
from ipbench.tables.layout import read_table
from ipbench.tables.numbers import is_missing, looks_numeric
from ipbench.tables.options import ReadOptions, note
from ipbench.tables.table import Table

# The reader stops at the first kind of code. The second is more often a real value, and gets a note.
_LIKELY_CODES = (-99.99, -999.0, -999.9, -999.99, -9999.0, -99999.0, -999999.0)
_POSSIBLE_CODES = (-99.0, -99.9, 999.0, 999.9, 999.99, 9999.0, 99999.0, 999999.0)
_SAMPLE_ROWS = 1000
_MEAN = re.compile(r"average|mean|avg")
_SPREAD = re.compile(r"(std?|standard)\.? ?(dev\.?|deviation)?|sd|variance")
_OTHER_STATISTIC = re.compile(r"total|sum|count|median|min(imum)?|max(imum)?|skew(ness)?|kurtosis")


@dataclass(frozen=True, eq=False)
class Observations:
    """A table whose numbers are taken by column.

    For a long DataFrame, `table` has only the first rows, which settle what each column is for.
    The numbers then come from `frame`, without being turned into text.
    """

    table: Table
    frame: Any = None

    def texts(self, column: int) -> list[str]:
        return self.table.texts(column) if self.frame is None else column_texts(self._of(column))

    def complete(self, columns: Sequence[int]) -> tuple[Floats, Bools]:
        """The columns' numbers in the rows that have them all, and which rows those are.

        A missing value is an error unless the user has said how such values are marked.
        """
        table = self.table
        may_drop = bool(set(map(fold, table.options.missing)) - {"none"})
        if self.frame is not None:
            picked = [self._of(j) for j in columns]
            if all(column.dtype.kind in "fiub" for column in picked) and not may_drop:
                values = np.column_stack([np.asarray(widened(c), float) for c in picked])
                if np.isfinite(values).all():
                    self._check_codes(values, columns, range(2, len(values) + 2))
                    return values, np.ones(len(values), dtype=bool)
            return Observations(read_table(self.frame, table.options)).complete(columns)
        kept = np.ones(len(table.rows), dtype=bool)
        if may_drop:
            kept[:] = [not any(is_missing(row[j]) for j in columns) for row in table.rows]
            if not kept.any():
                raise InputError("every row has a missing value", table.file)
            if gaps := [table.lines[i] for i in np.flatnonzero(~kept).tolist()]:
                text = f"left out {counted(len(gaps), 'row')} with a missing value"
                note(f"{text}: {lines_listed(gaps)}", table.file)
            table = table.only_rows(np.flatnonzero(kept).tolist())
        try:
            values = table.floats(columns)
        except InputError as error:
            row = table.rows[table.lines.index(error.line or 0)]
            if any(is_missing(row[j]) for j in columns):
                error.cause += "; --missing blank leaves out the rows that lack a value"
            raise
        self._check_codes(values, columns, table.lines)
        return values, kept

    def _of(self, column: int) -> Any:
        place, levels = self.table.places[column] - 1, index_width(self.frame)
        if place < levels:
            return self.frame.index.get_level_values(place)
        return self.frame.iloc[:, place - levels]

    def _check_codes(self, values: Floats, columns: Sequence[int], lines: Sequence[int]) -> None:
        """A code is known by its value, and by lying well beyond the rest of its column."""
        if "none" in map(fold, self.table.options.missing):
            return
        codes = (*_LIKELY_CODES, *_POSSIBLE_CODES)
        for j, column in zip(columns, values.T, strict=True):
            if column.min() not in codes and column.max() not in codes:
                continue
            is_code = np.isin(column, codes)
            others = column[~is_code]
            for code in np.unique(column[is_code]).tolist():
                # Returns in percent can come near -99.99, but hardly ever hit it.
                reach = 1.1 * -others.min(initial=0) if code == -99.99 else 3 * abs(others)
                if abs(code) <= np.max(reach, initial=0):
                    continue
                error = replace(self.table, lines=lines).error(
                    f"{code:g} looks like a code for a missing value. --missing={code:g} leaves "
                    "out such rows, and --missing none reads it as a number",
                    int(np.argmax(column == code)),
                    j,
                )
                if code in _LIKELY_CODES:
                    raise error
                note(error.cause, self.table.file, error.line)


def read_observations(
    source: Any, options: ReadOptions | None, keywords: Sequence[str] = ()
) -> Observations:
    """Open a file, a DataFrame, a Series or a dict of columns."""
    if is_in_memory(source) and len(source := as_frame(source)) > _SAMPLE_ROWS:
        sample = source.iloc[:_SAMPLE_ROWS]
        in_percent = any(re.search("%|percent|pct", str(name), re.IGNORECASE) for name in sample)
        if index_width(sample) == index_width(source) and not in_percent:
            return Observations(read_table(sample, options), source)
    return Observations(_without_statistics(read_table(source, options, keywords=keywords)))


def _without_statistics(table: Table) -> Table:
    """Leave out the rows of statistics at the foot of a table.

    `mean` and `max` can also name scenarios, so one of the rows must be a standard deviation, or
    really be the mean of the rows above.
    """

    def is_named(row: int, *patterns: re.Pattern[str]) -> bool:
        return any(one.fullmatch(fold(table.rows[row][0]).rstrip(":")) for one in patterns)

    end = len(table.rows)
    while end > 2 and is_named(end - 1, _MEAN, _SPREAD, _OTHER_STATISTIC):
        end -= 1
    foot = range(end, len(table.rows))
    has_spread = len(foot) > 1 and any(is_named(i, _SPREAD) for i in foot)
    if not (has_spread or any(is_named(i, _MEAN) and _is_mean(table, end, i) for i in foot)):
        return table
    what = "this row of means" if len(foot) == 1 else "the rows of statistics from here on"
    note(f"left out {what}", table.file, table.lines[end])
    return table.only_rows(range(end))


def _is_mean(table: Table, count: int, row: int) -> bool:
    """Whether a row holds the means of the first `count` rows. Two rows are too few to tell."""
    columns = [j for j, cell in enumerate(table.rows[row]) if looks_numeric(cell)]
    try:
        values = table.only_rows([*range(count), row]).floats(columns)
    except InputError:
        return False
    tolerance = 1e-2 * abs(values).max(initial=0)
    return count > 2 and np.allclose(values[:-1].mean(axis=0), values[-1], atol=tolerance)
