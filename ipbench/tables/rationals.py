"""A matrix of exact numbers, held as integers over one denominator."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ipbench.arrays import Floats
from ipbench.memory import require_memory
from ipbench.tables.numbers import Written

# Every integer up to here is a double, so one division rounds correctly.
_EXACT_IN_DOUBLE = 2**53


@dataclass(frozen=True, eq=False)
class Rationals:
    """The matrix `numerators / denominator`."""

    numerators: NDArray[Any]
    """Of dtype int64 if every entry is at most 2**53 in size, else of Python integers."""
    denominator: int
    decimals: int = 0
    """The most decimal places written in any entry; 0 if all are integers or fractions."""

    @classmethod
    def from_fractions(cls, rows: Iterable[Iterable[Fraction | int]]) -> "Rationals":
        cells = [[Written(int(x.numerator), int(x.denominator), 0) for x in row] for row in rows]
        shape = len(cells), len(cells[0]) if cells else 0
        return cls.from_written([cell for row in cells for cell in row], shape)

    @classmethod
    def from_written(cls, cells: Sequence[Written], shape: tuple[int, int]) -> "Rationals":
        common = 1
        for denominator in {cell.denominator for cell in cells}:
            common = math.lcm(common, denominator)
            require_memory(len(cells) * common.bit_length() / 8, "holding these fractions exactly")
        scaled = [cell.numerator * (common // cell.denominator) for cell in cells]
        small = max(map(abs, scaled), default=0) <= _EXACT_IN_DOUBLE
        numerators = np.array(scaled, dtype=np.int64 if small else object).reshape(shape)
        return cls(numerators, common, max((cell.decimals for cell in cells), default=0))

    @staticmethod
    def narrowed(integers: NDArray[Any]) -> NDArray[Any]:
        """Integers in the dtype that `numerators` has for them."""
        largest = max(int(integers.max(initial=0)), -int(integers.min(initial=0)))
        return integers.astype(np.int64 if largest <= _EXACT_IN_DOUBLE else object, copy=False)

    def stacked(self, below: "Rationals") -> "Rationals":
        common = math.lcm(self.denominator, below.denominator)
        parts = [
            one.numerators.astype(object) * (common // one.denominator)
            if one.denominator < common
            else one.numerators
            for one in (self, below)
        ]
        numerators = np.concatenate(list(map(self.narrowed, parts)))
        return Rationals(numerators, common, max(self.decimals, below.decimals))

    def floats(self) -> Floats:
        """The nearest double to each entry."""
        if self.numerators.dtype != object and self.denominator <= _EXACT_IN_DOUBLE:
            return self.numerators / float(self.denominator)
        return (self.numerators.astype(object) / self.denominator).astype(np.float64)

    def fractions(self) -> list[list[Fraction]]:
        return [[Fraction(x, self.denominator) for x in row] for row in self.numerators.tolist()]
