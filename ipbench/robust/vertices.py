"""The two methods of Gao and Inuiguchi (2023), which work with the vertices of the set of costs.

Listing is their Proposition 2.5, and outer approximation their Algorithm 4.1.
"""

import math
from collections.abc import Iterator

import numpy as np
from scipy.optimize import nnls

from ipbench.arrays import Bools, Floats, Ints
from ipbench.errors import TooLargeError, UndecidedError
from ipbench.lp.polytope import crossed_edges
from ipbench.robust.problem import TOLERANCE, Polytope
from ipbench.robust.support import DirectOracle, Gains

MOST_SUBSETS = 30_000_000
_SUBSETS_AT_ONCE = 1 << 13


def _slack(polytope: Polytope, points: Floats) -> Floats:
    """Each point's room inside each row, with rounding set to 0."""
    room = polytope.limits - points @ polytope.rows.T
    sizes = abs(polytope.limits) + abs(points) @ abs(polytope.rows.T)
    return np.where(abs(room) <= TOLERANCE / 10 * sizes.max(axis=1, keepdims=True), 0, room)


def _gains_at(
    polytope: Polytope, directions: Floats, vertices: Floats, tight: Bools, rows: Floats
) -> tuple[Ints, Gains]:
    """Each direction's best vertex, and its weights on the `rows` that are tight there."""
    uncertain = directions[:, polytope.columns]
    best = (uncertain @ vertices.T).argmax(axis=1)
    weights = np.zeros((len(directions), len(rows)))
    for weight, direction, on in zip(weights, uncertain, tight[best], strict=True):
        weight[on] = nnls(rows[on].T, direction)[0]
    costs = polytope.embedded(vertices[best])
    return best, Gains((costs * directions).sum(axis=1), costs, weights)


class Listing:
    """Solve every set of n rows as equations, and keep the solutions that satisfy the rest."""

    def __init__(self, polytope: Polytope) -> None:
        (count, size), rows = polytope.rows.shape, polytope.rows
        self.polytope, self.steps = polytope, math.comb(count, size)
        if self.steps > MOST_SUBSETS:
            raise TooLargeError(f"listing stops at {MOST_SUBSETS:,} sets of rows; this has more")
        found, reach = [], 1e-7 * abs(polytope.limits).max()
        for chosen in _subsets(np.empty((1, 0), dtype=np.int64), count, size):
            try:
                points = _corners(polytope, chosen)
            except np.linalg.LinAlgError:
                chosen = chosen[abs(np.linalg.det(rows[chosen])) > 1e-12]
                points = _corners(polytope, chosen)
            found.append(points[(points @ rows.T <= polytope.limits + reach).all(axis=1)])
        points = np.vstack(found, dtype=float)
        slack = _slack(polytope, points)
        inside = (slack >= 0).all(axis=1)
        self._tight, first = np.unique(slack[inside] == 0, axis=0, return_index=True)
        self.vertices = points[inside][first]
        self.centre = polytope.embedded(self.vertices.mean(axis=0))

    def gains(self, directions: Floats, allowed: Floats, decisive: Bools) -> Gains:
        return _gains_at(self.polytope, directions, self.vertices, self._tight, self.polytope.rows)[
            1
        ]


def _corners(polytope: Polytope, chosen: Ints) -> Floats:
    points = np.linalg.solve(polytope.rows[chosen], polytope.limits[chosen, None])
    return points[..., 0].astype(float, copy=False)


def _subsets(started: Ints, count: int, size: int) -> Iterator[Ints]:
    """Every way to extend these ascending rows of indices to `size`, in batches."""
    length = started.shape[1]
    if length == size:
        yield started
        return
    last = started[:, -1] if length else np.array([-1])
    choices = np.arange(count - (size - length - 1))
    which, extra = np.nonzero(choices > last[:, None])
    longer = np.column_stack([started[which], extra])
    for start in range(0, len(longer), _SUBSETS_AT_ONCE):
        yield from _subsets(longer[start : start + _SUBSETS_AT_ONCE], count, size)


