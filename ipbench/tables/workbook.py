"""One sheet of an .xlsx workbook as rows of text."""

import datetime
import io
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any
from xml.etree.ElementTree import iterparse

import openpyxl
from openpyxl.utils import get_column_letter, range_boundaries

from ipbench.display import listed
from ipbench.errors import InputError, unknown_name
from ipbench.memory import require_memory
from ipbench.tables.decoding import Content, tidy
from ipbench.tables.numbers import Stored, looks_numeric
from ipbench.tables.options import note

_BYTES_PER_XML_BYTE = 6
# A spreadsheet shows fractions with at most this denominator.
_LARGEST_DENOMINATOR = 9999
_TRUE = ("1", "true")


@dataclass
class _Appearance:
    """What makes a sheet look different from its cells. Rows and columns count from 1."""

    merged: list[str] = field(default_factory=list)
    hidden_rows: list[int] = field(default_factory=list)
    hidden_columns: list[range] = field(default_factory=list)


def sheet_rows(content: Content, name: str | None) -> list[list[str]]:
    """Every row of the sheet from its first, with merged cells filled in as the sheet shows them."""
    try:
        with zipfile.ZipFile(io.BytesIO(content.data)) as archive:
            size = sum(member.file_size for member in archive.infolist())
            require_memory(_BYTES_PER_XML_BYTE * size, f"reading {content.file}")
            is_stale = _asks_for_calculation(archive)
        book = _open(content, data_only=False)
        title = _choose(book, name, content.file)
        appearance = _appearance(book[title])
        written = stored = [list(row) for row in _cells(book[title])]
        if any(cell.data_type == "f" for row in written for cell in row):
            stored = [list(row) for row in _cells(_open(content, data_only=True)[title])]
    except (InputError, MemoryError):
        raise
    except Exception as error:
        cause = f"not a whole .xlsx workbook ({type(error).__name__}); save it as .xlsx or CSV"
        raise InputError(cause, content.file) from None
    pairs = [list(zip(*both, strict=True)) for both in zip(written, stored, strict=True)]
    timed = {cell.number_format for row in stored for cell in row if _has_time(cell.value)}
    rows = [[_text(*pair, is_stale, timed) for pair in row] for row in pairs]
    if is_stale and any(
        cell.data_type == "f" and value.value for row in pairs for cell, value in row
    ):
        note(
            "the formulas' results were stored by a program that does not calculate them; save "
            "the workbook from a spreadsheet program to be sure of them",
            content.file,
        )
    _note_hidden(rows, appearance, content.file)
    if filled := [span for span in appearance.merged if _fill_merged(rows, span)]:
        note(f"read the merged cells {listed(filled)} as that value in each cell", content.file)
    return rows


def is_shown_exactly(value: Fraction) -> bool:
    """Whether the nearest double, in a cell formatted as a fraction, is read back as this."""
    is_small = max(abs(value.numerator), value.denominator) <= _LARGEST_DENOMINATOR
    return is_small and len(f"{float(value):.16g}") > 12


def _open(content: Content, data_only: bool) -> Any:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return openpyxl.load_workbook(io.BytesIO(content.data), read_only=True, data_only=data_only)


def _cells(sheet: Any) -> Iterator[Any]:
    # Some programs record a wrong size, which would cut rows off unseen.
    sheet.reset_dimensions()
    return sheet.iter_rows()


def _elements(xml: Any) -> Iterator[tuple[str, dict[str, str]]]:
    """The tag, without its namespace, and the attributes of each element."""
    with xml:
        for _, element in iterparse(xml):
            yield element.tag.rpartition("}")[2], element.attrib
            element.clear()


def _asks_for_calculation(archive: zipfile.ZipFile) -> bool:
    """Programs that write formulas but cannot calculate them set `fullCalcOnLoad`.

    openpyxl reports that flag as set where the file leaves it out, so the XML is read here.
    """
    return any(
        tag == "calcPr" and attributes.get("fullCalcOnLoad") in _TRUE
        for member in archive.namelist()
        if member.endswith("workbook.xml")
        for tag, attributes in _elements(archive.open(member))
    )


def _appearance(sheet: Any) -> _Appearance:
    """openpyxl's streaming reader passes over all this, and its other one expands every merge."""
    found, line = _Appearance(), 0
    for tag, attributes in _elements(sheet._get_source()):
        is_hidden = attributes.get("hidden") in _TRUE
        if tag == "mergeCell":
            found.merged.append(attributes["ref"])
        elif tag == "row":
            line = int(attributes.get("r", line + 1))
            found.hidden_rows += [line] * is_hidden
        elif tag == "col" and is_hidden:
            found.hidden_columns.append(range(int(attributes["min"]), int(attributes["max"]) + 1))
    return found


