"""The simplex method in rationals, from any basis.

The variables are the columns x and then the rows s = Nx of an integer matrix N, each between two
bounds. Only the kernel N[nonbasic rows, basic columns] is ever solved with, so a tall or wide
program costs no more than its short side.

Every other simplex method here works in floating point. This one alone can finish from a basis
that is wrong by less than any rounding error, with any bounds, and prove infeasible or unbounded.
"""

from dataclasses import dataclass

import numpy as np
from flint import fmpq, fmpq_mat, fmpz_mat

from ipbench.arrays import Bools, Ints
from ipbench.lp.exact.numbers import Array, integer_matrix, nonsingular_part, objects

# After this many pivots that move nothing, Bland's rule takes over: it is slow but cannot cycle.
_STALL = 20


@dataclass(frozen=True)
class Bounds:
    """Bounds in fmpq. Where `has_lower` or `has_upper` is false, the entry is 0 and unused."""

    lower: Array
    upper: Array
    has_lower: Bools
    has_upper: Bools


@dataclass(frozen=True)
class Basis:
    """A nonbasic variable sits at the bound that `at_upper` names, or its only bound, or 0."""

    basic: Bools
    at_upper: Bools


def zeros(count: int) -> Array:
    return np.full(count, fmpq(0), dtype=object)


def binary_size(value: fmpq) -> int:
    """The base-2 logarithm of |value|, within 1."""
    return int(value.p.bit_length() - value.q.bit_length())


class Matrix:
    """The integer matrix in the forms that a vertex needs. A variable's natural unit is 2^unit."""

    def __init__(self, integers: Array, units: Ints) -> None:
        self.integers, self.units, self.width = integers, units, integers.shape[1]
        self.forward = integer_matrix(integers)
        self.backward = self.forward.transpose()


class Vertex:
    """One basis of one matrix. Unless `trusted`, a singular one gives way to a part that is not."""

    def __init__(self, matrix: Matrix, basis: Basis, trusted: bool = False) -> None:
        self.matrix, self.basis = matrix, basis
        width = matrix.width
        self.columns = np.flatnonzero(basis.basic[:width])
        self.rows = np.flatnonzero(~basis.basic[width:])
        kernel = matrix.integers[np.ix_(self.rows, self.columns)]
        rows, columns = ([], []) if trusted else nonsingular_part(kernel)
        if not trusted and (len(rows), len(columns)) != kernel.shape:
            self.rows, self.columns = self.rows[rows], self.columns[columns]
            kernel = kernel[np.ix_(rows, columns)]
            basic = np.arange(len(basis.basic)) >= width
            basic[self.columns], basic[width + self.rows] = True, False
            self.basis = Basis(basic, basis.at_upper)
        self.kernel = integer_matrix(kernel)

    def point(self, bounds: Bounds) -> Array:
        at_upper = bounds.has_upper & (self.basis.at_upper | ~bounds.has_lower)
        return self.complete(np.where(at_upper, bounds.upper, bounds.lower))

    def complete(self, nonbasic: Array) -> Array:
        """The point with these values of the nonbasic variables."""
        width = self.matrix.width
        x = nonbasic[:width].copy()
        x[self.columns] = fmpq(0)
        wanted = (nonbasic[width:] - _times(self.matrix.forward, x))[self.rows]
        x[self.columns] = _solve(self.kernel, wanted)
        return np.concatenate((x, _times(self.matrix.forward, x)))

    def reduced_costs(self, cost: Array) -> Array:
        """The costs c - Nᵀy of the columns and c + y of the rows, zero on basic variables."""
        width = self.matrix.width
        y = -cost[width:]
        y[self.rows] = fmpq(0)
        wanted = (cost[:width] - _times(self.matrix.backward, y))[self.columns]
        y[self.rows] = _solve(self.kernel.transpose(), wanted)
        return np.concatenate((cost[:width] - _times(self.matrix.backward, y), cost[width:] + y))


