"""The table of assessments, and the tables of queries and acts that are asked of it."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ipbench.arrays import Bools, Floats
from ipbench.errors import InputError, unknown_name
from ipbench.memory import require_memory
from ipbench.tables.floats import is_npy, read_npy
from ipbench.tables.layout import read_table
from ipbench.tables.numbers import is_infinite, looks_numeric
from ipbench.tables.options import ReadOptions, Source
from ipbench.tables.rationals import Rationals
from ipbench.tables.table import Table, fold
from ipbench.tables.writing import write_table

KEYWORDS = ("name", "lower", "upper", "given")
_BYTES_PER_FRACTION = 400
# How R, databases and typists spell an empty cell.
_ABSENT = ("", "NA", "NULL", "-", "–", "—")
_BOUND = r"[ _.-]?(bound|limit|price|prevision|prob(ability)?|expectation)s?"
_OTHER_NAMES = {
    "lower": rf"lb|lo|min(imum)?|low(er)?{_BOUND}",
    "upper": rf"ub|hi|max(imum)?|up(per)?{_BOUND}",
    "given": r"conditions?|conditional on|given that",
}


class Statement(NamedTuple):
    """One bound of one row. A row of a table without bounds has the lower bound 0."""

    row: int
    side: str
    bound: Fraction


@dataclass(frozen=True, eq=False)
class AssessmentTable:
    """One gamble per row, as the file has it. Every tuple but `outcomes` has one item per row."""

    file: str
    outcomes: tuple[str, ...]
    """"1", "2", ... if the file has no header."""
    names: tuple[str, ...]
    """`line N` for a row without a name."""
    lines: tuple[int, ...]
    gambles: Floats
    exact: Rationals | None
    """The same gambles exactly; `None` if they were read with `exact=False`."""
    lower: tuple[Fraction | None, ...]
    upper: tuple[Fraction | None, ...]
    given: tuple[tuple[int, ...] | None, ...]
    """The outcomes of each condition, as ascending indices; `None` for no condition."""
    has_bounds: bool
    """Whether there is a `lower` or an `upper` column. If not, each row is a desirable gamble."""
    heading_places: tuple[tuple[int, int], ...] = ()
    """The line and column of each outcome's heading; empty if the file has no header."""
    bound_decimals: int = 0
    """The most decimal places written in any bound. `exact.decimals` has those of the gambles."""

    def numbers(self, exact: bool) -> NDArray[Any]:
        """The gambles as an array of Fractions, or of floats."""
        if not exact:
            return self.gambles
        if self.exact is None:
            raise InputError("this table was read with exact=False", self.file)
        require_memory(_BYTES_PER_FRACTION * self.gambles.size, "exact arithmetic", "Use --float.")
        return np.array(self.exact.fractions(), dtype=object).reshape(self.gambles.shape)

    def events(self) -> Bools:
        """Each row's condition as a mask of the outcomes."""
        events = np.ones(self.gambles.shape, dtype=bool)
        for event, given in zip(events, self.given, strict=True):
            if given is not None:
                event[:] = False
                event[list(given)] = True
        return events

    def desirable(self, exact: bool) -> tuple[list[Statement], NDArray[Any], Bools]:
        """Each statement, the gamble that it makes desirable, and the event that it is given.

        The gamble is f − lower or upper − f on the event, and 0 elsewhere.
        """
        sides = {"lower": self.lower, "upper": self.upper}
        if not self.has_bounds:
            sides = {"lower": (Fraction(0),) * len(self.lines)}
        statements = [
            Statement(row, side, bound)
            for row in range(len(self.lines))
            for side, bounds in sides.items()
            if (bound := bounds[row]) is not None
        ]
        rows = np.array([statement.row for statement in statements], dtype=int)
        gambles, events = self.numbers(exact)[rows], self.events()[rows]
        for gamble, event, (_, side, bound) in zip(gambles, events, statements, strict=True):
            if self.has_bounds:
                price = bound if exact else float(bound)
                gamble[:] = gamble - price if side == "lower" else price - gamble
            gamble[~event] = Fraction(0)
        return statements, gambles, events


def read_assessments(
    source: Source, options: ReadOptions | None = None, *, exact: bool = True
) -> AssessmentTable:
    """Read assessments from a table, or desirable gambles from a .npy file."""
    if is_npy(source):
        return _from_array(os.fspath(source), read_npy(source), exact)
    return from_table(read_table(source, options, keywords=KEYWORDS), exact)


def from_table(table: Table, exact: bool) -> AssessmentTable:
    if table.find("hometeam") is not None:
        raise InputError("this is a season of odds; use `ipbench odds`", table.file)
    name, lower, upper, given = map(table.find, KEYWORDS)
    if name is None and 0 not in (lower, upper, given) and table.has_row_names():
        name = 0
    columns = [j for j in range(table.width) if j not in (name, lower, upper, given)]
    if not columns:
        raise InputError("the table has no column for an outcome", table.file, table.header_line)
    table.refuse_lookalikes(columns, _OTHER_NAMES)
    outcomes = table.headings(columns, "outcome")
    rationals = table.exact(columns) if exact else None
    gambles = table.floats(columns)
    rows, line = range(len(table.rows)), table.header_line
    names = [""] * len(rows) if name is None else table.texts(name)
    return AssessmentTable(
        file=table.file,
        outcomes=outcomes,
        names=tuple(text or f"line {n}" for text, n in zip(names, table.lines, strict=True)),
        lines=tuple(table.lines),
        gambles=gambles,
        exact=rationals,
        lower=tuple(_bound(table, i, lower, "lower") for i in rows),
        upper=tuple(_bound(table, i, upper, "upper") for i in rows),
        given=tuple(_condition(table, i, given, outcomes) for i in rows),
        has_bounds=lower is not None or upper is not None,
        heading_places=tuple((line, table.places[j]) for j in columns if line),
        bound_decimals=max(
            (
                table.written(i, j).decimals
                for j in (lower, upper)
                if j is not None
                for i in rows
                if looks_numeric(table.rows[i][j])
            ),
            default=0,
        ),
    )


