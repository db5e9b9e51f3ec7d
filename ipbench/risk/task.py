"""The problem behind both portfolios and regression: minimise a deviation plus a linear cost."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ipbench.arrays import Floats
from ipbench.risk.base import Loss, Quadrangle


class Limit(NamedTuple):
    """The value of another task, which has no rows or limits itself, is at most `bound`."""

    task: "Task"
    bound: float

    @property
    def size(self) -> float:
        """About how much that value can vary."""
        task = self.task
        return task.deviation(task.widest()) + float(abs(task.cost).max()) or 1.0

    def excess(self, point: Floats) -> float:
        return self.task.value(point) - self.bound


@dataclass(frozen=True, eq=False)
class Task:
    """Minimise D(start + columns·w) + cost·w subject to lower ≤ rows·w ≤ upper, and to `limits`.

    With `prices`, the limits need not hold, and each one's excess is charged at its price. The least
    value of that task is a lower bound on the one with limits, whatever the prices.

    A deviation ignores constants, so `start` and `columns` come centred. A large common offset
    would otherwise drown the differences in a solver's tolerance.
    """

    measure: Quadrangle
    start: Loss
    columns: Floats
    cost: Floats
    rows: Floats
    lower: Floats
    upper: Floats
    limits: tuple[Limit, ...] = ()
    prices: tuple[float, ...] = ()

    def loss(self, point: Floats) -> Loss:
        return self.start.like(self.start.values + self.columns @ point)

    def deviation(self, loss: Loss) -> float:
        return float(self.measure.locate(loss)[1]) - loss.mean

    def value(self, point: Floats) -> float:
        charges = (price * limit.excess(point) for price, limit in self._charged())
        return self.deviation(self.loss(point)) + float(self.cost @ point) + sum(charges)

    def _charged(self) -> list[tuple[float, Limit]]:
        return [pair for pair in zip(self.prices, self.limits, strict=False) if pair[0] > 0]

    def slope(self, point: Floats) -> Floats:
        """A subgradient, from the worst-case masses."""
        masses = self.measure.identifier(self.loss(point)) - self.start.probabilities
        charges = (price * limit.task.slope(point) for price, limit in self._charged())
        return masses @ self.columns + self.cost + sum(charges)

    def allows(self, point: Floats) -> bool:
        levels, slack = self.rows @ point, 1e-7 * max(1, abs(point).max())
        is_within = ((levels >= self.lower - slack) & (levels <= self.upper + slack)).all()
        return bool(is_within) and all(one.excess(point) <= slack * one.size for one in self.limits)

    def size(self, point: Floats) -> float:
        """What a gap in the objective near this point is measured against."""
        widest = self.deviation(self.widest()) + 1e-7 * abs(self.widest().values).max()
        own = abs(self.deviation(self.loss(point))) + float(np.ptp(self.cost)) + 1e-3 * widest
        return own or sum(price * limit.size for price, limit in self._charged()) or 1.0

    def widest(self) -> Loss:
        """The column, or the start, with the widest spread: a yardstick for units."""
        place = abs(self.columns).max(axis=0).argmax()
        values = max(self.start.values, self.columns[:, place], key=lambda x: abs(x).max())
        return self.start.like(values)
