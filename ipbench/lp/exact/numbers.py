"""Users' numbers as rationals, and rational matrices as rows of integers.

A float stands for the shortest decimal that prints it: 0.1 is 1/10. An array and the text file
written from it are therefore the same problem.
"""

import math
import numbers
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np
from flint import fmpq, fmpz_mat, nmod_mat
from numpy.typing import NDArray

from ipbench.arrays import Floats, Ints, widened
from ipbench.errors import InputError

Array: TypeAlias = NDArray[Any]
Number: TypeAlias = Fraction | float

# Far past any measurement; an exponent in the millions would take minutes merely to expand.
_LARGEST_EXPONENT = 10_000
# Two decimals of at most 15 digits never share a double.
_UNIQUE_DIGITS = 15
_PRIME = 2**61 - 1


def to_fraction(value: Any) -> Fraction:
    """Read an int, Fraction, Decimal, float, or text such as `0.1`, `1/3`, `25%` or `1e-3`."""
    if type(value) is Fraction:
        return value
    if isinstance(value, numbers.Rational):
        return Fraction(int(value.numerator), int(value.denominator))
    if isinstance(value, np.bool_):
        return Fraction(int(value))
    if not isinstance(value, str | float | Decimal | np.floating):
        raise InputError(f"{value!r} is not a number")
    text = str(value).strip()
    try:
        if "/" in text:
            return Fraction(text)
        decimal = Decimal(text.removesuffix("%"))
    except (ValueError, ZeroDivisionError, InvalidOperation):
        raise InputError(f"{text!r} is not a number") from None
    if not decimal.is_finite():
        raise InputError(f"{text} is not a finite number")
    if abs(decimal.adjusted()) > _LARGEST_EXPONENT:
        raise InputError(f"the exponent of {text} is beyond ±{_LARGEST_EXPONENT}")
    return Fraction(decimal) / 100 if text.endswith("%") else Fraction(decimal)


def as_array(values: Any) -> Array:
    """An array of the values with nothing rounded on the way."""
    values = widened(values)
    if not hasattr(values, "__array__"):
        return np.array(values, dtype=object)
    array = np.asarray(values)
    return array.astype(str) if array.dtype.kind == "f" and array.dtype != float else array


def to_fractions(values: Any) -> Array:
    """An array of any shape with every entry a Fraction."""
    array = as_array(values)
    return objects(map(to_fraction, array.ravel().tolist())).reshape(array.shape)


def to_floats(values: Any) -> Floats:
    """The nearest doubles, refusing numbers that have none."""
    array = as_array(values)
    try:
        floats = (array if array.dtype.kind in "fiub" else to_fractions(array)).astype(float)
    except OverflowError:
        raise InputError("a number is too large for floating point; use exact arithmetic") from None
    if np.count_nonzero(np.isfinite(floats)) < floats.size:
        raise InputError(f"{floats[~np.isfinite(floats)][0]} is not a finite number")
    return floats


def to_numbers(values: Any, exact: bool) -> Array:
    return to_fractions(values) if exact else to_floats(values)


def objects(values: Iterable[Any]) -> Array:
    return np.fromiter(values, dtype=object)


@numbers.Rational.register
@dataclass(slots=True)
class _LowestTerms:
    """`Fraction` copies the terms of a Rational, and so skips a gcd of thousands of digits."""

    numerator: int
    denominator: int


def from_flint(values: Iterable[fmpq]) -> Array:
    terms: Iterable[Any] = (_LowestTerms(int(value.p), int(value.q)) for value in values)
    return objects(map(Fraction, terms))


def to_flint(values: Iterable[Any]) -> Array:
    return objects(fmpq(*to_fraction(value).as_integer_ratio()) for value in values)


@dataclass(frozen=True)
class IntegerRows:
    """Row i of a rational matrix is `numerators[i] / denominators[i]`.

    The numerators are int64 where that is cheap to see, and Python integers otherwise.
    """

    numerators: Array
    denominators: Array

    def of(self, rows: Ints) -> "IntegerRows":
        return IntegerRows(self.numerators[rows], self.denominators[rows])

    def split(self) -> tuple[Floats, Ints]:
        """The numerators as mantissa × 2^exponent, which no size of entry overflows."""
        try:
            mantissas, exponents = np.frexp(self.numerators.astype(float))
        except OverflowError:
            exponents = np.frompyfunc(int.bit_length, 1, 1)(self.numerators)
            mantissas = (self.numerators / (1 << exponents)).astype(float)
        return mantissas, exponents.astype(np.int64)


def integer_rows(matrix: Array) -> IntegerRows:
    """Clear the denominators of each row of a 2-D array of any numbers that `to_fraction` reads."""
    count = len(matrix)
    if matrix.dtype.kind in "iub" and np.can_cast(matrix.dtype, np.int64):
        return IntegerRows(matrix.astype(np.int64), objects([1] * count))
    if matrix.dtype == float and (places := _decimal_places(matrix)) is not None:
        scaled = np.rint(matrix * 10.0**places).astype(np.int64)
        return IntegerRows(scaled, objects([10**places] * count))
    numerators, denominators = np.empty(matrix.shape, dtype=object), objects([1] * count)
    for index, row in enumerate(matrix.tolist()):
        ratios = [
            (value if type(value) in (Fraction, int) else to_fraction(value)).as_integer_ratio()
            for value in row
        ]
        denominators[index] = common = math.lcm(*{below for _, below in ratios})
        numerators[index] = [above * (common // below) for above, below in ratios]
    try:
        return IntegerRows(numerators.astype(np.int64), denominators)
    except OverflowError:
        return IntegerRows(numerators, denominators)


def _decimal_places(matrix: Floats) -> int | None:
    """A number of decimal places that writes every entry, if one does within 15 digits."""
    largest = max(matrix.max(initial=0), -matrix.min(initial=0))
    if not largest < 10.0**_UNIQUE_DIGITS:
        return None

    def writes(part: Floats, places: int) -> bool:
        return bool((np.rint(part * 10.0**places) / 10.0**places == part).all())

    choices = range(_UNIQUE_DIGITS + 1 - len(str(int(largest))))
    return next((k for k in choices if writes(matrix[:1], k) and writes(matrix, k)), None)


def integer_matrix(integers: Array) -> fmpz_mat:
    return fmpz_mat(*integers.shape, integers.ravel().tolist())


def nonsingular_part(integers: Array) -> tuple[list[int], list[int]]:
    """The earliest rows and columns of a nonsingular submatrix that is almost surely the largest.

    Rank is taken modulo a large prime, which can miss independence but never invents it.
    """

    def pivots(matrix: Array) -> list[int]:
        echelon, rank = nmod_mat(integer_matrix(matrix), _PRIME).rref()
        found, column = [], 0
        for row in range(rank):
            while echelon[row, column] == 0:
                column += 1
            found.append(column)
        return found

    columns = pivots(integers)
    return pivots(integers[:, columns].T), columns
