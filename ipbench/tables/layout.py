"""Where the table lies among the rows of a file: its title, its header and its edges."""

import math
import re
from collections import Counter
from collections.abc import Collection
from dataclasses import replace

from ipbench.errors import InputError
from ipbench.tables.numbers import is_word, looks_numeric
from ipbench.tables.options import ReadOptions, Source, note
from ipbench.tables.rows import Rows, read_rows
from ipbench.tables.table import Table, fold, is_label

_MOST_TITLE_ROWS = 30
_REMARKS = re.compile(r"(remark|note|comment|description|source)s?")
_TOTAL = re.compile(r"(grand )?(totals?|sum):?")


def read_table(
    source: Source,
    options: ReadOptions | None = None,
    *,
    keywords: Collection[str] = (),
    ragged: bool = False,
) -> Table:
    """Read a table of at least one row, with or without a title and a header.

    A row that holds one of `keywords` is known to be the header. With `ragged`, short rows are
    filled with empty cells; otherwise they are errors.
    """
    options = options or ReadOptions()
    return lay_out(read_rows(source, options), options, keywords, ragged)


def lay_out(found: Rows, options: ReadOptions, keywords: Collection[str], ragged: bool) -> Table:
    found = _without_remarks(found)
    start = _first_row(found.cells, keywords)
    rows, lines = found.cells[start:], found.lines[start:]
    margin = 0
    while not any(row[margin] for row in rows if len(row) > margin):
        margin += 1
    rows = [row[margin:] for row in rows] if margin else rows
    header, header_line = None, None
    if _starts_with_header(rows, keywords, options, found.file, lines[0]):
        header, header_line, rows, lines = rows[0], lines[0], rows[1:], lines[1:]
        if not rows:
            raise InputError("the table has a header but no rows", found.file, header_line)
        header = _aligned(header[: _extent(header)], rows)
    width = len(header) if header else max(map(_extent, rows if ragged else rows[:1]))
    for row, line in zip(rows, lines, strict=True):
        if len(row) != width:
            short = len(row) < width and not ragged and found.separator
            if short or _extent(row) > width:
                count = len(row) if short else _extent(row)
                cause = f"this row has {count} cells, and the table has {width} columns"
                raise InputError(cause, found.file, line, margin + min(count, width) + 1)
            row[:] = (row + [""] * width)[:width]
    heading, places = tuple(header) if header else None, range(margin + 1, margin + width + 1)
    table = Table(found.file, heading, header_line, rows, lines, places, found.separator, options)
    return _without_total(_without_remark_columns(_without_repeated_header(table)))


def _extent(row: list[str]) -> int:
    """The length of a row without the empty cells at its end."""
    end = len(row)
    while end and not row[end - 1]:
        end -= 1
    return end


def _filled(row: list[str]) -> list[str]:
    return [cell for cell in row if cell]


def _without_remarks(found: Rows) -> Rows:
    """Leave out `# comments`, and lines of prose under the table."""
    usual = Counter(map(len, found.cells[:1000])).most_common(1)[0][0]
    kept = [
        i
        for i, row in enumerate(found.cells)
        if not row[0].startswith("#")
        or (len(row) == usual and len(_filled(row)) > 1)
        or not is_word(row[0])
    ]
    while len(kept) > 2 and usual > 1:
        last = _filled(found.cells[kept[-1]])
        if len(last) > 1 or not is_word(last[0]) or not (":" in last[0] or last[0].count(" ") > 2):
            break
        note(f"left out the remark {last[0][:40]!r}", found.file, found.lines[kept.pop()])
    if len(kept) in (0, len(found.cells)):
        return found
    return replace(
        found, cells=[found.cells[i] for i in kept], lines=[found.lines[i] for i in kept]
    )


def _first_row(rows: list[list[str]], keywords: Collection[str]) -> int:
    """The place of the first row after any title."""
    top = rows[: _MOST_TITLE_ROWS + 1]
    widest = max(len(_filled(row)) for row in top)
    for place, row in enumerate(top[:-1]):
        cells, below = _filled(row), _filled(top[place + 1])
        if len(cells) == 1:
            # In a single column, the last word above the numbers is the header.
            is_title = not looks_numeric(cells[0]) and (widest > 1 or is_word(below[0]))
            is_title &= not (row[0] == "" and len(row) == 2 and len(below) == 2)
        else:
            # Several cells are a title only if a fuller row of headings follows them.
            is_title = not looks_numeric(cells[0]) and any(
                _is_heading_row(later, keywords) and _extent(later) > _extent(row)
                for later in top[place + 1 :]
            )
        if not is_title:
            return place
    return len(top) - 1


