"""The one parser of results: a file of rows or a summary, as a checked data frame.

A file as the harness wrote it goes through pandas' compiled parser. Any other, and any in which
that parser or the checks find a fault, goes through `ipbench.tables`, which knows every dialect
and the line of every cell.
"""

import csv
import io
import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import takewhile

import numpy as np
import pandas as pd

from ipbench.arrays import Floats, Ints
from ipbench.errors import InputError, unknown_name
from ipbench.protocol import DEFAULT_SUITE
from ipbench.results.columns import (
    AFTER_SIZES,
    BEFORE_SIZES,
    CELL_FACTS,
    COUNTS,
    INPUT_PREFIX,
    MEASURES,
    METHOD,
    METRIC_PREFIX,
    NUMBERS_SINCE_FORMAT_2,
    SET_PREFIX,
    SINCE_FORMAT_2,
    STATISTICS,
    STATUSES,
    VALUES,
    summary_columns,
    value_name,
    values_in,
)
from ipbench.results.migrations import name_pooled_inputs
from ipbench.tables import ReadOptions, Table
from ipbench.tables.decoding import Content
from ipbench.tables.numbers import parse_written, to_float
from ipbench.tables.options import note
from ipbench.tables.rows import GUARDED, split_content, tidy
from ipbench.tables.table import fold

_ROW_TEXTS = ["suite", "family", *METHOD, "seed", "status", "host", "message"]
_KNOWN = {*BEFORE_SIZES, *AFTER_SIZES, *COUNTS, *STATISTICS}
_STATISTIC = re.compile("(mean|sd|median|count)_|failure_seconds")
_ROWS_NEED = ("family", "method", "trial", "status", "seconds")
_SUMMARIES_NEED = ("family", "method", *COUNTS, *STATISTICS)
# A file with these sizes and no `suite` column is taken to be of the default suite.
_DEFAULT_SIZES = ("gambles", "outcomes")
# How R and pandas spell an empty cell.
_ABSENT = ("", "NA", "NaN", "nan", "None", "null")
_HARNESS_START = ",".join([*BEFORE_SIZES, ""]).encode()
_TORN = "the last row is cut short, as by an interrupted run, and was left out"


@dataclass(frozen=True, eq=False)
class ResultFile:
    name: str
    sizes: tuple[str, ...]
    frame: pd.DataFrame
    is_summary: bool


@dataclass(frozen=True)
class _Cells:
    """Columns by name, not yet checked. `table` places them in the file, where that is known."""

    file: str
    frame: pd.DataFrame
    table: Table | None = None

    def refuse(self, bad: pd.Series, name: str, cause: str | Callable[[str], str]) -> None:
        """Raise for the first row that `bad` marks. A function words the cause from the cell."""
        if bad.any():
            row = int(bad.idxmax())
            text = cause if isinstance(cause, str) else cause(str(self.frame[name][row]))
            if self.table is None:
                raise InputError(text, self.file)
            raise self.table.error(text, row, self.table.find(name))


def parse_results(content: Content, options: ReadOptions | None = None) -> ResultFile:
    options = options or ReadOptions()
    if content.data.startswith(_HARNESS_START):
        content = _without_torn_row(content)
        if options == ReadOptions():
            try:
                return _checked(_parse_quickly(content))
            except ValueError:
                pass
    return _checked(_parse_carefully(content, options))


def _without_torn_row(content: Content) -> Content:
    """The harness ends every row with a line feed, so one without may have been cut anywhere."""
    data = content.data.rstrip(b"\0")
    start = data.rfind(b"\n") + 1
    if start in (0, len(data)):
        return replace(content, data=data)
    while start and data.count(b'"', 0, start) % 2:
        start = data.rfind(b"\n", 0, start - 1) + 1
    try:
        rows = csv.reader(io.StringIO(data[start:].decode()), strict=True)
        cells = next(rows, [])
        whole = not any(map(tidy, cells)) or len(cells) > data.count(b",", 0, data.find(b"\n"))
    except (UnicodeDecodeError, csv.Error):
        whole = False
    if whole:
        return replace(content, data=data)
    note(_TORN, content.file)
    return replace(content, data=data[:start])


def _parse_quickly(content: Content) -> _Cells:
    header = content.data[: content.data.find(b"\n")].decode().split(",")
    numbers = [name for name in header if name in (*VALUES, *STATISTICS)]
    if not all(re.fullmatch("[a-z_]+", name) for name in header):
        raise ValueError("the header has been changed")
    frame = pd.read_csv(
        io.BytesIO(content.data),
        header=0,
        names=header,
        dtype={name: float if name in numbers else object for name in header},
        keep_default_na=False,
        na_values={name: [""] for name in numbers},
    )
    if frame.empty or not isinstance(frame.index, pd.RangeIndex):
        raise ValueError("there are no rows, or they are longer than the header")
    return _Cells(content.file, frame.astype(dict.fromkeys(set(header) - set(numbers), "category")))


