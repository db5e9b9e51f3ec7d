"""Credal sets that have no list of statements: belief functions, hulls of points, and pooled experts.

A belief function would need a statement for each of 2^m events. But for all of these it is easy to
find the mass function that gives a gamble its largest expectation, and every question can be
answered from that. All of it is exact.
"""

from abc import abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, cast

import numpy as np

from ipbench.arrays import Bools, Ints
from ipbench.assessments.table import AssessmentTable
from ipbench.errors import LossError, UndecidedError
from ipbench.lp.exact.numbers import Array, integer_rows, objects
from ipbench.model.features import Sparse
from ipbench.model.statements import LOWER, Model
from ipbench.previsions.engines.base import (
    ComparedActs,
    Engine,
    PointSet,
    Queries,
    Witness,
    shares,
    whole,
)
from ipbench.previsions.engines.choose import engine_for
from ipbench.previsions.engines.dense.expectations import by_event
from ipbench.previsions.engines.points import compare_by_points
from ipbench.progress import tracked
from ipbench.sureloss.auto.exact import decide_exactly
from ipbench.tables.options import warn
from ipbench.tables.rationals import Rationals

# A pool of more experts than this builds each one's set afresh for each batch of gambles.
_MOST_KEPT = 100


def mixture_of(table: AssessmentTable) -> "Mixture":
    """The engine of a table that `is_mixture`."""
    if table.is_pooled:
        return Hull(table) if table.pool == "hull" else Average(table)
    return Points(table) if table.are_points else Belief(table)


class Mixture(Queries):
    exact = True

    def __init__(self, table: AssessmentTable) -> None:
        self.table = table

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.table,)

    @abstractmethod
    def _given(self, event: Bools, regular: bool) -> tuple[PointSet, bool]:
        """The set given `event`, and whether it is that of the regular extension."""

    def _can_split(self, point: Array, outcomes: Ints, model: Model) -> bool:
        """Whether a point is the sum of parts that fit `model`, whose columns have these outcomes."""
        sizes = np.bincount(outcomes, minlength=len(point))
        sums = Sparse.of_events(np.argsort(outcomes, kind="stable"), sizes, model.width)
        model = model.joined(Model.of(sums, shares(point), shares(point)))
        return not engine_for(model, True, self.table.file).is_empty()

    def bounds(self, gambles: Array, events: Bools, regular: bool) -> tuple[Array, Array, Bools]:
        lower, upper = np.zeros((2, len(gambles)), dtype=object)
        is_regular = np.zeros(len(gambles), dtype=bool)
        for event, rows in by_event(events):
            points, is_regular[rows] = self._given(event, regular)
            values = points.maximisers(np.vstack([-gambles[rows], gambles[rows]]))[1]
            lower[rows], upper[rows] = -values[: len(rows)], values[len(rows) :]
        return lower, upper, is_regular

    def compare(self, acts: Array, event: Bools, tie: float) -> ComparedActs:
        return compare_by_points(self._given(event, False)[0], acts, 0)


@dataclass(frozen=True, eq=False)
class _Conditioned:
    """Those mass functions of a set under which `event` can happen, given that event.

    `best_point` has a mass function that gives a gamble its largest expectation, up to a factor.
    """

    best_point: Callable[[Array], Array]
    event: Bools

    def maximisers(self, gambles: Array) -> tuple[Array, Array]:
        rows, points, values = integer_rows(gambles), [], []
        for gamble, unit in zip(rows.numerators.astype(object), rows.denominators, strict=True):
            points.append(point := self._maximiser(gamble * self.event))
            values.append(Fraction(point @ (gamble * self.event), point[self.event].sum() * unit))
        return np.array(points), objects(values)

    def _maximiser(self, gamble: Array) -> Array:
        """Dinkelbach's method: raise the expectation t until no point gives gamble − t a positive one."""
        if self.event.all():
            return self.best_point(gamble)
        point = self.best_point(self.event.astype(int).astype(object))
        while True:
            excess = (gamble * point[self.event].sum() - point @ gamble) * self.event
            if (better := self.best_point(excess)) @ excess <= 0:
                return point
            point = better


