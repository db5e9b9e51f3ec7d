"""The judge of a floating-point LP's optimum, infeasibility or unboundedness. It calls no solver.

Each function returns None if its certificate passes, and else the reason. Vectors of the program
must be whole arrays. Every tolerance is a share of the terms of one sum, so the verdict is the same
in any units, and a value that should be 0 must be exactly 0.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ipbench.arrays import Floats
from ipbench.lp.program import LinearProgram

# For a point and its optimality: ten times a solver's usual tolerance.
TOLERANCE = 1e-6
# For a ray or a contradiction, where any error grows with the size of the point.
_STRICT = 1e-9
# What rounding alone can leave of a sum that is 0.
_ROUNDING = 1e-12


class Split(NamedTuple):
    """Two proofs of infeasibility: for an integer `column` ≤ `at`, and for it ≥ `at` + 1."""

    column: int
    at: int
    below: "Split | Floats"
    above: "Split | Floats"


def point_flaw(program: LinearProgram, point: Floats) -> str | None:
    levels, sizes = _levels(program, point)
    lower, upper = program.bounds()
    if not (np.maximum(lower - levels, levels - upper) <= TOLERANCE * sizes).all():
        return "the point breaks a bound or a row"
    if not (abs(point - np.rint(point)) * program.integer <= TOLERANCE).all():
        return "an integer column is fractional"
    return None


def optimum_flaw(program: LinearProgram, point: Floats, multipliers: Floats) -> str | None:
    """The multipliers of the rows must bound the objective at the point's value."""
    sign = -1 if program.maximise else 1
    cost = sign * program.cost
    bound, size = _least(program, cost, sign * multipliers, TOLERANCE)
    if (
        not abs(cost @ point - bound)
        <= TOLERANCE * abs(cost) @ abs(point) + _STRICT * size
        < np.inf
    ):
        return "the multipliers do not bound the objective at the point's value"
    return point_flaw(program, point)


def infeasibility_flaw(program: LinearProgram, proof: Split | Floats) -> str | None:
    """Row multipliers must show that 0 > 0 at every feasible point, in each case of any split."""
    if isinstance(proof, Split):
        is_split = np.arange(len(program.cost)) == proof.column
        if not (is_split & program.integer).any() or proof.at != int(proof.at):
            return "a split is not of an integer column at a whole number"
        below = replace(program, upper=np.where(is_split, proof.at, program.upper))
        above = replace(program, lower=np.where(is_split, proof.at + 1, program.lower))
        return infeasibility_flaw(below, proof.below) or infeasibility_flaw(above, proof.above)
    lower, upper = program.bounds()
    bound, size = _least(program, np.zeros(len(program.cost)), proof, _STRICT)
    if (lower > upper).any() or bound > _ROUNDING * size:
        return None
    return "the multipliers do not combine the rows into a contradiction"


def ray_flaw(program: LinearProgram, point: Floats, ray: Floats) -> str | None:
    moves, sizes = _levels(program, ray)
    lower, upper = program.bounds()
    blocked = np.where(moves > 0, upper < np.inf, lower > -np.inf)
    if not (abs(moves) * blocked <= _STRICT * sizes).all():
        return "the ray runs into a bound or a row"
    gain = program.cost @ ray * (1 if program.maximise else -1)
    if not gain > _STRICT * abs(program.cost) @ abs(ray):
        return "the objective does not improve along the ray"
    return point_flaw(program, point)


def _levels(program: LinearProgram, point: Floats) -> tuple[Floats, Floats]:
    """The value of each column and then each row, and the size of its terms."""
    sizes = np.r_[abs(point), abs(program.matrix) @ abs(point)]
    return np.r_[point, program.matrix @ point], sizes


def _least(
    program: LinearProgram, cost: Floats, multipliers: Floats, tolerance: float
) -> tuple[float, float]:
    """The lower bound on cost·x from cost·x = (cost − Aᵀy)·x + y·Ax, and the size of its terms."""
    y = np.where(
        np.isinf(np.where(multipliers > 0, program.row_lower, program.row_upper)), 0, multipliers
    )
    reduced = cost - program.matrix.T @ y
    sizes = abs(cost) + abs(program.matrix).T @ abs(y)
    is_endless = np.isinf(np.where(reduced > 0, program.lower, program.upper))
    is_zero = abs(reduced) <= np.where(is_endless, tolerance, _ROUNDING) * sizes
    weights = np.r_[np.where(is_zero, 0, reduced), y]
    lower, upper = program.bounds()
    terms = weights * np.where(weights == 0, 0, np.where(weights > 0, lower, upper))
    return float(terms.sum()), float(abs(terms).sum())
