"""Match a DataFrame, a Series or a dict by its labels, and never by its order.

Lists and arrays have no labels, and go by position. So does a pandas object whose labels are the
default 0, 1, 2, ..., unless it is matched with those same numbers in another order.

pandas is not imported here: its objects are known by their attributes.
"""

import unicodedata
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

import numpy as np

from ipbench.arrays import widened
from ipbench.errors import InputError, unknown_name


@dataclass(frozen=True)
class Labelled:
    """A matrix, as an array or as nested lists, with the labels that its rows and columns had."""

    values: Any
    rows: tuple[str, ...] | None = None
    columns: tuple[str, ...] | None = None


def fold(name: str) -> str:
    """A name without what people do not see as a difference: case, spacing, composed accents."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def name_key(name: str) -> str:
    """`fold` for names that recur down a column, where one may have gained a full stop."""
    return fold(name).removesuffix(".") or name


def is_frame(value: Any) -> bool:
    return hasattr(value, "columns") and hasattr(value, "to_numpy")


def is_series(value: Any) -> bool:
    return hasattr(value, "iloc") and not hasattr(value, "columns")


def columns_of(frame: Any) -> list[Any]:
    """The columns of a DataFrame, be it from pandas or from polars."""
    by_place = getattr(frame, "iloc", frame)
    return [by_place[:, j] for j in range(len(frame.columns))]


def is_default(labels: Any) -> bool:
    """Whether these are the labels that pandas gives when it is given none."""
    if hasattr(labels, "step"):
        return range(len(labels)) == range(labels.start, labels.stop, labels.step)
    starts_at_0 = not len(labels) or (isinstance(labels[0], Integral) and labels[0] == 0)
    return starts_at_0 and list(labels) == list(range(len(labels)))


def is_gap(value: Any) -> bool:
    """Whether a value is None, NaN or pandas's NA."""
    return (
        value is None
        or type(value).__name__ == "NAType"
        or (isinstance(value, Real) and value != value)
    )


def keys_of(values: Any) -> list[Hashable] | None:
    """The keys of a dict, or the index of a Series or DataFrame. Anything else has none."""
    if isinstance(values, Mapping):
        return list(values)
    return widened(values.index).tolist() if hasattr(values, "iloc") else None


def match_labels(
    found: Sequence[Hashable], wanted: Sequence[Hashable], kind: str, *place: Any
) -> list[int]:
    """For each wanted label, its position in `found`. The two must hold the same labels.

    A label matches as it is spelt or, failing that, in any letter case. `kind` is what a label
    names, such as "column", and `place` is the file and line to show in an error.
    """
    have, want = [str(label) for label in found], [str(label) for label in wanted]
    if have == want:
        return list(range(len(want)))
    exact = {name: k for k, name in enumerate(want)}
    alike: dict[str, int | None] = {}
    for k, name in enumerate(want):
        alike[fold(name)] = None if fold(name) in alike else k
    positions: dict[int, int] = {}
    for position, name in enumerate(have):
        target = exact.get(name, alike.get(fold(name)))
        if target is None:
            raise InputError(unknown_name(kind, name, want), *place)
        if positions.setdefault(target, position) != position:
            raise InputError(f"the {kind} {name!r} is repeated", *place)
    if missing := [name for k, name in enumerate(want) if k not in positions]:
        raise InputError(f"the {kind} {missing[0]!r} is missing", *place)
    return [positions[k] for k in range(len(want))]


def in_order(values: Any, wanted: Sequence[Hashable] | None, kind: str) -> Any:
    """The entries of a Series or dict, as a list in the order of the `wanted` labels.

    Without `wanted`, or without labels, they keep their order. An array comes back as it is.
    """
    if is_frame(values) or isinstance(values, np.ndarray):
        return values
    keys, values = keys_of(values), widened(values)
    if keys is None:
        return values
    entries = list(values.values()) if isinstance(values, Mapping) else list(values.to_numpy())
    if wanted is None or (is_series(values) and _by_position(keys, wanted)):
        return entries
    return [entries[k] for k in match_labels(keys, wanted, kind)]


def aligned(*vectors: Any, kind: str) -> list[Any]:
    """Several vectors, those with labels put in the order of the first that has any."""
    wanted = _leading_labels(vectors)
    return [in_order(vector, wanted, kind) for vector in vectors]


def labelled_rows(
    source: Any, columns: Sequence[Hashable] | None = None, kind: str = "column"
) -> Labelled:
    """A matrix with its columns in the order of `columns`, or else of its own first labelled row.

    `source` is a DataFrame; a dict of rows by name; a list of rows; or a Series or dict of numbers,
    which is one row. Each row may be a list, a Series or a dict. An array comes back as it is.
    """
    if is_frame(source):
        return _frame_rows(source, columns, kind)
    keys = keys_of(source)
    names: tuple[str, ...] | None
    if keys is not None:
        rows = in_order(source, None, kind)
        if rows and not any(map(_is_row, rows)):
            name = getattr(source, "name", None)
            rows, names = [source], None if name is None else (str(name),)
        else:
            names = _names(keys) if is_series(source) else tuple(map(str, keys))
    elif isinstance(source, list | tuple) and any(keys_of(row) is not None for row in source):
        rows = list(source)
        names = _names([getattr(row, "name", None) for row in rows])
    else:
        return Labelled(source)
    columns = _leading_labels(rows) if columns is None else columns
    values = [in_order(row, columns, kind) for row in rows]
    return Labelled(values, names, None if columns is None else _names(columns))


def _frame_rows(frame: Any, columns: Sequence[Hashable] | None, kind: str) -> Labelled:
    keys, index, types = list(widened(frame.columns)), keys_of(frame), set(frame.dtypes)
    if len(types) == 1 and isinstance(types.pop(), np.dtype):
        values = frame.to_numpy()
    else:
        # Whole numbers would be rounded on their way into one array with floats.
        own = [np.asarray(widened(column)) for column in columns_of(frame)]
        is_mixed = len({column.dtype for column in own}) > 1
        values = np.array(own, object if is_mixed else None).T
    if columns is not None and not _by_position(keys, columns):
        values, keys = values[:, match_labels(keys, columns, kind)], list(columns)
    return Labelled(values, None if index is None else _names(index), _names(keys))


def _leading_labels(vectors: Sequence[Any]) -> list[Hashable] | None:
    """The labels of the first vector that has any, passing over default ones that match no other."""
    every = [keys for keys in map(keys_of, vectors) if keys is not None]
    own = [keys for keys in every if not is_default(keys)]
    if own and _by_position(every[0], own[0]):
        return own[0]
    return every[0] if every else None


def _by_position(keys: Sequence[Hashable], wanted: Sequence[Hashable]) -> bool:
    return (is_default(keys) or is_default(wanted)) and set(keys) != set(wanted)


def _names(keys: Sequence[Hashable]) -> tuple[str, ...] | None:
    return None if is_default(keys) or None in keys else tuple(map(str, keys))


def _is_row(value: Any) -> bool:
    return hasattr(value, "__len__") and not isinstance(value, str)
