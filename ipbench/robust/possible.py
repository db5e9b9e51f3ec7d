"""Possible optimality of any feasible point: one LP, and a check of either answer."""

import numpy as np

from ipbench.errors import UndecidedError
from ipbench.lp.program import LinearProgram
from ipbench.robust.geometry import moves_from, tight_solver
from ipbench.robust.necessary import Reoptimiser
from ipbench.robust.problem import TOLERANCE, Candidate, Problem
from ipbench.robust.support import Oracle, as_polytope
from ipbench.robust.verify import room_in


def is_possibly_optimal(
    problem: Problem, reoptimiser: Reoptimiser, candidate: Candidate, oracle: Oracle
) -> bool:
    """Minimise the largest gain of a direction, over the costs and over prices on the blocks.

    At 0, solving again under those costs confirms the point. Above 0, the duals mix the directions
    into one feasible move, which must gain under all costs.
    """
    moves, polytope = moves_from(problem.program, candidate), as_polytope(problem.costs)
    (count, size), blocks = polytope.rows.shape, moves.blocks.shape[1]
    unit = max(abs(polytope.limits).max(), abs(polytope.fixed).max()) or 1.0
    matrix = np.block(
        [
            [moves.gains[:, polytope.columns], -moves.blocks, -np.ones((len(moves.gains), 1))],
            [polytope.rows, np.zeros((count, blocks + 1))],
        ]
    )
    limits = np.r_[-moves.gains @ polytope.fixed, polytope.limits] / unit
    cost, lower = np.r_[np.zeros(size + blocks), 1.0], np.r_[[-np.inf] * size, np.zeros(blocks + 1)]
    found = tight_solver(LinearProgram(cost, matrix, -np.inf, limits, lower)).solve()
    if found.optimal and found.objective <= TOLERANCE / 10:
        costs = polytope.embedded(found.values[:size] * unit)
        if (room_in(problem.costs, costs) >= -1).all() and not reoptimiser.witness(
            candidate, costs
        ):
            return True
    elif found.optimal:
        mix = (-found.row_duals[: len(moves.gains)]).clip(0)
        most_lost = oracle.gains(-(mix @ moves.gains)[None], np.array([-np.inf]), np.array([False]))
        if (mix @ moves.blocks <= TOLERANCE).all() and most_lost.bounds[0] < 0:
            return False
    raise UndecidedError("possible optimality is too close to call")
