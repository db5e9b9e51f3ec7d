"""Checking certificates by matrix products alone. No solver uses any of this code."""

import math
from fractions import Fraction
from functools import cache, cached_property
from typing import Any

import numpy as np
from flint import fmpq, fmpq_mat
from numpy.typing import NDArray

from ipbench.arrays import Ints

# In floating point a sum counts as zero within this share of the sizes of its terms...
TOLERANCE = 1e-9
# ...or of the row's largest entry times the vector's, since a solver leaves 1e-17 or so for 0.
ROUNDING = 1e-12
# More than underflow can take from a sum of products of doubles that are at most 1.
_UNDERFLOW = 1e-300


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


class IntegerProducts:
    """Exact products of an integer matrix with many vectors of Python integers.

    Floating point decides each sign that is clear of a proved bound on its error, and integers
    decide the rest. With entries scaled to at most 1, a product of n terms is off by less than
    (n + 4)·ε times the sum of their sizes, plus what underflow can lose.
    """

    def __init__(self, matrix: NDArray[Any]) -> None:
        self._matrix, self._error = matrix, (matrix.shape[1] + 4) * np.finfo(float).eps

    def signs(self, vectors: NDArray[Any]) -> NDArray[np.int8]:
        """Entry (k, i) is the sign of row i times vector k."""
        scaled = _at_most_one(vectors)
        products = scaled @ self._scaled_rows.T
        errors = self._error * abs(scaled).sum(axis=1, keepdims=True) + _UNDERFLOW
        signs = (products > errors).view(np.int8) - (products < -errors).view(np.int8)
        unclear = signs == 0
        for k in np.flatnonzero(unclear.any(axis=1) & (vectors != 0).any(axis=1)):
            which, used = np.flatnonzero(unclear[k]), np.flatnonzero(vectors[k])
            signs[k, which] = np.sign(self._integers[which][:, used] @ vectors[k, used])
        return signs

    def signs_of_differences(
        self, vectors: NDArray[Any], first: Ints, second: Ints, at: Ints
    ) -> NDArray[np.int8]:
        """For each triple, the sign of (row `first` − row `second`) times the vector `at`."""
        rows, scaled = (
            _at_most_one(self._matrix.reshape(1, -1)).reshape(self._matrix.shape),
            _at_most_one(vectors),
        )
        products, errors = rows @ scaled.T, self._error * (abs(rows) @ abs(scaled).T) + _UNDERFLOW
        gaps = products[first, at] - products[second, at]
        signs = np.sign(gaps).astype(np.int8)
        exactly = cache(lambda row, k: self._integers[row] @ vectors[k])
        for n in np.flatnonzero(
            (abs(gaps) <= errors[first, at] + errors[second, at]) & (first != second)
        ):
            signs[n] = np.sign(exactly(first[n], at[n]) - exactly(second[n], at[n]))
        return signs

    def combinations(self, rows: Ints, weights: NDArray[Any]) -> NDArray[Any]:
        """For each k, the sum of the listed `rows[k]` times their `weights[k]`."""
        sums = np.zeros((len(rows), self._matrix.shape[1]), dtype=object)
        for k, own in enumerate(weights):
            if len(used := np.flatnonzero(own)):
                sums[k] = own[used] @ self._integers[rows[k, used]]
        return sums

    @cached_property
    def _integers(self) -> NDArray[Any]:
        return self._matrix.astype(object)

    @cached_property
    def _scaled_rows(self) -> NDArray[np.float64]:
        return _at_most_one(self._matrix)


def _at_most_one(integers: NDArray[Any]) -> NDArray[np.float64]:
    """Each row divided by one positive number, with at most two roundings in each entry."""
    try:
        floats = integers.astype(float)
    except OverflowError:
        return (integers / np.maximum(abs(integers).max(axis=1, keepdims=True), 1)).astype(float)
    return np.ldexp(floats, -np.frexp(abs(floats).max(axis=1, keepdims=True, initial=0))[1])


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
