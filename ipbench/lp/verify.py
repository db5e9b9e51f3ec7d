"""The judge of a floating-point LP's optimum, infeasibility or unboundedness. It calls no solver.

Each function returns None if its certificate passes, and else the reason. Vectors of the program
must be whole arrays.
"""

import numpy as np

from ipbench.arrays import Floats
from ipbench.lp.program import LinearProgram

# Ten times a solver's usual tolerance, as a share of the size of a sum's terms.
TOLERANCE = 1e-6
# What a solver leaves in place of 0, as a share of the sizes that it comes from.
_DUST = 1e-9


def point_flaw(program: LinearProgram, point: Floats) -> str | None:
    levels, sizes = _levels(program, point)
    lower, upper = _bounds(program)
    if not (np.maximum(lower - levels, levels - upper) <= TOLERANCE * (1 + sizes)).all():
        return "the point breaks a bound or a row"
    if not (abs(point - np.rint(point)) * program.integer <= TOLERANCE).all():
        return "an integer column is fractional"
    return None


def optimum_flaw(program: LinearProgram, point: Floats, multipliers: Floats) -> str | None:
    """The multipliers of the rows must bound the objective at the point's value."""
    sign = -1 if program.maximise else 1
    cost = sign * program.cost
    bound, size = _least(program, cost, sign * multipliers, TOLERANCE)
    dust = _DUST * (size + abs(cost).max(initial=0))
    if not abs(cost @ point - bound) <= TOLERANCE * abs(cost) @ abs(point) + dust < np.inf:
        return "the multipliers do not bound the objective at the point's value"
    return point_flaw(program, point)


def infeasibility_flaw(program: LinearProgram, multipliers: Floats) -> str | None:
    """The multipliers must show that the objective 0 is positive at every feasible point."""
    lower, upper = _bounds(program)
    bound, size = _least(program, np.zeros(len(program.cost)), multipliers, _DUST)
    if (lower > upper).any() or bound > 1e-12 * size:
        return None
    return "the multipliers do not combine the rows into a contradiction"


def ray_flaw(program: LinearProgram, point: Floats, ray: Floats) -> str | None:
    moves, sizes = _levels(program, ray)
    lower, upper = _bounds(program)
    blocked = np.where(moves > 0, upper < np.inf, lower > -np.inf)
    if not (abs(moves) * blocked <= _DUST * sizes).all():
        return "the ray runs into a bound or a row"
    gain = program.cost @ ray * (1 if program.maximise else -1)
    if not gain > _DUST * abs(program.cost) @ abs(ray):
        return "the objective does not improve along the ray"
    return point_flaw(program, point)


def _bounds(program: LinearProgram) -> tuple[Floats, Floats]:
    return np.r_[program.lower, program.row_lower], np.r_[program.upper, program.row_upper]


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
    is_dust = abs(reduced) <= tolerance * (sizes + _DUST * sizes.max(initial=0))
    weights = np.r_[np.where(is_endless & is_dust, 0, reduced), y]
    lower, upper = _bounds(program)
    terms = weights * np.where(weights == 0, 0, np.where(weights > 0, lower, upper))
    return float(terms.sum()), float(abs(terms).sum())
