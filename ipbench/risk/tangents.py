"""Prove a point of a task optimal, and improve it if it is not, by the quadrangle's own formulas.

The objective is convex, so it lies above each of its tangents, and so above any mix of them. An LP
finds the lowest point above all the tangents so far. The next tangent is taken a short way
from the best point towards that one, and either rules that one out or finds a better point.
"""

from typing import NamedTuple

import numpy as np

from ipbench.arrays import Floats
from ipbench.lp.highs import Solver
from ipbench.lp.program import LinearProgram
from ipbench.risk.task import Task

# A gap below this share of the objective's size counts as closed.
ACCURACY = 1e-6
_SHORTEST_STEP, _LONGEST_STEP = 1e-6, 0.5
# The limit on work, in entries of the scenarios and of the tangents that the rounds go through.
_MOST_WORK = 1e9


class Proof(NamedTuple):
    """No allowed point within reach of `point` is better by more than `gap`."""

    point: Floats
    gap: float
    is_closed: bool


def reach(point: Floats) -> float:
    """How far each coordinate may move. That covers all non-negative weights with sum 1."""
    return max(1.0, float(abs(point).max()))


def least_value(
    task: Task, best: Floats, tangents: Floats, shares: Floats, prices: Floats
) -> float:
    """The lower bound that a mix of tangents (constant, slope) and prices on the rows prove.

    It holds for any multipliers, so nothing here rests on the LP that found them.
    """
    shares = shares.clip(min=0)
    prices = np.where(task.upper < np.inf, prices, prices.clip(min=0)) / shares.sum()
    mixed = shares @ tangents / shares.sum()
    left = mixed[1:] - prices @ task.rows
    return float(mixed[0] + prices @ task.lower + left @ best - reach(best) * abs(left).sum())


def prove(task: Task, best: Floats) -> Proof:
    count, height, value = len(best), len(task.rows), task.value(best)
    size = task.size(best)
    rows = np.column_stack([task.rows, np.zeros(height)])
    program = LinearProgram(np.r_[np.zeros(count), 1], rows, task.lower, task.upper, -np.inf)
    solver = Solver(
        program, presolve="off", primal_feasibility_tolerance=1e-9, dual_feasibility_tolerance=1e-9
    )
    tangents, at, at_value = list[Floats](), best, value
    step, gap, work = 1e-4, np.inf, 0
    while True:
        slope = task.slope(at)
        tangents.append(np.r_[at_value - slope @ at, slope] / size)
        if not abs(tangents[-1]).max() < 1e12:
            break
        solver.add_rows(np.r_[-tangents[-1][1:], 1][None], tangents[-1][0], np.inf)
        solver.set_bounds(np.arange(count), best - reach(best), best + reach(best))
        if not (found := solver.solve()).optimal:
            break
        prices, shares = np.split(found.row_duals, [height])
        used = np.flatnonzero(shares > 0)
        mix = size * np.array([tangents[k] for k in used])
        gap = value - least_value(task, best, mix, shares[used], size * prices)
        if gap <= ACCURACY * size:
            # A bound above a value that was reached shows that rounding has spoilt a tangent.
            is_sound = gap >= -ACCURACY * size
            return Proof(best, max(gap, 0.0) if is_sound else np.inf, bool(is_sound))
        if len(tangents) > 1000 + 100 * count or work > _MOST_WORK:
            break
        at = best + step * (found.values[:count] - best)
        at_value = task.value(at)
        if at_value < value:
            best, value, gap, step = at, at_value, np.inf, min(3 * step, _LONGEST_STEP)
        else:
            step = max(0.7 * step, _SHORTEST_STEP)
        work += task.columns.size // 10 + 10 * len(task.columns) + len(tangents) * count * 50
    return Proof(best, gap, False)
