"""The check of a bound on an expectation, by matrix products alone. No solver uses this code."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ipbench.arrays import Bools
from ipbench.lp.exact.verify import ROUNDING, TOLERANCE, Products


class OptimumCheck:
    """For max cᵀx with x ≥ 0, the last row of matrix·x ≤ 1 and the others ≤ 0.

    A feasible point proves that the maximum is at least its value, and feasible duals that it is at
    most their last entry. In floating point, rows and costs must be of size about 1.
    """

    def __init__(self, matrix: NDArray[Any]) -> None:
        self._matrix, self._limits = matrix, np.array([0] * (len(matrix) - 1) + [1])
        if matrix.dtype == object:
            self._rows, self._columns = Products(matrix), Products(matrix.T)

    def broken_rows(self, point: NDArray[Any]) -> NDArray[Any]:
        """The rows that an exact point does not satisfy."""
        return np.flatnonzero(self._rows.signs(point, self._limits.tolist()) > 0)

    def passes(self, costs: NDArray[Any], points: NDArray[Any], duals: NDArray[Any]) -> Bools:
        """For each row of the three arrays, whether the two bounds meet."""
        signed = (points >= 0).all(axis=1) & (duals >= 0).all(axis=1)
        gaps = abs((costs * points).sum(axis=1) - duals[:, -1])
        if self._matrix.dtype == object:
            feasible = [
                not len(self.broken_rows(x)) and self._columns.signs(y, c).min() >= 0
                for c, x, y in zip(costs, points, duals, strict=True)
            ]
            return signed & (gaps == 0) & feasible
        matrix, sizes = self._matrix, abs(self._matrix)
        primal = points @ matrix.T - self._limits <= TOLERANCE * points @ sizes.T + ROUNDING
        dual = costs - duals @ matrix <= TOLERANCE + ROUNDING * duals @ sizes
        return signed & (gaps <= TOLERANCE) & primal.all(axis=1) & dual.all(axis=1)
