"""Assessments from files, frames or arrays, and the desirable gambles that they stand for."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from ipbench.arrays import Bools
from ipbench.assessments.events import as_condition
from ipbench.assessments.forms.masses import as_bounds
from ipbench.assessments.gambles import plain_gambles
from ipbench.assessments.queries import Condition, condition_mask
from ipbench.assessments.reading import pooled, read_assessments
from ipbench.assessments.table import AssessmentTable, Statement
from ipbench.errors import InputError
from ipbench.lp.exact.numbers import (
    Array,
    IntegerRows,
    as_array,
    objects,
    to_floats,
    to_fraction,
    to_fractions,
)
from ipbench.tables import Rationals, ReadOptions
from ipbench.tables.labels import in_order, is_frame, is_gap, keys_of, labelled_rows

Assessments: TypeAlias = Any
"""A file's path, the same table as a DataFrame, or an `AssessmentTable`."""


@dataclass(frozen=True, eq=False)
class Model:
    """Row i of `gambles` is what statement i makes desirable, and row i of `events` its condition.

    The gambles are Fractions for exact work, and floats otherwise. `rows` has them in the form that
    is quickest to work with: for exact work, as integers over a denominator for each row.
    """

    table: AssessmentTable
    statements: list[Statement]
    events: Bools
    exact: bool

    @cached_property
    def gambles(self) -> Array:
        return self.table.desirable(self.exact)[1]

    @cached_property
    def rows(self) -> IntegerRows:
        if not self.exact:
            return IntegerRows(self.gambles, np.ones(len(self.statements)))
        if (numbers := self.table.exact) is None:
            raise InputError("this table was read with exact=False", self.table.file)
        # n/d − p/q is (n·q − p·d) / (d·q).
        which = [one.row for one in self.statements]
        signs = objects(1 if one.side == "lower" else -1 for one in self.statements)
        factors = objects(one.bound.denominator for one in self.statements)
        prices = objects(one.bound.numerator * numbers.denominator for one in self.statements)
        largest = (int(abs(numbers.numerators).max(initial=0)) + 1) * factors + abs(prices)
        kind = np.int64 if largest.max(initial=0) < 2**60 else object
        rows = numbers.numerators[which].astype(kind) * (signs * factors).astype(kind)[:, None]
        rows -= (signs * prices).astype(kind)[:, None]
        return IntegerRows(np.where(self.events, rows, 0), factors * numbers.denominator)

    @property
    def conditional(self) -> bool:
        return not self.events.all()

    def cite(self, index: int) -> tuple[str, int, str]:
        """A statement's name, line and side."""
        row, side, _ = self.statements[index]
        return self.table.names[row], self.table.lines[row], side


def load_table(
    assessments: Assessments,
    exact: bool,
    reading: ReadOptions | None,
    prior_strength: Any = None,
    pool: str | None = None,
) -> AssessmentTable:
    if not isinstance(assessments, AssessmentTable):
        options: Any = {"prior_strength": prior_strength, "pool": pool}
        return read_assessments(assessments, reading, exact=exact or pool == "hull", **options)
    if prior_strength is not None:
        raise InputError("this table is already read; give read_assessments the prior strength")
    return pooled(assessments, pool)


def load_model(assessments: Assessments, exact: bool, reading: ReadOptions | None = None) -> Model:
    """All the statements of a table as one model."""
    table = load_table(assessments, exact, reading)
    if table.pool == "hull":
        raise InputError(
            "this question needs statements, and a hull of experts has none of its own"
        )
    table = table if table.masses is None else as_bounds(table)
    statements = table.statements()
    return Model(table, statements, table.events()[[one.row for one in statements]], exact)


def make_assessments(
    gambles: Any,
    lower: Sequence[Any] | None = None,
    upper: Sequence[Any] | None = None,
    *,
    given: Sequence[Condition] | None = None,
    outcomes: Sequence[str] | None = None,
    names: Sequence[str] | None = None,
) -> AssessmentTable:
    """Assessments from arrays: one gamble per row, and for each a bound, or None or NaN.

    Numbers are read exactly, and a float as the shortest decimal that prints it. A condition is
    `"a|b"` or a list of outcomes, which are "1", "2", ... unless named. A DataFrame or dict of
    gambles names them and their outcomes, and a Series or dict of bounds is matched to those names.
    """
    outcomes = None if outcomes is None else list(outcomes)
    found = labelled_rows(gambles, outcomes, "outcome") if outcomes else plain_gambles(gambles)
    array = as_array(found.values)
    if array.ndim != 2 or not array.size:
        raise InputError("gambles must be one or more rows of one length")
    count, width = array.shape
    columns: dict[str, Any] = {"lower": lower, "upper": upper, "given": given, "names": names}
    # The labels of the rows: the gambles' own, or else the names, or else the first that there are.
    choices: list[Any] = [found.rows, None if keys_of(names) else names]
    choices += map(keys_of, [gambles if is_frame(gambles) else None, *columns.values()])
    keys = next((list(choice) for choice in choices if choice is not None), None)
    for key, values in columns.items():
        values = [None] * count if values is None else in_order(values, keys, "gamble")
        if len(values) != count:
            raise InputError(f"{key} has {len(values)} entries for {count} gambles")
        columns[key] = [None if is_gap(value) else value for value in values]
    labels = tuple(map(str, outcomes or found.columns or range(1, width + 1)))
    if not len(labels) == len(set(labels)) == width:
        raise InputError(f"outcomes must be {width} different names")
    exact = to_fractions(array)
    lows, highs = (
        tuple(None if bound is None else to_fraction(bound) for bound in columns[side])
        for side in ("lower", "upper")
    )
    table = AssessmentTable(
        file="assessments",
        outcomes=labels,
        names=tuple(
            map(str, found.rows or range(1, count + 1))
            if names is None
            else map(str, columns["names"])
        ),
        lines=tuple(range(1, count + 1)),
        gambles=to_floats(exact),
        exact=Rationals.from_fractions(exact),
        lower=lows,
        upper=highs,
        given=(),
        has_bounds=lower is not None or upper is not None,
    )
    conditions = (
        c if c is None else as_condition(condition_mask(c, table)) for c in columns["given"]
    )
    return replace(table, given=tuple(conditions))
