"""The problem behind both portfolios and regression: minimise a deviation plus a linear cost."""

from dataclasses import dataclass

from ipbench.arrays import Floats
from ipbench.risk.base import Loss, Quadrangle


@dataclass(frozen=True, eq=False)
class Task:
    """Minimise D(start + columns·w) + cost·w subject to lower ≤ rows·w ≤ upper.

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

    def loss(self, point: Floats) -> Loss:
        return self.start.like(self.start.values + self.columns @ point)

    def deviation(self, loss: Loss) -> float:
        return float(self.measure.locate(loss)[1]) - loss.mean

    def value(self, point: Floats) -> float:
        return self.deviation(self.loss(point)) + float(self.cost @ point)

    def slope(self, point: Floats) -> Floats:
        """A subgradient, from the worst-case masses."""
        masses = self.measure.identifier(self.loss(point)) - self.start.probabilities
        return masses @ self.columns + self.cost

    def allows(self, point: Floats) -> bool:
        levels, slack = self.rows @ point, 1e-7 * max(1, abs(point).max())
        return bool(((levels >= self.lower - slack) & (levels <= self.upper + slack)).all())

    def widest(self) -> Loss:
        """The column, or the start, with the widest spread: a yardstick for units."""
        place = abs(self.columns).max(axis=0).argmax()
        values = max(self.start.values, self.columns[:, place], key=lambda x: abs(x).max())
        return self.start.like(values)