def _note_hidden(rows: list[list[str]], appearance: _Appearance, file: str) -> None:
    lines = [n for n in appearance.hidden_rows if n <= len(rows) and any(rows[n - 1])]
    if lines:
        subject = f"line {lines[0]} is" if len(lines) == 1 else f"lines {listed(lines)} are"
        note(f"{subject} hidden in the sheet, and read like the rest", file)
    used = {j for row in rows for j, cell in enumerate(row, 1) if cell}
    for j in sorted(used):
        if any(j in span for span in appearance.hidden_columns):
            top = next(row[j - 1] for row in rows if len(row) >= j and row[j - 1])
            note(
                f"column {get_column_letter(j)} ({top!r}) is hidden in the sheet, and read like "
                "the rest; --ignore leaves it out",
                file,
            )


def _fill_merged(rows: list[list[str]], span: str) -> bool:
    """Copy a merged cell's value to the cells that it covers, and say whether there were any.

    Text is only copied downwards, since text across columns is a title. A row with nothing of its
    own stays blank: it only makes the row above it taller.
    """
    left, top, right, bottom = (int(end or 1) for end in range_boundaries(span))
    if top > len(rows) or left > len(rows[top - 1]) or not (value := rows[top - 1][left - 1]):
        return False
    right = right if looks_numeric(value) and sum(map(bool, rows[top - 1])) > 1 else left
    covered = [row for row in rows[top - 1 : bottom] if any(row)]
    for row in covered:
        row += [""] * (right - len(row))
        row[left - 1 : right] = [value] * (right - left + 1)
    return len(covered) > 1 or right > left


def _choose(book: Any, name: str | None, file: str) -> str:
    """The named sheet, or else the only visible one that holds a table."""
    titles = [sheet.title for sheet in book.worksheets]
    if name is not None:
        numbered = {str(place): title for place, title in enumerate(titles, 1)}
        known = numbered | {title.casefold(): title for title in titles}
        if name.casefold() not in known:
            raise InputError(unknown_name("sheet", name, titles), file)
        return known[name.casefold()]
    used = [sheet for sheet in book.worksheets if _has_row_of(sheet, 1)]
    visible = [sheet for sheet in used if sheet.sheet_state == "visible"]
    tables = [s.title for s in visible if _has_row_of(s, 2)] or [s.title for s in visible]
    if len(tables) > 1:
        raise InputError(f"choose a sheet with --sheet: {', '.join(tables)}", file)
    chosen = (tables or titles)[0]
    if len(used) > 1:
        note(f"read the sheet {chosen!r}; --sheet chooses another", file)
    return chosen


def _has_row_of(sheet: Any, cells: int) -> bool:
    """Whether some row has this many cells filled."""
    return any(sum(cell.value is not None for cell in row) >= cells for row in _cells(sheet))


def _has_time(value: Any) -> bool:
    return isinstance(value, datetime.datetime) and value.time() != datetime.time.min


def _duration(value: datetime.timedelta) -> str:
    """In hours, minutes and seconds, as a sheet shows it: a day and two hours is 26:00:00."""
    hours, rest = divmod(abs(value), datetime.timedelta(hours=1))
    return f"{'-' * (value.days < 0)}{hours}{str(rest).removeprefix('0')}"


def _text(written: Any, stored: Any, is_stale: bool, timed: set[str]) -> str:
    """A cell's value. A formula that was never calculated stays a formula, which is no number.

    A sheet holds a date as its midnight. That counts as a time only in the number formats `timed`,
    which some cell with another time of day has.
    """
    value = stored.value
    if written.data_type == "f":
        is_placeholder = is_stale and not value  # XlsxWriter stores 0 for every result.
        if is_placeholder or (value is None and stored.data_type != "str"):
            return f"={str(getattr(written.value, 'text', written.value)).lstrip('=')}"
    if value is None:
        return ""
    if isinstance(value, datetime.datetime) and stored.number_format not in timed:
        return str(value.date())
    if isinstance(value, datetime.timedelta):
        return _duration(value)
    if isinstance(value, bool) or not isinstance(value, int | float):
        return tidy(str(value))
    if written.data_type == "f" or "?/" in stored.number_format:
        # =1/3, or 1/3 in a cell formatted as a fraction, is held as the nearest double.
        fraction = Fraction(value).limit_denominator(_LARGEST_DENOMINATOR)
        if abs(fraction - value) <= 2e-15 * abs(value) and len(repr(value)) > 12:
            return Stored(f"{fraction}" if 10**6 % fraction.denominator else repr(float(fraction)))
    return Stored(repr(value))
