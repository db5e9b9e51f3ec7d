"""The test of necessary optimality that every method shares, degenerate solutions included.

A basis gives one direction for each non-basic variable (see `Candidate`). If no direction gains
under any of the costs, the point is necessarily optimal. If a feasible one does, it is not.

At a degenerate vertex a direction may gain and yet be infeasible, because a basic variable already
sits on a bound and blocks it. Three things are then tried in turn: solve again at the costs that
favour it most; look for prices on the blocks that outweigh every gain; and cut the cone of
directions by the blocks until each gaining direction is gone or feasible.
"""

from dataclasses import replace

import numpy as np

from ipbench.arrays import Floats
from ipbench.errors import UndecidedError
from ipbench.lp.highs import Solution
from ipbench.lp.program import LinearProgram
from ipbench.lp.status import checked_status
from ipbench.robust.geometry import Moves, moves_from, tight_solver
from ipbench.robust.problem import TOLERANCE, Candidate, Multipliers, Witness
from ipbench.robust.support import Gains, Oracle

MOST_EDGES = 20_000
_TRIED_CORNERS = 30


class Reoptimiser:
    """The LP, held in a solver so that it can be solved again under other costs."""

    def __init__(self, program: LinearProgram) -> None:
        self.program, self._solver = program, tight_solver(replace(program, cost=0.0, offset=0.0))

    def candidate(self, centre: Floats) -> Candidate:
        """An optimal vertex for costs under which the LP is known to have one."""
        found = self._solve(centre)
        if not found.optimal or (basis := self._solver.basis()) is None:
            raise UndecidedError(f"HiGHS found no optimal basis, and ended as {found.status}")
        return Candidate(found.values, centre, basis[0])

    def _solve(self, costs: Floats) -> Solution:
        self._solver.set_cost(costs / (abs(costs).max() or 1))
        found = self._solver.solve()
        if not found.optimal:
            # HiGHS's primal simplex can take a long but finite step for an endless one.
            self._solver.set_options(simplex_strategy=1)
            found = self._solver.solve()
        return found

    def witness(self, candidate: Candidate, costs: Floats) -> Witness | None:
        """The best point under these costs, or one along a ray, if it beats the candidate."""
        found = self._solve(costs)
        better = found.values
        if not found.optimal:
            checked = checked_status(replace(self.program, cost=costs))
            better, ray = checked.point if checked.point.size else candidate.point, checked.ray
            if ray.size:
                better = candidate.point + ray / abs(ray).max() * (1 + abs(candidate.point).max())
        step = (better - candidate.point) * (1 if self.program.maximise else -1)
        noise = TOLERANCE * abs(step) + 1e-13 * (abs(better) + abs(candidate.point))
        return Witness(candidate, costs, better) if costs @ step > abs(costs) @ noise / 2 else None


def allowance(directions: Floats, centre: Floats) -> Floats:
    """The gain of each direction that still counts as a tie."""
    return TOLERANCE * abs(directions) @ abs(centre) + 1e-12 * abs(centre).max()


def examine(
    reoptimiser: Reoptimiser, candidate: Candidate, oracle: Oracle, most_edges: int = MOST_EDGES
) -> Multipliers | Witness:
    """Raises `UndecidedError` at the limit of edges, or if rounding leaves no proof either way."""
    moves = moves_from(reoptimiser.program, candidate)
    allowed, no_prices = allowance(moves.gains, candidate.centre), np.zeros(moves.blocks.shape[1])
    found = oracle.gains(moves.gains, allowed, moves.feasible)
    while (gaining := np.flatnonzero(found.bounds > allowed)).size:
        gaining = gaining[np.lexsort((-found.bounds[gaining], ~moves.feasible[gaining]))]
        is_feasible = moves.feasible[gaining[0]]
        for k in gaining[: _TRIED_CORNERS if is_feasible or not moves.cuts else 1]:
            if witness := reoptimiser.witness(candidate, found.costs[k]):
                return witness
        if is_feasible:
            raise UndecidedError("two solutions differ by no more than rounding under some costs")
        if not moves.cuts and (prices := _prices(moves, found.bounds - allowed)) is not None:
            return Multipliers(candidate, prices, (), found.weights)
        moves, kept = moves.cut(_cheapest_block(moves, gaining[0]), most_edges)
        allowed, old = allowance(moves.gains, candidate.centre), kept.sum()
        found = Gains(*(part[kept] for part in found))
        if old < len(allowed):
            new = oracle.gains(moves.gains[old:], allowed[old:], moves.feasible[old:])
            found = Gains(*map(np.concatenate, zip(found, new, strict=True)))
    return Multipliers(candidate, no_prices, moves.cuts, found.weights)


def _prices(moves: Moves, excess: Floats) -> Floats | None:
    """Prices w ≥ 0 with blocks·w ≥ each direction's excess gain, if there are any."""
    unit = excess.max()
    found = tight_solver(LinearProgram(1.0, moves.blocks, excess / unit)).solve()
    return found.values.clip(0) * unit if found.optimal else None


def _cheapest_block(moves: Moves, move: int) -> int:
    """Of the bounds that block this move, the one whose elimination can add the fewest new moves."""
    stopping = np.flatnonzero(moves.blocks[move] > 0)
    excess = moves.blocks[:, stopping]
    return int(stopping[((excess > 0).sum(axis=0) * ((excess < 0).sum(axis=0) - 1)).argmin()])
