"""The test of necessary optimality that every method shares, degenerate solutions included.

If no direction of the basis can gain, the point is robust. If a feasible one can, it is not. What
remains are gaining directions that a block stops. For those, in turn: solve again at their worst
costs; look for fixed prices on the blocks that outweigh every gain; and cut the directions by the
blocks until each gaining one is gone or feasible.
"""

from dataclasses import replace

import numpy as np

from ipbench.arrays import Floats
from ipbench.errors import InputError, UndecidedError
from ipbench.lp.program import LinearProgram
from ipbench.robust.geometry import Moves, moves_from, tight_solver
from ipbench.robust.problem import TOLERANCE, Candidate, Multipliers, Witness
from ipbench.robust.support import Gains, Oracle

MOST_EDGES = 20_000
_TRIED_CORNERS = 30


class Rivals:
    """The LP, solved again and again under other costs."""

    def __init__(self, program: LinearProgram) -> None:
        self.program, self._solver = program, tight_solver(replace(program, cost=0.0, offset=0.0))

    def candidate(self, centre: Floats) -> Candidate:
        self._solver.set_cost(centre / (abs(centre).max() or 1))
        found = self._solver.solve()
        if found.status == "infeasible":
            raise InputError("the model is infeasible; `ipbench diagnose` names the conflict")
        if found.status.startswith("unbounded"):
            raise InputError("the model is unbounded for costs in the middle of the set")
        if not found.optimal or (basic := self._solver.basic()) is None:
            raise UndecidedError(f"the LP ended as {found.status}")
        return Candidate(found.values, centre, basic)

    def witness(self, candidate: Candidate, costs: Floats) -> Witness | None:
        """The best point under these costs, if it beats the candidate."""
        self._solver.set_cost(costs / (abs(costs).max() or 1))
        found = self._solver.solve()
        better = found.values
        if not found.optimal:
            ray = self._solver.primal_ray()
            if ray is None:
                return None
            better = candidate.point + ray / abs(ray).max() * (1 + abs(candidate.point).max())
        step = (better - candidate.point) * (1 if self.program.maximise else -1)
        noise = TOLERANCE * abs(step) + 1e-13 * (abs(better) + abs(candidate.point))
        return Witness(candidate, costs, better) if costs @ step > abs(costs) @ noise / 2 else None


def allowance(directions: Floats, centre: Floats) -> Floats:
    """The gain of each direction that still counts as a tie."""
    return TOLERANCE * abs(directions) @ abs(centre) + 1e-12 * abs(centre).max()


def examine(
    rivals: Rivals, candidate: Candidate, oracle: Oracle, most_edges: int = MOST_EDGES
) -> Multipliers | Witness:
    """Raises `UndecidedError` at the limit of edges, or if rounding leaves no proof either way."""
    moves = moves_from(rivals.program, candidate)
    allowed, no_prices = allowance(moves.gains, candidate.centre), np.zeros(moves.blocks.shape[1])
    found = oracle.gains(moves.gains, allowed, moves.feasible)
    while (gaining := np.flatnonzero(found.bounds > allowed)).size:
        gaining = gaining[np.lexsort((-found.bounds[gaining], ~moves.feasible[gaining]))]
        is_feasible = moves.feasible[gaining[0]]
        for k in gaining[: _TRIED_CORNERS if is_feasible or not moves.cuts else 1]:
            if witness := rivals.witness(candidate, found.costs[k]):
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
    """Of the blocks that stop this move, the one that can add the fewest new ones."""
    stopping = np.flatnonzero(moves.blocks[move] > 0)
    excess = moves.blocks[:, stopping]
    return int(stopping[((excess > 0).sum(axis=0) * ((excess < 0).sum(axis=0) - 1)).argmin()])
