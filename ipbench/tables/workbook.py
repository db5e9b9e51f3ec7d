"""One sheet of an .xlsx workbook as rows of text."""

import datetime
import io
import warnings
import zipfile
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

import openpyxl

from ipbench.errors import InputError, unknown_name
from ipbench.memory import require_memory
from ipbench.tables.decoding import Content
from ipbench.tables.numbers import Stored
from ipbench.tables.options import note
from ipbench.tables.rows import tidy

_BYTES_PER_XML_BYTE = 6
# A spreadsheet shows fractions with at most this denominator.
_LARGEST_DENOMINATOR = 9999


def sheet_rows(content: Content, name: str | None) -> Iterator[tuple[int, list[str]]]:
    """Yield each row of the sheet with its number."""
    try:
        with zipfile.ZipFile(io.BytesIO(content.data)) as archive:
            size = sum(member.file_size for member in archive.infolist())
        require_memory(_BYTES_PER_XML_BYTE * size, f"reading {content.file}")
        written = _open(content, data_only=False)
        title = _choose(written, name, content.file)
        rows = [list(row) for row in _cells(written[title])]
        stored = rows
        if any(cell.data_type == "f" for row in rows for cell in row):
            stored = [list(row) for row in _cells(_open(content, data_only=True)[title])]
    except (InputError, MemoryError):
        raise
    except Exception as error:
        cause = f"not a whole .xlsx workbook ({type(error).__name__}); save it as .xlsx or CSV"
        raise InputError(cause, content.file) from None
    for line, (formulas, values) in enumerate(zip(rows, stored, strict=True), 1):
        yield line, [_text(*pair) for pair in zip(formulas, values, strict=True)]


def _open(content: Content, data_only: bool) -> Any:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return openpyxl.load_workbook(io.BytesIO(content.data), read_only=True, data_only=data_only)


def _cells(sheet: Any) -> Iterator[Any]:
    # Some programs record a wrong size, which would cut rows off unseen.
    sheet.reset_dimensions()
    return sheet.iter_rows()


def _choose(book: Any, name: str | None, file: str) -> str:
    """The named sheet, or else the only visible one that holds a table."""
    titles = [sheet.title for sheet in book.worksheets]
    if name is not None:
        numbered = {str(place): title for place, title in enumerate(titles, 1)}
        known = numbered | {title.casefold(): title for title in titles}
        if name.casefold() not in known:
            raise InputError(unknown_name("sheet", name, titles), file)
        return known[name.casefold()]
    used = [s for s in book.worksheets if s.sheet_state == "visible" and _fullest_row(s, 1)]
    tables = [sheet.title for sheet in used if _fullest_row(sheet, 2)] or [s.title for s in used]
    if len(tables) > 1:
        raise InputError(f"choose a sheet with --sheet: {', '.join(tables)}", file)
    if len(used) > 1:
        note(f"read the sheet {tables[0]!r}; --sheet chooses another", file)
    return (tables or titles)[0]


def _fullest_row(sheet: Any, cells: int) -> bool:
    """Whether some row has this many cells filled."""
    return any(sum(cell.value is not None for cell in row) >= cells for row in _cells(sheet))


def _text(written: Any, stored: Any) -> str:
    value = stored.value
    if value is None:
        # A formula that was never worked out must not pass for an empty cell.
        unworked = written.data_type == "f" and stored.data_type != "str"
        return f"={str(written.value).lstrip('=')}" if unworked else ""
    if isinstance(value, datetime.date):
        return value.isoformat()[:10]
    if isinstance(value, bool) or not isinstance(value, int | float):
        return tidy(str(value))
    if written.data_type == "f" or "?/" in stored.number_format:
        # =1/3, or 1/3 in a cell formatted as a fraction, is held as the nearest double.
        fraction = Fraction(value).limit_denominator(_LARGEST_DENOMINATOR)
        if abs(fraction - value) <= 2e-15 * abs(value) and len(repr(value)) > 12:
            return Stored(f"{fraction}" if 10**6 % fraction.denominator else repr(float(fraction)))
    return Stored(repr(value))
