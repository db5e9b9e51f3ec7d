"""A DataFrame as rows of text, so that every reader takes it as it takes the same table in a file."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np

from ipbench.arrays import widened
from ipbench.errors import InputError
from ipbench.tables.decoding import InMemory, tidy
from ipbench.tables.labels import columns_of, is_default, is_frame, is_series
from ipbench.tables.numbers import Stored

FRAME = "the DataFrame"
"""Stands for the file's name in messages."""
_MIDNIGHT = " 00:00:00"


def is_in_memory(source: Any) -> bool:
    """Whether this is a DataFrame, a Series or a dict of columns."""
    return is_frame(source) or is_series(source) or isinstance(source, Mapping)


def as_frame(source: Any) -> Any:
    import pandas as pd

    if is_series(source):
        return source.to_frame()
    if isinstance(source, pd.DataFrame):
        return source
    columns = source if isinstance(source, Mapping) else {c: source[c] for c in source.columns}
    try:
        return pd.DataFrame(widened(columns))
    except (TypeError, ValueError):
        raise InputError("a table needs columns with the same count of entries in each") from None


def as_saved(frame: Any, name: str) -> InMemory:
    """A DataFrame as the CSV file that it would be saved as."""
    source = InMemory(name)
    source.data = frame.to_csv(index=any(frame.index.names), lineterminator="\n").encode()
    return source


def index_width(frame: Any) -> int:
    """How many columns the index becomes: none if it is the default 0, 1, 2, ..."""
    index = frame.index
    return 0 if index.names == [None] and is_default(index) else index.nlevels


def frame_cells(frame: Any) -> tuple[list[str] | None, list[list[str]]]:
    """The header, or None for default labels, and the rows. The index comes first."""
    levels = range(index_width(frame))
    columns = [frame.index.get_level_values(k) for k in levels]
    columns += columns_of(frame)
    rows = [list(row) for row in zip(*map(column_texts, columns), strict=True)]
    if is_default(frame.columns):
        return None, rows
    headings = [
        column_texts(frame.columns.get_level_values(k)) for k in range(frame.columns.nlevels)
    ]
    return [_text(frame.index.names[k]) for k in levels] + merged_headings(headings), rows


def merged_headings(levels: Sequence[Sequence[str]]) -> list[str]:
    """One heading for each column, from several rows of them: one row alone if that is enough."""
    for level in reversed(levels):
        if all(level) and len(set(level)) == len(level):
            return list(level)
    return [" ".join(filter(None, dict.fromkeys(parts))) for parts in zip(*levels, strict=True)]


def column_texts(column: Any) -> list[str]:
    """A pandas column or index as text, with an empty cell for NaN and its like.

    Times of day are left out only if all are midnight, as pandas does when it saves dates.
    """
    values = (column.astype(str) if column.dtype.kind in "Mm" else widened(column)).tolist()
    texts = ["" if gap else _text(value) for value, gap in zip(values, column.isna(), strict=True)]
    moments = [i for i, value in enumerate(values) if texts[i] and isinstance(value, datetime)]
    if all(texts[i].endswith(_MIDNIGHT) for i in moments):
        for i in moments:
            texts[i] = texts[i].removesuffix(_MIDNIGHT)
    return texts


def _text(value: Any) -> str:
    if isinstance(value, bool | np.bool_):
        return Stored(int(value))
    if isinstance(value, Real | Decimal):
        return Stored(str(value).removesuffix(".0"))
    if isinstance(value, set | frozenset):
        return "|".join(sorted(map(_text, value)))
    if isinstance(value, list | tuple):
        return "|".join(map(_text, value))
    return "" if value is None else tidy(str(value))
