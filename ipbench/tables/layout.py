"""Where the table lies among the rows of a file: its title, its header and its edges."""

import math
import re
from collections import Counter
from collections.abc import Collection
from dataclasses import replace
from itertools import accumulate, chain, pairwise
from typing import Any

from ipbench.errors import InputError
from ipbench.tables.choices import columns_named
from ipbench.tables.frames import (
    FRAME,
    as_frame,
    frame_cells,
    index_width,
    is_in_memory,
    merged_headings,
)
from ipbench.tables.labels import fold
from ipbench.tables.numbers import is_word, looks_numeric, parse_number
from ipbench.tables.options import ReadOptions, note
from ipbench.tables.rows import Rows, read_rows
from ipbench.tables.table import Table, is_label

_MOST_TITLE_ROWS = 30
_MARKUP = re.compile(r"```\w*|:?-{3,}:?")
_TOTAL = re.compile(r"(grand )?(totals?|sum):?")


def read_table(
    source: Any,
    options: ReadOptions | None = None,
    *,
    keywords: Collection[str] = (),
    ragged: bool = False,
    may_be_empty: bool = False,
) -> Table:
    """Read a file, with or without a title and a header, or take a DataFrame.

    A row that holds one of `keywords` is known to be the header. With `ragged`, short rows are
    filled with empty cells; otherwise they are errors. So is a header with no rows, unless the
    table `may_be_empty`.
    """
    options = options or ReadOptions()
    if is_in_memory(source):
        return _finished(_from_frame(as_frame(source), options), may_be_empty)
    return lay_out(read_rows(source, options), options, keywords, ragged, may_be_empty)


def lay_out(
    found: Rows,
    options: ReadOptions,
    keywords: Collection[str],
    ragged: bool,
    may_be_empty: bool = False,
    keeps_phrases: bool = False,
) -> Table:
    """The table among a file's rows. The arguments are those of `read_table`.

    Phrases under the table are remarks, unless it `keeps_phrases` for the reader in `Table.below`.
    """
    found, below = _without_remarks(_without_markup(found))
    found = _with_groups_merged(found)
    start = _first_row(found.cells, keywords)
    titles = [" ".join(_filled(row)) for row in found.cells[:start]]
    if start:
        more = f" and what follows it, down to line {found.lines[start - 1]}" * (start > 1)
        note(f"left out the title {titles[0][:40]!r}{more}", found.file, found.lines[0])
    rows, lines = found.cells[start:], found.lines[start:]
    end = _end_of_first_table(rows, lines, keywords)
    if end < len(rows):
        text = f"left out a second table from here on; --skip {lines[end] - 1} reads that one"
        note(text, found.file, lines[end])
        rows, lines, below = rows[:end], lines[:end], []
    for line, row in () if keeps_phrases else below:
        note(f"left out the remark {_filled(row)[0][:40]!r}", found.file, line)
    margin = 0
    while not any(row[margin] for row in rows if len(row) > margin):
        margin += 1
    rows = [row[margin:] for row in rows] if margin else rows
    header, header_line = None, None
    if _starts_with_header(rows, keywords, options, found.file, lines[0]):
        header, height = _header(rows, keywords)
        if height > 1:
            note(f"read lines {lines[0]} to {lines[height - 1]} as one header", found.file)
        header_line, rows, lines = lines[0], rows[height:], lines[height:]
        header = _with_corner(header, rows)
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
    below = [(line, row[margin:] if any(row[margin:]) else row) for line, row in below]
    table = replace(table, title=" ".join(titles), below=below if keeps_phrases else ())
    # A list of words with no numbers must not pass for a header with nothing under it.
    is_header = any(fold(cell) in keywords for cell in header or ()) or not start
    return _finished(_without_repeated_header(table), may_be_empty and is_header and width > 1)


