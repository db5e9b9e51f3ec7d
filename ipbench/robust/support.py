"""The most that directions can gain over a set of costs: in closed form, or by direct LPs."""

from typing import NamedTuple, Protocol

import numpy as np
from scipy.linalg import lu_factor, lu_solve, qr

from ipbench.arrays import Bools, Floats
from ipbench.errors import UndecidedError
from ipbench.lp.highs import Solution
from ipbench.lp.program import LinearProgram
from ipbench.robust.geometry import tight_solver
from ipbench.robust.problem import TOLERANCE, Box, Polytope

# From this many entries times directions, the compiled tableau repays loading it.
_MUCH_WORK = 200_000
# The bounds tried on the mean slack of a row, as multiples of that at the centre.
_BOUNDS_ON_SLACK = (4.0, 64.0)
# In a flat or tiny set of costs, at least this many vertices are averaged for an inner point. A row
# needs no vertex of its own if an earlier one is this share of the set's width away from it.
_FEWEST_VERTICES, _CLEAR_SHARE = 8, 0.01


class Gains(NamedTuple):
    """Per direction: a bound on its gain, costs that reach any bound above the allowance, and the
    weights of the polytope's rows that prove the bound. A direction not looked at has NaN."""

    bounds: Floats
    costs: Floats
    weights: Floats


class Oracle(Protocol):
    """What a method knows of the set of costs. `centre` lies in its relative interior."""

    centre: Floats
    steps: int

    def gains(self, directions: Floats, allowed: Floats, decisive: Bools) -> Gains:
        """It may stop at a `decisive` direction that gains more than it is `allowed`."""


class BoxOracle:
    """The tolerance approach (Gao and Inuiguchi 2023, Theorem 2.6): the corner of the box that
    favours a direction most follows from the direction's signs."""

    def __init__(self, box: Box) -> None:
        self.box, self.centre, self.steps = box, (box.lower + box.upper) / 2, 0

    def gains(self, directions: Floats, allowed: Floats, decisive: Bools) -> Gains:
        self.steps += len(directions)
        corners = np.where(directions > 0, self.box.upper, self.box.lower)
        corners = np.where(directions == 0, self.centre, corners)
        return Gains((corners * directions).sum(axis=1), corners, directions[:, :0])