def _from_array(file: str, gambles: Floats, exact: bool) -> AssessmentTable:
    lines = tuple(range(1, len(gambles) + 1))
    nothing = (None,) * len(lines)
    rows = None
    if exact:
        # As everywhere, a float stands for the shortest decimal that prints it.
        require_memory(_BYTES_PER_FRACTION * gambles.size, "exact arithmetic", "Use --float.")
        rows = ((Fraction(repr(value)) for value in row) for row in gambles.tolist())
    return AssessmentTable(
        file=file,
        outcomes=tuple(str(j + 1) for j in range(gambles.shape[1])),
        names=tuple(f"line {line}" for line in lines),
        lines=lines,
        gambles=gambles,
        exact=Rationals.from_fractions(rows) if rows else None,
        lower=nothing,
        upper=nothing,
        given=nothing,
        has_bounds=False,
    )


def _bound(table: Table, row: int, column: int | None, side: str) -> Fraction | None:
    if column is None or (text := table.rows[row][column]) in _ABSENT:
        return None
    if is_infinite(text) and text.startswith("-") == (side == "lower"):
        return None
    table.double(row, column)  # Refuses a bound beyond floating point.
    return table.number(row, column)


def _condition(
    table: Table, row: int, column: int | None, outcomes: Sequence[str]
) -> tuple[int, ...] | None:
    if column is None or table.rows[row][column] in set(_ABSENT).difference(outcomes):
        return None
    try:
        return parse_event(table.rows[row][column], outcomes)
    except InputError as error:
        raise table.error(error.cause, row, column) from None


def parse_event(text: str, outcomes: Sequence[str]) -> tuple[int, ...]:
    """The ascending indices of the outcomes in `a|b`."""
    parts = [text] if text in outcomes else [part.strip() for part in text.split("|")]
    found = [find_outcome(part, outcomes) for part in parts]
    if len(set(found)) < len(found):
        twice = next(j for j in found if found.count(j) > 1)
        raise InputError(f"the outcome {outcomes[twice]!r} is repeated")
    return tuple(sorted(found))


def find_outcome(name: str, outcomes: Sequence[str]) -> int:
    """The index of a name: as it is spelt or, failing that, in any letter case."""
    if name in outcomes:
        return outcomes.index(name)
    alike = [j for j, outcome in enumerate(outcomes) if fold(outcome) == fold(name)]
    if len(alike) != 1:
        raise InputError(unknown_name("outcome", name, outcomes))
    return alike[0]


def read_queries(
    source: Source,
    outcomes: Sequence[str],
    options: ReadOptions | None = None,
    *,
    exact: bool = True,
) -> AssessmentTable:
    """Read queries or acts, with their columns put in the order of `outcomes`.

    Columns are matched by name, or by position if the file has no header.
    """
    found = read_assessments(source, options, exact=exact)
    if found.has_bounds:
        raise InputError("queries and acts have no 'lower' or 'upper' column", found.file)
    if not found.heading_places:
        if len(found.outcomes) != len(outcomes):
            cause = f"there are {len(found.outcomes)} columns for {len(outcomes)} outcomes"
            raise InputError(cause, found.file, found.lines[0])
        return replace(found, outcomes=tuple(outcomes))
    places = []
    for name, (line, column) in zip(found.outcomes, found.heading_places, strict=True):
        try:
            places.append(find_outcome(name, outcomes))
        except InputError as error:
            raise InputError(error.cause, found.file, line, column) from None
    if missing := [name for j, name in enumerate(outcomes) if places.count(j) != 1]:
        cause = f"the outcome {missing[0]!r} needs one column"
        raise InputError(cause, found.file, found.heading_places[0][0])
    order = np.argsort(places)
    return replace(
        found,
        outcomes=tuple(outcomes),
        gambles=np.ascontiguousarray(found.gambles[:, order]),
        exact=found.exact and replace(found.exact, numerators=found.exact.numerators[:, order]),
        given=tuple(event and tuple(sorted(places[j] for j in event)) for event in found.given),
    )


def write_assessments(
    path: Source,
    outcomes: Sequence[str],
    gambles: Iterable[Iterable[Fraction | float]],
    *,
    names: Sequence[str] | None = None,
    lower: Sequence[Fraction | float | None] | None = None,
    upper: Sequence[Fraction | float | None] | None = None,
    given: Sequence[Sequence[int] | None] | None = None,
    inputs: Iterable[Source] = (),
) -> None:
    """Write a table that `read_assessments` reads back. Columns left as `None` are left out."""
    events = None
    if given is not None and any(given):
        events = ["|".join(outcomes[j] for j in event or ()) for event in given]
    before = {"name": names} if names is not None else {}
    after = {"lower": lower, "upper": upper, "given": events}
    kept = {key: column for key, column in after.items() if column is not None}
    rows = (
        [*(c[i] for c in before.values()), *gamble, *(c[i] for c in kept.values())]
        for i, gamble in enumerate(gambles)
    )
    write_table(path, [*before, *outcomes, *kept], rows, inputs=inputs)
