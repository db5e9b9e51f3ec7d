"""The quadrangles built on extremes: range, worst case, and worst case per cell.

They are Examples 4, 5 and 6 of Rockafellar and Uryasev (2013), the last with its error corrected.
"""

from typing import Any

import numpy as np

from ipbench.arrays import Floats, Ints
from ipbench.errors import InputError
from ipbench.risk.base import Interval, Loss, Quadrangle, positive


class Range(Quadrangle):
    name, additive = "range", True

    def __init__(self, lambda_: float = 1.0) -> None:
        self._scale = positive("lambda", lambda_)

    def locate(self, loss: Loss) -> tuple[Interval, float]:
        middle = (loss.values.max() + loss.values.min()) / 2
        return (middle, middle), loss.mean + self._scale * np.ptp(loss.values) / 2

    def error(self, loss: Loss) -> float:
        return self._scale * abs(loss.values).max()

    def identifier(self, loss: Loss) -> Floats:
        moved = loss.on_largest() - loss.like(-loss.values).on_largest()
        return loss.probabilities + self._scale * moved / 2

    def error_model(self, values: Any, scenarios: Loss, constraints: list[Any]) -> Any:
        import cvxpy

        return self._scale * cvxpy.norm_inf(values)


class WorstCase(Quadrangle):
    """The mean over cells of the worst loss in each. Without `per_cell`, all is one cell."""

    additive = True

    def __init__(self, per_cell: bool = False) -> None:
        self._per_cell, self.name = per_cell, "worst-case" + "-per-cell" * per_cell

    def cells(self, loss: Loss) -> Ints:
        if not self._per_cell:
            return np.zeros(len(loss.values), dtype=np.int64)
        if loss.cells is None:
            raise InputError("this measure needs each scenario's cell, in a column named `cell`")
        return loss.cells

    def _worst_in_cell(self, loss: Loss) -> Floats:
        cells = self.cells(loss)
        worst = np.full(cells.max() + 1, -np.inf)
        np.maximum.at(worst, cells, loss.values)
        return worst[cells]

    def floor(self, loss: Loss) -> float:
        return loss.expect(self._worst_in_cell(loss)) if self._per_cell else loss.values.max()

    def locate(self, loss: Loss) -> tuple[Interval, float]:
        worst = self.floor(loss)
        return (worst, worst), worst

    def error(self, loss: Loss) -> float:
        # Subtracting a loss's own worst case leaves rounding, which must not count as a breach.
        return (
            max(-loss.mean, 0.0) if self.floor(loss) <= 1e-13 * abs(loss.values).max() else np.inf
        )

    def identifier(self, loss: Loss) -> Floats:
        cells, masses = self.cells(loss), loss.probabilities
        worst = masses * (loss.values == self._worst_in_cell(loss))
        return worst * (np.bincount(cells, masses) / np.bincount(cells, worst))[cells]

    def error_model(self, values: Any, scenarios: Loss, constraints: list[Any]) -> Any:
        import cvxpy

        cells = self.cells(scenarios)
        worst = cvxpy.Variable(cells.max() + 1)
        constraints += [
            values <= worst[cells],
            np.bincount(cells, scenarios.probabilities) @ worst <= 0,
        ]
        return -scenarios.probabilities @ values
