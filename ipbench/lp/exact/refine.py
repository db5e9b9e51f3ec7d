"""Make HiGHS's optimal basis of a sparse LP exactly optimal.

The basis is solved in rationals. If rounding hid a violation, HiGHS solves the LP again as seen from
that solution and magnified, as in Gleixner, Steffy and Wolter's iterative refinement.
"""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from flint import fmpq
from scipy import sparse

from ipbench.arrays import Bools, Floats, Ints
from ipbench.errors import UndecidedError
from ipbench.lp.exact.numbers import Array, objects
from ipbench.lp.exact.sparse import solve_sparse
from ipbench.lp.highs import Solver
from ipbench.lp.program import LinearProgram
from ipbench.progress import check_time

_MOST_ROUNDS = 60
# In the magnified LP, a bound or a cost beyond this is as good as infinite.
_FAR = 1e7


@dataclass(frozen=True, eq=False)
class WholeProgram:
    """Minimise cost·x over x ≥ 0, with lower ≤ matrix·x / units ≤ upper. None is no bound.

    The matrix has `entries` at (`rows`, `columns`). They, the units and the costs are integers.
    """

    rows: Ints
    columns: Ints
    entries: Array
    units: Array
    lower: Array
    upper: Array
    cost: Array

    def times(self, vector: Array, turned: bool = False) -> Array:
        """matrix · vector, or vector · matrix."""
        own, other = (self.columns, self.rows) if turned else (self.rows, self.columns)
        found = np.zeros(len(self.cost if turned else self.units), dtype=object)
        used = np.flatnonzero((vector != 0)[other])
        np.add.at(found, own[used], self.entries[used].astype(object) * vector[other[used]])
        return found


class Optimum(NamedTuple):
    """x is values / scale. The duals are Fractions, for the rows over their units."""

    values: Array
    scale: int
    duals: Array
    basis: tuple[Bools, Bools]


def refine(program: WholeProgram, basic: Bools, at_upper: Bools) -> Optimum:
    """From a basis as `Solver.basis` gives it. The LP is known to have an optimum."""
    width = len(program.cost)
    has_lower, has_upper = (np.not_equal(own, None) for own in (program.lower, program.upper))  # type: ignore[call-overload]
    lower, upper = np.where(has_lower, program.lower, 0), np.where(has_upper, program.upper, 0)
    for _ in range(_MOST_ROUNDS):
        check_time()
        is_high = has_upper & (at_upper[width:] | ~has_lower)
        try:
            x, scale, y, below = _solve(program, basic, np.where(is_high, upper, lower))
        except ZeroDivisionError:
            break
        levels, sizes = program.times(x), program.units * scale
        room = [_gap(levels, sizes, lower), -_gap(levels, sizes, upper)]
        reduced = program.cost * below - program.times(y, turned=True)
        is_wrong = ((y > 0) & is_high | (y < 0) & ~is_high) & ~(
            has_lower & has_upper & (lower == upper)
        )
        duals = objects(Fraction(int(one), below) if one else 0 for one in y * program.units)
        primal = max(
            Fraction(-x.min(), scale),
            *(-r[has].min(initial=0) for r, has in zip(room, (has_lower, has_upper), strict=True)),
        )
        dual = max(Fraction(-reduced.min(), below), abs(duals[is_wrong]).max(initial=0))
        if primal <= 0 and dual <= 0:
            return Optimum(x, scale, duals, (basic, at_upper))
        zoom, spur = (1 / Fraction(miss) if miss > 0 else Fraction(1) for miss in (primal, dual))
        spur = spur if dual > 0 else Fraction(1, max(1, abs(program.cost).max()))
        shape = len(sizes), width
        entries = (program.entries / program.units[program.rows]).astype(float)
        matrix = sparse.coo_array((entries, (program.rows, program.columns)), shape)
        magnified = LinearProgram(
            np.r_[_near(reduced, spur / below), _near(duals, spur)],
            sparse.hstack([matrix, -sparse.eye_array(len(sizes))]),
            0.0,
            0.0,
            np.r_[-_near(x, zoom / scale), np.where(has_lower, -_near(room[0], zoom), -np.inf)],
            np.r_[np.full(width, np.inf), np.where(has_upper, _near(room[1], zoom), np.inf)],
        )
        solver, none = Solver(magnified, presolve="off"), np.zeros(len(sizes), dtype=bool)
        solver.set_basis(np.r_[basic, none], np.r_[np.zeros(width, bool), is_high, none])
        solver.solve_watched()
        if (basis := solver.basis()) is None:
            break
        basic, at_upper = (own[: len(basic)] for own in basis)
        basic[width:] |= basis[0][len(basic) :]
    raise UndecidedError("exact arithmetic could not finish an LP whose numbers are so far apart")


def _solve(program: WholeProgram, basic: Bools, sides: Array) -> tuple[Array, int, Array, int]:
    """A basis's solution and its duals for the whole rows, each as integers and a denominator."""
    width = len(program.cost)
    columns, rows = np.flatnonzero(basic[:width]), np.flatnonzero(~basic[width:])
    used = np.flatnonzero(basic[program.columns] & ~basic[width + program.rows])
    by_row: list[dict[int, Any]] = [{} for _ in rows]
    by_column: list[dict[int, Any]] = [{} for _ in columns]
    places = rows.searchsorted(program.rows[used]), columns.searchsorted(program.columns[used])
    for i, j, entry in zip(
        *(own.tolist() for own in (*places, program.entries[used])), strict=True
    ):
        by_row[i][j] = by_column[j][i] = entry
    wanted = [fmpq(*one.as_integer_ratio()) for one in sides[rows] * program.units[rows]]
    x, y = np.zeros(width, dtype=object), np.zeros(len(sides), dtype=object)
    x[columns], scale = _whole(by_row, wanted)
    y[rows], below = _whole(by_column, program.cost[columns].tolist())
    return x, scale, y, below


def _whole(rows: list[dict[int, Any]], sides: list[Any]) -> tuple[Array, int]:
    values = solve_sparse(rows, sides) if any(sides) else [fmpq(0)] * len(rows)
    common = math.lcm(*{int(value.q) for value in values})
    return objects(int(value.p * (common // value.q)) for value in values), common


def _gap(levels: Array, sizes: Array, bounds: Array) -> Array:
    """levels / sizes − bounds. Most rows of a basis have 0, which needs no division."""
    gaps = (
        (level * bound.denominator - bound.numerator * size, size * bound.denominator)
        for level, size, bound in zip(levels, sizes, bounds, strict=True)
    )
    return objects(Fraction(above, below) if above else 0 for above, below in gaps)


def _near(numbers: Array, factor: Fraction) -> Floats:
    return np.array([float(max(-_FAR, min(_FAR, n * factor))) if n else 0.0 for n in numbers])
