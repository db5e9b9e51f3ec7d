"""A table of scenarios: a row for each, and a column of losses for each position."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ipbench.arrays import Floats
from ipbench.errors import InputError, unknown_name
from ipbench.risk.base import Loss, checked_probabilities, loss_of
from ipbench.tables import ReadOptions, Source, is_npy, read_npy, read_table
from ipbench.tables.table import fold

_PROBABILITY = ("probability", "probabilities", "prob")


@dataclass(frozen=True, eq=False)
class Scenarios:
    """`losses` has a row per scenario and a column per position. Gains have been negated."""

    columns: tuple[str, ...]
    losses: Floats
    probabilities: Floats
    names: Sequence[str] | None = None
    cells: Sequence[Any] | None = None

    def loss(self, values: Floats) -> Loss:
        return loss_of(values, self.probabilities, self.cells)

    def place(self, name: str, *where: Any) -> int:
        folded = list(map(fold, self.columns))
        if fold(name) not in folded:
            raise InputError(unknown_name("column", name, self.columns), *where)
        return self.columns.index(name) if name in self.columns else folded.index(fold(name))

    def labels(self) -> list[str]:
        """The scenarios' own names if they have distinct ones, and else s1, s2, ..."""
        if self.names and all(self.names) and len(set(map(fold, self.names))) == len(self.names):
            return list(self.names)
        return [f"s{k + 1}" for k in range(len(self.losses))]


def read_scenarios(
    source: Any,
    probabilities: Any = None,
    *,
    cells: Sequence[Any] | None = None,
    gains: bool = False,
    reading: ReadOptions | None = None,
) -> Scenarios:
    """Scenarios from a file, an array with a column per position, or a mapping of columns.

    They are equally likely without `probabilities` or a `probability` column. With `gains`, the
    numbers are gains, and their negatives are the losses.
    """
    if isinstance(source, Scenarios):
        found = source
    elif isinstance(source, str | os.PathLike) and not is_npy(source):
        found = _from_table(source, reading)
    else:
        found = _from_array(read_npy(source) if isinstance(source, str | os.PathLike) else source)
    if probabilities is not None:
        found = replace(
            found, probabilities=checked_probabilities(probabilities, len(found.losses))
        )
    found = found if cells is None else replace(found, cells=cells)
    return replace(found, losses=0.0 - found.losses) if gains else found


def _from_array(source: Any) -> Scenarios:
    named = isinstance(source, Mapping) or hasattr(source, "columns")
    try:
        losses = (
            np.array([source[k] for k in source], float).T if named else np.asarray(source, float)
        )
    except (TypeError, ValueError):
        raise InputError("losses must be numbers, the same count of them in each column") from None
    losses = losses[:, None] if losses.ndim == 1 else losses
    if losses.ndim != 2 or not losses.size or not np.isfinite(losses).all():
        raise InputError("losses must be finite, with a row per scenario and a column per position")
    columns = tuple(map(str, source if named else range(1, losses.shape[1] + 1)))
    if "probability" in columns and len(columns) > 1:
        place = columns.index("probability")
        masses = checked_probabilities(losses[:, place], len(losses))
        return Scenarios(
            columns[:place] + columns[place + 1 :], np.delete(losses, place, 1), masses
        )
    return Scenarios(columns, losses, checked_probabilities(None, len(losses)))


def _from_table(source: Source, reading: ReadOptions | None) -> Scenarios:
    table = read_table(source, reading, keywords=(*_PROBABILITY, "cell", "scenario"))
    chance, cell, label = (
        table.find(*_PROBABILITY),
        table.find("cell"),
        table.find("scenario", "name"),
    )
    if label is None and 0 not in (chance, cell) and table.has_row_names():
        label = 0
    columns = [j for j in range(table.width) if j not in (chance, cell, label)]
    if not columns:
        raise InputError("the table has no column of losses", table.file, table.header_line)
    masses = None
    if chance is None:
        table.refuse_lookalikes(columns, {"probability": r"p|pr|probs|weights?|chance|likelihood"})
    elif (negative := np.flatnonzero((masses := table.floats([chance])[:, 0]) < 0)).size:
        raise table.error("a probability cannot be negative", int(negative[0]), chance)
    try:
        masses = checked_probabilities(masses, len(table.rows))
    except InputError as error:
        raise table.error(error.cause, column=chance) from None
    return Scenarios(
        table.headings(columns),
        table.floats(columns),
        masses,
        None if label is None else table.texts(label),
        None if cell is None else list(map(fold, table.texts(cell))),
    )
