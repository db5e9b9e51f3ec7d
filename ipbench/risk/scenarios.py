"""A table of scenarios: a row for each, and a column of losses for each position."""

import os
import re
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import compress
from typing import Any

import numpy as np

from ipbench.arrays import Floats
from ipbench.assessments.reading import from_table
from ipbench.assessments.table import KEYWORDS, AssessmentTable
from ipbench.display import counted
from ipbench.errors import InputError, unknown_name
from ipbench.risk.base import Loss, checked_probabilities, loss_of
from ipbench.tables import ReadOptions, is_npy, read_npy, read_table
from ipbench.tables.frames import as_frame, is_in_memory
from ipbench.tables.labels import fold, in_order, is_default, is_series, labelled_rows
from ipbench.tables.numbers import looks_numeric
from ipbench.tables.observations import read_observations
from ipbench.tables.options import note, report_read
from ipbench.tables.roles import PROBABILITY, Columns, Role, find_roles, with_known_data

_KEYWORDS = ("probability", "probabilities", "prob", "cell", "scenario")
_ROLES = (
    Role(
        "probability",
        rf"(scenario )?{PROBABILITY}",
        doubtful=r"p|pr|p\(.*\)|weights?|chances?|likelihood|freq(uency)?|mass|.*\bprobability\b.*",
    ),
    Role("name", r"scenario( name)?"),
    Role("cell"),
)
_SECURITY_CODES = ("permno", "permco", "gvkey", "cusip")
_PRICES = re.compile(r"(.* )?(adj close|close|open|volume)( .*)?")


@dataclass(frozen=True, eq=False)
class Scenarios:
    """`losses` has a row per scenario and a column per position. Gains have been negated."""

    columns: tuple[str, ...]
    losses: Floats
    probabilities: Floats
    names: Sequence[str] | None = None
    cells: Sequence[Any] | None = None
    totals: tuple[str, ...] = ()
    """The columns that are the sum or the mean of the others."""
    keys: Sequence[Hashable] | None = field(default=None, repr=False)
    """The labels by which a Series or dict is matched to the scenarios."""

    def loss(self, values: Floats) -> Loss:
        return loss_of(values, self.probabilities, self.cells)

    def place(self, name: str, *where: Any) -> int:
        name, folded = str(name), list(map(fold, self.columns))
        if fold(name) not in folded:
            raise InputError(unknown_name("column", name, self.columns), *where)
        return self.columns.index(name) if name in self.columns else folded.index(fold(name))

    def labels(self) -> list[str]:
        """The scenarios' own names if they have distinct ones, and else s1, s2, ..."""
        if self.names and all(self.names) and len(set(map(fold, self.names))) == len(self.names):
            return list(self.names)
        return [f"s{k + 1}" for k in range(len(self.losses))]

    def only(self, columns: Sequence[str]) -> "Scenarios":
        places = list(dict.fromkeys(map(self.place, columns)))
        kept = tuple(self.columns[j] for j in places)
        return replace(self, columns=kept, losses=self.losses[:, places])

    def positions(self) -> "Scenarios":
        """These scenarios without the totals, which cannot be held in a portfolio."""
        return self.only([name for name in self.columns if name not in self.totals])


def read_scenarios(
    source: Any,
    probabilities: Any = None,
    *,
    cells: Sequence[Any] | None = None,
    gains: bool = False,
    columns: Sequence[str] | None = None,
    reading: ReadOptions | None = None,
) -> Scenarios:
    """Scenarios from a file, a DataFrame, a dict of columns, or an array with a column per position.

    They are equally likely without `probabilities` or a `probability` column. A Series or dict of
    probabilities or cells is matched to the scenarios by label. With `gains`, the numbers are gains,
    and their negatives are the losses. With `columns`, only those are read.
    """
    wanted = [columns] if isinstance(columns, str) else list(columns or ())
    rows = labelled_rows(source, kind="column") if isinstance(source, list | tuple) else None
    if rows and rows.columns:
        source = dict(zip(rows.columns, zip(*rows.values, strict=True), strict=True))
    if is_in_memory(source) or (isinstance(source, str | os.PathLike) and not is_npy(source)):
        found = _from_table(source, reading, wanted)
    else:
        found = source if isinstance(source, Scenarios) else _from_array(source)
        found = found.only(wanted) if wanted else found
    if probabilities is not None:
        masses = in_order(probabilities, found.keys, "scenario")
        found = replace(found, probabilities=checked_probabilities(masses, len(found.losses)))
    found = (
        found if cells is None else replace(found, cells=in_order(cells, found.keys, "scenario"))
    )
    return replace(found, losses=0.0 - found.losses) if gains else found


def read_constraints(
    source: Any, scenarios: Scenarios, reading: ReadOptions | None
) -> AssessmentTable:
    """Bounds on a portfolio's weights: a row for each weighted sum, or for each position."""
    if isinstance(source, AssessmentTable):
        return source
    table = read_table(source, reading, keywords=KEYWORDS)
    # A heading that names a position is that position, whatever else it could mean.
    known = set(map(fold, scenarios.columns)) - set(KEYWORDS)
    own = [heading for heading in table.header or () if fold(heading) in known]
    found = from_table(with_known_data(table, own), exact=False)
    positions = counted(len(found.outcomes), "position", found.outcomes)
    report_read(table.file, f"{counted(len(found.lines), 'constraint')} on {positions}")
    return found