def _is_heading_row(row: list[str], keywords: Collection[str]) -> bool:
    cells = _filled(row)
    return all(map(is_word, cells)) or sum(fold(cell) in keywords for cell in cells) > 1


def _starts_with_header(
    rows: list[list[str]], keywords: Collection[str], options: ReadOptions, file: str, line: int
) -> bool:
    if options.header is not None:
        return options.header
    first = rows[0][: _extent(rows[0])]
    if any(fold(cell) in keywords for cell in first):
        return True
    if words := list(filter(is_word, first[1:] or first)):
        # One mistyped number must not turn a row of data into headings.
        numbers = list(filter(looks_numeric, first))
        if len(numbers) >= len(words) and not _is_counting(numbers):
            cause = f"{words[0]!r} is not a number; if this row is the header, use --header"
            raise InputError(cause, file, line, first.index(words[0]) + 1)
        return True
    if len(rows) == 1 or len(first) == 1:
        return False
    below = [row[0] for row in rows[1:20]]
    if not first[0]:
        return all(below)  # The empty corner above row names.
    if is_word(first[0]) and all(map(looks_numeric, below)):
        return True
    numbers = first[is_word(first[0]) :]
    if not _is_counting(numbers) or len(numbers) < 2:
        return False
    whole = all(cell.lstrip("-").isdigit() for row in rows[1:20] for cell in row[-len(numbers) :])
    if not whole:
        note("read this row as the header; if it is data, use --no-header", file, line)
    elif len(numbers) > 2:
        note("read this row as data; if it is the header, use --header", file, line)
    return not whole


def _is_counting(cells: list[str]) -> bool:
    return any(cells == [str(origin + k) for k in range(len(cells))] for origin in (0, 1))


def _aligned(header: list[str], rows: list[list[str]]) -> list[str]:
    """R leaves out the heading above its row names."""
    names = [row[0] for row in rows]
    if all(_extent(row) == len(header) + 1 for row in rows) and not is_label(header[0]):
        numbered = len(rows) > 2 and names == [str(k + 1) for k in range(len(rows))]
        if numbered or all(map(is_word, names)):
            return ["", *header]
    return header


def _without_repeated_header(table: Table) -> Table:
    """Files joined end to end repeat their header."""
    header = list(table.header or ())
    if header not in table.rows or not any(map(is_word, header)):
        return table
    kept = [i for i, row in enumerate(table.rows) if row != header]
    if not kept:
        raise InputError("the table has a header but no rows", table.file, table.header_line)
    return replace(table, rows=[table.rows[i] for i in kept], lines=[table.lines[i] for i in kept])


def _without_remark_columns(table: Table) -> Table:
    """A column headed `notes` or the like, with no number in it, is no part of the data."""
    header = table.header or ()
    remarks = [
        j
        for j, heading in enumerate(header)
        if j and _REMARKS.fullmatch(fold(heading)) and not any(map(looks_numeric, table.texts(j)))
    ]
    if not remarks:
        return table
    kept = [j for j in range(table.width) if j not in remarks]
    for j in remarks:
        note(f"left out the column {header[j]!r}", table.file, table.header_line)
    return replace(
        table,
        header=tuple(header[j] for j in kept),
        rows=[[row[j] for j in kept] for row in table.rows],
        places=tuple(table.places[j] for j in kept),
    )


def _without_total(table: Table) -> Table:
    """A last row named `total` is left out if it does add up the rows above it."""
    last = table.rows[-1]
    if len(table.rows) < 3 or not any(_TOTAL.fullmatch(fold(cell)) for cell in last[:2]):
        return table
    columns = [j for j, cell in enumerate(last) if looks_numeric(cell)]
    for j in columns:
        cells = [table.double(i, j) for i, row in enumerate(table.rows) if looks_numeric(row[j])]
        if not math.isclose(sum(cells[:-1]), cells[-1], rel_tol=1e-3, abs_tol=1e-9):
            return table
    note("left out this row of totals", table.file, table.lines[-1])
    return replace(table, rows=table.rows[:-1], lines=table.lines[:-1])
