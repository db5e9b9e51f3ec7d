"""Two ways to find one lower expectation after another, for the methods that go pair by pair."""

from typing import NamedTuple, Protocol

import numpy as np

from ipbench.arrays import Floats
from ipbench.errors import UndecidedError
from ipbench.lp.highs import ALGORITHMS, Solver
from ipbench.lp.program import LinearProgram
from ipbench.lp.simplex.endings import ABOVE, OPTIMAL
from ipbench.lp.simplex.many_objectives import ManyObjectives

# Below the verifier's 1e-9.
TOLERANCES = {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10}


class Lowest(NamedTuple):
    """A lower expectation, a mass function that attains it, and stakes that prove it."""

    value: float
    point: Floats
    stakes: Floats


class LowerSolver(Protocol):
    iterations: int

    def lowest(self, gamble: Floats, enough: float = np.inf) -> Lowest:
        """It may stop at a bound above `enough`, and the point then means nothing."""


class DualSimplex:
    """Our compiled method, started afresh for each gamble."""

    def __init__(self, gambles: Floats) -> None:
        self._sizes = abs(gambles).max(axis=1, initial=1e-300)
        self._solver, self.iterations = ManyObjectives(gambles / self._sizes[:, None]), 0
        self._everywhere = np.ones((1, gambles.shape[1]), dtype=bool)

    def lowest(self, gamble: Floats, enough: float = np.inf) -> Lowest:
        least, spread = gamble.min(), np.ptp(gamble) or 1.0
        cost, bar = (gamble[None] - least) / spread, np.array([(enough - least) / spread + 1e-7])
        ends = self._solver.minimise_each(cost, self._everywhere, bar)
        if ends.statuses[0] not in (OPTIMAL, ABOVE):
            raise UndecidedError("the simplex method reached no optimum")
        self.iterations += ends.pivots
        stakes = np.zeros(len(self._sizes) + 1)
        stakes[ends.tight[0]] = ends.multipliers[0].clip(0) * spread
        point = ends.points[0] * (ends.points[0] > 1e-13)
        return Lowest(ends.points[0] @ gamble, point, stakes[:-1] / self._sizes)


class WarmHighs:
    """One HiGHS model, in which only the costs change."""

    def __init__(self, gambles: Floats, algorithm: str = "primal-simplex") -> None:
        count, self._sizes = len(gambles), abs(gambles).max(axis=1, initial=1e-300)
        matrix = np.vstack([gambles / self._sizes[:, None], np.ones(gambles.shape[1])])
        program = LinearProgram(0, matrix, np.r_[np.zeros(count), 1], np.r_[[np.inf] * count, 1])
        self._solver = Solver(program, presolve="off", **ALGORITHMS[algorithm], **TOLERANCES)
        self.iterations = 0

    def lowest(self, gamble: Floats, enough: float = np.inf) -> Lowest:
        size = abs(gamble).max() or 1.0
        self._solver.set_cost(gamble / size)
        found = self._solver.solve()
        if not found.optimal:
            raise UndecidedError(f"HiGHS ended as {found.status}")
        self.iterations += found.iterations
        stakes = found.row_duals[:-1].clip(0) * size / self._sizes
        return Lowest(found.objective * size, found.values * (found.values > 1e-13), stakes)
