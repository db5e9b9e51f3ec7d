"""The sets of desirable gambles in a user's file or folder, for `ipbench run --input`."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ipbench.arrays import Floats
from ipbench.assessments.table import KEYWORDS, from_table
from ipbench.errors import InputError
from ipbench.odds.events import events_in, holds_odds
from ipbench.tables.floats import is_npy, read_npy
from ipbench.tables.layout import lay_out
from ipbench.tables.options import ReadOptions
from ipbench.tables.rows import read_rows

_ENDINGS = (".csv", ".tsv", ".tab", ".txt", ".xlsx", ".npy")


def read_sets(path: Path) -> Iterator[tuple[str, Floats]]:
    """Each set with a name: one for a table or an array, and one for each event of an odds file."""
    if path.is_dir():
        for file in sorted(path.iterdir()):
            if file.suffix.lower() in _ENDINGS and not file.name.startswith((".", "~$")):
                for name, gambles in read_sets(file):
                    yield f"{file.name} {name}".strip(), gambles
        return
    if is_npy(path):
        yield "", read_npy(path)
        return
    options = ReadOptions()
    found = read_rows(path, options)
    if holds_odds(found):
        for event in events_in(found, options):
            if event.offers:
                yield f"line {event.line}, {event.name}", event.gambles()
        return
    _, gambles, _ = from_table(lay_out(found, options, KEYWORDS, False), False).desirable(False)
    if not len(gambles):
        raise InputError("no row has a bound, so there is nothing to decide", found.file)
    yield "", np.ascontiguousarray(gambles)