def _times(matrix: fmpz_mat, vector: Array) -> Array:
    if not any(vector):
        return zeros(matrix.nrows())
    above, below = fmpq_mat(len(vector), 1, vector.tolist()).numer_denom()
    return objects(fmpq(entry, below) for entry in (matrix * above).entries())


def _solve(matrix: fmpz_mat, vector: Array) -> Array:
    if not any(vector):
        return zeros(len(vector))
    above, below = fmpq_mat(len(vector), 1, vector.tolist()).numer_denom()
    return objects((matrix.solve(above) / below).entries())


def violations(point: Array, bounds: Bounds) -> Array:
    """How far each variable is above its upper bound, or (negative) below its lower one."""
    found = zeros(len(point))
    for broken, bound in (
        (bounds.has_lower & (point < bounds.lower), bounds.lower),
        (bounds.has_upper & (point > bounds.upper), bounds.upper),
    ):
        found[broken] = point[broken] - bound[broken]
    return found


def improving(point: Array, reduced: Array, bounds: Bounds) -> Ints:
    """The variables that are free to move in the direction that lowers the cost."""
    can_rise = ~bounds.has_upper | (point < bounds.upper)
    can_fall = ~bounds.has_lower | (point > bounds.lower)
    return np.flatnonzero((can_rise & (reduced < 0)) | (can_fall & (reduced > 0)))


@dataclass(frozen=True)
class Ending:
    """Where the method stopped. If infeasible, `reduced` prices the sum of the violations."""

    status: str
    vertex: Vertex
    point: Array
    reduced: Array
    ray: Array | None = None
    pivots: int = 0


def finish(vertex: Vertex, cost: Array, bounds: Bounds) -> Ending:
    """Minimise the sum of the violations, and then the cost."""
    point, pivots, stalled = vertex.point(bounds), 0, 0
    while True:
        broken = violations(point, bounds)
        signs = (broken > 0).astype(int) - (broken < 0)
        reduced = vertex.reduced_costs(zeros(len(cost)) + signs.tolist() if signs.any() else cost)
        candidates = improving(point, reduced, bounds)
        if not len(candidates):
            status = "infeasible" if signs.any() else "optimal"
            return Ending(status, vertex, point, reduced, None, pivots)
        units = vertex.matrix.units
        steepest = max(candidates, key=lambda j: binary_size(reduced[j]) + units[j])
        entering = candidates[0] if stalled > _STALL else steepest
        move = zeros(len(cost))
        move[entering] = fmpq(1 if reduced[entering] < 0 else -1)
        direction = vertex.complete(move)
        blocks = _blocking_steps(point, direction, bounds, signs)
        if not blocks:
            return Ending("unbounded", vertex, point, reduced, direction, pivots)
        step, leaving, at_upper = min(blocks)
        basis = Basis(vertex.basis.basic.copy(), vertex.basis.at_upper.copy())
        basis.basic[entering] = True
        basis.basic[leaving], basis.at_upper[leaving] = False, at_upper
        vertex, point = Vertex(vertex.matrix, basis, trusted=True), point + direction * step
        pivots, stalled = pivots + 1, 0 if step else stalled + 1


def _blocking_steps(
    point: Array, direction: Array, bounds: Bounds, signs: Ints
) -> list[tuple[fmpq, int, bool]]:
    """For each moving variable, the step to the first bound in its way, and if it is the upper."""
    rising, falling = direction > 0, direction < 0
    to_upper = bounds.has_upper & ((rising & (signs == 0)) | (falling & (signs > 0)))
    to_lower = bounds.has_lower & ((falling & (signs == 0)) | (rising & (signs < 0)))
    return [
        ((bound[j] - point[j]) / direction[j], j, upper)
        for which, bound, upper in ((to_upper, bounds.upper, True), (to_lower, bounds.lower, False))
        for j in np.flatnonzero(which).tolist()
    ]
