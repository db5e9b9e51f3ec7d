"""Credal sets that have no list of statements: belief functions, and hulls of experts.

A belief function would need a statement for each of 2^m events. But for both it is easy to find the
mass function that gives a gamble its largest expectation, and every question can be answered from
that. All of it is exact.
"""

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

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
from ipbench.tables.options import note

# A hull of more experts than this builds each one's set afresh for each batch of gambles.
_MOST_KEPT = 100


def is_mixture(table: AssessmentTable) -> bool:
    return table.masses is not None or table.pool == "hull"


class Mixture(Queries):
    exact = True

    def __init__(self, table: AssessmentTable) -> None:
        self.table = table

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.table,)

    @abstractmethod
    def _given(self, event: Bools, regular: bool) -> tuple[PointSet, bool]:
        """The set given `event`, and whether it is that of the regular extension."""

    @abstractmethod
    def _parts(self) -> tuple[Ints, Model]:
        """A model on pairs of a part and an outcome, and the outcome of each pair."""

    def contains(self, point: Array) -> bool:
        """It does if the point can be split among the parts in a way that fits each."""
        outcomes, model = self._parts()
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


class Belief(Mixture):
    @cached_property
    def _sets(self) -> Bools:
        return self.table.gambles > 0

    def is_empty(self) -> bool:
        return False

    def _given(self, event: Bools, regular: bool) -> tuple["_Sharings", bool]:
        masses = objects(self.table.masses or ())
        sets = self._sets[masses > 0]
        is_regular = regular and bool((sets & event).any())
        if is_regular or (sets <= event).all(axis=1).any():
            return _Sharings(sets, whole(masses[masses > 0]), event, True), is_regular
        # Given an event whose probability may be zero, nothing is known.
        return _Sharings(event[None], objects([1]), event, False), False

    def _parts(self) -> tuple[Ints, Model]:
        sizes, masses = self._sets.sum(axis=1), self.table.masses or ()
        features = Sparse.of_events(np.arange(sizes.sum()), sizes, int(sizes.sum()))
        return np.nonzero(self._sets)[1], Model.of(features, masses, masses)

    def witness(self, gamble: Array, event: Bools, regular: bool) -> Witness:
        """Each set's stake is the least, on it, of the gamble less its bound and 0 off the event."""
        sharings = self._given(event, regular)[0]
        (point,), (value,) = sharings.maximisers(-gamble[None])
        excess, stakes = np.where(event, gamble + value, 0), np.zeros((len(self._sets), 2), object)
        if sharings.is_whole:
            stakes[:, LOWER] = np.where(self._sets, excess, excess.max()).min(axis=1)
        return Witness(-value, point, stakes, sharings.is_whole)


@dataclass(frozen=True, eq=False)
class _Sharings:
    """Every way to share each mass among the outcomes of its set, given `event`."""

    sets: Bools
    masses: Array
    event: Bools
    is_whole: bool

    def maximisers(self, gambles: Array) -> tuple[Array, Array]:
        rows, points, values = integer_rows(gambles), [], []
        for gamble, unit in zip(rows.numerators.astype(object), rows.denominators, strict=True):
            points.append(point := self._maximiser(gamble * self.event))
            values.append(Fraction(point @ (gamble * self.event), point[self.event].sum() * unit))
        return np.array(points), objects(values)

    def _maximiser(self, gamble: Array) -> Array:
        """Dinkelbach's method: raise the expectation t until no point gives gamble − t a positive one.

        Without a condition the first step ends it.
        """
        point = self._best_point(self.event.astype(int))
        while True:
            excess = (gamble * point[self.event].sum() - point @ gamble) * self.event
            better = self._best_point(excess)
            if better @ excess <= 0:
                break
            point = better
        # The proof, by another route: no sharing of the masses beats Σ mass × the set's largest value.
        if self.masses @ np.where(self.sets, excess, excess.min()).max(axis=1) != 0:
            raise UndecidedError("a bound failed its check")
        return point

    def _best_point(self, gamble: Array) -> Array:
        """Each mass goes to the best outcome of its set."""
        order = np.argsort(-gamble, kind="stable")
        point = np.zeros(len(gamble), dtype=object)
        np.add.at(point, order[self.sets[:, order].argmax(axis=1)], self.masses)
        return point


class Hull(Mixture):
    """All mixtures of the mass functions that the experts allow, one expert in memory at a time."""

    def __init__(self, table: AssessmentTable) -> None:
        super().__init__(table)
        self._consistent: dict[bool, list[Ints]] = {}

    def engine(self, rows: Ints) -> Engine:
        return engine_for(self.table.model.take(rows).shaped(), True, self.table.file)

    def is_empty(self) -> bool:
        return all(self.engine(rows).is_empty() for rows in self.table.expert_rows().values())

    def consistent(self, partial: bool) -> list[Ints]:
        """The rows of each expert who avoids loss. The others allow no probabilities at all."""
        table = self.table
        if partial not in self._consistent:
            kept = []
            for expert, rows in tracked(table.expert_rows().items(), "experts"):
                try:
                    self.engine(rows).require_no_loss(partial)
                    kept.append(rows)
                except LossError:
                    text = f"{expert} incurs a loss, and so adds nothing to the hull"
                    note(text, table.file, table.lines[rows[0]])
            self._consistent[partial] = kept
        if not self._consistent[partial]:
            raise LossError(f"{table.file}: every expert incurs a loss. `ipbench check` shows why")
        return self._consistent[partial]

    def _experts(self, event: Bools, regular: bool) -> list[Ints]:
        experts = self.consistent(not regular)
        return [rows for rows in experts if not regular or self.engine(rows).point_set(event, True)]

    def _given(self, event: Bools, regular: bool) -> tuple[PointSet, bool]:
        if experts := self._experts(event, regular):
            return _Union(self, experts, event, regular), regular
        return self._given(event, False)

    def _parts(self) -> tuple[Ints, Model]:
        experts, width = self.consistent(False), len(self.table.outcomes)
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

    def contains(self, point: Array) -> bool:
        return not self.is_empty() and super().contains(point)

    def witness(self, gamble: Array, event: Bools, regular: bool) -> Witness:
        """Each expert's own stakes prove the bound for that expert, and one's point attains it."""
        stakes, best = np.zeros(self.table.model.bounds.shape, dtype=object), None
        for rows in self._experts(event, regular):
            found = self.engine(rows).witness(gamble, event, regular)
            stakes[rows], best = found.stakes, best if best and best.value <= found.value else found
        assert best is not None
        return best._replace(stakes=stakes)


class _Union:
    def __init__(self, hull: Hull, experts: Sequence[Ints], event: Bools, regular: bool) -> None:
        self._hull, self._experts, self._event, self._regular = hull, experts, event, regular
        self._kept = list(self._sets()) if len(experts) <= _MOST_KEPT else None

    def _sets(self) -> Iterator[Any]:
        for rows in tracked(self._experts, "experts"):
            yield self._hull.engine(rows).point_set(self._event, self._regular)

    def maximisers(self, gambles: Array) -> tuple[Array, Array]:
        found = (part.maximisers(gambles) for part in self._kept or self._sets())
        points, values = next(found)
        for other_points, other_values in found:
            is_better = other_values > values
            points[is_better], values[is_better] = other_points[is_better], other_values[is_better]
        return points, values