def _parse_carefully(content: Content, options: ReadOptions) -> _Cells:
    found = split_content(content, options)
    heads = (i for i, row in enumerate(found.cells) if {"method", "family"} & set(map(fold, row)))
    start = next(heads, None)
    if start is None:
        cause = "these are not benchmark results: no row has the headings 'family' and 'method'"
        raise InputError(cause, found.file)
    header, width = found.cells[start], len(found.cells[start])
    # Files joined end to end repeat their header.
    kept = [i for i in range(start + 1, len(found.cells)) if found.cells[i] != header]
    rows, lines = [found.cells[i] for i in kept], [found.lines[i] for i in kept]
    unended = not content.is_workbook and not content.data.rstrip(b"\0").endswith((b"\n", b"\r"))
    if unended and len(rows) > 1 and len(rows[-1]) < min(map(len, rows[:-1])):
        note(_TORN, found.file, lines.pop())
        rows.pop()
    if not rows:
        raise InputError("there are no results below the header", found.file, found.lines[start])
    for row, line in zip(rows, lines, strict=True):
        if any(row[width:]):
            raise InputError(f"this row has {len(row)} cells for {width} columns", found.file, line)
        row[width:] = []
        row += [""] * (width - len(row))
    table = Table(
        found.file,
        tuple(header),
        found.lines[start],
        rows,
        lines,
        range(1, width + 1),
        found.separator,
        options,
    )
    places = {_key(name): table.find(name) for name in header if name}
    columns = {name: pd.Categorical(table.texts(j)) for name, j in places.items() if j is not None}
    return _Cells(found.file, pd.DataFrame(columns), table)


def _key(heading: str) -> str:
    """`Solve Seconds` is `solve_seconds`."""
    joined = re.sub("[ .-]", "_", fold(heading))
    is_known = joined in _KNOWN or joined in SINCE_FORMAT_2 or _STATISTIC.match(joined)
    return joined if is_known else fold(heading)


def _checked(cells: _Cells) -> ResultFile:
    header = list(cells.frame.columns)
    is_summary = "mean_seconds" in header and "seconds" not in header
    for name in _SUMMARIES_NEED if is_summary else _ROWS_NEED:
        if name not in header:
            line = cells.table.header_line if cells.table else None
            raise InputError(f"the column {name!r} is missing", cells.file, line)
    sizes = _size_columns(cells)
    texts = [*BEFORE_SIZES, *METHOD] if is_summary else _ROW_TEXTS
    wholes = [*sizes, *COUNTS] if is_summary else [*sizes, "trial"]
    frame = pd.DataFrame(
        {name: _texts(cells, name) for name in texts}
        | {name: _wholes(cells, name) for name in wholes}
        | (_statistics(cells, sizes) if is_summary else _measures(cells, sizes))
    )
    if "suite" not in header:
        frame["suite"] = DEFAULT_SUITE if sizes == _DEFAULT_SIZES else "results"
    for name in (*BEFORE_SIZES, "method"):
        cells.refuse(frame[name] == "", name, "the cell is empty")
    if is_summary:
        unequal = frame[list(STATUSES)].sum(axis=1) != frame["trials"]
        cells.refuse(unequal, "trials", "this is not the sum of the counts by status")
        solved, seconds = frame["ok"] > 0, "mean_seconds"
    else:
        unknown = ~frame["status"].isin(STATUSES)
        cells.refuse(unknown, "status", lambda text: unknown_name("status", text, STATUSES))
        solved, seconds = frame["status"] == "ok", "seconds"
    cells.refuse(solved & frame[seconds].isna(), seconds, "a solved set needs a time")
    return ResultFile(
        cells.file, sizes, frame if is_summary else name_pooled_inputs(frame), is_summary
    )


def _statistics(cells: _Cells, sizes: Sequence[str]) -> dict[str, pd.Series]:
    values = values_in(name for name in cells.frame if name not in sizes)
    names = [name for name in summary_columns(values) if name not in COUNTS]
    return {
        name: _numbers(cells, name, signed=name not in STATISTICS + CELL_FACTS) for name in names
    }


