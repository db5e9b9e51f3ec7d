"""`CredalGroups`: a long table that holds one credal set for each value of a column."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache, partial
from typing import Any, Unpack

import numpy as np

from ipbench.arrays import Floats, Ints
from ipbench.assessments.acts import load_acts
from ipbench.assessments.forms import intervals
from ipbench.assessments.headers import KEYWORDS_OF_FORMS
from ipbench.assessments.pooling import pooled
from ipbench.assessments.queries import Condition, Queries, events_asked, joined_queries
from ipbench.assessments.query_tables import load_queries
from ipbench.assessments.reading import from_table, request_for
from ipbench.assessments.request import FormOptions
from ipbench.assessments.table import AssessmentTable
from ipbench.display import Cells, Tabular, counted
from ipbench.errors import InputError, LossError, OutOfTime, UndecidedError
from ipbench.previsions.batch.cases import TIE
from ipbench.previsions.batch.credal_batch import CredalBatch
from ipbench.previsions.batch.long_tables import as_arrays, split, with_roles_of_predictions
from ipbench.previsions.credal_set import CredalSet
from ipbench.previsions.questions.decide import COLUMNS, kept_by_bounds, weight_of_lower
from ipbench.progress import tracked
from ipbench.tables.choices import several_tables
from ipbench.tables.layout import read_table
from ipbench.tables.options import ReadOptions, report_read

Rows = Iterable[Sequence[Any]]
_LOSS = "the assessments incur a loss"


@dataclass(frozen=True, repr=False)
class GroupRows(Tabular):
    """A row for each group and query, in floats. The first column is the group's name.

    A group with no answer has one row, whose `problem` says why. `errors` has those groups' errors.
    """

    header: tuple[str, ...]
    rows: list[tuple[Any, ...]]
    errors: dict[str, Exception]

    def _cells(self) -> Cells:
        return self.header, self.rows


class CredalGroups:
    """A table in any form, as a file or a DataFrame, with a column `by` that names each row's group.

    The other arguments are those of `read_assessments`. Groups of intervals, and hulls of precise
    experts, are answered together as a `CredalBatch`. Any other is a `CredalSet` of its own.
    """

    def __init__(
        self,
        source: Any,
        by: str,
        options: ReadOptions | None = None,
        *,
        prior_strength: Any = None,
        pool: str | None = None,
        **form: Unpack[FormOptions],
    ) -> None:
        whole = read_table(source, options, keywords=(*KEYWORDS_OF_FORMS, by))
        self._by, rest, self.names, groups = split(whole, by)
        with several_tables():
            self._table, is_ensemble = with_roles_of_predictions(rest)
        self._weights = form.get("weights")
        pool = pool or ("hull" if is_ensemble and self._weights is None else None)
        self._rows = np.split(np.argsort(groups, kind="stable"), np.bincount(groups).cumsum()[:-1])
        self._options, self._pool = options, pool
        self._request = request_for(prior_strength, pool, **form)
        readable = (self._read(g) for g in range(len(self.names)))
        self._first = first = next((one for one in readable if one), None) or self._table_of(0)
        self._batches: list[tuple[Ints, Floats, CredalBatch]] = []
        is_hull = first.pool == "hull"
        arrays = (
            as_arrays(self._table, groups, first.outcomes, is_hull)
            if first.form == intervals.FORM and first.pool != "average" and not first.aliases
            else ()
        )
        for own, numbers in arrays:
            sides = numbers[:, 0], numbers[:, -1]
            batch = (
                CredalBatch.from_points(numbers) if is_hull else CredalBatch.from_intervals(*sides)
            )
            self._batches.append((own, numbers, batch))
        count = counted(len(self.names), "group")
        contents = f"{count} by {self._by or by}, such as one with {first.summary()}"
        report_read(f"{whole.file} as {first.form}", contents)

    def __getitem__(self, name: str) -> CredalSet:
        """One group's set, as it is written, for exact answers and proofs."""
        if str(name) not in self.names:
            raise KeyError(name)
        return CredalSet.read(self._table_of(self.names.index(str(name))))

    def check(self) -> GroupRows:
        """Each group's verdicts."""
        header = "avoids_sure_loss", "avoids_partial_loss", "coherent"

        def one(model: CredalSet) -> Rows:
            found = model.check(explain=False)
            return [[getattr(found, key) for key in header]]

        def many(batch: CredalBatch, stated: Floats) -> Iterable[Rows]:
            avoids, coherent = ~batch.is_empty(), [None] * len(batch)
            if self._first.pool != "hull":
                moves = abs(np.stack(batch.reachable(), axis=1) - stated)
                coherent = (moves.max(axis=(1, 2)) <= 1e-6).tolist()
            return [[row] for row in zip(avoids.tolist(), avoids.tolist(), coherent, strict=True)]

        return self._answered(header, one, many)

    def extend(
        self,
        queries: Any = None,
        given: Condition = None,
        *,
        events: Any = (),
        regular: bool = False,
        mean: bool = False,
    ) -> GroupRows:
        """Bounds on `queries` and `events`. With neither, on the top events or else on each outcome.

        `mean` adds those of `CredalSet.mean`, or asks for them alone.
        """
        asked = self._asking(queries, events, given, load_queries)

        def one(model: CredalSet) -> Rows:
            is_asked = queries is not None or len(events) or not mean
            found = [*model.extend(asked(model.table), regular=regular)] if is_asked else []
            found += [model.mean(given, regular=regular)] if mean else []
            return [(own.name, own.lower, own.upper) for own in found]

        def many(batch: CredalBatch, _: Floats) -> Iterable[Rows]:
            own = asked(self._first)
            return _by_case(own.names, batch, *_bounds(batch, _gambles(own)))

        return self._answered(("name", "lower", "upper"), one, None if mean else many, asked)

    def decide(
        self,
        acts: Any = None,
        given: Condition = None,
        *,
        pessimism: Any = "1/2",
        minimise: bool | None = None,
    ) -> GroupRows:
        """Each act's bounds, the criteria that keep it, and its worst regret.

        By default an act predicts an outcome. `minimise` is as in `ipbench.decide`.
        """
        asked = self._asking(acts, (), given, partial(load_acts, minimise=minimise))
        weight = weight_of_lower(pessimism, False)

        def one(model: CredalSet) -> Rows:
            return model.decide(
                asked(model.table), pessimism=pessimism, minimise=minimise
            )._cells()[1]

        def many(batch: CredalBatch, _: Floats) -> Iterable[Rows]:
            own = asked(self._first)
            gains = -own.gambles.astype(float) if minimise else _gambles(own)
            (lower, upper), regrets = _bounds(batch, gains), batch.regrets(gains)
            tie = TIE * (1 if gains is None else np.ptp(gains))
            kept = (
                *kept_by_bounds(lower, upper, weight, tie),
                batch.maximal(gains),
                batch.e_admissible(gains),
                regrets <= regrets.min(axis=1, keepdims=True) + tie,
            )
            written = (0 - upper, 0 - lower) if minimise else (lower, upper)
            return _by_case(own.names, batch, *written, *kept, regrets)

        return self._answered(COLUMNS, one, many, asked)

    def _table_of(self, group: int) -> AssessmentTable:
        own = self._table.only_rows(self._rows[group].tolist())
        with several_tables():
            found = from_table(own, True, self._request)
        return pooled(found, self._pool, self._weights)

    def _read(self, group: int) -> AssessmentTable | None:
        with suppress(InputError):
            return self._table_of(group)
        return None

    def _asking(
        self, source: Any, events: Any, given: Condition, load: Callable[..., Queries]
    ) -> Callable[[AssessmentTable], Queries]:
        """The queries for a group's table. Values by position follow the first group's outcomes."""

        def read(table: AssessmentTable) -> Queries:
            parts = [] if source is None else [load(source, table, True, None, self._options)]
            tops = table.variables.tops if table.variables and load is load_queries else ()
            named = events or (() if parts else tops or table.outcomes)
            return joined_queries([*parts, events_asked(named, table, True)], table, True).under(
                given, table
            )

        first = cache(lambda: read(self._first))
        places = {} if self._first.variables else {o: k for k, o in enumerate(self._first.outcomes)}

        def asked(table: AssessmentTable) -> Queries:
            if table.variables or places.keys() != set(table.outcomes):
                return read(table)
            own, order = first(), [places[outcome] for outcome in table.outcomes]
            if own.cuts:
                return read(table)
            return replace(own, gambles=own.gambles[:, order], events=own.events[:, order])

        return asked

    def _answered(
        self,
        header: tuple[str, ...],
        one: Callable[[CredalSet], Rows],
        many: Callable[[CredalBatch, Floats], Iterable[Rows]] | None,
        asked: Callable[[AssessmentTable], Queries] | None = None,
    ) -> GroupRows:
        found: dict[int, Rows] = {}
        errors: dict[int, Exception] = {}
        if many and self._batches and (asked is None or _fits_batch(asked(self._first))):
            for groups, numbers, batch in self._batches:
                found.update(zip(groups.tolist(), many(batch, numbers), strict=True))
                errors |= {g: LossError(_LOSS) for g in groups[batch.is_empty()].tolist() if asked}
        for g in tracked([g for g in range(len(self.names)) if g not in found], "groups"):
            try:
                found[g] = one(CredalSet.read(self._table_of(g)))
            except OutOfTime:
                raise
            except (InputError, LossError, UndecidedError) as error:
                errors[g] = LossError(_LOSS) if isinstance(error, LossError) else error
        if sum(isinstance(error, InputError) for error in errors.values()) == len(self.names):
            raise errors[0]
        rows: list[tuple[Any, ...]] = []
        for g, name in enumerate(self.names):
            own = [[None] * len(header)] if g in errors else found[g]
            problem = str(errors[g]) if g in errors else None
            rows += [(name, *map(_plain, row), problem) for row in own]
        by = self._by if self._by and self._by not in (*header, "problem") else "group"
        return GroupRows(
            (by, *header, "problem"), rows, {self.names[g]: errors[g] for g in sorted(errors)}
        )


def _fits_batch(asked: Queries) -> bool:
    """A batch takes no conditions, and keeps its outcomes whole."""
    return bool(asked.events.all() and not asked.cuts)


def _gambles(asked: Queries) -> Floats | None:
    """None for the indicators of the outcomes, which have formulas of their own."""
    gambles = asked.gambles.astype(float)
    return None if np.array_equal(gambles, np.eye(gambles.shape[1])) else gambles


def _bounds(batch: CredalBatch, gambles: Floats | None) -> tuple[Floats, Floats]:
    return batch.reachable() if gambles is None else batch.bounds(gambles)


def _by_case(names: Sequence[str], batch: CredalBatch, *columns: Any) -> Iterable[Rows]:
    lists = [column.tolist() for column in columns]
    return (zip(names, *(own[i] for own in lists), strict=True) for i in range(len(batch)))


def _plain(cell: Any) -> Any:
    """Twelve digits are as many as a batch proves, and leave out the noise of rounding."""
    return float(f"{float(cell):.12g}") if isinstance(cell, float | Fraction) else cell
