"""A loss with its probabilities, and what every quadrangle can say about one."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from ipbench.arrays import Floats, Ints, as_doubles
from ipbench.errors import InputError
from ipbench.tables.labels import aligned

Interval: TypeAlias = tuple[float, float]

# Cumulative probabilities this close to a level are equal to it.
TIE = 1e-12
# Probabilities may miss 1 by this much, as six printed decimals do, and are then rescaled.
_SUM_TOLERANCE = 2e-6


@dataclass(frozen=True, eq=False)
class Loss:
    """Values with positive probabilities that sum to 1, and each scenario's cell if it has one."""

    values: Floats
    probabilities: Floats
    cells: Ints | None = None

    @cached_property
    def mean(self) -> float:
        return self.expect(self.values)

    def expect(self, values: Floats) -> float:
        return float(self.probabilities @ values)

    def like(self, values: Floats) -> "Loss":
        """Other values in the same scenarios."""
        return Loss(values, self.probabilities, self.cells)

    def on_largest(self) -> Floats:
        """The probabilities given that the loss is at its largest."""
        masses = self.probabilities * (self.values == self.values.max())
        return masses / masses.sum()


@dataclass(frozen=True)
class Measures:
    """The five quantities. The statistic is an interval, usually of one point."""

    statistic: Interval
    risk: float
    deviation: float
    regret: float
    error: float


class Quadrangle(ABC):
    """Statistic, risk and error of a loss, from which deviation and regret follow."""

    name = ""
    legend = ""
    """A sentence that gives the quantities their everyday names, if they have any."""
    additive = False
    """Whether the risk adds up over losses that rise together, so that events alone fix it."""

    @abstractmethod
    def locate(self, loss: Loss) -> tuple[Interval, float]:
        """The statistic and the risk."""

    @abstractmethod
    def error(self, loss: Loss) -> float: ...

    @abstractmethod
    def identifier(self, loss: Loss) -> Floats:
        """The masses in the risk envelope at which the risk is attained."""

    @abstractmethod
    def error_model(self, values: Any, scenarios: Loss, constraints: list[Any]) -> Any:
        """The error of a CVXPY vector as a convex expression, which may add to `constraints`."""

    def floor(self, loss: Loss) -> float:
        """The bound below which no constant c leaves loss − c a finite error."""
        return -np.inf

    def measure(self, loss: Loss) -> Measures:
        (low, high), risk = self.locate(loss)
        error = float(self.error(loss))
        deviation = max(float(risk) - loss.mean, 0.0)
        return Measures((float(low), float(high)), float(risk), deviation, error + loss.mean, error)

    def __call__(self, losses: Any, probabilities: Any = None, cells: Any = None) -> Measures:
        """All five quantities of a list of losses, equally likely unless probabilities are given."""
        return self.measure(loss_of(losses, probabilities, cells))


def checked_probabilities(probabilities: Any, count: int) -> Floats:
    if probabilities is None:
        return np.full(count, 1 / count)
    masses = as_doubles(probabilities)
    if masses.shape != (count,):
        raise InputError(f"there are {masses.size} probabilities for {count} scenarios")
    if not masses.min() >= 0:
        place = int(np.argmin(masses >= 0))
        raise InputError(f"probability {place + 1} is {masses[place]:g}; it must be 0 or more")
    if not abs((total := masses.sum()) - 1) <= _SUM_TOLERANCE:
        raise InputError(f"the probabilities sum to {total:.9g}, not 1")
    return masses if abs(total - 1) < 1e-14 else masses / total


def loss_of(losses: Any, probabilities: Any = None, cells: Any = None) -> Loss:
    """Check a user's numbers, and drop the scenarios of probability 0."""
    losses, probabilities, cells = aligned(losses, probabilities, cells, kind="scenario")
    values = np.ascontiguousarray(losses, dtype=float)
    if values.ndim != 1 or not values.size or not np.isfinite(values).all():
        raise InputError("losses must be one or more finite numbers")
    masses = checked_probabilities(probabilities, len(values))
    if cells is not None and len(cells) != len(values):
        raise InputError(f"there are {len(cells)} cells for {len(values)} scenarios")
    kept = slice(None) if probabilities is None or masses.min() > 0 else masses > 0
    groups = None if cells is None else np.unique(np.asarray(cells)[kept], return_inverse=True)[1]
    return Loss(values[kept], masses[kept], groups)


def require(condition: bool, name: str, value: object, allowed: str) -> None:
    if not condition:
        raise InputError(f"{name} must be {allowed}, not {value}")


def positive(name: str, value: float) -> float:
    require(0 < value < np.inf, name, value, "positive")
    return value
