"""The sparse engine's answer to each question."""

from collections.abc import Iterator
from fractions import Fraction
from functools import cached_property

import numpy as np

from ipbench.arrays import Bools, Floats
from ipbench.errors import UndecidedError
from ipbench.lp.exact.numbers import Array, Number
from ipbench.lp.exact.verify import TOLERANCE
from ipbench.model.features import Nested
from ipbench.model.statements import LOWER, SIGNS, UPPER, Model
from ipbench.previsions.engines.base import (
    SMALL_MODEL,
    ComparedActs,
    Engine,
    Explanation,
    PointSet,
    Witness,
    divided,
    whole,
)
from ipbench.previsions.engines.dense.engine import DenseEngine
from ipbench.previsions.engines.dense.expectations import by_event
from ipbench.previsions.engines.dense.loss import DOUBLE_ROUNDING
from ipbench.previsions.engines.points import compare_by_points
from ipbench.previsions.engines.rare import RareConditions
from ipbench.previsions.engines.sparse.formulas import Formula, has_formula
from ipbench.previsions.engines.sparse.minima import Given, Minimiser
from ipbench.progress import progress
from ipbench.sureloss.check_model import check_model, check_model_exactly

# For this many gambles on so few outcomes, one batch of dense LPs is quicker than a formula for each.
_MANY_GAMBLES, _FEW_OUTCOMES = 200, 24


