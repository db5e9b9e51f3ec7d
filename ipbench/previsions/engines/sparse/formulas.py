"""Closed formulas for bounds on single outcomes, and for bounds on nested events.

The first kind covers probability intervals and counts, and the second p-boxes and possibility
distributions. Each formula takes about one sort of the outcomes. Numbers are Python integers over
the one denominator `unit`, or floats with a unit of 1. Nothing here is trusted.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Any

import numpy as np

from ipbench.arrays import Ints
from ipbench.lp.exact.numbers import Array
from ipbench.model.features import Nested, Sparse
from ipbench.model.statements import LOWER, SIGNS, UPPER, Model

# In floats, limits that miss each other by a smaller share are tried as a tie.
_TIE = 1e-10
_NO_SOURCE = -1


def has_formula(model: Model) -> bool:
    features = model.features
    is_single = isinstance(features, Sparse) and features.are_outcomes
    return (is_single or isinstance(features, Nested)) and not model.given


def formula_for(model: Model, exact: bool) -> "Formula":
    if isinstance(features := model.features, Nested):
        return Chain(model, exact, features)
    return Box(model, exact, features.sparse().columns.astype(np.int64), model.width)


class Formula(ABC):
    """Each row bounds the probability at one of `places`.

    `limits` has the tightest bounds at each place, and `sources` the rows that state them.
    """

    def __init__(self, model: Model, exact: bool, places: Ints, count: int) -> None:
        self.places, self._stated, self._tie = places, model.stated, 0 if exact else _TIE
        self._bounds, self.unit = model.numbers(exact)
        self.limits = np.zeros((count, 2), self._bounds.dtype)
        self.limits[:, UPPER], self.sources = self.unit, np.full((count, 2), _NO_SOURCE)
        self._start_limits()
        self._ranges = self.limits.copy()
        for side, pick in ((LOWER, np.maximum), (UPPER, np.minimum)):
            is_tighter = (self._bounds[:, side] - self.limits[places, side]) * (1 - 2 * side) > 0
            rows = np.flatnonzero(self._stated[:, side] & is_tighter)[::-1]
            pick.at(self.limits[:, side], places[rows], self._bounds[rows, side])
            rows = rows[self._bounds[rows, side] == self.limits[places[rows], side]]
            self.sources[places[rows], side] = rows

    def _start_limits(self) -> None:  # noqa: B027
        """Set the limits that hold with no statement, where they are not 0 and 1."""

    def _stakes(self, weights: Array) -> Array:
        """Stakes on the model, from weights on the limits. A limit with no source needs none."""
        stakes = np.zeros(self._bounds.shape, self._bounds.dtype)
        places, sides = np.nonzero((self.sources != _NO_SOURCE) & (weights > 0))
        np.add.at(stakes, (self.sources[places, sides], sides), weights[places, sides])
        return stakes

    def _crossed(self) -> Array | None:
        """Stakes on a limit that its event cannot meet, or else on the two that cross furthest."""
        weights = np.zeros_like(self.limits)
        for others, is_pair in ((self._ranges, False), (self.limits, True)):
            gaps = (self.limits - others[:, ::-1]) * SIGNS - (
                self._tie and self._tie * abs(others[:, ::-1])
            )
            place, side = divmod(int(gaps.argmax()), 2)
            if gaps[place, side] > 0:
                weights[place, slice(None) if is_pair else side] = 1
                return self._stakes(weights)
        return None

    def _medians(self, shift: int) -> tuple[Array, Array]:
        """Sort each place's bounds, and pass as many as it has lower bounds, plus `shift`.

        Returns the probabilities between the bounds passed and the others, and stakes of 1 on the
        bounds that those break or just meet. With no shift, the total widening is least there.
        """
        rows, sides = np.nonzero(self._stated)
        values, places, count = self._bounds[rows, sides], self.places[rows], len(self.limits)
        order = _ranked(values)
        order = order[np.argsort(places[order], kind="stable")]
        sizes = np.bincount(places, minlength=count)
        passed = np.bincount(places[sides == LOWER], minlength=count) + shift
        starts = np.cumsum(sizes) - sizes
        ends = np.concatenate((np.maximum(values[order], 0), values[:1] * 0))
        at = passed[:, None] + (-1, 0)
        ranges = np.where(at < 0, 0, ends[(starts[:, None] + at).clip(0, len(rows))])
        ranges[at >= sizes[:, None]] = self.unit
        is_passed = np.arange(len(rows)) < (starts + passed)[places[order]]
        stakes = np.zeros(self._bounds.shape, self._bounds.dtype)
        stakes[rows[order], sides[order]] = (is_passed == (sides[order] == UPPER)).astype(int)
        return ranges, stakes

    @abstractmethod
    def decide(self) -> tuple[bool, Array]:
        """Whether the bounds avoid sure loss, and a point or the stakes of a smallest conflict."""

    @abstractmethod
    def minimise(self, gamble: Array) -> tuple[Array, Array, Any]:
        """A point where the gamble's expectation is least, stakes that prove it, and their scale."""

    @abstractmethod
    def reached(self) -> Array:
        """The least and the greatest probability at each place."""

    @abstractmethod
    def repair(self) -> tuple[Array, Array]:
        """A point that breaks the bounds by little in total, and stakes that may show it is least."""

    @abstractmethod
    def vertices(self) -> Iterator[Array]:
        """Each extreme point once, in time proportional to its length."""


