"""From text or a workbook to rows of cells: the separator, quotes, blanks and stray spaces."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice

from ipbench.errors import InputError
from ipbench.memory import require_memory
from ipbench.tables.decoding import BLANKS, Content, decode, load
from ipbench.tables.decoding import tidy as tidy
from ipbench.tables.numbers import looks_numeric
from ipbench.tables.options import ReadOptions, Source

# In order of preference where two fit a file equally well. The space means any run of blanks.
_SEPARATORS = "\t;,| "
_SAMPLE_ROWS = 60
_SAMPLE_CHARACTERS = 100_000
# The memory that one cell takes: a short string, and the pointer to it.
_BYTES_PER_CELL = 80
_EXCEL_HINT = re.compile(r'"?sep=(.)"?\n', re.IGNORECASE)
GUARDED = re.compile(r"'+[=+\-@]")
"""Text that stands behind an apostrophe so that no spreadsheet takes it for a formula."""


@dataclass(frozen=True)
class Rows:
    """The rows of a file that are not blank. Each cell is text, without the spaces around it."""

    file: str
    cells: list[list[str]]
    lines: list[int]
    """The line on which each row starts, from 1."""
    separator: str | None
    """`None` for a workbook or a DataFrame."""


def read_rows(source: Source, options: ReadOptions | None = None) -> Rows:
    """Read CSV, TSV or xlsx in any encoding and dialect, without looking for a header."""
    return split_content(load(source), options or ReadOptions())


def split_content(content: Content, options: ReadOptions) -> Rows:
    if content.is_workbook:
        from ipbench.tables.workbook import sheet_rows  # openpyxl is slow to load.

        found = enumerate(sheet_rows(content, content.sheet or options.sheet), 1)
        return _gather(content.file, (row for row in found if row[0] > options.skip), None)
    return split_text(decode(content, options.encoding), content.file, options)


def split_text(text: str, file: str, options: ReadOptions) -> Rows:
    skip, separator = options.skip, options.separator
    if hint := _EXCEL_HINT.match(text):
        skip, separator = max(skip, 1), separator or hint[1]
    lines = text.split("\n")
    separator = separator or _find_separator(islice(lines, skip, None), options.decimal)
    require_memory(_BYTES_PER_CELL * (text.count(separator) + 2 * len(lines)), f"reading {file}")
    return _gather(file, _records(lines[skip:], separator, file, skip), separator)


def _gather(file: str, found: Iterable[tuple[int, list[str]]], separator: str | None) -> Rows:
    cells, lines = [], []
    for line, row in found:
        if any(row):
            cells.append(row)
            lines.append(line)
    if not cells:
        raise InputError("there is no table here: the file is empty", file)
    return Rows(file, cells, lines, separator)


def _records(
    lines: list[str], separator: str, file: str = "", skipped: int = 0
) -> Iterator[tuple[int, list[str]]]:
    if separator == " ":
        lines = [line.replace("\t", " ").strip() for line in lines]
    ended = (line + "\n" for line in lines)
    reader = csv.reader(ended, delimiter=separator, skipinitialspace=True)
    start = 0
    try:
        for row in reader:
            ran_to_the_end = reader.line_num == len(lines) > start + 1 and row[-1].endswith("\n")
            if ran_to_the_end and not lines[-1].rstrip().endswith('"'):
                raise csv.Error
            row = [cell.strip(BLANKS) for cell in row]
            if "'" in lines[start] or reader.line_num > start + 1:
                row = [cell[1:] if GUARDED.match(cell) else cell for cell in row]
            yield skipped + start + 1, row
            start = reader.line_num
    except csv.Error:
        cause = "a quotation mark opens here and never closes"
        raise InputError(cause, file, skipped + start + 1) from None


def _find_separator(lines: Iterable[str], decimal: str | None) -> str:
    sample, size = [], 0
    for line in lines:
        if line.strip() and not line.startswith("#"):
            sample.append(line)
            size += len(line)
        if len(sample) >= _SAMPLE_ROWS or (size > _SAMPLE_CHARACTERS and len(sample) > 4):
            break
    scores = {
        mark: _separator_score(sample, mark)
        for mark in _SEPARATORS
        if any(mark in s for s in sample)
    }
    if decimal == "," and not any('"' in line for line in sample):
        scores.pop(",", None)
    best = max(scores, key=scores.__getitem__, default=None)
    if best is not None and scores[best] > 0:
        return best
    # One column. Any separator that the rows lack will do.
    return next((mark for mark in ",;\t" if not any(mark in line for line in sample)), ";")


def _separator_score(sample: list[str], separator: str) -> float:
    """How well a separator explains a sample: rows of one length, and cells that are numbers."""
    rows = []
    try:
        for _, row in _records(sample, separator):
            rows.append(row)
    except InputError:
        pass  # The sample may end inside a quoted cell.
    body = [row for row in rows if len(row) > 1]
    if not body or (len(rows[-1]) == 1 and 2 * len(body) <= len(rows)):
        return 0
    cells = [cell for row in body for cell in row[:50] if cell]
    numeric = sum(map(looks_numeric, cells)) / max(len(cells), 1)
    even = Counter(map(len, body)).most_common(1)[0][1] / len(rows)
    # In `> 30` and `20 to 40`, the spaces stand within one cell.
    is_range = separator == " " and not {"<", ">", "<=", ">=", "≤", "≥", "to"}.isdisjoint(
        cell for row in body if row is not rows[0] for cell in row
    )
    if is_range or (separator in "| " and numeric < 0.25):
        return 0
    return (0.5 if separator in "| " else 1) * (len(body) / len(rows) + even / 2 + numeric)