def _from_frame(frame: Any, options: ReadOptions) -> Table:
    """Lines are numbered as in the CSV file that the frame would be saved as."""
    if not frame.shape[1]:
        raise InputError("the table has no columns", FRAME)
    header, rows = frame_cells(frame)
    if index_width(frame) and options.row_names is None:
        options = replace(options, row_names=True)
    places = range(1, index_width(frame) + frame.shape[1] + 1)
    lines = range(1 + bool(header), 1 + bool(header) + len(rows))
    heading = tuple(header) if header else None
    return Table(FRAME, heading, 1 if header else None, rows, lines, places, None, options)


def _finished(table: Table, may_be_empty: bool) -> Table:
    if not table.rows and not may_be_empty:
        raise InputError("the table has a header but no rows", table.file, table.header_line)
    return _without_total(_without_codes(_without_ignored(table)))


def _extent(row: list[str]) -> int:
    """The length of a row without the empty cells at its end."""
    end = len(row)
    while end and not row[end - 1]:
        end -= 1
    return end


def _filled(row: list[str]) -> list[str]:
    return [cell for cell in row if cell]


def _without_markup(found: Rows) -> Rows:
    """Leave out Markdown's code fences, and the rule under a Markdown table's header."""
    ends = {0, 1, len(found.cells) - 1}.intersection(range(len(found.cells)))
    marks = {i for i in ends if all(map(_MARKUP.fullmatch, _filled(found.cells[i])))}
    kept = [i for i in range(len(found.cells)) if i not in marks] if marks else []
    if not kept:
        return found
    return replace(
        found, cells=[found.cells[i] for i in kept], lines=[found.lines[i] for i in kept]
    )


def _without_remarks(found: Rows) -> tuple[Rows, list[tuple[int, list[str]]]]:
    """Leave out `# comments`, and set apart the lines of prose under the table."""
    usual = Counter(map(len, found.cells[:1000])).most_common(1)[0][0]
    marked = [i for i, row in enumerate(found.cells) if row[0].startswith("#") and is_word(row[0])]
    whole = [i for i in marked if len(found.cells[i]) == usual]
    named = [i for i in whole if len(_filled(found.cells[i])) > 1]
    # Below a row named `#1 seed`, `#4 seed` is a name too, though the rest of its row is empty.
    named += [i for i in whole if named and i > named[-1] > 0 and found.cells[i][0][1:2] != " "]
    comments, below = {*marked} - {*named}, list[tuple[int, list[str]]]()
    kept = [i for i in range(len(found.cells)) if i not in comments]
    while len(kept) > 2 and usual > 1:
        last = _filled(found.cells[kept[-1]])
        if len(last) > 1 or not is_word(last[0]) or not (":" in last[0] or last[0].count(" ") > 2):
            break
        below.append((found.lines[kept[-1]], found.cells[kept.pop()]))
    if len(kept) in (0, len(found.cells)):
        return found, []
    cells, lines = [found.cells[i] for i in kept], [found.lines[i] for i in kept]
    return replace(found, cells=cells, lines=lines), below[::-1]


def _with_groups_merged(found: Rows) -> Rows:
    """Make one header of `Ana,,Ben,` above `low,high,low,high`, where each name spans a group."""
    for k, (above, row) in enumerate(pairwise(found.cells[: _MOST_TITLE_ROWS + 1])):
        if not all(map(is_word, _filled(above))):
            break
        width, groups = _extent(row), dict[str, list[int]]()
        names = list(accumulate((above + [""] * width)[:width], _own_or_left))
        for j, name in enumerate(names):
            groups.setdefault(name, []).append(j)
        wide = [own for name, own in groups.items() if name and len(own) > 1]
        parts = {tuple(row[j] for j in own) for own in wide}
        if len(wide) > 1 and len(parts) == 1 and all(map(is_word, own := parts.pop())):
            # Without gaps above, or a name in the corner, this is how pandas saves two levels.
            is_typed = any(not above[j : j + 1] or not above[j] for group in wide for j in group)
            if len(set(own)) == len(own) and (is_typed or (above[0] and not row[0])):
                merged = [row[j] or name for j, name in enumerate(names)]
                for j in chain.from_iterable(wide):
                    merged[j] = f"{names[j]} {row[j]}"
                lines = found.lines[: k + 1] + found.lines[k + 2 :]
                return replace(
                    found, cells=[*found.cells[:k], merged, *found.cells[k + 2 :]], lines=lines
                )
    return found