class _ByBestPoint(Mixture):
    """A set that is known by its best point for each gamble."""

    @abstractmethod
    def _best_point(self, gamble: Array) -> Array:
        """In integers, verified."""

    def _is_conditioned(self, event: Bools, regular: bool) -> bool:
        """Whether the event can happen, if `regular`, and otherwise whether it always can."""
        ticket = event.astype(int).astype(object)
        return bool(event.all() or self._best_point(ticket if regular else -ticket) @ ticket)

    def _given(self, event: Bools, regular: bool) -> tuple[PointSet, bool]:
        if self._is_conditioned(event, regular):
            return _Conditioned(self._best_point, event), regular
        return self._given_rare(event), False

    def _given_rare(self, event: Bools) -> PointSet:
        """Given an event whose probability may be zero, nothing is known."""

        def best_point(gamble: Array) -> Array:
            best = np.flatnonzero(event)[gamble[event].argmax()]
            return (np.arange(len(event)) == best).astype(int).astype(object)

        return _Conditioned(best_point, event)

    def is_empty(self) -> bool:
        return False

    def witness(self, gamble: Array, event: Bools, regular: bool) -> Witness:
        if not self._is_conditioned(event, regular):
            return self._witness_rare(gamble, event)._replace(fits_all=False)
        found = self._lowest(_Conditioned(self._best_point, event), gamble)
        self._stake(found.stakes, (gamble - found.value) * event)
        return found

    def _witness_rare(self, gamble: Array, event: Bools) -> Witness:
        return self._lowest(self._given_rare(event), gamble)

    def _lowest(self, points: PointSet, gamble: Array) -> Witness:
        """The bound and its point, with no stakes yet."""
        (point,), (value,) = points.maximisers(-gamble[None])
        return Witness(-value, point, np.zeros(self.table.model.bounds.shape, dtype=object))

    def _stake(self, stakes: Array, excess: Array) -> None:
        """Fill in the stakes that show `excess` to have the lower expectation 0."""


class Belief(_ByBestPoint):
    @cached_property
    def _sets(self) -> Bools:
        return self.table.gambles > 0

    @cached_property
    def _focal(self) -> tuple[Bools, Array]:
        masses = objects(self.table.masses or ())
        return self._sets[masses > 0], whole(masses[masses > 0])

    def _best_point(self, gamble: Array) -> Array:
        """Each mass goes to the best outcome of its set."""
        (sets, masses), order = self._focal, np.argsort(-gamble, kind="stable")
        point = np.zeros(len(gamble), dtype=object)
        np.add.at(point, order[sets[:, order].argmax(axis=1)], masses)
        # The proof, by another route: no sharing of the masses beats Σ mass × the set's largest value.
        if masses @ np.where(sets, gamble, gamble.min()).max(axis=1) != point @ gamble:
            raise UndecidedError("a bound failed its check")
        return point

    def contains(self, point: Array) -> bool:
        sizes, masses = self._sets.sum(axis=1), self.table.masses or ()
        features = Sparse.of_events(np.arange(sizes.sum()), sizes, int(sizes.sum()))
        return self._can_split(point, np.nonzero(self._sets)[1], Model.of(features, masses, masses))

    def _stake(self, stakes: Array, excess: Array) -> None:
        stakes[:, LOWER] = np.where(self._sets, excess, excess.max()).min(axis=1)


class Points(_ByBestPoint):
    """All mixtures of the table's rows. A bound needs no stakes, since every row is tried."""

    @cached_property
    def _points(self) -> Array:
        return cast(Rationals, self.table.exact).numerators.astype(object)

    def _best_point(self, gamble: Array) -> Array:
        return self._points[(self._points @ gamble).argmax()]

    def contains(self, point: Array) -> bool:
        return bool(
            decide_exactly((self._points * point.sum() - point * self._points[0].sum()).T)[0]
        )


class Experts(Mixture):
    """A pool in which each expert's statements hold for that expert alone."""

    _leaves_out = True

    def engine(self, rows: Ints) -> Engine:
        if (found := self._kept.get(key := int(rows[0]))) is None:
            found = engine_for(self.table.model.take(rows).shaped(), True, self.table.file)
            self._kept |= {key: found} if len(self._kept) < _MOST_KEPT else {}
        return found

    @cached_property
    def _kept(self) -> dict[int, Engine]:
        return {}

    @cached_property
    def _counted(self) -> dict[str, Ints]:
        weights = self.table.weights or {}
        return {
            name: rows for name, rows in self.table.expert_rows().items() if weights.get(name, 1)
        }

    def is_empty(self) -> bool:
        return all(self.engine(rows).is_empty() for rows in self._counted.values())

    @cached_property
    def consistent(self) -> dict[str, Ints]:
        """The rows of each expert who counts. One who incurs a loss, sure or partial, is left out."""
        table, kept = self.table, {}
        for expert, rows in tracked(self._counted.items(), "experts"):
            try:
                self.engine(rows).require_no_loss(partial=True)
                kept[expert] = rows
            except LossError:
                if not self._leaves_out:
                    raise
                text = f"{expert} incurs a loss, and so adds nothing to the {table.pool}"
                warn(text, table.file, table.lines[rows[0]])
        if not kept:
            raise LossError(f"{table.file}: every expert incurs a loss. `ipbench check` shows why")
        return kept

    def moved(self, model: Model) -> "Experts":
        """The same pool with other bounds. Nobody more is left out: a new loss is the pool's."""
        other = type(self)(self.table.changed(model))
        other._counted, other._leaves_out = self.consistent, False
        for rows in self.consistent.values():
            if (model.fractions[rows] == self.table.model.fractions[rows]).all():
                other._kept[int(rows[0])] = self.engine(rows)
        return other

    def _experts(self, event: Bools, regular: bool) -> list[Ints]:
        experts = self.consistent.values()
        return [rows for rows in experts if not regular or self.engine(rows).point_set(event, True)]

    def _side_by_side(self) -> tuple[Ints, Model]:
        """A model with a copy of the outcomes for each expert, and the outcome of each column."""
        experts, width = list(self.consistent.values()), len(self.table.outcomes)
        own = self.table.model.take(np.concatenate(experts))
        offsets = (width * np.arange(len(experts))).repeat(list(map(len, experts)))
        features, count = own.features.sparse(), width * len(experts)
        columns = features.columns + offsets[features.rows]
        features = Sparse.of(features.values, columns, features.starts, count, features.written)
        conditions = zip(offsets.tolist(), own.given or (None,) * len(offsets), strict=True)
        given = tuple(
            tuple(start + j for j in event or range(width)) for start, event in conditions
        )
        return np.arange(count) % width, Model(features, own.bounds, own.written, given)

    def _witness_of_each(self, gamble: Array, event: Bools, regular: bool) -> Witness:
        """Each expert's own stakes prove the bound for that expert, and one's point attains it."""
        stakes, best = np.zeros(self.table.model.bounds.shape, dtype=object), None
        for rows in self._experts(event, regular):
            found = self.engine(rows).witness(gamble, event, regular)
            stakes[rows], best = found.stakes, best if best and best.value <= found.value else found
        assert best is not None
        return best._replace(stakes=stakes)


