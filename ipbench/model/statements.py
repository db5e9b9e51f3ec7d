"""The model itself. A statement is one bound on the expectation of one feature."""

import math
import sys
from collections.abc import Iterable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from itertools import chain
from typing import Any, TypeAlias

import numpy as np

from ipbench.arrays import Bools, Floats, Ints
from ipbench.lp.exact.numbers import Array, objects, to_fraction
from ipbench.memory import require_memory
from ipbench.model.features import Features, Sparse, shaped, split, stacked
from ipbench.tables.rationals import Rationals

# The two columns of `Model.bounds`, and of any stakes on a model.
LOWER, UPPER = range(2)
SIDES = ("lower", "upper")
NO_BOUNDS = np.array([-np.inf, np.inf])
# The gamble that a bound makes desirable is SIGNS[side] · (feature − bound).
SIGNS = np.array([1, -1])

Conditions: TypeAlias = tuple[tuple[int, ...] | None, ...]


@dataclass(frozen=True, eq=False)
class Model:
    """Row i says that bounds[i, LOWER] ≤ E(feature i | given[i]) ≤ bounds[i, UPPER].

    A bound that is not stated is infinite. `written` may hold the same bounds as Fractions, and
    None where there is none. `given` has each condition's outcomes in ascending order, or None for
    no condition; it is empty if no row has one. Stakes on a model have the shape of `bounds`.
    """

    features: Features
    bounds: Floats
    written: Array | None = None
    given: Conditions = ()

    @classmethod
    def of(
        cls, features: Features, lower: Iterable[Any], upper: Iterable[Any], given: Conditions = ()
    ) -> "Model":
        """From bounds that are Fractions or None."""
        written = np.column_stack([objects(lower), objects(upper)])
        is_stated, bounds = np.not_equal(written, None), np.tile(NO_BOUNDS, (len(written), 1))  # type: ignore[call-overload]
        bounds[is_stated] = list(map(_nearest_double, written[is_stated]))
        return cls(features, bounds, written, given if any(given) else ())

    @property
    def width(self) -> int:
        return self.features.shape[1]

    @cached_property
    def stated(self) -> Bools:
        return np.isfinite(self.bounds)

    @cached_property
    def fractions(self) -> Array:
        """The bounds exactly, and None where there is none."""
        if self.written is not None:
            return self.written
        found = np.full(self.bounds.shape, None)
        found[self.stated] = objects(map(to_fraction, self.bounds[self.stated].tolist()))
        return found

    @cached_property
    def integers(self) -> tuple[Array, int]:
        """The bounds as Python integers, with 0 where there is none, and their one denominator."""
        ratios, unit = [bound.as_integer_ratio() for bound in self.fractions[self.stated]], 1
        for below in {below for _, below in ratios}:
            unit = math.lcm(unit, below)
            require_memory(len(ratios) * unit.bit_length(), "holding these bounds exactly")
        whole = np.zeros(self.bounds.shape, dtype=object)
        whole[self.stated] = objects(above * (unit // below) for above, below in ratios)
        return whole, unit

    def numbers(self, exact: bool) -> tuple[Array, Any]:
        """`integers`, or the same in floating point, where the denominator is 1."""
        return self.integers if exact else (np.where(self.stated, self.bounds, 0.0), 1.0)

    @property
    def has_conditions(self) -> bool:
        return any(self.given)

    def events(self) -> Bools:
        """Each row's condition as a mask of the outcomes."""
        events = np.ones(self.features.shape, dtype=bool)
        for event, given in zip(events, self.given, strict=False):
            if given is not None:
                event[:] = False
                event[list(given)] = True
        return events

    @cached_property
    def conditions(self) -> Sparse:
        """The same as sparse rows. A row with no condition is empty."""
        sizes = [len(given or ()) for given in self.given] or [0] * len(self.bounds)
        members = np.fromiter(chain.from_iterable(filter(None, self.given)), np.int32, sum(sizes))
        return Sparse.of_events(members, sizes, self.width)

    def statement(self, row: int, side: int, exact: bool) -> tuple[Array, Bools]:
        """The gamble that one bound makes desirable, and its condition."""
        own = self.take(np.array([row]))
        dense, (event,) = own.features.dense(), own.events()
        values = objects(dense.exact.fractions()[0]) if exact else dense.values[0]
        bound = (own.fractions if exact else own.bounds)[0, side]
        return (values - bound) * int(SIGNS[side]), event

    def shaped(self) -> "Model":
        """The same model, with its features in the shape that suits them."""
        features = shaped(self.features)
        return self if features is self.features else replace(self, features=features)

    def take(self, rows: Ints) -> "Model":
        written = None if self.written is None else self.written[rows]
        given = tuple(self.given[i] for i in rows) if self.given else ()
        return Model(self.features.take(rows), self.bounds[rows], written, given * any(given))

    def split(self, counts: Ints) -> "Model":
        """The same statements where outcome j has become counts[j] outcomes, one after another."""
        parts = np.split(np.arange(counts.sum()), np.cumsum(counts)[:-1]) if self.given else []
        given = tuple(own and (*np.hstack([parts[j] for j in own]).tolist(),) for own in self.given)
        return replace(self, features=split(self.features, counts), given=given)

    def joined(self, more: "Model") -> "Model":
        """This model's rows, and then the other's."""
        both = self, more
        given: Conditions = ()
        is_written = self.written is not None or more.written is not None
        written = np.concatenate([one.fractions for one in both]) if is_written else None
        if self.given or more.given:
            given = sum((one.given or (None,) * len(one.bounds) for one in both), ())
        bounds = np.concatenate((self.bounds, more.bounds))
        return Model(stacked(self.features, more.features), bounds, written, given)

    def without_conditions(self, exact: bool) -> tuple["Model", Ints]:
        """The same credal set with no conditions, and the row that each new row comes from.

        A bound b on f given B becomes the bound 0 on (f − b)·1_B, which is as sparse as B is.
        """
        if not self.given:
            return self, np.arange(len(self.bounds))
        is_given, features = self.conditions.sizes > 0, self.features.sparse()
        rows, sides = np.nonzero(self.stated & is_given[:, None])
        events, own = self.conditions.take(rows), features.take(rows)
        keys, wanted = (one.rows * self.width + one.columns for one in (own, events))
        at = np.searchsorted(wanted, keys).clip(max=len(wanted) - 1)
        is_inside = wanted[at] == keys if len(wanted) else np.zeros(0, dtype=bool)
        values, written = -self.bounds[rows, sides][events.rows], None
        values[at[is_inside]] += own.values[is_inside]
        if exact:
            whole, unit = self.integers
            numerators = -(whole[rows, sides] * own.exact.denominator)[events.rows]
            numerators[at[is_inside]] += own.exact.numerators[is_inside].astype(object) * unit
            written = Rationals(Rationals.narrowed(numerators), unit * own.exact.denominator)
            values = written.floats()
        gambles = Sparse.of(values, events.columns, events.starts, self.width, written)
        zeros = Model(gambles, np.where(sides[:, None] == (LOWER, UPPER), 0.0, NO_BOUNDS))
        plain = np.flatnonzero(~is_given)
        rest = Model(features, self.bounds, self.written).take(plain)
        return zeros.joined(rest), np.r_[rows, plain]


def _nearest_double(bound: Fraction) -> float:
    try:
        return float(bound)
    except OverflowError:
        return sys.float_info.max * (1 if bound > 0 else -1)
