"""Quantiles of a loss without a full sort: a sample shows which few scenarios need sorting."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ipbench.arrays import Floats
from ipbench.risk.base import Loss

_MANY, _SAMPLE = 50_000, 16_384
# A sample's level is trusted to this many standard errors. A miss costs a full sort, not accuracy.
_ERRORS = 4.0
# A level this close to a window's end may belong to a scenario outside it.
_MARGIN = 1e-9


@dataclass(frozen=True, eq=False)
class Ranking:
    """Rising losses with their cumulative probabilities, for the levels from `start` to `stop`."""

    values: Floats
    cumulative: Floats
    start: float = -np.inf
    stop: float = np.inf

    def at(self, levels: Any) -> Any:
        """The least loss whose cumulative probability reaches each level."""
        return self.values[self.cumulative[:-1].searchsorted(levels)]

    def covers(self, level: float) -> bool:
        return self.start + _MARGIN < level < self.stop - _MARGIN


def rank(values: Floats, masses: Floats) -> Ranking:
    order = np.argsort(values)
    return Ranking(values[order], np.cumsum(masses[order]))


class Sample:
    """Evenly spaced scenarios, which give likely bounds on the quantiles of them all."""

    def __init__(self, loss: Loss) -> None:
        step = len(loss.values) // _SAMPLE
        masses = loss.probabilities[::step].copy()
        masses /= masses.sum()
        self._loss, self._ranking = loss, rank(loss.values[::step].copy(), masses)
        self._noise = _ERRORS**2 * float(masses @ masses)

    @classmethod
    def of(cls, loss: Loss) -> "Sample | None":
        """None for a loss short enough to sort whole."""
        return cls(loss) if len(loss.values) >= _MANY else None

    def lower(self, levels: Any) -> Any:
        return self._ranking.at(levels - self._doubt(levels))

    def upper(self, levels: Any) -> Any:
        return self._ranking.at(levels + self._doubt(levels))

    def window(self, first: float, last: float) -> Ranking:
        """The true ranking of the scenarios that may lie between two levels."""
        values, masses = self._loss.values, self._loss.probabilities
        from_start, to_end = first <= self._doubt(first), 1 - last <= self._doubt(last)
        low = -np.inf if from_start else self.lower(first)
        high = np.inf if to_end else self.upper(last)
        under = values < low
        inside = np.flatnonzero((values <= high) ^ under)
        below, part = float(np.einsum("i,i", masses, under)), rank(values[inside], masses[inside])
        cumulative = below + part.cumulative
        start, stop = -np.inf if from_start else below, np.inf if to_end else cumulative[-1]
        return Ranking(part.values, cumulative, start, stop)

    def _doubt(self, levels: Any) -> Any:
        return np.sqrt(self._noise * abs(levels * (1 - levels))) + self._noise
