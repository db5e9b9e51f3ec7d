"""Where the table lies among the rows of a file: its title, its header and its edges."""

from collections.abc import Collection

from ipbench.errors import InputError
from ipbench.tables.numbers import is_word, looks_numeric
from ipbench.tables.options import ReadOptions, Source
from ipbench.tables.rows import Rows, read_rows
from ipbench.tables.table import Table, fold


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
    rows, lines = found.cells, found.lines
    width = max(map(_extent, rows))
    start = 0
    while start + 1 < len(rows) and width > 1 and _extent(rows[start]) == 1:
        if looks_numeric(rows[start][0]):
            break
        start += 1
    first = rows[start]
    headed = options.header or any(fold(cell) in keywords for cell in first)
    headed = headed or any(map(is_word, first[1:] or first))
    header = tuple(first + [""] * width)[:width] if headed else None
    header_line = lines[start] if headed else None
    rows, lines = rows[start + headed :], lines[start + headed :]
    if not rows:
        raise InputError("the table has a header but no rows", found.file, header_line)
    for row, line in zip(rows, lines, strict=True):
        if len(row) < width and not ragged and found.separator:
            cause = f"this row has {len(row)} cells, and the table has {width} columns"
            raise InputError(cause, found.file, line, len(row) + 1)
        row[:] = (row + [""] * width)[:width]
    return Table(found.file, header, header_line, rows, lines, width, found.separator, options)


def _extent(row: list[str]) -> int:
    """The length of a row without the empty cells at its end."""
    end = len(row)
    while end and not row[end - 1]:
        end -= 1
    return end