def _measures(cells: _Cells, sizes: Sequence[str]) -> dict[str, pd.Series]:
    """The numbers of a file of rows, with a column for each metric."""
    names = [name for name in (*MEASURES, *NUMBERS_SINCE_FORMAT_2) if name not in sizes]
    found = {name: _numbers(cells, name) for name in names}
    if "metrics" in sizes or "metrics" not in cells.frame:
        return found
    column = cells.frame["metrics"]
    metrics: dict[str, Floats] = {}
    for code, text in enumerate(column.cat.categories):
        for name, _, number in (word.partition("=") for word in _respelt("", tidy(text)).split()):
            try:
                value = float(number)
            except ValueError:
                cells.refuse(column == text, "metrics", f"{text!r} is not of the form name=number")
            if (name := value_name(name)) not in metrics:
                metrics[name] = np.full(len(column.cat.categories), math.nan)
            metrics[name][code] = value
    return found | {
        METRIC_PREFIX + n: pd.Series(own[column.cat.codes]) for n, own in metrics.items()
    }


def _size_columns(cells: _Cells) -> tuple[str, ...]:
    """The columns after `family` if the order is the harness's, else all other whole numbers."""
    header = list(cells.frame.columns)
    after = header[header.index("family") + 1 :]
    run = tuple(takewhile(lambda name: name not in _KNOWN, after))
    following = after[len(run) :]
    if run and (following[:4] == list(AFTER_SIZES[:4]) or following[:3] == METHOD):
        sizes: Sequence[str] = run
    else:
        taken = {*_KNOWN, *SINCE_FORMAT_2, "unnamed: 0"}
        others = (name for name in header if name not in taken and not _STATISTIC.match(name))
        sizes = [name for name in others if cells.frame[name].astype(str).str.match(r"\d").all()]
    is_default_suite = "suite" not in header or fold(cells.frame["suite"][0]) == DEFAULT_SUITE
    if is_default_suite and set(_DEFAULT_SIZES) <= set(header):
        return _DEFAULT_SIZES
    if not sizes:
        raise InputError("no column gives a size, such as 'gambles' or 'outcomes'", cells.file)
    return tuple(sizes)


def _texts(cells: _Cells, name: str) -> pd.Series:
    if name not in cells.frame:
        return pd.Series("", cells.frame.index, dtype="category")
    column = cells.frame[name]
    spelt = [_respelt(name, tidy(text)) for text in column.cat.categories]
    if name in ("suite", "family", "method", "lp"):
        spelt = _one_case(spelt, np.bincount(column.cat.codes, minlength=len(spelt)), cells.file)
    return pd.Series(pd.Categorical(spelt)[column.cat.codes])


def _one_case(names: list[str], counts: Ints, file: str) -> list[str]:
    """Names that differ only in case take the commonest spelling, unless they name sets."""
    commonest = {fold(names[k]): names[k] for k in np.argsort(counts, kind="stable")}
    merged = [
        name if name.startswith((SET_PREFIX, INPUT_PREFIX)) else commonest[fold(name)]
        for name in names
    ]
    for name, chosen in zip(names, merged, strict=True):
        if name != chosen:
            note(f"{name!r} is read as {chosen!r}", file)
    return merged


def _respelt(name: str, text: str) -> str:
    """Undo what spreadsheets and statistics packages do to a cell."""
    if text in _ABSENT and name not in ("family", "method"):
        return ""
    if name == "status":
        return text.lower()
    if name == "seed":
        return re.sub(r"[.,]0+$", "", text)
    if name == "lp":
        return re.sub("[’′]", "'", text)
    return text[1:] if GUARDED.match(text) else text


def _numbers(cells: _Cells, name: str, signed: bool = False) -> pd.Series:
    """A column of numbers, ≥ 0 unless `signed`, with NaN for empty cells, or throughout if it is absent."""
    if name not in cells.frame:
        return pd.Series(math.nan, cells.frame.index)
    column = cells.frame[name]
    if isinstance(column.dtype, pd.CategoricalDtype):
        decimal = cells.table.decimal if cells.table else "."
        values = []
        for text in column.cat.categories:
            try:
                values.append(
                    math.nan if text in _ABSENT else to_float(parse_written(text, decimal))
                )
            except InputError as error:
                cells.refuse(column == text, name, error.cause)
        column = pd.Series(np.array(values)[column.cat.codes])
    bad = ((column < 0) & (not signed)) | np.isinf(column)
    cells.refuse(bad, name, lambda text: f"{text!r} is below zero, or too large")
    return column


def _wholes(cells: _Cells, name: str) -> pd.Series:
    column = _numbers(cells, name)
    bad = (column % 1 != 0) | (column > 2**53)
    cells.refuse(bad, name, lambda text: f"a whole number is needed, not {text!r}")
    return column.astype(np.int64)