def _from_array(source: Any) -> Scenarios:
    try:
        losses = read_npy(source) if is_npy(source) else np.asarray(source, float)
    except InputError:
        raise
    except (TypeError, ValueError):
        raise InputError("losses must be numbers, the same count of them in each column") from None
    losses = losses[:, None] if losses.ndim == 1 else losses
    if losses.ndim != 2 or not losses.size or not np.isfinite(losses).all():
        raise InputError("losses must be finite, with a row per scenario and a column per position")
    columns = tuple(map(str, range(1, losses.shape[1] + 1)))
    if is_npy(source):
        report_read(
            source, f"{counted(len(losses), 'scenario')}, {counted(len(columns), 'position')}"
        )
    return Scenarios(columns, losses, checked_probabilities(None, len(losses)))


def _from_table(source: Any, reading: ReadOptions | None, wanted: Sequence[str]) -> Scenarios:
    frame = _as_columns(source) if is_in_memory(source) else None
    seen = read_observations(source if frame is None else frame, reading, _KEYWORDS)
    columns = find_roles(seen.table, _ROLES)
    seen = replace(seen, table=columns.table)
    table, label = seen.table, columns.take_names()
    chance, cell = columns["probability"], columns["cell"]
    if chance is None:
        advice = "probabilities belong in a column, so turn the table to give each scenario a row"
        columns.refuse_turned(label, PROBABILITY, advice)
    if cell is not None:
        _settle_cell(columns, cell, wanted)
    totals = [] if wanted else [j for j in columns.rest if columns.is_summary(j)]
    positions = _positions(columns, wanted, totals)
    names = table.headings(positions)
    values, kept = seen.complete(positions if chance is None else [*positions, chance])
    if chance is None and not wanted:
        _refuse_hidden_probabilities(columns, positions, values)
    masses = None if chance is None else values[:, -1].copy()
    if masses is not None and seen.frame is None and masses.min() < 0:
        row = int(np.flatnonzero(kept)[np.argmax(masses < 0)])
        raise table.error("a probability cannot be negative", row, chance)
    try:
        masses = checked_probabilities(masses, len(values))
    except InputError as error:
        raise table.error(error.cause, column=chance) from None
    weighted = "equally likely" if chance is None else "weighted"
    parts = counted(len(values), f"{weighted} scenario"), counted(len(names), "position", names)
    report_read(table.file, ", ".join(parts))
    labels = None if label is None else list(compress(seen.texts(label), kept))
    return Scenarios(
        names,
        np.ascontiguousarray(values[:, : len(positions)]),
        masses,
        labels,
        None if cell is None else list(map(fold, compress(seen.texts(cell), kept))),
        table.headings(totals),
        _keys(frame, labels, kept),
    )


def _refuse_hidden_probabilities(columns: Columns, positions: list[int], values: Floats) -> None:
    """A column of shares that sum to 1 may be the probabilities, whatever its heading."""
    header = columns.table.header
    if header and len(positions) > 1 and not columns.table.options.literal_names:
        are_shares = (values.min(axis=0) > 0) & (abs(values.sum(axis=0) - 1) < 1e-9)
        for j in compress(positions, are_shares & (len(values) > 1)):
            if not columns.is_declared_data(j):
                cause = f"{header[j]!r} sums to 1; is it meant to be 'probability', or a position?"
                raise columns.doubt(j, cause, "probability")


def _as_columns(source: Any) -> Any:
    """A dict of numbers is one column. Positions with pandas's default labels keep those."""
    if isinstance(source, Mapping) and all(map(np.isscalar, source.values())):
        source = {"1": dict(source)}
    if is_series(source) and source.name is None:
        source = source.rename("1")
    return as_frame(source).rename(columns=str)


def _keys(frame: Any, labels: list[str] | None, kept: Any) -> Sequence[Hashable] | None:
    """A frame's own index, unless that is the default one and a column names the scenarios."""
    if frame is None or (labels and is_default(frame.index)):
        return labels
    return frame.index if kept.all() else frame.index[kept]


def _settle_cell(columns: Columns, column: int, wanted: Sequence[str]) -> None:
    """`cell` groups the scenarios, but may also be the name of a position."""
    table, cells = columns.table, columns.table.texts(column)
    if "cell" in map(fold, table.options.roles.values()) or not all(map(looks_numeric, cells)):
        return
    are_labels = all(cell.isdecimal() for cell in cells) and "cell" not in map(fold, wanted)
    if are_labels and columns.rest:
        name = table.headings([column])[0]
        text = f"read {name!r} as the scenarios' cells; if it is a position, use --role {name}=data"
        note(text, table.file, table.header_line)
    else:
        columns.rest = sorted([*columns.rest, column])


def _positions(columns: Columns, wanted: Sequence[str], totals: Sequence[int]) -> list[int]:
    table = columns.table
    if wanted:
        names = table.headings(columns.rest) if table.header is None else table.header
        places = columns.rest if table.header is None else range(table.width)
        every = Scenarios(tuple(names), np.empty(0), np.empty(0))
        chosen = list(dict.fromkeys(places[every.place(name, table.file)] for name in wanted))
        # Of the other columns, only one that may hold the probabilities can change the answer.
        columns.refuse_missed_roles([j for j in columns.rest if j not in chosen], "position")
        return chosen
    for j in columns.rest:
        if columns.heading(j) in _SECURITY_CODES and not columns.is_declared_data(j):
            raise columns.doubt(j, "do these numbers name a security, or are they a position?")
    positions = columns.data("position", totals)
    if not positions:
        raise InputError("the table has no column of losses", table.file, table.header_line)
    for name in table.headings(totals):
        text = f"{name!r} sums up the other columns; it is measured, but kept out of a portfolio"
        note(text, table.file, table.header_line)
    if sum(bool(_PRICES.fullmatch(columns.heading(j))) for j in positions) > 1:
        note("these headings are those of prices, but the table is read as returns", table.file)
    return positions
