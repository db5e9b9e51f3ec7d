"""The sets of desirable gambles in a user's file or folder, for `ipbench run --input`."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ipbench.assessments.reading import from_table
from ipbench.assessments.table import KEYWORDS
from ipbench.errors import InputError
from ipbench.odds.reading import events_in, holds_odds
from ipbench.tables.floats import is_npy, read_npy
from ipbench.tables.layout import lay_out
from ipbench.tables.matrix_files import READERS, is_matrix_file, read_matrices
from ipbench.tables.options import ReadOptions, note
from ipbench.tables.rows import read_rows

_TABLES = (".csv", ".tsv", ".tab", ".txt", ".xlsx", ".npy")
_MOST_NAMED = 5


def read_sets(path: Path, options: ReadOptions | None = None) -> Iterator[tuple[str, Any]]:
    """Each set with a name, which is empty for a file that can hold only one.

    An odds file has a set for each event, and a .npz or .mat file has one for each matrix. A
    sparse matrix stays sparse.
    """
    if path.is_dir():
        for file in files_in(path):
            for name, gambles in read_sets(file, options):
                yield f"{file.name} {name}".strip(), gambles
        return
    if is_matrix_file(path):
        yield from read_matrices(path)
        return
    if is_npy(path):
        yield "", read_npy(path)
        return
    options = options or ReadOptions()
    found = read_rows(path, options)
    if holds_odds(found, options):
        for event in events_in(found, options):
            if event.offers:
                yield f"line {event.line}, {event.name}", event.gambles()
        return
    _, gambles, _ = from_table(lay_out(found, options, KEYWORDS, False), False).desirable(False)
    if not len(gambles):
        raise InputError("no row has a bound, so there is nothing to decide", found.file)
    yield "", np.ascontiguousarray(gambles)


def files_in(folder: Path) -> list[Path]:
    """The files to read. Tables come first, as results of format 1 number them in that order."""
    entries = [one for one in sorted(folder.iterdir()) if not one.name.startswith((".", "~$"))]
    files = [
        one
        for endings in (_TABLES, tuple(READERS))
        for one in entries
        if one.name.lower().endswith(endings)
    ]
    if skipped := [one.name + "/" * one.is_dir() for one in sorted({*entries} - {*files})]:
        more = f" and {len(skipped) - _MOST_NAMED} more" if len(skipped) > _MOST_NAMED else ""
        names, known = ", ".join(skipped[:_MOST_NAMED]), ", ".join((*_TABLES, *READERS))
        note(f"skipped {names}{more}. Only files that end in {known} are read", str(folder))
    return files