class OuterApproximation:
    """A simplex around the polytope, cut down by its rows only until the answer is known.

    New vertices come from the double description method, which degenerate vertices do not trouble.
    `cuts` are the rows used, in order. With `remove`, a row of the approximation goes once fewer
    vertices lie on it than there are dimensions (their Theorem 3.7). That holds only for a polytope
    with an interior, so any other keeps its rows.
    """

    def __init__(
        self, polytope: Polytope, most_vertices: int = 50_000, remove: bool = True
    ) -> None:
        self.polytope, self._most, size = polytope, most_vertices, len(polytope.columns)
        direct = DirectOracle(polytope)
        self.centre, self.cuts, self.steps = direct.centre, list[int](), 0
        self._rows = np.vstack([-np.eye(size), np.ones(size)])
        solutions = [direct.maximise(row) for row in self._rows]
        # Each row of the approximation, as a combination of the polytope's own.
        self._sources = np.array([solution.row_duals for solution in solutions])
        corner = np.array([solution.values[k] for k, solution in enumerate(solutions[:-1])])
        side = max(solutions[-1].values.sum() - corner.sum(), 1e-6 * (abs(corner).max() or 1))
        self.vertices = self.start = corner + side * np.eye(size + 1, size)
        self._tight = ~np.eye(size + 1, dtype=bool)
        is_inside = (_slack(polytope, direct.centre[None, polytope.columns]) > 0).all()
        self._removes, self.removed = remove and bool(is_inside), 0

    def gains(self, directions: Floats, allowed: Floats, decisive: Bools) -> Gains:
        polytope = self.polytope
        uncertain, room = directions[:, polytope.columns], allowed - directions @ polytope.fixed
        while True:
            excess = uncertain @ self.vertices.T - room[:, None]
            worst, amounts = excess.argmax(axis=1), excess.max(axis=1)
            slack = _slack(polytope, self.vertices[worst])
            is_witness = (amounts > 0) & (slack >= 0).all(axis=1)
            is_open = (amounts > 0) & ~is_witness
            if (is_witness & decisive).any() or not is_open.any():
                break
            self._cut(int(slack[np.where(is_open, amounts, 0).argmax()].argmin()))
        _, found = _gains_at(polytope, directions, self.vertices, self._tight, self._rows)
        return Gains(
            np.where(is_open, np.nan, found.bounds), found.costs, found.weights @ self._sources
        )

    def _cut(self, row: int) -> None:
        if row in self.cuts:
            raise UndecidedError("rounding left a vertex outside a row that had cut it")
        slack = _slack(self.polytope, self.vertices)[:, row]
        outside, inside, kept = np.flatnonzero(slack < 0), np.flatnonzero(slack > 0), slack >= 0
        starts, ends = crossed_edges(self._tight, outside, inside, self.vertices.shape[1])
        if kept.sum() + len(starts) > self._most:
            raise UndecidedError(f"the approximation passed {self._most:,} vertices")
        share = (slack[starts] / (slack[starts] - slack[ends]))[:, None]
        crossings = (1 - share) * self.vertices[starts] + share * self.vertices[ends]
        tight = np.vstack([self._tight[kept], self._tight[starts] & self._tight[ends]])
        self._tight = np.column_stack([tight, np.r_[slack[kept] == 0, [True] * len(starts)] > 0])
        self.vertices = np.vstack([self.vertices[kept], crossings])
        self._rows = np.vstack([self._rows, self.polytope.rows[row]])
        self._sources = np.vstack([self._sources, np.arange(len(self.polytope.rows)) == row])
        self.cuts.append(row)
        self.steps += 1
        if self._removes and not (kept := self._tight.sum(axis=0) >= self.vertices.shape[1]).all():
            self._tight, self._rows, self._sources = (
                self._tight[:, kept],
                self._rows[kept],
                self._sources[kept],
            )
            self.removed += int((~kept).sum())
