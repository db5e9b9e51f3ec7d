"""The description of a linear program, which every solver and verifier here takes."""

from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np

# A number, a list or an array; of Fractions too, for the exact solver.
Vector: TypeAlias = Any


@dataclass(frozen=True)
class LinearProgram:
    """Optimise cost·x + offset with row_lower ≤ matrix·x ≤ row_upper and lower ≤ x ≤ upper.

    `matrix` is a dense array or any scipy.sparse matrix. A single number stands for a whole vector.
    """

    cost: Vector
    matrix: Any
    row_lower: Vector = -np.inf
    row_upper: Vector = np.inf
    lower: Vector = 0.0
    upper: Vector = np.inf
    maximise: bool = False
    offset: float = 0.0
    integer: Vector = False

    def bounds(self) -> tuple[Vector, Vector]:
        """The lower and the upper bounds, each of the columns and then of the rows."""
        rows, columns = self.matrix.shape
        lower, upper = (
            np.concatenate((np.broadcast_to(own, columns), np.broadcast_to(of_rows, rows)))
            for own, of_rows in ((self.lower, self.row_lower), (self.upper, self.row_upper))
        )
        return lower, upper

    def with_bounds(self, lower: Vector, upper: Vector) -> "LinearProgram":
        """The program with other bounds, given as `bounds` returns them."""
        columns = self.matrix.shape[1]
        return replace(
            self,
            lower=lower[:columns],
            upper=upper[:columns],
            row_lower=lower[columns:],
            row_upper=upper[columns:],
        )
