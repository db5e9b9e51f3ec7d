"""Verified bounds on conditional expectations, over the mass functions that some gambles allow.

Given the event C, they are the y ≥ 0 with Fy ≥ 0 and y(C) = 1. With a gamble shifted to lie between
1 and 2 on C, its largest expectation is found under y(C) ≤ 1. That LP always has an optimum, and the
optimum is 0 exactly when no such y exists.
"""

from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from ipbench.arrays import Bools
from ipbench.cones.cone import conditional_cone, indicators
from ipbench.cones.conestrip import checked_strip
from ipbench.errors import UndecidedError
from ipbench.lp.exact.numbers import Array
from ipbench.lp.exact.solver import ExactSolver, warm_solver
from ipbench.lp.highs import Solver
from ipbench.lp.program import LinearProgram
from ipbench.previsions.model import Model
from ipbench.previsions.verify import OptimumCheck

# From this many floating-point LPs on, it pays to load the compiled solver.
_MANY = 32
# Beyond this many entries a dense tableau for each LP is slower than HiGHS's warm start.
_LARGEST_TABLEAU = 1 << 21
# With this many gambles per outcome most never bind, and exact LPs take them in only as needed.
_TALL = 12


class CredalSet:
    """The mass functions under which every one of `gambles` has expectation ≥ 0, given `event`."""

    def __init__(self, gambles: Array, event: Bools, lazily: bool = True) -> None:
        self.gambles, self.event, self.exact = gambles, event, gambles.dtype == object
        if not self.exact:
            sizes = abs(gambles).max(axis=1, keepdims=True)
            gambles = gambles / np.where(sizes > 0, sizes, 1)
        self._matrix = np.vstack([-gambles, indicators(event, self.exact)])
        self._limits = np.r_[np.zeros(len(gambles)), 1.0]
        self._check = OptimumCheck(self._matrix)
        is_tall = lazily and self.exact and len(gambles) > _TALL * len(event)
        self._working = CredalSet(gambles[:0], event) if is_tall else None
        self._fitting: set[tuple[Any, ...]] = set()

    def narrowed(self, more: Array) -> "CredalSet":
        return CredalSet(np.vstack([self.gambles, more]), self.event)

    def is_empty(self) -> bool:
        _, values = self._maximise(indicators(self.event[None], self.exact))
        return bool(values[0] < 0.5)

    def upper(self, gambles: Array) -> Array:
        return self.maximisers(gambles)[1]

    def lower(self, gambles: Array) -> Array:
        return 0 - self.upper(-gambles)

    def maximisers(self, gambles: Array) -> tuple[Array, Array]:
        """For each gamble, a y that gives it its largest expectation, and that expectation."""
        inside = gambles[:, self.event]
        least, most = inside.min(axis=1), inside.max(axis=1)
        spread = np.where(most > least, most - least, 1)
        costs = np.where(self.event, (gambles - least[:, None]) / spread[:, None] + 1, 0)
        points, values = self._maximise(costs)
        if (values < 0.5).any():
            raise UndecidedError("the model is too close to a loss for floating point")
        return points, np.clip(least + (values - 1) * spread, least, most)

    def _maximise(self, costs: Array) -> tuple[Array, Array]:
        if self._working is not None:
            found = [self._maximise_lazily(cost) for cost in costs]
            return np.array([point for point, _ in found]), np.array([value for _, value in found])
        points = np.zeros_like(costs)
        duals = np.zeros((len(costs), len(self._matrix)), dtype=costs.dtype)
        proved = np.zeros(len(costs), dtype=bool)
        if not self.exact and len(costs) >= _MANY and self._matrix.size <= _LARGEST_TABLEAU:
            from ipbench.lp.simplex.many_objectives import maximise_each

            points, duals = maximise_each(self._matrix, self._limits, np.ascontiguousarray(costs))
            proved = self._check.passes(costs, points, duals)
        for k in np.flatnonzero(~proved):
            self._solver.set_cost(costs[k])
            solution = self._solver.solve()
            zero: Any = Fraction(0) if self.exact else 0.0
            points[k], duals[k] = (
                np.maximum(v, zero) for v in (solution.values, solution.row_duals)
            )
            if not self._check.passes(*(part[k : k + 1] for part in (costs, points, duals)))[0]:
                advice = "" if self.exact else "; use exact arithmetic"
                raise UndecidedError(f"a bound failed its check{advice}")
        return points, duals[:, -1]

    def _maximise_lazily(self, cost: Array) -> tuple[Array, Any]:
        """Solve on a few of the gambles, and add those that the solution breaks until none does."""
        while True:
            working = self._working or self
            (point,), (value,) = working._maximise(cost[None])
            broken: Any = [] if tuple(point) in self._fitting else self._check.broken_rows(point)
            if not len(broken):
                self._fitting.add(tuple(point))
                return point, value
            spread = broken[:: -(-len(broken) // len(cost))]
            self._working = CredalSet(
                np.vstack([working.gambles, self.gambles[spread]]), self.event, False
            )

    @cached_property
    def _solver(self) -> ExactSolver | Solver:
        program = LinearProgram(0, self._matrix, row_upper=self._limits, maximise=True)
        return warm_solver(program, self.exact)


def natural_set(model: Model, event: Bools) -> CredalSet:
    """The set whose bounds are the natural extension given `event`. There is no partial loss.

    Only some statements bear on an event whose probability may be zero: those that can take part
    in writing its indicator. CONEstrip finds them, and they serve every gamble on that event.
    """
    if event.all():
        return CredalSet(model.gambles, event)
    cone = conditional_cone(model.gambles, model.events)
    kept = checked_strip(cone.with_rays(-indicators(event[None], model.exact))).kept
    return CredalSet(model.gambles[kept[: len(model.gambles)]], event)


def by_event(events: Bools) -> list[tuple[Bools, np.ndarray]]:
    """Each distinct event, with the rows that have it."""
    rows: dict[bytes, list[int]] = {}
    for index, event in enumerate(events):
        rows.setdefault(event.tobytes(), []).append(index)
    return [(events[found[0]], np.array(found)) for found in rows.values()]
