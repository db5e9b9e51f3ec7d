"""Finish a floating-point basis of a sparse model in rationals. Nothing here is trusted.

Constraint k is the statement at place k of the stakes or, past those, says that one probability is
not negative. A vertex holds one fewer of them than there are outcomes, and has the sum 1.
"""

import math
from typing import Any

import numpy as np

from ipbench.errors import UndecidedError
from ipbench.lp.exact.numbers import Array, objects
from ipbench.lp.exact.sparse import solve_sparse
from ipbench.model.statements import SIGNS, Model

# A basis from HiGHS is right but for rounding, so it is seldom more than a few pivots away.
_MOST_PIVOTS = 200


class ExactVertex:
    def __init__(self, model: Model) -> None:
        self._features, self._stated = model.features.sparse(), model.stated
        bounds, unit = model.integers
        # Statement (i, side) is sign · (row i of `values` · p − prices[i, side]) ≥ 0, over `scale`.
        self._values = self._features.exact.numerators.astype(object) * unit
        self._prices = bounds * self._features.exact.denominator
        self._scale = unit * self._features.exact.denominator

    def finish(self, active: list[int], cost: Array) -> tuple[Array | None, Array, Any]:
        """As `ByHighs.minimise`, in integers. Ties go by Bland's rule."""
        try:
            active = self._without_sum(active)
            for _ in range(_MOST_PIVOTS):
                rows, sides = (
                    zip(*map(self._constraint, active), strict=True) if active else ((), ())
                )
                point, _ = self._solve(rows, [*sides, 1])
                gains = self._gains(point)
                duals, scale = self._in_terms_of(rows, cost)
                if len(broken := np.flatnonzero(gains < 0)):
                    new, row = int(broken[0]), np.zeros(len(cost), dtype=object)
                    entries = self._constraint(new)[0]
                    row[list(entries)] = list(entries.values())
                    weights, size = self._in_terms_of(rows, row)
                    if not (weights > 0).any():
                        return None, self._stakes([*active, new], [*-weights, size]), 1
                    active[_least_ratio(np.maximum(duals, 0), weights, active)] = new
                elif (duals < 0).any():
                    old = min(np.flatnonzero(duals < 0), key=active.__getitem__)
                    edge, _ = self._solve(rows, [int(k == old) for k in range(len(cost))])
                    active[old] = _least_ratio(gains, -self._gains(edge), range(len(gains)))
                else:
                    return point, self._stakes(active, duals * self._scale), scale
        except ZeroDivisionError:
            pass
        raise UndecidedError(
            "exact arithmetic could not finish this sparse model; use floating point"
        )

    def _without_sum(self, active: list[int]) -> list[int]:
        """If the basis leaves the sum free, one of its constraints must make way for that."""
        if len(active) < self._features.width:
            return active
        rows = [self._constraint(k)[0] for k in active]
        weights = solve_sparse(_transposed(rows), [1] * len(rows))
        place = next(k for k, weight in enumerate(weights) if weight)
        return active[:place] + active[place + 1 :]

    def _constraint(self, k: int) -> tuple[dict[int, int], int]:
        if k >= self._stated.size:
            return {k - self._stated.size: 1}, 0
        row, side = divmod(k, 2)
        own, sign = slice(*self._features.starts[row : row + 2]), 1 - 2 * side
        entries = zip(self._features.columns[own].tolist(), sign * self._values[own], strict=True)
        return dict(entries), sign * self._prices[row, side]

    def _gains(self, point: Array) -> Array:
        """What each constraint has to spare, at a multiple of a mass function or along an edge."""
        levels = np.zeros(len(self._prices), dtype=object)
        np.add.at(levels, self._features.rows, self._values * point[self._features.columns])
        gains = (levels[:, None] - self._prices * point.sum()) * SIGNS * self._stated
        return np.concatenate((gains.ravel(), point))

    def _solve(self, rows: Any, sides: Any, transposed: bool = False) -> tuple[Array, int]:
        rows = [*rows, dict.fromkeys(range(self._features.width), 1)]
        values = solve_sparse(_transposed(rows) if transposed else rows, sides)
        common = math.lcm(*{int(value.q) for value in values})
        return objects(int(value.p * (common // value.q)) for value in values), common

    def _in_terms_of(self, rows: Any, vector: Array) -> tuple[Array, int]:
        """The weights on the rows that make up the vector but for a constant, and their scale."""
        if not vector.any():
            return np.zeros(len(rows), dtype=object), 1
        weights, scale = self._solve(rows, vector.tolist(), transposed=True)
        return weights[:-1], scale

    def _stakes(self, constraints: list[int], weights: Any) -> Array:
        stakes = np.zeros(self._stated.size + self._features.width, dtype=object)
        stakes[constraints] = weights
        return stakes[: self._stated.size].reshape(-1, 2)


def _transposed(rows: list[dict[int, int]]) -> list[dict[int, int]]:
    columns: list[dict[int, int]] = [{} for _ in rows]
    for i, row in enumerate(rows):
        for j, entry in row.items():
            columns[j][i] = entry
    return columns


def _least_ratio(tops: Array, bottoms: Array, numbers: Any) -> int:
    """The place of the least top / bottom with a positive bottom, and among ties the least number."""
    best, *others = sorted(np.flatnonzero(bottoms > 0).tolist(), key=numbers.__getitem__)
    for k in others:
        best = k if tops[k] * bottoms[best] < tops[best] * bottoms[k] else best
    return best
