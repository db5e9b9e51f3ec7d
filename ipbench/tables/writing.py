"""Write a table whole or not at all, so that it reads back the same and holds no formula."""

import csv
import io
import numbers
import os
import re
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from fractions import Fraction
from itertools import chain
from pathlib import Path
from typing import Any, TextIO

import numpy as np

from ipbench.arrays import Floats
from ipbench.errors import InputError
from ipbench.tables.numbers import Stored, format_number, looks_numeric
from ipbench.tables.options import Source

_FORMULA = re.compile(r"\s*'*[=+\-@]")


def check_output(path: Source, inputs: Iterable[Source] = ()) -> None:
    """Refuse an output that is a folder, standard input or an input. Call it before long work."""
    target = Path(path)
    if target.is_dir():
        raise InputError("this is a folder, and the name of a file is needed", path)
    if os.fspath(path) != "-" and _is_standard_input(target):
        raise InputError("this is the standard input, and would be overwritten", path)
    for source in inputs:
        for name in {os.fspath(source), os.fspath(source).rpartition("#")[0]} - {"", "-"}:
            if target.exists() and Path(name).exists() and target.samefile(name):
                raise InputError("this is an input, and would be overwritten", path)


def _is_standard_input(file: Path) -> bool:
    with suppress(OSError):  # A process may have none.
        return file.is_file() and os.path.samestat(file.stat(), os.fstat(0))
    return False


@contextmanager
def replacing(path: Source, inputs: Iterable[Source] = ()) -> Iterator[Path]:
    """Yield a scratch path with the same suffix, which becomes `path` if the block succeeds."""
    check_output(path, inputs)
    if Path(path).exists() and not Path(path).is_file():
        yield Path(path)  # A pipe or a device, such as /dev/null, is written to and not replaced.
        return
    target = Path(path).resolve()
    target.parent.mkdir(parents=True, exist_ok=True)
    scratch = target.with_name(f".ipbench-{os.urandom(6).hex()}{Path(path).suffix}")
    try:
        yield scratch
        if target.exists():
            scratch.chmod(target.stat().st_mode & 0o777)
        scratch.replace(target)
    except OSError as error:
        raise InputError(f"cannot write: {error.strerror or error}", path) from None
    finally:
        scratch.unlink(missing_ok=True)


def write_table(
    path: Source,
    header: Sequence[str] | None,
    rows: Iterable[Iterable[Any]],
    *,
    inputs: Iterable[Source] = (),
) -> None:
    """Write xlsx or TSV if the suffix says so, else CSV; `-` is standard output.

    Cells are text, integers, floats, fractions or `None`. `inputs` are never overwritten.
    """
    everything = chain([header] if header else [], rows)
    if os.fspath(path) == "-":
        _write_text(sys.stdout, ",", everything)
        return
    suffix = Path(path).suffix.lower()
    with replacing(path, inputs) as scratch:
        if suffix == ".xlsx":
            _write_workbook(scratch, everything)
        else:
            with scratch.open("w", encoding="utf-8", errors="backslashreplace", newline="") as out:
                _write_text(out, "\t" if suffix in (".tsv", ".tab") else ",", everything)


def as_csv(rows: Iterable[Iterable[Any]]) -> str:
    _write_text(out := io.StringIO(), ",", rows)
    return out.getvalue()


def write_npy(path: Source, values: Floats, *, inputs: Iterable[Source] = ()) -> None:
    with replacing(path, inputs) as scratch, scratch.open("wb") as out:
        np.save(out, values, allow_pickle=False)


def _write_text(out: TextIO, separator: str, rows: Iterable[Iterable[Any]]) -> None:
    writer = csv.writer(out, delimiter=separator, lineterminator="\n")
    writer.writerows([_safe_text(cell) for cell in row] for row in rows)


def _safe_text(cell: Any) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    if isinstance(cell, str):
        cell = cell.replace("\r\n", "\n").replace("\r", "\n")
        return "'" + cell.lstrip() if _FORMULA.match(cell) and not looks_numeric(cell) else cell
    return _text(cell)


def _text(cell: Any) -> str:
    if isinstance(cell, float | np.floating):
        return repr(float(cell))
    if isinstance(cell, Fraction):
        return format_number(cell)
    return "" if cell is None else str(cell)


def _write_workbook(path: Path, rows: Iterable[Iterable[Any]]) -> None:
    import openpyxl
    from openpyxl.cell import WriteOnlyCell

    from ipbench.tables.workbook import is_shown_exactly

    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet("Sheet1")
    for row in rows:
        cells = []
        for value in row:
            text = _text(value)
            cell = WriteOnlyCell(sheet, text or None)
            if text:
                numeric = isinstance(value, numbers.Real | Stored) and looks_numeric(text)
                cell.data_type = "n" if numeric and "/" not in text else "s"
            if isinstance(value, Fraction) and "/" in text and is_shown_exactly(value):
                cell.value, cell.number_format = float(value), "????/????"
            cells.append(cell)
        sheet.append(cells)
    book.save(path)
