"""`CredalBatch`: many credal sets on the same outcomes, asked all at once."""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from typing import Any, NamedTuple, overload

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ipbench.arrays import Bools, Floats
from ipbench.assessments.from_arrays import make_assessments
from ipbench.display import counted, listed
from ipbench.errors import InputError
from ipbench.lp.exact.numbers import to_fractions
from ipbench.previsions.batch import predictions
from ipbench.previsions.batch.cases import HIGHEST_LIMIT, Cases, Hulls, Intervals
from ipbench.previsions.batch.predictions import CAUSES, EMPTY, Faults, numbers
from ipbench.previsions.batch.verify import ENTROPY_ERROR
from ipbench.previsions.credal_set import CredalSet
from ipbench.previsions.questions.entropy import MOST_BOXES, Entropy
from ipbench.progress import progress
from ipbench.tables.options import note

# Cases are taken in pieces of about a 64th of the input, within these numbers of entries.
_FEWEST_ENTRIES, _MOST_ENTRIES = 1 << 14, 1 << 17


class Ranges(NamedTuple):
    lower: Floats
    upper: Floats


class CredalBatch:
    """N credal sets on K outcomes, such as a classifier's for N cases. Answers are verified arrays.

    A case that is empty or damaged gets NaN or false, and `faults` says why. The arrays are not
    copied, so leave them as they are while the batch is in use.
    """

    def __init__(self, arrays: tuple[NDArray[Any], ...], threads: int) -> None:
        """Use `from_intervals` or `from_points`."""
        if not (isinstance(threads, int | np.integer) and threads >= 1):
            raise InputError(f"threads must be a whole number from 1, not {threads!r}")
        self._arrays, self._threads, self._width = arrays, int(threads), arrays[0].shape[-1]
        self._faults: Faults = np.zeros(len(self), np.int8)
        self._each(lambda own: self._faults.__setitem__(own, self._cases(own)[1]))

    @classmethod
    def from_intervals(cls, lower: Any, upper: Any, *, threads: int = 1) -> "CredalBatch":
        """From N × K bounds on the outcomes' probabilities. `threads` share the cases."""
        low = numbers(lower, "lower", (None, None), wanted="cases × classes")
        high = numbers(upper, "upper", low.shape, wanted=f"of the shape of lower, {low.shape}")
        return cls((low, high), threads)._reported("lower and upper")

    @classmethod
    def from_points(cls, points: Any, *, threads: int = 1) -> "CredalBatch":
        """From N × M × K probabilities: each set is all the mixtures of an ensemble's M members."""
        own = numbers(points, "points", (None,) * 3, wanted="cases × members × classes")
        return cls((own,), threads)._reported("points")

    def __len__(self) -> int:
        return len(self._arrays[0])

    def __repr__(self) -> str:
        kind = f"hulls of {self._arrays[0].shape[1]:,} points" if self._is_hull else "intervals"
        return f"CredalBatch({counted(len(self), 'case')}, {kind} on {self._width:,} outcomes)"

    @property
    def faults(self) -> dict[int, str]:
        """The cases that have no answers, each with the cause."""
        return {int(i): CAUSES[self._faults[i]] for i in np.flatnonzero(self._faults)}

    def is_empty(self) -> Bools:
        """Whether no probabilities fit each case. That is also true of a damaged one."""
        return self._faults > 0

    def reachable(self) -> Ranges:
        """The least and the greatest probability of each outcome, each N × K."""

        def exactly(i: int) -> Any:
            model = self[i]
            return np.array([(one.lower, one.upper) for one in map(model.bounds, model.outcomes)]).T

        return Ranges(*self._asked((2, self._width), lambda cases, _: cases.reachable(), exactly))

    def bounds(self, gambles: Any) -> Ranges:
        """The lower and upper expectations of G × K gambles, or of N × G × K: each N × G.

        One gamble alone gives N of each.
        """
        own = self._gambles(gambles, "gambles", (self._width,))
        if own.ndim == 1:
            return Ranges(*(side[:, 0] for side in self.bounds(own[None])))

        def exactly(i: int) -> Any:
            rows, found = _of_cases(own, slice(i, i + 1))[0], np.full((2, own.shape[-2]), np.nan)
            model = self[i]
            for g in np.flatnonzero(np.isfinite(rows).all(axis=1)):
                found[:, g] = (one := model.bounds(rows[g])).lower, one.upper
            return found

        def ask(cases: Cases, some: slice) -> Floats:
            return cases.bounds(_of_cases(own, some))

        return Ranges(*self._asked((2, own.shape[-2]), ask, exactly, own[:1].size * (own.ndim - 2)))

    def contains(self, probabilities: Any, *, tolerance: float | None = None) -> Bools:
        """Whether each case's set holds its row of N × K probabilities, or one row for all.

        Each probability may be off by `tolerance`. By default that is 1e-9, or 1e-6 with float32,
        plus the amount by which the row's sum misses 1.
        """
        shapes = (len(self), self._width), (self._width,)
        given = numbers(probabilities, "probabilities", *shapes, wanted=f"of the shape {shapes[0]}")
        if tolerance is not None and not 0 <= tolerance < 1:
            raise InputError(f"the tolerance must be from 0 to 1, not {tolerance}")
        given, slack = (
            np.broadcast_to(given, shapes[0]),
            predictions.precision(given, *self._arrays),
        )
        found, faults = np.zeros(len(self), dtype=bool), np.zeros(len(self), np.int8)

        def ask(some: slice) -> None:
            points, faults[some] = predictions.tidy_points(given[some, None])
            miss = np.where(faults[some], 0, abs(given[some].sum(axis=1, dtype=float) - 1))
            allowed = (
                slack + miss if tolerance is None else np.full(len(miss), max(tolerance, 1e-15))
            )
            found[some] = self._cases(some)[0].contains(points[:, 0], allowed)

        self._each(ask)
        _report(faults, "probabilities", given.__getitem__)
        return found & (faults == 0) & ~self.is_empty()

    def maximal(self, acts: Any = None) -> Bools:
        """N × A: the acts that no other is better than, under every mass function of the set.

        Acts are A × K gains, or N × A × K. By default, act k is to predict class k.
        """
        return self._kept(acts, "maximality")

    def e_admissible(self, acts: Any = None) -> Bools:
        """As `maximal`, for the acts that are best under some mass function of the set."""
        return self._kept(acts, "e_admissibility")

    def regrets(self, acts: Any = None) -> Floats:
        """N × A: the most by which each act's expectation can fall short of the best one's.

        The acts are as in `maximal`. Minimax regret picks an act for which this is least.
        """
        own = None if acts is None else self._gambles(acts, "acts")
        count = self._width if own is None else own.shape[-2]

        def ask(cases: Cases, some: slice) -> Floats:
            return cases.regrets(None if own is None else _of_cases(own, some))[None]

        def exactly(i: int) -> Any:
            rows = np.eye(count) if own is None else _of_cases(own, slice(i, i + 1))[0]
            return (
                list(self[i].decide(rows).regrets.values()) if np.isfinite(rows).all() else np.nan
            )

        return self._asked((1, count), ask, exactly, 0 if own is None else count * self._width)[0]

    def entropy(self, *, limit: int = MOST_BOXES) -> Entropy:
        """The least and the greatest entropy of each set, in bits.

        For intervals on more than 12 outcomes, the search for the least looks at `limit` boxes.
        """
        if not (isinstance(limit, int | np.integer) and 1 <= limit <= HIGHEST_LIMIT):
            raise InputError(
                f"the limit must be a whole number from 1 to {HIGHEST_LIMIT:,}, not {limit!r}"
            )
        least = self._asked((2, 1), lambda cases, _: cases.least_entropy(limit)[..., None])
        (low, low_is_close), (high, high_is_close) = _settled(least), self._greatest()
        return Entropy.of(np.minimum(low, high), high, low_is_close & high_is_close, least[0, :, 0])

    def greatest_entropy(self) -> Floats:
        """The second half of `entropy`, which is the quicker."""
        return self._greatest()[0]

    @overload
    def __getitem__(self, place: int | np.integer) -> CredalSet: ...
    @overload
    def __getitem__(self, place: slice | NDArray[Any] | list[int]) -> "CredalBatch": ...
    def __getitem__(self, place: Any) -> Any:
        """One case as an exact `CredalSet`, with its rounding mended. A slice or mask gives a batch."""
        if not isinstance(place, int | np.integer):
            return CredalBatch(tuple(array[place] for array in self._arrays), self._threads)
        i, each = range(len(self))[place], sparse.eye_array(self._width, format="csr")
        if (fault := self._faults[i]) > EMPTY:
            raise InputError(f"case {i}: {CAUSES[fault]}")
        own = [to_fractions(array[i].astype(float).clip(0, 1)) for array in self._arrays]
        if self._is_hull:
            members = (own[0] / own[0].sum(axis=1, keepdims=True)).ravel()
            table = make_assessments(sparse.vstack([each] * len(own[0])), members, members)
            experts = tuple(f"member {m}" for m in range(len(own[0])) for _ in range(self._width))
            return CredalSet.read(table.changed(experts=experts, pool="hull"))
        lower, upper, one = *own, Fraction(1)
        if not fault:
            lower = np.minimum(lower, upper)
            lower, upper = lower / max(lower.sum(), one), upper / min(upper.sum(), one)
        return CredalSet(each, lower, upper)

    @property
    def _is_hull(self) -> bool:
        return len(self._arrays) == 1

    def _reported(self, name: str) -> "CredalBatch":
        _report(self._faults, name, lambda i: np.vstack([array[i] for array in self._arrays]))
        return self

    def _cases(self, some: slice) -> tuple[Cases, Faults]:
        if self._is_hull:
            points, faults = predictions.tidy_points(self._arrays[0][some])
            return Hulls(points), faults
        lower, upper, faults = predictions.tidy_intervals(*(own[some] for own in self._arrays))
        return Intervals(lower, upper), faults

    def _each(self, work: Callable[[slice], None], entries: int = 0) -> None:
        """Do the work piece by piece. It needs so many `entries` for a case, besides its numbers."""
        own = sum(math.prod(array.shape[1:]) for array in self._arrays)
        budget = min(max(len(self) * own // 64, _FEWEST_ENTRIES), _MOST_ENTRIES)
        step = max(1, budget // (own + entries))
        pieces = [slice(i, min(i + step, len(self))) for i in range(0, len(self), step)]
        pool = ThreadPoolExecutor(self._threads)
        try:
            with progress(len(self), "cases") as advance:
                done = (map if self._threads == 1 else pool.map)(work, pieces)
                for some, _ in zip(pieces, done, strict=True):
                    advance(some.stop - some.start)
        finally:
            pool.shutdown(cancel_futures=True)

    def _asked(
        self,
        shape: tuple[int, int],
        ask: Callable[[Cases, slice], Floats],
        exactly: Callable[[int], Any] | None = None,
        entries: int = 0,
        dtype: type = float,
    ) -> NDArray[Any]:
        """Answers by side, case and column. A case that failed a check is answered `exactly`."""
        found: NDArray[Any] = np.empty((shape[0], len(self), shape[1]), dtype)

        def work(some: slice) -> None:
            cases, faults = self._cases(some)
            own = ask(cases, some)
            if exactly and np.isnan(own).any():
                for i in np.flatnonzero(np.isnan(own).any(axis=(0, 2)) & (faults == 0)):
                    own[:, i] = exactly(some.start + i)
            if faults.any():
                own[:, faults > 0] = np.nan if dtype is float else 0
            found[:, some] = own

        self._each(work, entries + math.prod(shape))
        return found

    def _gambles(self, source: Any, name: str, *more: tuple[int]) -> NDArray[Any]:
        count, width = len(self), self._width
        wanted = f"rows of {width} values, or such rows for each of {counted(count, 'case')}"
        own = numbers(source, name, (None, width), (count, None, width), *more, wanted=wanted)
        if own.ndim < 3 and not (own.size and np.isfinite(own).all()):
            raise InputError(f"{name} must be one or more rows of finite numbers")
        return own

    def _kept(self, acts: Any, criterion: str) -> Bools:
        own = None if acts is None else self._gambles(acts, "acts")
        count = self._width if own is None else own.shape[-2]

        def ask(cases: Cases, some: slice) -> Floats:
            if own is None:
                return cases.kept(None, criterion != "maximality")[None]
            given = _of_cases(own, some)
            is_finite = np.asarray(np.isfinite(given).all(axis=(1, 2), keepdims=True))
            given = np.where(is_finite, given / 2, np.eye(count, 1))
            given -= given.min(axis=(1, 2), keepdims=True)
            given /= np.maximum(given.max(axis=(1, 2), keepdims=True), 1e-300)
            return np.where(is_finite[:, 0], cases.kept(given, criterion != "maximality"), 0)[None]

        def exactly(i: int) -> Any:
            rows = np.eye(count) if own is None else _of_cases(own, slice(i, i + 1))[0]
            found = self[i].decide(rows)
            return [act.name in getattr(found, criterion) for act in found.acts]

        return self._asked(
            (1, count), ask, exactly, 0 if own is None else count * self._width, bool
        )[0]

    def _greatest(self) -> tuple[Floats, Bools]:
        return _settled(self._asked((2, 1), lambda cases, _: cases.greatest_entropy()[..., None]))


def _of_cases(gambles: NDArray[Any], some: slice) -> Floats:
    """Gambles by case, or one case's for all."""
    return np.asarray(gambles[some] if gambles.ndim == 3 else gambles[None], float)


def _settled(found: Floats) -> tuple[Floats, Bools]:
    """The attained entropy where the safe one is close to it, and else the safe one."""
    attained, safe = found[..., 0]
    is_close = abs(attained - safe) <= ENTROPY_ERROR
    return np.maximum(np.where(is_close, attained, safe), 0) + 0.0, is_close


def _report(faults: Faults, name: str, case: Callable[[int], NDArray[Any]]) -> None:
    predictions.refuse_other_numbers(faults, name, case)
    if len(damaged := np.flatnonzero(faults > EMPTY)):
        text = (
            f"{counted(len(damaged), 'case')} will have no answers ({listed(damaged.tolist(), 8)})"
        )
        note(f"{text}; in the first, {CAUSES[faults[damaged[0]]]}", name)
