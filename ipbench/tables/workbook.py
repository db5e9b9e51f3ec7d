"""One sheet of an .xlsx workbook as rows of text."""

import datetime
import io
import warnings
from collections.abc import Iterator
from typing import Any

import openpyxl

from ipbench.errors import InputError, unknown_name
from ipbench.tables.decoding import Content
from ipbench.tables.numbers import Stored
from ipbench.tables.rows import tidy


def sheet_rows(content: Content, name: str | None) -> Iterator[tuple[int, list[str]]]:
    """Yield each row of the sheet with its number."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        book = openpyxl.load_workbook(io.BytesIO(content.data), read_only=True, data_only=True)
    sheets = {sheet.title: sheet for sheet in book.worksheets}
    if name is None and len(sheets) > 1:
        raise InputError(f"choose a sheet with --sheet: {', '.join(sheets)}", content.file)
    if name is not None and name not in sheets:
        raise InputError(unknown_name("sheet", name, sheets), content.file)
    for line, row in enumerate(sheets[name or next(iter(sheets))].iter_rows(), 1):
        yield line, [_text(cell.value) for cell in row]


def _text(value: Any) -> str:
    if isinstance(value, datetime.date):
        return value.isoformat()[:10]
    if isinstance(value, int | float):
        return Stored(repr(value))
    return "" if value is None else tidy(str(value))