class Hull(Experts):
    """All mixtures of the mass functions that the experts allow."""

    def _given(self, event: Bools, regular: bool) -> tuple[PointSet, bool]:
        if experts := self._experts(event, regular):
            return _Union(self, experts, event, regular), regular
        return self._given(event, False)

    def contains(self, point: Array) -> bool:
        return not self.is_empty() and self._can_split(point, *self._side_by_side())

    def witness(self, gamble: Array, event: Bools, regular: bool) -> Witness:
        return self._witness_of_each(gamble, event, regular)


class Average(Experts, _ByBestPoint):
    """The weighted averages of one mass function from each expert."""

    @cached_property
    def weights(self) -> list[Fraction]:
        """Those of the `consistent` experts, with the sum 1."""
        own = [(self.table.weights or {}).get(name, Fraction(1)) for name in self.consistent]
        return [weight / sum(own) for weight in own]

    def _best_point(self, gamble: Array) -> Array:
        always, total = np.ones(len(gamble), dtype=bool), np.zeros(len(gamble), dtype=object)
        for weight, rows in zip(self.weights, self.consistent.values(), strict=True):
            points: Any = self.engine(rows).point_set(always, False)
            total += weight * shares(points.maximisers(gamble[None] * Fraction(1))[0][0])
        return whole(total)

    def bounds(self, gambles: Array, events: Bools, regular: bool) -> tuple[Array, Array, Bools]:
        """Without a condition, they are the averages of the experts' own."""
        if not events.all():
            return super().bounds(gambles, events, regular)
        total = np.zeros((2, len(gambles)), dtype=object)
        for weight, rows in zip(
            self.weights, tracked(self.consistent.values(), "experts"), strict=True
        ):
            total += np.array(self.engine(rows).bounds(gambles, events, False)[:2]) * weight
        return total[0], total[1], np.full(len(gambles), regular)

    def _given_rare(self, event: Bools) -> PointSet:
        """Where every expert allows the event probability 0, any one may have all the weight in it."""
        return _Union(self, self._experts(event, False), event, False)

    def _witness_rare(self, gamble: Array, event: Bools) -> Witness:
        return self._witness_of_each(gamble, event, False)

    def _stake(self, stakes: Array, excess: Array) -> None:
        always = np.ones(len(excess), dtype=bool)
        for weight, rows in zip(self.weights, self.consistent.values(), strict=True):
            stakes[rows] = weight * self.engine(rows).witness(excess, always, False).stakes

    def contains(self, point: Array) -> bool:
        if self.is_empty():
            return False
        (outcomes, model), count = self._side_by_side(), len(self.weights)
        totals = Sparse.of_events(np.arange(model.width), [len(point)] * count, model.width)
        return self._can_split(
            point, outcomes, model.joined(Model.of(totals, self.weights, self.weights))
        )


class _Union:
    def __init__(self, pool: Experts, experts: Sequence[Ints], event: Bools, regular: bool) -> None:
        self._pool, self._experts, self._event, self._regular = pool, experts, event, regular
        self._kept = list(self._sets()) if len(experts) <= _MOST_KEPT else None

    def _sets(self) -> Iterator[Any]:
        for rows in tracked(self._experts, "experts"):
            yield self._pool.engine(rows).point_set(self._event, self._regular)

    def maximisers(self, gambles: Array) -> tuple[Array, Array]:
        found = (part.maximisers(gambles) for part in self._kept or self._sets())
        points, values = next(found)
        for other_points, other_values in found:
            is_better = other_values > values
            points[is_better], values[is_better] = other_points[is_better], other_values[is_better]
        return points, values
