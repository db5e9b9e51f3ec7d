"""The rates of a lower expectation on any engine, from solving again with bounds moved by a hair.

With no conditions the value is piecewise linear in each bound. With them it is piecewise of the form
a·t / (1 + c·t) in the move t, or it jumps. So two verified values give a rate exactly.
"""

import math
import random
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from fractions import Fraction
from time import monotonic
from typing import Any

import numpy as np

from ipbench.arrays import Bools
from ipbench.errors import LossError, UndecidedError
from ipbench.lp.exact.numbers import Array, Number, objects
from ipbench.model.circuit import TRUE
from ipbench.model.features import Nested
from ipbench.model.logical import LogicalModel
from ipbench.model.statements import LOWER, SIGNS, UPPER, Model
from ipbench.previsions.engines.base import Engine, Queries, Witness
from ipbench.previsions.questions.standing import Judge
from ipbench.progress import check_time, seconds_left, time_limit, tracked

# In place of a rate, which is never negative: tightening causes a loss at once.
LOSS = -1
# By arithmetic: a move, as a share of the bounds' finest unit or narrowest interval, and the share by
# which two slopes may differ and still belong to one smooth piece.
_MOVE: dict[bool, Any] = {True: Fraction(1, 2**96), False: 1e-4}
_SLIP: dict[bool, Any] = {True: Fraction(1, 2**48), False: 1e-3}
# With more open statements than this, they are first tried all together, at most so many times.
_FEW_STATEMENTS, _JOINT_TRIES = 3, 4
# One solve may take so many times the whole allowance, since it may have to compile.
_LONGEST_SOLVE = 4


@dataclass
class Allowance:
    """The time for solving again. The slowest solve is not counted."""

    seconds: float
    spent: list[float] = field(default_factory=lambda: [0.0])

    @property
    def is_used(self) -> bool:
        return sum(self.spent) - max(self.spent) > self.seconds


