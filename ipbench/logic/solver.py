"""Verified verdicts and least expectations over one model, which is taken part by part."""

import math
from fractions import Fraction
from functools import cached_property

import numpy as np

from ipbench.errors import OutOfTime, UndecidedError
from ipbench.logic.parts import Bound, Part, glued, leanings, parts_of
from ipbench.logic.proofs import Lowest
from ipbench.logic.route import Route
from ipbench.logic.verify.answers import PointCheck
from ipbench.logic.wiring import VALUE
from ipbench.lp.exact.numbers import objects
from ipbench.model.circuit import Sum
from ipbench.model.logical import LogicalModel, Mixture
from ipbench.progress import time_limit, tracked


class LogicSolver:
    """`guess` is a point that may fit the model, and then spares it the search for one."""

    def __init__(self, model: LogicalModel, guess: Mixture | None = None) -> None:
        self.model, self._guess, self._width = model, guess, len(model.circuit.sizes)
        self._last: Route | None = None

    @cached_property
    def _parts(self) -> dict[int, Part]:
        return parts_of(self.model)

    @cached_property
    def verdict(self) -> Lowest:
        """The value is 0 if the point fits, and otherwise what the stakes lose at least."""
        if self._guess is not None and not PointCheck(self.model, self._guess).miss():
            return Lowest(Fraction(0), self._guess, {}, proved=True)
        return self.least_miss(whole=False)

    def least_miss(self, whole: bool = True) -> Lowest:
        """A point that misses the bounds by the least total. Unless `whole`, the first loss ends it."""
        false = Mixture(np.ones((1, self._width), VALUE), objects([1]))
        pieces, losses = [(list(range(self._width)), false)], []
        parts = sorted(dict.fromkeys(self._parts.values()), key=lambda part: len(part.bounds))
        for part in tracked([part for part in parts if part.span is None], "parts"):
            route = Route(self.model, set(part.bounds), part.rules, set(), None)
            found = route.minimise(Sum(), ends_early=not whole)
            pieces.append((route.cone.variables, found.point))
            if found.value:
                losses.append(found)
                if not whole:
                    return found._replace(point=glued(self._width, pieces, {}))
        floors = {v: (0, part.span[0]) for v, part in self._parts.items() if part.span}
        found = Lowest(
            sum((one.value for one in losses), Fraction(0)),
            glued(self._width, pieces, floors),
            {bound: stake for one in losses for bound, stake in one.stakes.items()},
            proved=all(one.proved for one in losses),
        )
        if PointCheck(self.model, found.point).miss() != found.value:
            raise UndecidedError("a mass function failed its check")
        return found

    def lowest(self, gamble: Sum, prove: bool = True) -> Lowest:
        """The model avoids sure loss. Unless asked to `prove` it, the value may not be the least.

        `OutOfTime` has as `known` a safe value and one that is attained.
        """
        parts, bounds, floors = dict[Part, None](), set[Bound](), {}
        for variable, value in leanings(self.model.circuit, gamble).items():
            part = self._parts.get(variable)
            if part and part.span and value is not None:
                # The gamble wants this value, so its least probability can be made up afterwards.
                bounds.update(filter(None, [part.limits[1 - value]]))
                floors[variable] = value, 1 - part.span[1] if value else part.span[0]
            elif part:
                parts[part] = None
        bounds.update(bound for part in parts for bound in part.bounds)
        route, start = self._last, self.verdict.point
        if not (route and route.bounds == bounds and route.nodes >= gamble.terms.keys()):
            rules = [rule for part in parts for rule in part.rules]
            route = self._last = Route(self.model, bounds, rules, set(gamble.terms), start)

        def checked(own: Mixture) -> tuple[Fraction, Mixture]:
            pieces = [(list(range(self._width)), start), (route.cone.variables, own)]
            check = PointCheck(self.model, point := glued(self._width, pieces, floors), [gamble])
            if check.miss():
                raise UndecidedError("a mass function failed its check")
            return check.expectation(gamble), point

        try:
            found = route.minimise(gamble, prove=prove)
        except OutOfTime as error:
            with time_limit(math.inf):
                error.known = route.safe, checked(route.best_point())[0]
            raise
        attained, point = checked(found.point)
        if prove and attained != found.value:
            raise UndecidedError("a mass function does not attain its bound")
        return found._replace(value=attained, point=point)