class SparseEngine(RareConditions):
    @cached_property
    def _minimiser(self) -> Minimiser:
        return Minimiser(self.model, self.exact)

    @cached_property
    def _dense(self) -> DenseEngine:
        return DenseEngine(self.model, self.exact, self.file)

    @property
    def formula(self) -> Formula | None:
        return self._minimiser.routine if has_formula(self.model) else None

    def start_from(self, earlier: Engine) -> None:
        super().start_from(earlier)
        if not self.model.given and (known := vars(earlier).get("_minimiser")):
            self._minimiser.earlier = vars(known).get("routine", known.earlier)

    def contains(self, point: Array) -> bool:
        return self._minimiser.check.members(point)[0]

    def _decide(self) -> tuple[bool, Array]:
        if (self.exact or isinstance(self.model.features, Nested)) and self.formula:
            avoids, weights = self.formula.decide()
            check = self._minimiser.check
            if check.members(weights)[0] if avoids else check.loss(weights) is not None:
                return avoids, weights
        return (check_model_exactly if self.exact else check_model)(self.model)

    @cached_property
    def partial_loss(self) -> Array | None:
        if not self.model.given or (last := self._minimiser.always_null(self.verdict()[1])) is None:
            return None
        possible = last.conditions()
        found = last.lowest(-last.indicator(possible), np.ones_like(possible))
        return last.on_model(found.stakes, len(self.model.bounds))

    def loss(self, stakes: Array) -> Number:
        numbers = whole(stakes)
        least = self._minimiser.check.loss(self._minimiser.on_plain(numbers), clear=False)
        if least is None:
            raise UndecidedError("the stakes of a conflict failed their check")
        return least * stakes.max() / numbers.max()

    def explain(self, stakes: Array, half_unit: Fraction) -> Explanation | None:
        if self.formula is None or (found := self.formula.decide())[0]:
            return self._dense.explain(stakes, half_unit)
        eased, stated = self.model.fractions.copy(), self.model.stated
        eased[stated] -= (stated * SIGNS)[stated].astype(object) * (half_unit + DOUBLE_ROUNDING)
        model = Model.of(self.model.features, eased[:, LOWER], eased[:, UPPER])
        is_small = self.model.stated.sum() * self.model.width <= SMALL_MODEL
        repair = self._repair_by_formula(self.formula)
        repair = self._dense.repair() if repair is None and is_small else repair
        return Explanation(found[1], repair, SparseEngine(model, True, self.file).verdict()[0])

    def repair(self) -> Array:
        found = self._repair_by_formula(self.formula) if self.formula else None
        return self._dense.repair() if found is None else found

    def _repair_by_formula(self, formula: Formula) -> Array | None:
        """No repair can total less than stakes of at most 1 lose, so one that equals it is least."""
        check, (point, stakes) = self._minimiser.check, formula.repair()
        widening = divided(np.maximum(-check.margins(point), 0), check.scale * point.sum())
        least, slip = check.loss(stakes), 0 if self.exact else TOLERANCE
        if least is None or point.min() < 0 or stakes.max() > 1 or widening.sum() - least > slip:
            return None
        return widening * (widening > slip * widening.max())

    def reached(self) -> Array:
        """For a model with a formula: each row's lower and upper probability, times its `unit`."""
        formula: Formula = self._minimiser.routine
        reached = formula.reached()
        if not self._minimiser.check.are_tightest(formula.limits, formula.sources, reached):
            raise UndecidedError("the implied bounds failed their check")
        return reached[formula.places]

    def _slack(self) -> Array:
        model, own = self.model, self._minimiser
        bounds, unit = model.numbers(self.exact)
        if self.formula:
            slack = divided((self.reached() - bounds) * SIGNS * model.stated, unit)
            return slack if self.exact else slack * (slack > 10 * TOLERANCE)
        slack, is_open = np.zeros_like(bounds), model.stated.copy()
        with progress(int(is_open.sum()), "bounds") as advance:
            for row, side in zip(*np.nonzero(model.stated), strict=True):
                if is_open[row, side]:
                    gamble, event = model.statement(row, side, self.exact)
                    part = own.natural(event)
                    found = part.lowest(gamble, event)
                    is_loose = found.value > (
                        0 if self.exact else 10 * TOLERANCE * abs(gamble).max()
                    )
                    slack[row, side] = found.value * is_loose
                    if part is own:
                        is_open &= ~self._attained(found.point)
                advance(1)
        return slack

    def _attained(self, point: Array) -> Bools:
        """The statements that the point just meets, while it makes their condition possible."""
        own, events = self._minimiser, self.model.conditions
        is_possible = events.sizes == 0
        is_possible[events.rows[point[events.columns] > (0 if self.exact else TOLERANCE)]] = True
        return own.on_model(own.check.members(point)[1], len(is_possible)) & is_possible[:, None]

    def _least_chances(self, events: Bools) -> Floats:
        own, everything = self._minimiser, np.ones(self.model.width, dtype=bool)
        return np.array([own.lowest(own.indicator(event), everything).value for event in events])

    def _is_batch(self, gambles: Array) -> bool:
        return len(gambles) >= _MANY_GAMBLES and self.model.width <= _FEW_OUTCOMES

    def _bounds(self, gambles: Array, events: Bools, regular: bool) -> tuple[Array, Array, Bools]:
        if self._is_batch(gambles):
            return self._dense._bounds(gambles, events, regular)
        self.require_no_loss(partial=not regular)
        own, is_regular = self._minimiser, np.zeros(len(gambles), dtype=bool)
        lower, upper = np.zeros((2, len(gambles)), dtype=gambles.dtype)
        with progress(len(gambles), "gambles") as advance:
            for event, rows in by_event(events):
                is_regular[rows] = regular and own.likeliest(event) is not None
                self.require_no_loss(partial=not is_regular[rows[0]])
                part = own if is_regular[rows[0]] else own.natural(event)
                for k in rows:
                    lower[k] = part.lowest(gambles[k], event).value
                    upper[k] = 0 - part.lowest(-gambles[k], event).value
                    advance(1)
        return np.minimum(lower, upper), upper, is_regular

    def _witness(self, gamble: Array, event: Bools, regular: bool) -> Witness:
        part = self._minimiser if regular else self._minimiser.natural(event)
        found = part.lowest(gamble, event)
        stakes = divided(part.on_model(found.stakes, len(self.model.bounds)), found.scale)
        return Witness(found.value, found.point, stakes, part is self._minimiser)

    def point_set(self, event: Bools, regular: bool) -> PointSet | None:
        if regular:
            return Given(self._minimiser, event) if self._minimiser.likeliest(event) else None
        return Given(self._minimiser.natural(event), event)

    def _compare(self, acts: Array, event: Bools, tie: float) -> ComparedActs:
        if self._is_batch(acts):
            return self._dense._compare(acts, event, tie)
        self.require_no_loss(partial=True)
        return compare_by_points(Given(self._minimiser.natural(event), event), acts, tie)

    def vertices(self) -> Iterator[Array]:
        """For a model with a formula."""
        for point in self._minimiser.routine.vertices():
            if not self._minimiser.check.is_extreme(point):
                raise UndecidedError("an extreme point failed its check")
            yield point
