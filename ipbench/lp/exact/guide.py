"""HiGHS as the guide of the exact simplex method: it only ever suggests a basis.

HiGHS sees the program scaled by powers of two, so entries may lie outside the range of doubles.
Where a basis is wrong by less than its tolerances, `refine` shows it the exact errors magnified
(iterative refinement, after Gleixner, Steffy and Wolter).
"""

import math

import numpy as np
from flint import fmpq

from ipbench.arrays import Bools, Floats, Ints
from ipbench.lp.exact.numbers import Array, IntegerRows
from ipbench.lp.exact.simplex import Basis, Bounds, binary_size
from ipbench.lp.highs import Solver
from ipbench.lp.program import LinearProgram

# Bounds and costs are cut off at 2^24 units: with more, rounding would exceed HiGHS's tolerances.
_CUT_OFF = 24
_UNDERFLOW = -1000


class Guide:
    """Variable j, a column or a row, is shown to HiGHS in units of 2^units[j]."""

    def __init__(self, rows: IntegerRows) -> None:
        mantissas, exponents = rows.split()
        present = mantissas != 0
        row_units = exponents.max(axis=1, initial=0)
        exponents = exponents - row_units[:, None]
        largest = exponents.max(axis=0, where=present, initial=np.iinfo(np.int32).min)
        column_units = np.where(present.any(axis=0), -largest, 0)
        self.matrix = np.ldexp(mantissas, np.maximum(exponents + column_units, _UNDERFLOW))
        self.units = np.concatenate((column_units, row_units))
        self.width = len(column_units)
        self.solver = self._solver(LinearProgram(0, self.matrix))
        self.iterations = 0

    def suggest(self, cost: Array, bounds: Bounds) -> Basis | None:
        """Solve from the last basis that this method returned."""
        width = self.width
        sizes = _size(bounds.lower, -self.units), _size(bounds.upper, -self.units)
        self.primal_zoom = -max((size for size in sizes if size is not None), default=0)
        self.dual_zoom = -(_size(cost, self.units) or 0)
        lower, upper = self._bounds(bounds, fmpq(0))
        self.solver.set_cost(_floats(cost, self.units + self.dual_zoom)[:width])
        self.solver.set_bounds(np.arange(width), lower[:width], upper[:width])
        self.solver.set_row_bounds(np.arange(len(self.matrix)), lower[width:], upper[width:])
        statuses = self._run(self.solver)
        return None if statuses is None else Basis(statuses[0], statuses[1])

    def refine(
        self,
        basis: Basis,
        point: Array,
        reduced: Array,
        bounds: Bounds,
        errors: tuple[Array, Array],
    ) -> Basis | None:
        """Solve for the correction to `point`, with its primal and dual `errors` at unit size."""
        if (size := _size(errors[0], -self.units)) is not None:
            self.primal_zoom = -size
        if (size := _size(errors[1], self.units)) is not None:
            self.dual_zoom = -size
        height = len(self.matrix)
        # Give each row a slack column, so that the row's reduced cost can enter the objective.
        matrix = np.hstack((self.matrix, -np.eye(height)))
        cost = _floats(reduced, self.units + self.dual_zoom)
        nonbasic_rows = np.zeros(height, dtype=bool)
        while True:
            lower, upper = self._bounds(bounds, point)
            solver = self._solver(LinearProgram(cost, matrix, 0, 0, lower, upper))
            solver.set_basis(*(np.r_[own, nonbasic_rows] for own in (basis.basic, basis.at_upper)))
            if (statuses := self._run(solver)) is None:
                return None
            basic, at_upper = (part[:-height] for part in statuses)
            basic[self.width :] |= statuses[0][-height:]
            # A variable at a bound that was cut off would jump to the true one, far away.
            if not (abs(np.where(at_upper, upper, lower)[~basic]) == 2.0**_CUT_OFF).any():
                return Basis(basic, at_upper)
            self.primal_zoom -= _CUT_OFF // 2

    def _bounds(self, bounds: Bounds, origin: Array | fmpq) -> tuple[Floats, Floats]:
        shifts = self.primal_zoom - self.units
        return (
            np.where(bounds.has_lower, _floats(bounds.lower - origin, shifts), -np.inf),
            np.where(bounds.has_upper, _floats(bounds.upper - origin, shifts), np.inf),
        )

    def _solver(self, program: LinearProgram) -> Solver:
        patience = 1000 + 20 * len(self.units)
        return Solver(program, presolve="off", simplex_strategy=0, simplex_iteration_limit=patience)

    def _run(self, solver: Solver) -> tuple[Bools, Bools] | None:
        if not self.matrix.any():
            return None
        self.iterations += solver.solve().iterations
        return solver.basis()


def _size(values: Array, shifts: Ints) -> int | None:
    """The binary size of the largest of values × 2^shifts, or None if all are zero."""
    pairs = zip(values, shifts.tolist(), strict=True)
    return max((binary_size(value) + shift for value, shift in pairs if value), default=None)


def _floats(values: Array, shifts: Ints) -> Floats:
    """values × 2^shifts, cut off."""
    floats = np.zeros(len(values))
    for j in np.flatnonzero(values):
        size, above, below = binary_size(values[j]), int(values[j].p), int(values[j].q)
        mantissa = above / (below << size) if size >= 0 else (above << -size) / below
        floats[j] = math.ldexp(mantissa, max(min(size + int(shifts[j]), _CUT_OFF + 2), _UNDERFLOW))
    return floats.clip(-(2.0**_CUT_OFF), 2.0**_CUT_OFF)
