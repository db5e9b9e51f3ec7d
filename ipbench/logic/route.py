"""The one route from some bounds and a gamble to the least expectation, with verified stakes.

1. If the bounds are many and roomy, solve for a few of them only, and fit the rest with no LP.
2. If the variables form a small diagram, solve one LP on its states.
3. Otherwise generate columns.
"""

import math
from contextlib import suppress
from fractions import Fraction
from functools import cached_property

import numpy as np

from ipbench.arrays import Floats
from ipbench.errors import OutOfTime, UndecidedError
from ipbench.logic import settings
from ipbench.logic.columns import HEURISTIC, ROUNDED, STRICT, Generated, Listed
from ipbench.logic.diagram import Diagram, TooWide
from ipbench.logic.master import Row, Rows, rows_of
from ipbench.logic.parts import Bound, glued
from ipbench.logic.pricing import Pricer
from ipbench.logic.proofs import Lowest
from ipbench.logic.verify import Flaw
from ipbench.logic.verify.answers import PointCheck, holds_everywhere
from ipbench.logic.wiring import VALUE, Cone
from ipbench.lp.exact.numbers import objects
from ipbench.model.circuit import TRUE, Sum
from ipbench.model.logical import LogicalModel, Mixture
from ipbench.progress import time_limit


class Route:
    """For gambles on `nodes`, from a `start` that fits. With none, it seeks the least total miss.

    The points that it finds are on the variables of its `cone`. `safe` is the best value that the
    present gamble has been proved not to go below.
    """

    def __init__(
        self,
        model: LogicalModel,
        bounds: set[Bound],
        rules: list[int],
        nodes: set[int],
        start: Mixture | None,
    ) -> None:
        self._model, self.bounds, self._rules, self._start = model, bounds, rules, start
        rows = rows_of(model, bounds)
        self.nodes = nodes.union({0}, *(row.feature.terms for row in rows))
        self.cone = Cone(model.circuit, self.nodes, rules)
        self._rows, self.safe, self._is_searching = Rows(self.cone, rows), Fraction(0), False
        self._hints = np.zeros((0, len(self.cone.sizes)), VALUE)

    def minimise(self, gamble: Sum, prove: bool = True, ends_early: bool = False) -> Lowest:
        """With `ends_early`, a miss may be that of a few bounds only."""
        self.safe, self._is_searching = gamble.floor, False
        if self._is_roomy and prove:
            found = self._fitted_bound(gamble) if self._start else self._fitted_verdict(ends_early)
            if found:
                return found
        return self._by_lp(gamble) if prove else self._search.minimise(gamble, HEURISTIC)

    def best_point(self) -> Mixture:
        """After `OutOfTime`, what the search had reached."""
        if self._is_searching and isinstance(self._search, Generated):
            with suppress(OutOfTime), time_limit(settings.GRACE_SECONDS):
                return self._search.so_far().point
        assert self._start is not None
        return self._start._replace(outcomes=self._start.outcomes[:, self.cone.variables])

    def _by_lp(self, gamble: Sum) -> Lowest:
        """Rounding can hide an outcome that is better by very little. The verifier then objects."""
        search, self._is_searching = self._search, True
        for care in (ROUNDED, STRICT):
            found = search.minimise(gamble, care)
            try:
                return found._replace(proved=holds_everywhere(self._model, gamble, found))
            except Flaw as flaw:
                cause = flaw
        raise UndecidedError(f"the stakes failed their check: {cause}")

    @cached_property
    def _search(self) -> Listed | Generated:
        cone, rows = self.cone, self._rows
        most = min(settings.STATES_PER_ROW * len(rows.rows), settings.MOST_LISTED_STATES)
        is_coupled = any(n in cone.circuit.gates for row in rows.rows for n in row.feature.terms)
        if is_coupled or math.prod(cone.sizes) <= settings.FEW_STATES // 2:
            with suppress(TooWide):
                nodes = [cone.places[node] for node in self.nodes]
                diagram = Diagram(cone, nodes, most + settings.FEW_STATES)
                return Listed(rows, diagram, self._start is None)
        return Generated(rows, self._start, self._hints)

    @cached_property
    def _is_roomy(self) -> bool:
        """Whether there are many bounds on gates, and light outcomes could add up to meet them all."""
        model, gates = self._model, self.cone.circuit.gates
        rows = [row for row in self._rows.rows if row.feature.terms.keys() & gates.keys()]
        if len(rows) < settings.MANY_ROWS:
            return False
        for row in {row for row, _ in self.bounds}:
            feature, (lower, upper) = model.features[row], model.fractions[row]
            least, most = feature.floor, feature.ceiling
            share = 1 if model.conditions[row] == TRUE else settings.SHARE_OF_A_CONDITION
            is_inside = None not in (lower, upper) and least < lower and upper < most
            if is_inside and (upper - lower) * share < settings.LEAST_ROOM * (most - least):
                return False
        return True

    def _light(self, variables: list[int], point: Mixture) -> Mixture:
        """A point on the cone's variables, cut into light outcomes."""
        even = Mixture(np.zeros((settings.MEMBERS, 0), int), objects([1] * settings.MEMBERS))
        outcomes, weights = glued(
            len(self.cone.circuit.sizes), [([], even), (variables, point)], {}
        )
        return Mixture(np.ascontiguousarray(outcomes[:, self.cone.variables]), weights)

    def _fits_exactly(self, point: Mixture) -> bool:
        """A fit adds up floats, and so can pass a bound by a hair."""
        whole = glued(len(self.cone.circuit.sizes), [(self.cone.variables, point)], {})
        return not PointCheck(self._model.keeping(self.bounds, self._rules), whole).miss()

    def _nearest(self, gamble: Sum) -> set[Bound]:
        """The bounds that have the most nodes in common with a gamble."""
        below = self.cone.circuit.below
        own = set(below(gamble.terms)) - {0}
        common = [
            (-len(own.intersection(below(r.feature.terms))), r.origin) for r in self._rows.rows
        ]
        rows = {row for count, row in sorted(common)[: settings.NEAREST_ROWS] if count}
        return {bound for bound in self.bounds if bound[0] in rows}

    def _hardest(self, pressure: Floats, count: int) -> set[Bound]:
        rows = {self._rows.rows[k].origin for k in np.argsort(-pressure)[:count] if pressure[k]}
        return {bound for bound in self.bounds if bound[0] in rows}

    def _fitted_verdict(self, ends_early: bool) -> Lowest | None:
        """If the fit fails, the bounds that resisted most may be in conflict by themselves."""
        from ipbench.logic.fitting import fit

        first = Mixture(Pricer(self.cone).any_outcome(), objects([1]))
        point, fits, pressure = fit(self._rows, self._light(self.cone.variables, first), set())
        if fits and self._fits_exactly(point):
            return Lowest(Fraction(0), point, {}, proved=True)
        self._hints = point.outcomes
        for attempt in range(settings.ATTEMPTS * ends_early):
            few = self._hardest(pressure, settings.HARDEST_ROWS << attempt)
            if (found := Route(self._model, few, self._rules, set(), None)._by_lp(Sum())).value:
                return found._replace(point=point)
        return None

    def _fitted_bound(self, gamble: Sum) -> Lowest | None:
        """A few bounds give a safe value. It is the answer if a point that fits them all attains it.

        First the point is drawn towards that value. If it cannot get near, the bounds that resisted
        most join the few. If it can, it takes over their optimum on the gamble and the staked bounds.
        """
        from ipbench.logic.fitting import fit, matched

        cone, model, everything = self.cone, self._model, list(range(len(self.cone.circuit.sizes)))
        assert self._start is not None
        point, few = self._light(everything, self._start), self._nearest(gamble)
        for attempt in range(settings.ATTEMPTS):
            smaller = Route(model, few, self._rules, set(gamble.terms), self._start)
            found = smaller._by_lp(gamble)
            self.safe = found.value if found.proved else self.safe
            aim = Row(-1, gamble, None, found.value)
            point, _, pressure = fit(Rows(cone, [*self._rows.rows[:-1], aim]), point, set(), 0)
            held = set(gamble.terms).union(*(model.gambles[bound].terms for bound in found.stakes))
            pieces = [(smaller.cone.variables, found.point)]
            outcomes, weights = glued(len(everything), pieces, {})
            exact = Mixture(np.ascontiguousarray(outcomes[:, cone.variables]), weights)
            if pressure[-1] < settings.LITTLE_PRESSURE:
                final = fit(self._rows, matched(cone, point, exact, held), held)
                if final.fits and self._fits_exactly(final.point):
                    return found._replace(point=final.point)
                few = few | self._hardest(final.pressure, settings.HARDEST_ROWS)
            few = few | self._hardest(pressure[:-1], settings.HARDEST_ROWS << attempt)
        self._hints = point.outcomes
        return None
