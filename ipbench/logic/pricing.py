"""The step that may end a search: find an outcome of negative cost, or establish that there is none."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ipbench.assessments.variables import NO_OUTCOME
from ipbench.errors import InputError
from ipbench.logic import settings
from ipbench.logic.diagram import Diagram, TooWide
from ipbench.logic.proofs import Case
from ipbench.logic.wiring import VALUE, Cone
from ipbench.lp.exact.numbers import Array, integer_rows
from ipbench.model.circuit import TRUE, Sum
from ipbench.progress import check_time

# Floats become integers on this scale. Even a million of them then add up within a machine word.
_UNIT = 2**42


class Priced(NamedTuple):
    """`outcomes` has −1 for a variable that does not matter. If there are none, `cases` may show why."""

    outcomes: Array
    cases: list[Case] | None = None


class Pricer:
    """Nodes with no cost drop out first. What is left goes to cases, a diagram or a 0/1 program."""

    def __init__(self, cone: Cone) -> None:
        self._cone, self._tracked = cone, set[int]()
        self._rules = cone.own_rules
        self._narrow: tuple[Cone, Diagram] | None = None

    def rounded(self, costs: Array) -> Priced:
        """For costs in floating point. An outcome that gains only by rounding does not count."""
        size = max(abs(costs).max(), 1.0)
        costs = np.where(abs(costs) > 1e-12 * size, costs, 0.0) / size
        costs[0] += settings.TOLERANCE
        return self._price((costs * _UNIT).round().astype(np.int64))

    def exactly(self, gamble: Sum) -> Priced:
        costs = integer_rows(self._cone.vector(gamble, object)[None]).numerators[0].astype(object)
        return self._price(costs.astype(np.int64) if abs(costs).sum() < 2**61 else costs)

    def any_outcome(self) -> Array:
        """One outcome that obeys the rules, as a row."""
        if not self._rules:
            return np.zeros((1, len(self._cone.sizes)), VALUE)
        if not len(found := self.exactly(Sum([(TRUE, -1)])).outcomes):
            raise InputError(NO_OUTCOME)
        return found[:1].clip(0)

    def _price(self, costs: Array) -> Priced:
        whole = self._cone
        nodes = {whole.nodes[k] for k in np.flatnonzero(costs)}
        if self._narrow is None or not nodes <= self._tracked:
            cone = Cone(whole.circuit, nodes, self._rules)
            own = costs[[whole.places[node] for node in cone.nodes]]
            if found := self._by_cases(cone, own, settings.FEW_CONFLICTS):
                return found
            self._narrow = None
            for wider in (set(whole.nodes[: whole.first[-1]]) | nodes | self._tracked, nodes):
                with suppress(TooWide):
                    self._track(wider)
                    break
            if self._narrow is None:
                return self._by_cases(cone, own, settings.MANY_CONFLICTS) or self._by_highs(
                    cone, own
                )
        cone, diagram = self._narrow
        if not diagram.truth[[0]].nnz:
            return Priced(np.zeros((0, len(whole.sizes)), VALUE))
        cost, outcome = diagram.cheapest(costs[[whole.places[node] for node in cone.nodes]])
        return Priced(self._widened(cone, outcome[None][: int(cost < 0)]))

    def _track(self, nodes: set[int]) -> None:
        cone = Cone(self._cone.circuit, nodes, self._rules)
        diagram = Diagram(cone, [cone.places[n] for n in nodes], settings.MOST_PRICED_STATES)
        self._narrow, self._tracked = (cone, diagram), nodes | {0}

    def _by_cases(self, cone: Cone, costs: Array, conflicts: int) -> Priced | None:
        from ipbench.logic.cases import search_cases

        check_time()
        slowness = settings.UNCOMPILED_SLOWNESS if costs.dtype == object else 1
        truth, cases = search_cases(cone, costs, conflicts // slowness)
        if cases is None and not len(truth):
            return None
        return Priced(self._widened(cone, cone.outcomes(truth)), cases)

    def _by_highs(self, cone: Cone, costs: Array) -> Priced:
        from ipbench.logic.zero_one import ZeroOne

        scaled = (costs / max(abs(costs).max(), 1)).astype(float)
        truth = ZeroOne(cone).cheapest(scaled, enough=-1e-3)
        is_cheap = truth is not None and costs[truth > 0].sum() < 0
        rows = truth[None] if is_cheap else np.zeros((0, len(costs)), np.uint8)
        return Priced(self._widened(cone, cone.outcomes(rows)))

    def _widened(self, cone: Cone, outcomes: Array) -> Array:
        found = np.full((len(outcomes), len(self._cone.sizes)), -1, VALUE)
        found[:, np.searchsorted(self._cone.variables, cone.variables)] = outcomes
        return found