class DirectOracle:
    """One LP per direction. They differ only in their objective, so each starts from the last."""

    def __init__(self, polytope: Polytope, centre: Floats | None = None) -> None:
        self.polytope, self.steps = polytope, 0
        rows, limits = polytope.rows, polytope.limits
        self._solver = tight_solver(LinearProgram(0, rows, -np.inf, limits, -np.inf, maximise=True))
        self.centre = polytope.embedded(self._interior()) if centre is None else centre

    def maximise(self, direction: Floats) -> Solution:
        size = abs(direction).max() or 1.0
        self._solver.set_cost(direction / size)
        self.steps += 1
        found = self._solver.solve()
        if not found.optimal:
            raise UndecidedError(f"an LP over the costs ended as {found.status}")
        found.row_duals[:] = found.row_duals.clip(0) * size
        return found

    def gains(self, directions: Floats, allowed: Floats, decisive: Bools) -> Gains:
        polytope = self.polytope
        uncertain, known = directions[:, polytope.columns], directions @ polytope.fixed
        points = np.zeros_like(uncertain)
        weights = np.zeros((len(directions), len(polytope.rows)))
        done = ~uncertain.any(axis=1)
        points[done] = self.centre[polytope.columns]
        if polytope.rows.size * (~done).sum() > _MUCH_WORK:
            done = self._in_tableau(uncertain, points, weights) | done
        bounds = np.where(done, known + (points * uncertain).sum(axis=1), np.nan)
        for k in np.flatnonzero(~done):
            if (decisive & (bounds > allowed)).any():
                break
            found = self.maximise(uncertain[k])
            points[k], weights[k] = found.values, found.row_duals
            bounds[k] = known[k] + uncertain[k] @ found.values
        return Gains(bounds, polytope.embedded(points), weights)

    def _interior(self) -> Floats:
        """The centre of the largest ball or, in a flat or tiny set, a mean of vertices."""
        rows, limits = self.polytope.rows, self.polytope.limits
        with_radius = np.column_stack([rows, np.linalg.norm(rows, axis=1)])
        cost = np.r_[np.zeros(rows.shape[1]), -1.0]
        ball = tight_solver(LinearProgram(cost, with_radius, -np.inf, limits, -np.inf)).solve()
        if ball.optimal and ball.values[-1] > 1e3 * TOLERANCE * abs(ball.values).max():
            return ball.values[:-1]
        return self._mean_of_vertices()

    def _mean_of_vertices(self) -> Floats:
        """Take each row's farthest point, unless a point taken before is already clear of it."""
        rows, limits = self.polytope.rows, self.polytope.limits
        lengths = np.linalg.norm(rows, axis=1)
        lengths[lengths == 0] = 1
        points: list[Floats] = []
        nearest, farthest = np.full(len(rows), np.inf), np.full(len(rows), -np.inf)
        for k, row in enumerate(rows):
            width = (farthest - nearest).max()
            if len(points) < _FEWEST_VERTICES or farthest[k] <= _CLEAR_SHARE * width:
                points.append(self.maximise(-row).values)
                distances = (limits - rows @ points[-1]) / lengths
                nearest, farthest = np.minimum(nearest, distances), np.maximum(farthest, distances)
        return np.mean(points, axis=0)

    def _in_tableau(self, directions: Floats, points: Floats, weights: Floats) -> Bools:
        """Solve all the LPs in compiled code, and return which of them pass a check.

        The slacks of n rows, which are never negative, stand for the n free costs.
        """
        rows, count = self.polytope.rows, directions.shape[1]
        origin = self.centre[self.polytope.columns]
        room = self.polytope.limits - rows @ origin
        unit, sizes = room.mean() or 1.0, abs(directions).max(axis=1, keepdims=True)
        own, others = np.split(qr(rows.T, mode="r", pivoting=True)[1], [count])
        factors = lu_factor(rows[own])
        matrix, costs = (
            np.ascontiguousarray(-lu_solve(factors, part.T, trans=1).T)
            for part in (rows[others], directions / np.where(sizes > 0, sizes, 1))
        )
        slacks, duals = _maximise_each(matrix, (room[others] + matrix @ room[own]) / unit, costs)
        self.steps += len(directions)
        found = lu_solve(factors, (room[own] - unit * slacks).T).T
        proofs = np.zeros_like(weights)
        proofs[:, others], proofs[:, own] = duals * sizes, (duals @ matrix - costs).clip(0) * sizes
        close = TOLERANCE / 10
        sound = (found @ rows.T - room <= close * unit).all(axis=1)
        sound &= (abs(proofs @ rows - directions) <= close * sizes).all(axis=1)
        sound &= abs(proofs @ room - (found * directions).sum(axis=1)) <= close * unit * sizes[:, 0]
        points[sound], weights[sound] = origin + found[sound], proofs[sound]
        return sound


def _maximise_each(matrix: Floats, limits: Floats, gains: Floats) -> tuple[Floats, Floats]:
    """A solution and the duals of max gain·x with matrix·x ≤ limits and x ≥ 0, for each gain.

    With one more variable that brings the sum of x up to a bound, x is a multiple of a mass
    function, as `ManyObjectives` needs. The bound is raised if it turns out to matter.
    """
    from ipbench.lp.simplex.many_objectives import ManyObjectives

    spare, everywhere = ((0, 0), (0, 1)), np.ones((len(gains), gains.shape[1] + 1), dtype=bool)
    for bound in gains.shape[1] * np.array(_BOUNDS_ON_SLACK):
        cone, padded = limits[:, None] - np.pad(bound * matrix, spare), np.pad(bound * gains, spare)
        lengths, costs = abs(cone).mean(axis=1) + 1e-300, padded.max(axis=1, keepdims=True) - padded
        solver = ManyObjectives(cone / lengths[:, None])
        ends = solver.minimise_each(costs, everywhere, np.full(len(gains), np.inf))
        if ends.supports[:, -1].all():
            break
    duals = np.zeros((len(gains), len(cone) + 1))
    np.put_along_axis(duals, ends.tight, ends.multipliers.clip(0), axis=1)
    return bound * ends.points[:, :-1], duals[:, :-1] / lengths


def direct_oracle(costs: Box | Polytope) -> Oracle:
    return BoxOracle(costs) if isinstance(costs, Box) else DirectOracle(costs)


def as_polytope(costs: Box | Polytope) -> Polytope:
    """A box as rows on its uncertain costs, or on the first cost if none is uncertain."""
    if isinstance(costs, Polytope):
        return costs
    columns = np.flatnonzero(costs.lower < costs.upper)
    columns = columns if len(columns) else np.array([0])
    unit, fixed = np.eye(len(columns)), costs.lower.copy()
    fixed[columns] = 0
    limits = np.r_[costs.upper[columns], -costs.lower[columns]]
    return Polytope(np.vstack([unit, -unit]), limits, columns, fixed)