def _own_or_left(left: str, own: str) -> str:
    return own or left


def _first_row(rows: list[list[str]], keywords: Collection[str]) -> int:
    """The place of the first row after any title."""
    top = rows[: _MOST_TITLE_ROWS + 1]
    widest = max(len(_filled(row)) for row in top)
    for place, row in enumerate(top[:-1]):
        cells, below = _filled(row), _filled(top[place + 1])
        if len(cells) == 1:
            # In a single column, the last word above the numbers is the header.
            is_title = not looks_numeric(cells[0]) and (widest > 1 or is_word(below[0]))
            is_title &= widest > 1 or fold(cells[0]) not in keywords
            is_corner = row[0] == "" and len(row) == 2 and len(below) == 2
            is_title &= not is_corner or all(map(is_word, below))
        else:
            # Several cells are a title only if a fuller row of headings follows them.
            is_title = not looks_numeric(cells[0]) and any(
                _is_heading_row(later, keywords) and _extent(later) > _extent(row)
                for later in top[place + 1 :]
            )
            is_title &= not _heads_numbers(row, top[place + 1 : place + 3], keywords)
        if not is_title:
            return place
    return len(top) - 1


def _heads_numbers(row: list[str], below: list[list[str]], keywords: Collection[str]) -> bool:
    """Whether a row is the header of the rows below it, even if a wider table comes later."""
    return _is_heading_row(row, keywords) and all(
        _extent(row) >= _extent(other) > 1 and any(map(looks_numeric, other[1:])) for other in below
    )


def _end_of_first_table(rows: list[list[str]], lines: list[int], keywords: Collection[str]) -> int:
    """A second table starts with a title and a header, or with a blank line and a new header."""
    top = rows[0][: _extent(rows[0])]
    for start in range(2, len(rows) - 1 if len(top) > 1 else 0):
        after_gap = lines[start] > lines[start - 1] + 1
        if not after_gap and any(rows[start][1:]):
            continue
        place = start
        while place < min(len(rows) - 2, start + _MOST_TITLE_ROWS) and _is_title(rows[place]):
            place += 1
        row, has_title = rows[place][: _extent(rows[place])], place > start
        if row == top:
            if has_title and not _is_counting(_filled(row)) and any(map(is_word, row)):
                return start
        elif _is_heading_row(row, keywords) and any(map(looks_numeric, rows[place + 1])):
            # Headings differ from each other, and stand in columns that have held numbers.
            pairs = zip(rows[start - 1], row, strict=False)
            changed = sum(looks_numeric(above) and is_word(cell) for above, cell in pairs)
            is_known = has_title or any(fold(cell) in keywords for cell in row)
            if len(set(row)) == len(row) > 1 and changed >= (1 if is_known else 2):
                return start
    return len(rows)


def _is_title(row: list[str]) -> bool:
    cells = _filled(row)
    return len(cells) == 1 and is_word(cells[0])


def _header(rows: list[list[str]], keywords: Collection[str]) -> tuple[list[str], int]:
    """The headings, and how many rows they take up.

    pandas saves each level of a table's columns as a row, and then a row with the index's name.
    """
    width = _extent(rows[0])
    levels = [rows[0][:width]]
    if not any(fold(cell) in keywords for cell in rows[0]):
        for row in rows[1:4]:
            if _extent(row) != width or width < 2 or not all(map(is_word, row[1:width])):
                break
            levels.append(row[:width])
    below = rows[len(levels)] if len(rows) > len(levels) + 1 else [""]
    names_index = _is_title(below) and bool(below[0])
    is_stacked = len(levels) > 1 and (
        names_index
        or len(set(_filled(levels[0][1:]))) < width - 1
        or any(fold(cell) in keywords for cell in levels[-1])
    )
    if is_stacked:
        corner = below[0] if names_index else levels[-1][0]
        headings = merged_headings([level[1:] for level in levels])
        return [corner, *headings], len(levels) + names_index
    if len(levels) == 1 and width > 1 and names_index and fold(below[0]) in ("date", "datetime"):
        return [below[0], *levels[0][1:]], 2
    return levels[0], 1