class Box(Formula):
    """Place j is outcome j."""

    def decide(self) -> tuple[bool, Array]:
        (lower, upper), weights = self.limits.T, np.zeros_like(self.limits)
        self._ranges[:, LOWER] = self.unit * (len(lower) == 1)
        if (stakes := self._crossed()) is not None:
            return False, stakes
        least, most, tie = lower.sum(), upper.sum(), self._tie
        if least - self.unit > tie:
            order = _ranked(-lower)
            weights[order[: np.argmax(np.cumsum(lower[order]) - self.unit > tie) + 1], LOWER] = 1
        elif self.unit - most > tie:
            weights[:, UPPER] = 1
        else:
            return True, self._filled(lower, upper, np.arange(len(lower)))[0]
        return False, self._stakes(weights)

    def _filled(self, lower: Array, upper: Array, order: Ints) -> tuple[Array, int]:
        """From the lower limits, fill outcomes in this order. Returns the point, and the last one."""
        room, left = np.maximum(upper - lower, 0)[order], self.unit - lower.sum()
        filled = np.cumsum(room)
        last = min(int(np.searchsorted(filled, left)), len(order) - 1)
        point = lower.copy()
        point[order[:last]] = upper[order[:last]]
        point[order[last]] += min(max(left - (filled[last - 1] if last else 0), 0), room[last])
        return point, order[last]

    def minimise(self, gamble: Array) -> tuple[Array, Array, Any]:
        point, last = self._filled(self.limits[:, LOWER], self.limits[:, UPPER], _ranked(gamble))
        return point, self._stakes((gamble - gamble[last])[:, None] * SIGNS), 1

    def reached(self) -> Array:
        rest = self.unit - (self.limits.sum(axis=0) - self.limits)[:, ::-1]
        return np.where((rest - self.limits) * SIGNS > 0, rest, self.limits)

    def repair(self) -> tuple[Array, Array]:
        # A unit of probability must cost the same widening in every outcome: find that cost.
        most = int(np.bincount(self.places).max())
        low, high = -most, most
        while low < high:
            middle = (low + high) // 2
            is_enough = self._medians(middle)[0][:, UPPER].sum() >= self.unit
            low, high = (low, middle) if is_enough else (middle + 1, high)
        ranges, stakes = self._medians(low)
        return self._filled(ranges[:, LOWER], ranges[:, UPPER], np.arange(len(ranges)))[0], stakes

    def vertices(self) -> Iterator[Array]:
        """All outcomes but at most one are at a limit. Those with most room are chosen first."""
        lower, upper = self.limits.T
        order = _ranked(lower - upper)[: np.count_nonzero(upper > lower)]
        room, is_full = (upper - lower)[order], np.zeros(len(order) + 1, dtype=bool)
        rooms, later = room.tolist(), [*np.cumsum(room[::-1])[::-1].tolist(), 0]
        # The choices made, the last of them, the mass left, and the most room of one passed over.
        waiting = [(0, False, self.unit - lower.sum(), 0)]
        while waiting:
            done, is_full[done - 1], left, spare = waiting.pop()
            if left and done < len(rooms):
                if (
                    left < (passed := spare or rooms[done]) + later[done + 1]
                    or left <= later[done + 1]
                ):
                    waiting.append((done + 1, False, left, passed))
                if rooms[done] <= left:
                    waiting.append((done + 1, True, left - rooms[done], spare))
                continue
            point, full = lower.copy(), order[:done][is_full[:done]]
            point[full] = upper[full]
            if not left:
                yield point
            for j in order[~is_full[:-1] & (room > left)] if left else ():
                vertex = point.copy()
                vertex[j] += left
                yield vertex


