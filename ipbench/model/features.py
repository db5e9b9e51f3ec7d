"""Rows of features, kept in the shape in which they came. A feature is a function of the outcome.

There are three shapes: `Dense`, `Sparse` and `Nested`. Each gives its rows as floats and exactly.
Unless exact numbers were `written`, a float stands for the shortest decimal that prints it.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ipbench.arrays import Bools, Floats, Ints, read_only
from ipbench.errors import TooLargeError
from ipbench.lp.exact.numbers import Array, integer_rows
from ipbench.memory import require_memory
from ipbench.tables.rationals import Rationals

Places: TypeAlias = NDArray[np.uint32]

MOST_NONZEROS = 2**31 - 1


@dataclass(frozen=True, eq=False)
class Dense:
    values: Floats
    written: Rationals | None = None

    @property
    def shape(self) -> tuple[int, ...]:
        return self.values.shape

    @cached_property
    def exact(self) -> Rationals:
        return self.written or _exactly(self.values)

    def take(self, rows: Ints) -> "Dense":
        return Dense(self.values[rows], _part(self.written, rows))

    def dense(self) -> "Dense":
        return self

    def sparse(self) -> "Sparse":
        # A number that is too small for a double is still not 0.
        present = (self.written.numerators if self.written else self.values) != 0
        at, (height, width) = np.flatnonzero(present), self.shape
        starts = np.searchsorted(at, width * np.arange(height + 1))
        written = _part(self.written, present)
        return Sparse.of(self.values.ravel()[at], at % width, starts, width, written)


@dataclass(frozen=True, eq=False)
class Sparse:
    """Row i has values[k] in the outcome columns[k], for k from starts[i] to starts[i + 1]."""

    values: Floats
    columns: Places
    starts: Places
    width: int
    written: Rationals | None = None

    @classmethod
    def of(
        cls, values: Floats, columns: Any, starts: Any, width: int, written: Rationals | None = None
    ) -> "Sparse":
        """With the one kind of array for which kernels are compiled. Nothing is copied in vain."""
        if max(len(values), width) > MOST_NONZEROS:
            raise TooLargeError(f"a sparse set has at most {MOST_NONZEROS:,} outcomes and nonzeros")
        columns = np.ascontiguousarray(columns, np.int32).view(np.uint32)
        starts = np.ascontiguousarray(starts, np.int32).view(np.uint32)
        columns.setflags(False)
        starts.setflags(False)
        return cls(read_only(np.ascontiguousarray(values, float)), columns, starts, width, written)

    @classmethod
    def of_events(cls, members: Any, sizes: Any, width: int) -> "Sparse":
        """Indicators. `members` lists the outcomes of each event in turn."""
        return cls.of(np.ones(len(members)), members, np.r_[0, np.cumsum(sizes)], width)

    @property
    def shape(self) -> tuple[int, ...]:
        return len(self.starts) - 1, self.width

    @property
    def matrix(self) -> tuple[Floats, Places, Places]:
        """The rows as compiled code takes them."""
        return self.values, self.columns, self.starts

    @cached_property
    def sizes(self) -> Ints:
        return np.diff(self.starts).astype(np.int64)

    @cached_property
    def rows(self) -> Ints:
        """The row of each stored value."""
        return np.arange(len(self.sizes)).repeat(self.sizes)

    @cached_property
    def exact(self) -> Rationals:
        return self.written or _exactly(self.values)

    @cached_property
    def are_events(self) -> bool:
        written = self.written
        return bool(
            (written.numerators == written.denominator if written else self.values == 1).all()
        )

    @cached_property
    def are_outcomes(self) -> bool:
        """Whether each row is the indicator of one outcome."""
        return len(self.values) == self.shape[0] and bool(self.sizes.all()) and self.are_events

    def take(self, rows: Ints) -> "Sparse":
        starts = np.r_[0, np.cumsum(sizes := self.sizes[rows])]
        at = np.arange(starts[-1]) + (self.starts[rows] - starts[:-1]).repeat(sizes)
        written = _part(self.written, at)
        return Sparse.of(self.values[at], self.columns[at], starts, self.width, written)

    def dense(self) -> Dense:
        _require_room(self.shape)
        written = self.written and replace(self.written, numerators=self._spread(self.written))
        values = np.zeros(self.shape)
        values[self.rows, self.columns] = self.values
        return Dense(values, written)

    def sparse(self) -> "Sparse":
        return self

    def to_scipy(self, factors: Any) -> Any:
        """A new CSR array, with each row times its factor."""
        from scipy.sparse import csr_array

        places = self.columns.astype(np.int32), self.starts.astype(np.int32)
        return csr_array((self.values * factors.repeat(self.sizes), *places), self.shape)

    def _spread(self, numbers: Rationals) -> Array:
        spread = np.zeros(self.shape, numbers.numerators.dtype)
        spread[self.rows, self.columns] = numbers.numerators
        return spread


@dataclass(frozen=True, eq=False)
class Nested:
    """Events that each hold the smaller ones. Row i is 1 on the first sizes[i] outcomes of `order`."""

    order: Ints
    sizes: Ints

    @property
    def shape(self) -> tuple[int, ...]:
        return len(self.sizes), len(self.order)

    def take(self, rows: Ints) -> "Nested":
        return Nested(self.order, self.sizes[rows])

    def dense(self) -> Dense:
        _require_room(self.shape)
        return of_masks(np.argsort(self.order) < self.sizes[:, None])

    def sparse(self) -> Sparse:
        require_memory(40 * int(self.sizes.sum()), f"listing {len(self.sizes):,} nested events")
        firsts = (np.cumsum(self.sizes) - self.sizes).repeat(self.sizes)
        members = self.order[np.arange(len(firsts)) - firsts]
        return Sparse.of_events(members, self.sizes, len(self.order))


Features: TypeAlias = Dense | Sparse | Nested


def of_masks(events: Bools) -> Dense:
    return Dense(events.astype(float), Rationals(events.astype(np.int64), 1))


def shaped(features: Features) -> Features:
    """Rows that are single outcomes, or nested events, in the shape that says so."""
    if isinstance(features, Nested) or not features.shape[0]:
        return features
    if isinstance(features, Sparse) and len(features.values) <= features.shape[0]:
        return features
    if isinstance(features, Dense):
        ends = features.values[[0, -1]]
        if not ((ends == 0) | (ends == 1)).all() or (0 < ends.prod(0).sum() < ends.sum(1).min()):
            return features
    own = features.sparse()
    if own.are_outcomes:
        return own
    if not own.are_events or own.sizes.max() < np.bincount(own.columns).astype(bool).sum():
        return features
    order = np.argsort(-np.bincount(own.columns, minlength=own.width), kind="stable")
    is_nested = (np.argsort(order)[own.columns] < own.sizes.repeat(own.sizes)).all()
    return Nested(order, own.sizes) if is_nested else features


def split(features: Features, counts: Ints) -> Features:
    """The same rows where outcome j has become counts[j] outcomes, one after another."""
    parents = np.arange(len(counts)).repeat(counts)
    if isinstance(features, Dense):
        return Dense(features.values[:, parents], _part(features.written, np.s_[:, parents]))
    if isinstance(features, Nested):
        order = np.argsort(np.argsort(features.order)[parents], kind="stable")
        return Nested(order, np.r_[0, np.cumsum(counts[features.order])][features.sizes])
    copies = counts[features.columns]
    at, ends = np.arange(len(copies)).repeat(copies), np.r_[0, np.cumsum(copies)]
    columns = (np.cumsum(counts) - counts)[features.columns[at]] + np.arange(len(at)) - ends[at]
    written = _part(features.written, at)
    return Sparse.of(features.values[at], columns, ends[features.starts], len(parents), written)


def stacked(top: Features, bottom: Features) -> Features:
    """The rows of both, which are dense only if the first are."""
    if isinstance(top, Dense):
        below = bottom.dense()
        return Dense(np.concatenate((top.values, below.values)), _joined(top, below))
    if isinstance(top, Nested) and isinstance(bottom, Dense):
        sizes = np.count_nonzero(bottom.values, axis=1)
        is_same = (Nested(top.order, sizes).dense().values == bottom.values).all()
        if is_same and bottom.exact.denominator == 1:
            return Nested(top.order, np.r_[top.sizes, sizes])
    above, rest = top.sparse(), bottom.sparse()
    values = np.concatenate((above.values, rest.values))
    columns = np.concatenate((above.columns, rest.columns))
    starts = np.concatenate((above.starts, rest.starts[1:] + above.starts[-1]))
    return Sparse.of(values, columns, starts, above.width, _joined(above, rest))


def _joined(top: Dense | Sparse, bottom: Dense | Sparse) -> Rationals | None:
    return top.exact.stacked(bottom.exact) if top.written or bottom.written else None


def _part(numbers: Rationals | None, which: Any) -> Rationals | None:
    return numbers and replace(numbers, numerators=numbers.numerators[which])


def _exactly(values: Floats) -> Rationals:
    distinct, places = np.unique(values, return_inverse=True)
    whole = integer_rows(distinct[None])
    numerators = Rationals.narrowed(whole.numerators[0])[places].reshape(values.shape)
    return Rationals(numerators, whole.denominators[0])


def _require_room(shape: tuple[int, ...]) -> None:
    require_memory(20 * shape[0] * shape[1], "holding {:,} rows on {:,} outcomes".format(*shape))