def _is_heading_row(row: list[str], keywords: Collection[str]) -> bool:
    cells = _filled(row)
    return all(map(is_word, cells)) or sum(fold(cell) in keywords for cell in cells) > 1


def _starts_with_header(
    rows: list[list[str]], keywords: Collection[str], options: ReadOptions, file: str, line: int
) -> bool:
    first = rows[0][: _extent(rows[0])]
    if options.header is not None:
        # One flag serves all of a command's tables, and a row of known headings cannot be data.
        is_known = any(fold(cell) in keywords for cell in first)
        return options.header or (is_known and any(map(is_word, first[1:])))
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


def _with_corner(header: list[str], rows: list[list[str]]) -> list[str]:
    """Add the empty heading above the row names, which R leaves out."""
    names = [row[0] for row in rows]
    if rows and all(_extent(row) == len(header) + 1 for row in rows) and not is_label(header[0]):
        numbered = len(rows) > 2 and names == [str(k + 1) for k in range(len(rows))]
        if numbered or all(map(is_word, names)):
            return ["", *header]
    return header


def _without_repeated_header(table: Table) -> Table:
    """Files joined end to end repeat their header."""
    header = list(table.header or ())
    if header not in table.rows or not any(map(is_word, header)):
        return table
    text = "the header is repeated here, so the rows below it were read as more of the same table"
    note(text, table.file, table.lines[table.rows.index(header)])
    return table.only_rows([i for i, row in enumerate(table.rows) if row != header])


def _without_ignored(table: Table) -> Table:
    ignored = {j for name in table.options.ignore for j in columns_named(table, name)}
    return without_columns(table, ignored) if ignored else table


def without_columns(table: Table, ignored: Collection[int]) -> Table:
    kept = [j for j in range(table.width) if j not in ignored]
    if not kept:
        raise InputError("every column is ignored", table.file)
    return replace(
        table,
        header=table.header and tuple(table.header[j] for j in kept),
        rows=[[row[j] for j in kept] for row in table.rows],
        places=tuple(table.places[j] for j in kept),
        whole=table.whole or table,
    )


def _without_codes(table: Table) -> Table:
    """Empty the cells that hold one of the user's codes for a missing value, however spelt."""
    codes = set(map(fold, table.options.missing)) - {"none", "blank"}
    if not codes:
        return table
    numbers = {parse_number(code) for code in codes if looks_numeric(code)}

    def is_code(cell: str) -> bool:
        if numbers and looks_numeric(cell):
            return parse_number(cell, table.decimal or ".") in numbers
        return fold(cell) in codes

    marked = set(filter(is_code, {cell for row in table.rows for cell in row}))
    return replace(table, rows=[["" if c in marked else c for c in row] for row in table.rows])


def _without_total(table: Table) -> Table:
    """A last row named `total` is left out if it does add up the rows above it."""
    last = table.rows[-1] if len(table.rows) >= 3 else []
    if not any(_TOTAL.fullmatch(fold(cell)) for cell in last[:2]):
        return table
    columns = [j for j, cell in enumerate(last) if looks_numeric(cell)]
    for j in columns:
        cells = [table.double(i, j) for i, row in enumerate(table.rows) if looks_numeric(row[j])]
        if not math.isclose(sum(cells[:-1]), cells[-1], rel_tol=1e-3, abs_tol=1e-9):
            text = "read this row like the others, since it is not their total"
            note(text, table.file, table.lines[-1])
            return table
    note("left out this row of totals", table.file, table.lines[-1])
    return table.only_rows(range(len(table.rows) - 1))
