"""Checking certificates by matrix products alone. No solver uses any of this code."""

import math
from fractions import Fraction
from typing import Any

import numpy as np
from flint import fmpq, fmpq_mat
from numpy.typing import NDArray

from ipbench.arrays import Ints

# In floating point a sum counts as zero within this share of the sizes of its terms...
TOLERANCE = 1e-9
# ...or of the row's largest entry times the vector's, since a solver leaves 1e-17 or so for 0.
ROUNDING = 1e-12


class Products:
    """The signs of a matrix's products: exact for Fractions, within the tolerances for floats."""

    def __init__(self, matrix: NDArray[Any]) -> None:
        self.matrix, self.exact = matrix, matrix.dtype == object
        if self.exact:
            self._rationals = _rationals(matrix, *matrix.shape)
        else:
            self._sizes = np.abs(matrix)
            self._floor = ROUNDING * self._sizes.max(axis=1, initial=0)

    def signs(self, vector: Any, against: Any = 0) -> Ints:
        """The sign of each entry of matrix·vector − against. NaN raises `ArithmeticError`."""
        height, width = self.matrix.shape
        if self.exact:
            product = self._rationals * _rationals(vector, width, 1)
            if np.any(against):
                product -= _rationals(np.broadcast_to(against, height), height, 1)
            tops = [int(gap.p) for gap in product.entries()]
            return np.array([(top > 0) - (top < 0) for top in tops], dtype=np.int64)
        sizes = np.abs(vector)
        excess = self.matrix @ vector - against
        slack = TOLERANCE * (self._sizes @ sizes + np.abs(against))
        slack += self._floor * sizes.max(initial=0)
        if not np.isfinite(slack).all():
            raise ArithmeticError("a certificate is not finite")
        return (excess > slack).astype(np.int64) - (excess < -slack)


def _rationals(values: Any, height: int, width: int) -> fmpq_mat:
    entries = np.asarray(values, dtype=object).ravel().tolist()
    return fmpq_mat(height, width, [fmpq(v.numerator, v.denominator) for v in entries])


def program_flaw(
    matrix: NDArray[Any],
    cost: NDArray[Any],
    bounds: tuple[NDArray[Any], NDArray[Any]],
    status: str,
    values: NDArray[Any],
    row_duals: NDArray[Any],
    ray: NDArray[Any] | None,
) -> str | None:
    """Why a certificate does not prove `status` of minimising cost·x, or None if it does.

    `bounds` are those of the columns and then the rows: Fractions, or infinite floats.
    """
    lower, upper = bounds
    if status == "infeasible":
        if (lower > upper).any():
            return None
        weights = np.concatenate((-_product(matrix.T, row_duals), row_duals))
        return None if _least(weights, lower, upper) > 0 else "the multipliers prove nothing"
    point = np.concatenate((values, _product(matrix, values)))
    if (point < lower).any() or (point > upper).any():
        return "the point is infeasible"
    if status == "unbounded":
        if ray is None or not cost @ ray < 0:
            return "the ray does not improve the objective"
        move = np.concatenate((ray, _product(matrix, ray)))
        blocked = ((move > 0) & (upper != math.inf)) | ((move < 0) & (lower != -math.inf))
        return "the ray meets a bound" if blocked.any() else None
    reduced = np.concatenate((cost - _product(matrix.T, row_duals), row_duals))
    slack = ((reduced > 0) & (point != lower)) | ((reduced < 0) & (point != upper))
    return "the duals do not prove the point optimal" if slack.any() else None


def _product(matrix: NDArray[Any], vector: NDArray[Any]) -> NDArray[Any]:
    product = _rationals(matrix, *matrix.shape) * _rationals(vector, len(vector), 1)
    return np.fromiter((Fraction(int(v.p), int(v.q)) for v in product.entries()), dtype=object)


def _least(weights: NDArray[Any], lower: NDArray[Any], upper: NDArray[Any]) -> Fraction | float:
    """The least value of weights·z between the bounds."""
    used = weights != 0
    corner = np.where(weights > 0, lower, upper)[used]
    return -math.inf if (abs(corner) == math.inf).any() else sum(weights[used] * corner)