class Chain(Formula):
    """Place k is the event of the first k outcomes, so the limits bound a distribution function."""

    def __init__(self, model: Model, exact: bool, features: Nested) -> None:
        super().__init__(model, exact, features.sizes, model.width + 1)
        self._order = features.order
        # A lower limit holds for all later places too, and an upper one for all earlier ones.
        for side, pick in ((LOWER, np.maximum), (UPPER, np.minimum)):
            limits, sources = (own[:: 1 - 2 * side, side] for own in (self.limits, self.sources))
            tightest = pick.accumulate(limits)
            origins = np.maximum.accumulate(np.arange(len(limits)) * (tightest == limits))
            limits[:], sources[:] = tightest, sources[origins]

    def _start_limits(self) -> None:
        self.limits[0, UPPER], self.limits[-1, LOWER] = 0, self.unit

    def _point(self, distribution: Array) -> Array:
        point = np.zeros_like(distribution[1:])
        point[self._order] = np.diff(distribution)
        return point

    def decide(self) -> tuple[bool, Array]:
        stakes = self._crossed()
        return (True, self._point(self.limits[:, UPPER])) if stakes is None else (False, stakes)

    def minimise(self, gamble: Array) -> tuple[Array, Array, Any]:
        """Each slice of probability between two limits may lie anywhere in a run of outcomes.

        It goes to the run's worst. The stakes pay, in each outcome, the best such worst value of
        any run that holds it. They step down at lower limits and up at upper ones.
        """
        lower = np.minimum(self.limits[:, LOWER], self.unit)
        upper = np.maximum(self.limits[:, UPPER], lower)
        upper[0] = lower[0] = 0
        levels = np.unique(np.concatenate((lower, upper)))
        starts, stops = np.searchsorted(upper, levels[1:]) - 1, np.searchsorted(lower, levels[1:])
        by_value, places = _ranked(gamble), np.arange(len(gamble))
        worst = _least_in(np.argsort(by_value)[self._order], starts, stops, 0)
        point = np.zeros_like(gamble)
        np.add.at(point, by_value[worst], np.diff(levels))
        runs = np.searchsorted(stops, places, "right"), np.searchsorted(starts, places, "right")
        paid, weights = gamble[by_value[-_least_in(-worst, *runs, 0)]], np.zeros_like(self.limits)
        weights[1:-1] = -np.diff(paid)[:, None] * SIGNS
        return point, self._stakes(weights), 1

    def reached(self) -> Array:
        return self.limits

    def repair(self) -> tuple[Array, Array]:
        ranges, stakes = self._medians(0)
        distribution = np.minimum(np.maximum.accumulate(ranges[:, LOWER]), self.unit)
        distribution[0], distribution[-1] = 0, self.unit
        return self._point(distribution), stakes

    def vertices(self) -> Iterator[Array]:
        """Each flat stretch of the function starts at an upper limit, or ends at a lower one."""
        lower, upper = (side.tolist() for side in self.limits.T)
        distribution = np.zeros_like(self.limits[:, LOWER])

        def stretches(start: int, before: Any) -> Iterator[tuple[int, int, Any]]:
            for end in range(start, len(lower)):
                if lower[end] > upper[start]:
                    return
                for level in {lower[end], upper[start]}:
                    if level > before and (end + 1 == len(lower) or upper[end + 1] > level):
                        yield start, end + 1, level

        waiting = [stretches(0, -1)]
        while waiting:
            if (stretch := next(waiting[-1], None)) is None:
                waiting.pop()
                continue
            start, stop, distribution[start:stop] = stretch
            if stop == len(lower):
                yield self._point(distribution)
            else:
                waiting.append(stretches(stop, distribution[start]))


def _ranked(values: Array) -> Ints:
    """The places in ascending order of their values."""
    if values.dtype == object and abs(values).max(initial=0) < 2**63:
        values = values.astype(np.int64)
    return np.argsort(values, kind="stable")


def _least_in(values: Ints, starts: Ints, stops: Ints, empty: int) -> Ints:
    """The least of values[start:stop] for each pair, from the least of each run of 2ᵏ values."""
    found, span, lengths = np.full(len(starts), empty), 1, stops - starts
    while span <= lengths.max(initial=0):
        now = np.flatnonzero((lengths >= span) & (lengths < 2 * span))
        found[now] = np.minimum(values[starts[now]], values[stops[now] - span])
        values, span = np.minimum(values[:-span], values[span:]), 2 * span
    return found