class Probe:
    """`found` is the witness of `engine` on `model`, and `rebuild` makes the engine of a changed model."""

    def __init__(
        self,
        model: Model | LogicalModel,
        engine: Queries,
        rebuild: Callable[[Any], Queries],
        query: tuple[Any, Any, bool],
        found: Witness,
        allowance: Allowance,
    ) -> None:
        self._model, self._engine, self._rebuild, self._query = model, engine, rebuild, query
        self._found, self._allowance, self._exact = found, allowance, engine.exact
        self._bounds = model.fractions if engine.exact else model.bounds  # type: ignore[union-attr]
        self._is_precise = self._bounds[:, LOWER] == self._bounds[:, UPPER]
        self._moves, self._slip = _moves(model, engine.exact), _SLIP[engine.exact]
        is_sure = query[1].all() if isinstance(model, Model) else query[1] == TRUE
        self._is_linear = is_sure and not model.has_conditions
        # In floating point, a change in the value up to this size is rounding.
        self._noise = 0 if engine.exact else 1e-13 * float(abs(query[0]).max())

    def rates(self, tightening: bool = True) -> Array:
        """The rates for tightening and for loosening, by row and side. None is one left open.

        Without `tightening`, those rates are taken to be 0.
        """
        found, (_, event, regular) = self._found, self._query
        judge = Judge(self._model, self._exact)
        standing, is_open = judge.at(found.point), self._model.stated.copy()
        # A mixture's point is not the one that meets the statements of any one part.
        if found.fits_all and isinstance(self._engine, Engine):
            is_open &= standing.tight
        stakes = found.stakes - self._is_precise[:, None] * found.stakes.min(axis=1, keepdims=True)
        guesses = stakes * (standing.chances / judge.chance(found.point, event))[:, None]
        rates = np.where(np.array([is_open & tightening, is_open]), None, 0)  # type: ignore[call-overload]
        if tightening and not (regular and self._model.has_conditions):
            rates[0, self._is_precise] = LOSS
        self._spare(rates, found._replace(stakes=stakes))
        with suppress(UndecidedError):
            if found.fits_all and _is_open(rates).sum() > 2 * _FEW_STATEMENTS:
                is_guessed = _is_open(rates) & self._smooth(rates, guesses)[:, None]
                is_guessed[0, self._is_precise] = False
                rates[is_guessed] = np.array([guesses, guesses])[is_guessed]
        waiting = np.argwhere(_is_open(rates)).tolist()
        waiting.sort(key=lambda at: (-guesses[at[1], at[2]], at[1]))
        for way, row, side in tracked(waiting, "rates"):
            if rates[way, row, side] is None and not self._allowance.is_used:
                with suppress(UndecidedError):
                    rates[way, row, side] = self._rate(
                        row, side, 1 - 2 * way, guesses[row, side], rates
                    )
        check_time()
        return rates

    def _spare(self, rates: Array, found: Witness) -> None:
        """Stakes that prove the bound without a statement still do so when that one is loosened."""
        if found.fits_all and self._found.fits_all:
            rates[1, _is_open(rates[1]) & (found.stakes == 0)] = 0

    def _smooth(self, rates: Array, guesses: Array) -> Bools:
        """The rows that are shown to move the value at the rates guessed, both ways.

        They move all at once, by random amounts and then by the opposite ones. A tie would put a kink
        between the two. The rows whose stakes it changes are then left out of the next try.
        """
        is_tried, chance = np.asarray(_is_open(rates).any(axis=(0, 2))), random.Random(0)
        slopes, stakes = guesses @ SIGNS, self._found.stakes @ SIGNS
        for _ in range(_JOINT_TRIES):
            shifts = objects(
                chance.choice((1, -1)) * chance.randrange(2**31, 2**32) for _ in slopes
            )
            shifts = (shifts * self._moves * is_tried / 2**32).astype(self._moves.dtype)
            expected, is_smooth, suspects = shifts @ slopes, True, np.zeros_like(is_tried)
            bend = 0 if self._is_linear else self._slip * abs(shifts * slopes).max()
            for way in (1, -1):
                engine, other = self._solved(way * shifts[:, None] * self._model.stated)
                if other is None:
                    is_smooth = False
                    if isinstance(engine, Engine) and engine.is_empty():
                        suspects |= engine.verdict()[1] @ SIGNS != 0
                elif abs(other.value - self._found.value - way * expected) > bend + self._noise:
                    is_smooth = False
                    suspects |= abs(other.stakes @ SIGNS - stakes) > self._slip * abs(stakes)
            if is_smooth:
                return is_tried
            if not (is_tried & suspects).any() or not (is_tried := is_tried & ~suspects).any():
                break
        return np.zeros_like(is_tried)

    def _rate(self, row: int, side: int, way: int, guess: Number, rates: Array) -> Number | None:
        """`way` is 1 to tighten, and −1 to loosen. A `guess` that is borne out saves a solve."""
        slopes = []
        for move in (self._moves[row], self._moves[row] / 2):
            shifts = np.zeros(self._bounds.shape, self._moves.dtype)
            shifts[row, side] = way * int(SIGNS[side]) * move
            if (other := self._solved(shifts)[1]) is None:
                return LOSS if way > 0 else None
            change, stake = way * (other.value - self._found.value), other.stakes[row, side]
            if abs(change) <= self._noise:
                return 0
            # Stakes that prove the value at both ends of the move prove it all along.
            if self._is_linear and abs(change - stake * move) <= self._noise:
                self._spare(rates, other)
                return stake
            if self._exact and abs(change - guess * move) <= self._slip * change:
                return guess
            slopes.append(change / move)
        far, near = slopes
        if abs(near - far) <= self._slip * far:
            return near * far / (2 * far - near)
        return math.inf if self._exact and abs(near - 2 * far) <= self._slip * abs(far) else None

    def _solved(self, shifts: Array) -> tuple[Queries, Witness | None]:
        """The engine with these amounts added to the bounds, and its witness unless there is a loss."""
        if self._allowance.is_used:
            raise UndecidedError("the time for rates is used up")
        (gamble, event, regular), model, start = self._query, self._model, monotonic()
        bounds, is_moved = self._bounds.copy(), shifts != 0
        bounds[is_moved] += shifts[is_moved]
        if isinstance(model, LogicalModel):
            engine: Any = self._rebuild(replace(model, fractions=bounds))
        elif self._exact:
            engine = self._rebuild(replace(model, written=bounds))
        else:
            engine = self._rebuild(replace(model, bounds=bounds, written=None))
        check_time()
        try:
            with time_limit(min(seconds_left(), _LONGEST_SOLVE * self._allowance.seconds)):
                if isinstance(engine, Engine) and isinstance(self._engine, Engine) and not regular:
                    engine.start_from(self._engine)
                    engine.require_no_loss(partial=True)
                else:
                    asked = (np.array([one]) for one in (gamble, event))
                    regular = bool(engine.bounds(*asked, regular)[2][0])
                return engine, engine.witness(gamble, event, regular)
        except LossError:
            return engine, None
        finally:
            self._allowance.spent.append(monotonic() - start)


def _is_open(rates: Array) -> Bools:
    return np.equal(rates, None)  # type: ignore[call-overload]


def _moves(model: Any, exact: bool) -> Array:
    """How far to move the bounds of each row: too little to reach the next corner."""
    if exact:
        finest = max(bound.denominator for bound in model.fractions[model.stated])
        if isinstance(model, Model) and not isinstance(model.features, Nested):
            finest *= model.features.exact.denominator
        return objects([_MOVE[True] / 2 ** finest.bit_length()] * len(model.stated))
    features, sizes = model.features, np.ones(len(model.stated))
    if not isinstance(features, Nested):
        own, sizes = features.sparse(), np.full(len(sizes), 1e-300)
        np.maximum.at(sizes, own.rows, abs(own.values))
    gaps = np.r_[np.diff(model.bounds)[:, 0], abs(model.bounds.T).ravel()] / np.tile(sizes, 3)
    return _MOVE[False] * sizes * gaps.min(where=gaps > 1e-5, initial=1)
