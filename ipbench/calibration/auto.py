"""`auto`: quick refutations, then column generation by non-negative least squares."""

import numpy as np

from ipbench.arrays import Floats
from ipbench.calibration import nnls
from ipbench.calibration.limits import Watch
from ipbench.calibration.problem import (
    FEASIBLE,
    INFEASIBLE,
    MOST_ENUMERATED,
    Mixture,
    Separation,
    Target,
    equations,
    mixture_of,
)
from ipbench.calibration.screen import screen
from ipbench.calibration.search import exhaust, new_stream
from ipbench.memory import fits_in_memory
from ipbench.protocol import Answer

# R is the target Y less the current mixture. If Y is feasible, some column gains at least ‖R‖², so
# a best gain below that refutes Y. When the local search gains less than the first share of ‖R‖²,
# all columns are examined. Below the second share, the nearest point has been reached.
_SUSPICIOUS, _CONVERGED = 0.5, 1e-7
_COLUMNS_PER_EQUATION = 100
# Columns between two looks at the clock.
_STRETCH = 512
# A large target is refuted through this many variables, those with the most residual.
_PART = 22
_CLIMBS_PER_WASTE, _MOST_CLIMBS = 30, 200


def auto(target: Target, watch: Watch | None = None) -> Answer:
    goal = target.rescaled()
    return screen(goal) or least_squares(goal, watch or Watch())


def least_squares(goal: Floats, watch: Watch) -> Answer:
    search, share = _Search(goal, watch), _SUSPICIOUS
    while (reason := search.run(share)) == nnls.STALLED:
        if len(goal) <= MOST_ENUMERATED:
            if search.offer_best() < 0.9:
                return Answer(INFEASIBLE, Separation(search.residual), search.entered, stage="nnls")
        elif proof := _refute_part(goal, search.residual, watch):
            return Answer(INFEASIBLE, proof, search.entered, stage="part")
        elif share > _CONVERGED:
            share *= 0.03
        else:
            break
    if reason == nnls.MATCHED:
        return Answer(FEASIBLE, search.mixture(), search.entered, stage="nnls")
    causes = {
        nnls.STALLED: f"no column helps, and a proof is out of reach past d = {MOST_ENUMERATED}",
        nnls.STUCK: "rounding stopped the progress",
        nnls.PAUSED: "the limit of time, memory or columns was reached",
    }
    return Answer(None, search.mixture(), search.entered, message=f"unknown: {causes[reason]}")


def nearest(goal: Floats, watch: Watch) -> Mixture:
    """The mixture found nearest to the rescaled target, in the sum of squared differences."""
    search = _Search(goal, watch)
    while search.run(_CONVERGED) == nnls.STALLED:
        if len(goal) > _PART or search.offer_best() <= _CONVERGED:
            break
    return search.mixture()


def _refute_part(goal: Floats, residual: Floats, watch: Watch) -> Separation | None:
    part = np.argsort(-(residual**2).sum(axis=1))[:_PART]
    answer = least_squares(goal[np.ix_(part, part)], Watch(watch.deadline))
    if answer.verdict != INFEASIBLE:
        return None
    coefficients = np.zeros_like(goal)
    coefficients[np.ix_(part, part)] = answer.certificate.coefficients
    return Separation(coefficients)


class _Search:
    """The state of `nnls`, with room that grows as columns enter."""

    def __init__(self, goal: Floats, watch: Watch) -> None:
        size = len(goal)
        self.goal, self.watch, self.stream = np.ascontiguousarray(goal), watch, new_stream()
        self.residual = np.zeros((size, size))
        self.active = _room(min(equations(size) + size + 2, 1500), size)
        self.active.signs[0] = np.where(goal[0] < 0, -1.0, 1.0)
        self.count, self.offered, self.entered = 0, 1, 0

    def run(self, share: float) -> int:
        while True:
            reason, self.count, entered = nnls.advance(
                self.goal,
                self.active,
                self.count,
                self.offered,
                self.residual,
                _STRETCH,
                share,
                self._climbs(),
                self.stream,
            )
            self.offered, self.entered = 0, self.entered + entered
            if reason == nnls.MATCHED:
                return reason
            late = self.watch.expired(self.entered, np.abs(self.residual).max())
            if late or self.entered > _COLUMNS_PER_EQUATION * (equations(len(self.goal)) + 10):
                return nnls.PAUSED
            if reason != nnls.PAUSED or not self._grow():
                return reason

    def offer_best(self) -> float:
        """Offer the best of all columns to the next run, and return its gain over ‖R‖²."""
        flat = self.residual.ravel()
        largest = exhaust(self.residual, self.active.signs[self.count])
        self.offered = 1
        return float((largest - flat @ self.goal.ravel()) / (flat @ flat) + 1)

    def mixture(self) -> Mixture:
        weights = self.active.weights[: self.count]
        return mixture_of(self.active.signs[: self.count], weights / weights.sum())

    def _climbs(self) -> int:
        """Near the boundary most columns leave again, and it pays to look harder for each."""
        wasted = (self.entered - self.count) / equations(len(self.goal))
        return min(2 + int(_CLIMBS_PER_WASTE * wasted), _MOST_CLIMBS)

    def _grow(self) -> bool:
        size, room = len(self.goal), len(self.active.weights)
        if self.count + min(size, 128) < room:
            return True
        wanted = max(room + size, min(room * 3 // 2, equations(size) + size + 2))
        if not fits_in_memory(4 * wanted * wanted + 16 * wanted * size):
            return False
        old, count = self.active, self.count
        self.active = new = _room(wanted, size)
        new.signs[:count], new.weights[:count] = old.signs[:count], old.weights[:count]
        new.factor[: len(old.factor)], new.solved[:, :count] = old.factor, old.solved[:, :count]
        return True


def _room(columns: int, size: int) -> nnls.ActiveSet:
    factor = np.empty(columns * (columns + 1) // 2)
    return nnls.ActiveSet(
        np.empty((columns, size)), np.empty(columns), factor, np.empty((2, columns))
    )
