"""Units for a program's columns, rows and objective in which its numbers are near 1.

A solver's tolerances are absolute, so it needs such units. They are fitted to the logarithms of the
numbers by least squares (Curtis and Reid's scaling, here with the bounds and costs as well), which
gives the same rescaled program whatever units it was written in. They are powers of two, so
changing to them rounds nothing.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import cg

from ipbench.arrays import Floats
from ipbench.lp.program import LinearProgram

# The weight of each kind of number in the fit. A column's bound is often just a large number.
_ENTRY, _RIGHT_SIDE, _BOUND, _COST = 1.0, 1.0, 0.05, 0.05
# What is left of the weights of bounds and right-hand sides when a solution shows the true sizes.
_BESIDE_SOLUTION = 0.01
# A tiny entry or a huge bound counts half when it is this many doublings from 1, and then ever less.
_OUTLYING, _ROUNDS = 4.0, 4


@dataclass(frozen=True, eq=False)
class Units:
    """A column, a row or the objective has the value unit × its value in the rescaled program."""

    columns: Floats
    rows: Floats
    objective: float

    @property
    def costs(self) -> Floats:
        """The unit of each column's cost."""
        return self.objective / self.columns

    @property
    def multipliers(self) -> Floats:
        """The unit of each row's multiplier."""
        return self.objective / self.rows

    def rescaled(self, program: LinearProgram) -> LinearProgram:
        """The program in these units, with every vector a whole array and a sparse matrix."""
        matrix = sparse.csc_array(program.matrix, dtype=float, copy=True)
        matrix.data *= self.columns.repeat(np.diff(matrix.indptr)) / self.rows[matrix.indices]
        cost, offset = program.cost / self.costs, program.offset / self.objective
        ends = np.array(program.bounds()) / np.r_[self.columns, self.rows]
        return replace(program, matrix=matrix, cost=cost, offset=offset).with_bounds(*ends)


def fit_units(program: LinearProgram, solution: Floats | None = None) -> Units:
    """The units that suit the program, or a `solution` of it. Integer columns keep the unit 1."""
    entries = sparse.coo_array(program.matrix)
    height, width = entries.shape
    # The unknowns are the logarithms of the units: columns, rows, the objective, and a fixed 0.
    variables, objective, one = np.arange(width + height), width + height, width + height + 1
    lower, upper = program.bounds()
    of_bounds = np.where(variables < width, _BOUND, _RIGHT_SIDE)
    of_bounds *= 1 if solution is None else _BESIDE_SOLUTION
    # Each number should be about unit[top] / unit[bottom]. The sign says which way it may stray.
    kinds: list[tuple[Any, ...]] = [
        (entries.data, width + entries.row, entries.col, _ENTRY, -1),
        (program.cost, objective, variables[:width], _COST, -1),
        (lower, variables, one, of_bounds, 1),
        (np.where(lower == upper, 0, upper), variables, one, of_bounds, 1),
    ]
    if solution is not None:
        kinds.append((solution, variables[:width], one, _RIGHT_SIDE, 0))
    numbers, top, bottom, weights, strays = (
        np.concatenate(parts)
        for parts in zip(*(np.broadcast_arrays(*kind) for kind in kinds), strict=True)
    )
    used = np.isfinite(numbers) & (numbers != 0)
    sizes, count = np.log2(abs(numbers[used])), int(used.sum())
    places = np.tile(np.arange(count), 2), np.r_[top[used], bottom[used]]
    ratios = sparse.csc_array((np.repeat([1.0, -1.0], count), places), shape=(count, one + 1))
    is_free = np.r_[~np.broadcast_to(program.integer, width), np.ones(height + 1, bool), False]
    exponents = np.zeros(one + 1)
    exponents[is_free] = _fit(ratios[:, is_free], sizes, weights[used], strays[used])
    units = np.exp2(np.rint(exponents).clip(-300, 300))
    return Units(units[:width], units[width:objective], float(units[objective]))


def _fit(ratios: sparse.csc_array, sizes: Floats, weights: Floats, strays: Floats) -> Floats:
    """Solve ratios·x ≈ sizes by least squares, reweighted so that outliers lose their say."""
    exponents, trust = np.zeros(ratios.shape[1]), weights
    for _ in range(_ROUNDS):
        weighted = ratios.T * trust
        normal = (weighted @ ratios).tocsr()
        jacobi = sparse.diags_array(1 / np.where(normal.diagonal() > 0, normal.diagonal(), 1))
        exponents, _ = cg(
            normal, weighted @ sizes, exponents, atol=1e-6, rtol=1e-9, maxiter=500, M=jacobi
        )
        astray = ((sizes - ratios @ exponents) * strays).clip(0)
        trust = weights / (1 + (astray / _OUTLYING) ** 2)
    return exponents
