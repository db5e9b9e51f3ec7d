"""The description of a linear program, which every solver and verifier here takes."""

from dataclasses import dataclass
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
