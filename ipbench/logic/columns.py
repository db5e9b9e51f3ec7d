"""Column generation for one part of a model. Nothing here is trusted."""

from itertools import count

import numpy as np

from ipbench.arrays import Floats
from ipbench.assessments.variables import NO_OUTCOME
from ipbench.errors import InputError
from ipbench.logic import settings
from ipbench.logic.diagram import Diagram
from ipbench.logic.master import Master, Rows, Vertex, as_columns
from ipbench.logic.pricing import Priced, Pricer
from ipbench.logic.proofs import Lowest
from ipbench.lp.exact.numbers import Array, objects
from ipbench.model.circuit import Sum
from ipbench.model.logical import Mixture
from ipbench.progress import progress


class Listed:
    """Every state of a small diagram is a column from the start, so one LP is the whole search."""

    def __init__(self, rows: Rows, diagram: Diagram, is_elastic: bool) -> None:
        if not diagram.truth[[0]].nnz:
            raise InputError(NO_OUTCOME)
        self._diagram = diagram
        self._master = Master(rows, diagram.truth, is_elastic, diagram.balances())

    def minimise(self, gamble: Sum, care: int) -> Lowest:
        self._master.set_objective(gamble)
        self._master.solve()
        found = self._master.finish()
        return Lowest(found.value, self._diagram.mixture(found.weights), found.stakes)


# How much care a search takes: local search alone; an exact step on rounded stakes; on exact ones.
HEURISTIC, ROUNDED, STRICT = range(3)


