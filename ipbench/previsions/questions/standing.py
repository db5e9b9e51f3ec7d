"""How each statement stands at a point, whether the outcomes are listed or not."""

from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from ipbench.arrays import Bools
from ipbench.logic.verify.answers import PointCheck
from ipbench.lp.exact.numbers import Array, objects
from ipbench.model.circuit import Sum
from ipbench.model.logical import LogicalModel
from ipbench.model.statements import Model
from ipbench.model.verify import ModelCheck
from ipbench.previsions.engines.base import shares, whole


class Standing(NamedTuple):
    """`broken` and `tight` have the shape of the bounds. A broken bound is also tight.

    `chances` has the probability of each row's condition.
    """

    broken: Bools
    tight: Bools
    chances: Array


class Judge:
    """Holds the points of any engine against one model."""

    def __init__(self, model: Model | LogicalModel, exact: bool) -> None:
        self._model = model
        if isinstance(model, Model):
            plain, self._origins = model.without_conditions(exact)
            self._check = ModelCheck(plain, exact)

    def at(self, point: Any) -> Standing:
        model = self._model
        broken, tight = np.zeros((2, *model.stated.shape), dtype=bool)
        if isinstance(model, LogicalModel):
            conditions = list(map(Sum.of, model.conditions))
            check = PointCheck(model, point, conditions)
            for bound, gamble in model.gambles.items():
                broken[bound], tight[bound] = (sign := check.sign(gamble)) < 0, sign <= 0
            return Standing(broken, tight, objects(map(check.expectation, conditions)))
        point, events = whole(point), model.conditions
        np.logical_or.at(broken, self._origins, self._check.margins(point) < 0)
        np.logical_or.at(tight, self._origins, self._check.members(point)[1])
        chances = (events.sizes == 0).astype(int).astype(point.dtype)
        if model.given:
            np.add.at(chances, events.rows, shares(point)[events.columns])
        return Standing(broken, tight, chances)

    def chance(self, point: Any, event: Any) -> Fraction | float:
        if isinstance(self._model, Model):
            return shares(point)[event].sum()
        return PointCheck(self._model, point, [Sum.of(event)]).expectation(Sum.of(event))
