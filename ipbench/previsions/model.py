"""Assessments and queries from files or arrays, and the desirable gambles that they stand for."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from ipbench.arrays import Bools
from ipbench.assessments.table import (
    AssessmentTable,
    Statement,
    parse_event,
    read_assessments,
    read_queries,
)
from ipbench.errors import InputError
from ipbench.lp.exact.numbers import Array, as_array, to_floats, to_fraction, to_fractions
from ipbench.tables import Rationals, ReadOptions, Source

Assessments: TypeAlias = AssessmentTable | Source
Condition: TypeAlias = str | Iterable[str] | None


@dataclass(frozen=True, eq=False)
class Model:
    """Row i of `gambles` is what statement i makes desirable, and row i of `events` its condition.

    The gambles are Fractions for exact work, and floats otherwise.
    """

    table: AssessmentTable
    statements: list[Statement]
    gambles: Array
    events: Bools

    @property
    def exact(self) -> bool:
        return self.gambles.dtype == object

    @property
    def conditional(self) -> bool:
        return not self.events.all()

    def cite(self, index: int) -> tuple[str, int, str]:
        """A statement's name, line and side."""
        row, side, _ = self.statements[index]
        return self.table.names[row], self.table.lines[row], side


def load_table(
    assessments: Assessments, exact: bool, reading: ReadOptions | None
) -> AssessmentTable:
    if isinstance(assessments, str | os.PathLike):
        assessments = read_assessments(assessments, reading, exact=exact)
    if not isinstance(assessments, AssessmentTable):
        raise InputError("assessments are a file's path, or the result of make_assessments")
    return assessments


def load_model(assessments: Assessments, exact: bool, reading: ReadOptions | None) -> Model:
    table = load_table(assessments, exact, reading)
    return Model(table, *table.desirable(exact))


def load_queries(
    queries: Any, model: Model, given: Condition, reading: ReadOptions | None
) -> tuple[tuple[str, ...], Array, Bools]:
    """The names, gambles and events of a file, a mapping by name, an array or a single gamble."""
    outcomes = model.table.outcomes
    if isinstance(queries, str | os.PathLike):
        table = read_queries(queries, outcomes, reading, exact=model.exact)
        names, gambles, events = table.names, table.numbers(model.exact), table.events()
        if given is not None and any(table.given):
            raise InputError("the table has conditions of its own; leave out --given", table.file)
    else:
        by_name = isinstance(queries, dict)
        array = np.atleast_2d(as_array(list(queries.values()) if by_name else queries))
        if array.ndim != 2 or array.shape[1] != len(outcomes):
            raise InputError(f"each gamble needs {len(outcomes)} values: {_listed(outcomes)}")
        gambles = to_fractions(array) if model.exact else to_floats(array)
        names = tuple(map(str, queries if by_name else range(1, len(array) + 1)))
        events = np.ones(array.shape, dtype=bool)
    if given is not None:
        events &= np.isin(np.arange(len(outcomes)), _event(given, outcomes))
    return names, gambles, events


def make_assessments(
    gambles: Any,
    lower: Sequence[Any] | None = None,
    upper: Sequence[Any] | None = None,
    *,
    given: Sequence[Condition] | None = None,
    outcomes: Sequence[str] | None = None,
    names: Sequence[str] | None = None,
) -> AssessmentTable:
    """Assessments from arrays: one gamble per row, and for each a bound or None.

    Numbers are read exactly, and a float as the shortest decimal that prints it. A condition is
    `"a|b"` or a list of outcomes, which are "1", "2", ... unless named.
    """
    array = as_array(gambles)
    if array.ndim != 2 or not array.size:
        raise InputError("gambles must be one or more rows of one length")
    count, width = array.shape
    for key, values in {"lower": lower, "upper": upper, "given": given, "names": names}.items():
        if values is not None and len(values) != count:
            raise InputError(f"{key} has {len(values)} entries for {count} gambles")
    labels = tuple(map(str, range(1, width + 1) if outcomes is None else outcomes))
    if not len(labels) == len(set(labels)) == width:
        raise InputError(f"outcomes must be {width} different names")
    lows, highs = (
        tuple(None if bound is None else to_fraction(bound) for bound in side)
        for side in ([None] * count if side is None else side for side in (lower, upper))
    )
    exact = to_fractions(array)
    return AssessmentTable(
        file="assessments",
        outcomes=labels,
        names=tuple(map(str, range(1, count + 1) if names is None else names)),
        lines=tuple(range(1, count + 1)),
        gambles=to_floats(exact),
        exact=Rationals.from_fractions(exact),
        lower=lows,
        upper=highs,
        given=tuple(None if c is None else _event(c, labels) for c in given or [None] * count),
        has_bounds=lower is not None or upper is not None,
    )


def _event(condition: str | Iterable[str], outcomes: Sequence[str]) -> tuple[int, ...]:
    text = condition if isinstance(condition, str) else "|".join(map(str, condition))
    return parse_event(text, outcomes)


def _listed(names: Sequence[str]) -> str:
    return ", ".join(names[:8]) + (", ..." if len(names) > 8 else "")