class Generated:
    """Local search adds outcomes for as long as it can, and then the `Pricer` has its turn."""

    def __init__(self, rows: Rows, start: Mixture | None, hints: Array) -> None:
        from ipbench.logic.moves import Targets, truth_of

        self.cone = cone = rows.cone
        self._pricer, self._rounds, self._seen = Pricer(cone), 0, set[int]()
        self._targets, self._count = Targets(*rows.arrays()), len(rows.rows)
        self._pressure = np.zeros(self._count - 1)
        if start is not None:
            hints = np.vstack([start.outcomes[:, cone.variables], hints])
        first = (
            truth_of(cone.wiring, np.ascontiguousarray(hints))
            if len(hints)
            else self._first_outcomes()
        )
        first = np.array(list({row.tobytes(): row for row in first}.values()))
        self._outcomes, self._ages = cone.outcomes(first), np.zeros(len(first), int)
        self._master = Master(rows, as_columns(first), start is None)

    def _first_outcomes(self) -> Array:
        """Outcomes whose frequencies roughly follow the statements."""
        from ipbench.logic.moves import truth_of

        cone = self.cone
        found = truth_of(cone.wiring, self._pricer.any_outcome())
        for _ in range(4):
            more = self._harvest(
                np.zeros(len(cone.nodes)), cone.outcomes(found), self._count // 2 + 8, 2
            )
            found = np.vstack([found, more])
        return found

    def _harvest(self, costs: Floats, starts: Array, trials: int, sweeps: int) -> Array:
        from ipbench.logic.local_search import harvest

        self._rounds += 1
        sizes = abs(costs[1:])
        steering = settings.STEERING * (sizes[sizes > 1e-9].mean() if sizes.max() > 1e-9 else 1.0)
        arguments = (
            self._targets,
            self._pressure,
            steering,
            np.ascontiguousarray(starts),
            trials,
            sweeps,
            self._rounds,
        )
        return harvest(self.cone.wiring, costs, *arguments)

    def _add(self, truth: Array) -> None:
        self._master.add(as_columns(truth))
        self._outcomes = np.vstack([self._outcomes, self.cone.outcomes(truth)])
        self._ages = np.r_[self._ages, np.zeros(len(truth), int)]

    def _cheap(self, costs: Floats, starts: Array) -> bool:
        """Add what local search finds, trying harder each time that it fails."""
        trials = min(max(self._count // 2, settings.FEWEST_TRIALS), settings.MOST_TRIALS)
        for sweeps in settings.SWEEPS:
            truth = self._harvest(costs, starts, trials, sweeps)
            values = truth @ costs
            cheap = np.flatnonzero(values < -10 * settings.TOLERANCE * max(abs(costs).max(), 1))
            if len(cheap):
                self._add(np.array(list({truth[k].tobytes(): truth[k] for k in cheap}.values())))
                return True
        return False

    def _typical(self, weights: Floats, costs: Floats, starts: Array) -> None:
        """Add outcomes that suit the gamble, and otherwise differ little from the likeliest one.

        Until the stakes settle, the cheapest outcomes have many rare values at once, and can carry
        almost no probability. So here each rare value costs its stake, whatever the stake's sign.
        """
        master = self._master
        rarity, stakes = (
            1 - 2 * (master.truth[:, : len(weights)] @ weights),
            abs(costs - master.costs),
        )
        stakes[0], own = 0.0, np.arange(len(costs)) < self.cone.first[-1]
        dear = stakes * np.sign(rarity) + own * rarity * settings.STEERING * max(stakes.max(), 1)
        truth = self._harvest(master.costs + dear, starts, 2 * settings.FEWEST_TRIALS, 0)
        if new := {row.tobytes(): row for row in truth if hash(row.tobytes()) not in self._seen}:
            self._seen.update(map(hash, new))
            self._add(np.array(list(new.values())))

    def _take(self, priced: Priced, starts: Array) -> bool:
        from ipbench.logic.moves import truth_of

        if len(found := priced.outcomes):
            others = starts[(self._rounds + np.arange(len(found))) % len(starts)]
            self._add(truth_of(self.cone.wiring, np.where(found < 0, others, found)))
        return len(found) > 0

    def _drop_idle(self, weights: Floats, costs: Floats) -> None:
        """Let go of the outcomes that have long been too dear, once there are many."""
        reduced = costs @ self._master.truth
        self._ages = np.where(reduced > 1e-7, self._ages + 1, 0)
        kept, is_large = (
            self._ages <= settings.IDLE_ROUNDS,
            len(weights) > settings.OUTCOMES_PER_ROW * self._count,
        )
        if is_large and (~kept).sum() > self._count // 2 + settings.FEWEST_TRIALS:
            self._master.keep(kept)
            self._outcomes, self._ages = self._outcomes[kept], self._ages[kept]

    def minimise(self, gamble: Sum, care: int) -> Lowest:
        master, priced = self._master, Priced(self._outcomes[:0])
        master.set_objective(gamble)
        with progress(None, "rounds") as advance:
            for round_ in count():
                value, weights, costs = master.solve()
                advance(1)
                starts, is_open = self._outcomes[weights > 0], value > master.floor + 1e-13
                if is_open and (care or round_ < settings.HEURISTIC_ROUNDS):
                    if self._cheap(costs, starts):
                        if round_ >= settings.PLAIN_ROUNDS:
                            self._typical(weights, costs, starts)
                        self._drop_idle(weights, costs)
                        continue
                    if care and self._take(priced := self._pricer.rounded(costs), starts):
                        continue
                found = master.finish()
                if found.value == gamble.floor:
                    return self._lowest(found._replace(stakes={}))
                exact = self.cone.vector(1 / master.size * found.excess)
                if care == STRICT:
                    priced = self._pricer.exactly(found.excess)
                elif care and not (is_open and np.allclose(exact, costs, 0, 1e-10)):
                    if self._cheap(exact, starts):
                        continue
                    priced = self._pricer.rounded(exact)
                if not self._take(priced, starts):
                    break
        return self._lowest(found)._replace(cases=priced.cases)

    def _lowest(self, found: Vertex) -> Lowest:
        point = Mixture(self._outcomes[list(found.weights)], objects(found.weights.values()))
        return Lowest(found.value, point, found.stakes)

    def so_far(self) -> Lowest:
        self._master.solve()
        return self._lowest(self._master.finish())
