"""The engine for events in words, which finds outcomes as it needs them. It is always exact.

Its gambles are `Sum`s, its events are literals, and its points are `Mixture`s.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from ipbench.arrays import Bools
from ipbench.assessments.table import AssessmentTable
from ipbench.assessments.variables import NEVER_HOLDS
from ipbench.errors import InputError, OutOfTime
from ipbench.logic.parts import Bound
from ipbench.logic.proofs import Lowest
from ipbench.logic.solver import LogicSolver
from ipbench.logic.verify.answers import PointCheck
from ipbench.lp.exact.numbers import Array, Number, objects
from ipbench.model.circuit import TRUE, Sum
from ipbench.model.logical import LogicalModel, Mixture
from ipbench.model.statements import SIGNS
from ipbench.previsions.engines.base import ComparedActs, Engine, Explanation, PointSet, Witness
from ipbench.previsions.engines.dense.loss import DOUBLE_ROUNDING
from ipbench.previsions.engines.points import compare_by_points
from ipbench.progress import progress, tracked

# The latest bounds are kept, since their proofs tend to be asked for next.
_MOST_KEPT = 16
# All open bounds are pursued at once for as long as that attains this many.
_MANY_ATTAINED = 4
# A point attains a bound only if it makes the condition possible, so that gets this small reward.
_LIKELIER = Fraction(1, 1024)


class SearchedEngine(Engine):
    model: Any

    def __init__(self, table: AssessmentTable) -> None:
        super().__init__(table.own_model, True, table.file)  # type: ignore[arg-type]
        self._table, self._whole = table, LogicSolver(self.model)
        self._losses: dict[frozenset[Bound], Lowest] = {}
        self._kept: dict[Any, tuple[Witness, bool]] = {}
        self._naturals: dict[int, LogicSolver] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._table,)

    def start_from(self, earlier: Engine) -> None:
        if isinstance(earlier, SearchedEngine) and earlier._verdict and earlier._verdict[0]:
            self._whole = LogicSolver(self.model, earlier._whole.verdict.point)

    def _noted(self, found: Lowest) -> Lowest:
        self.doubts += not found.proved
        return found

    def _stakes(self, found: Lowest) -> Array:
        stakes = np.zeros(self.model.stated.shape, dtype=object)
        for bound, stake in found.stakes.items():
            stakes[bound] = stake
        return stakes

    def _losing(self, found: Lowest) -> Array:
        self._losses[frozenset(found.stakes)] = found
        return self._stakes(found)

    def _keeping(self, bounds: Sequence[Bound], guess: Mixture | None = None) -> LogicSolver:
        return LogicSolver(self.model.keeping(bounds), guess)

    def _decide(self) -> tuple[bool, Any]:
        found = self._whole.verdict
        return (False, self._losing(found)) if found.value else (True, found.point)

    def loss(self, stakes: Array) -> Number:
        staked = frozenset((row, side) for row, side in np.argwhere(stakes).tolist())
        found = self._noted(self._losses[staked])
        return found.value * stakes.max() / max(found.stakes.values())

    def explain(self, stakes: Array, half_unit: Fraction) -> Explanation:
        found = self._whole.verdict
        for bound in tracked(sorted(found.stakes, key=found.stakes.__getitem__), "statements"):
            if bound in found.stakes:
                fewer = self._keeping([other for other in found.stakes if other != bound]).verdict
                found = fewer if fewer.value else found
        eased, stated = self.model.fractions.copy(), self.model.stated
        eased[stated] -= (stated * SIGNS)[stated].astype(object) * (half_unit + DOUBLE_ROUNDING)
        # Each stake gains at most `half_unit` by it, so only a small loss can be due to rounding.
        is_small = found.value <= (half_unit + DOUBLE_ROUNDING) * sum(found.stakes.values())
        is_rounding = (
            is_small and not LogicSolver(replace(self.model, fractions=eased)).verdict.value
        )
        return Explanation(self._losing(found), self.repair(), is_rounding)

    def repair(self) -> Array:
        """As `dense.loss.smallest_repair`, it weighs a conditional bound by its condition's probability."""
        point = self._noted(self._whole.least_miss()).point
        check = PointCheck(self.model, point, map(Sum.of, self.model.conditions))
        widening = np.zeros(self.model.stated.shape, dtype=object)
        for (row, side), gamble in self.model.gambles.items():
            if check.sign(gamble) < 0:
                chance = check.expectation(Sum.of(self.model.conditions[row]))
                widening[row, side] = -check.expectation(gamble) / chance
        return widening

    def _possible(self, part: LogicSolver, point: Mixture) -> set[int]:
        """The conditions of a part's statements to which a point gives some probability."""
        events = {self.model.conditions[row] for row, _ in part.model.gambles}
        check = PointCheck(self._bare.model, point, map(Sum.of, events))
        return {event for event in events if check.sign(Sum.of(event))}

    def _beyond(self, part: LogicSolver, point: Mixture) -> LogicSolver:
        """The statements whose conditions have probability 0 at a point, which therefore fits them."""
        possible, conditions = self._possible(part, point), self.model.conditions
        return self._keeping(
            [b for b in part.model.gambles if conditions[b[0]] not in possible], point
        )

    @cached_property
    def _bare(self) -> LogicSolver:
        """The rules with no statements."""
        return self._keeping([], self._whole.verdict.point)

    def _against_conditions(self, part: LogicSolver) -> Sum:
        events = {self.model.conditions[row] for row, _ in part.model.gambles}
        return Sum((event, -1) for event in events)

    def _likely(self, part: LogicSolver, gamble: Sum) -> Lowest:
        """A point that gives a negative expectation to a gamble that is nowhere positive, if any does."""
        found = part.lowest(gamble, prove=False)
        return found if found.value else self._noted(part.lowest(gamble))

    @cached_property
    def partial_loss(self) -> Array | None:
        if not self.model.has_conditions:
            return None
        part = self._beyond(self._whole, self._whole.verdict.point)
        while part.model.gambles:
            if not (found := self._likely(part, self._against_conditions(part))).value:
                for row in sorted({row for row, _ in part.model.gambles}):
                    if not self._can_hold(self.model.conditions[row]):
                        raise InputError(NEVER_HOLDS, self.file, self._table.lines[row])
                return self._stakes(found)
            part = self._beyond(part, found.point)
        return None

    def _can_hold(self, event: int) -> bool:
        return bool(self._likely(self._bare, Sum([(event, -1)])).value)

    def _natural(self, event: int) -> LogicSolver:
        """The statements that bear on the natural extension; see `dense.expectations`."""
        part = self._naturals.get(event, self._whole)
        while event not in self._naturals and event != TRUE and part.model.gambles:
            if (found := self._noted(part.lowest(Sum.of(event)))).value:
                break
            if not self._possible(part, found.point):
                model = part.model.with_row(Sum.of(event), TRUE, objects([None, Fraction(0)]))
                found = self._likely(
                    LogicSolver(model, found.point), self._against_conditions(part)
                )
                if not found.value:
                    break
            part = self._beyond(part, found.point)
        return self._naturals.setdefault(event, part)

    def _lowest(self, part: LogicSolver, gamble: Sum, event: int) -> Lowest:
        """The least expectation given the event, over the points that make it possible.

        Dinkelbach's method: lower the value t until no point gives (gamble − t)·event a negative one.
        """
        if event == TRUE:
            return self._noted(part.lowest(gamble))
        inside, chance, value = self.model.circuit.where(gamble, event), Sum.of(event), None
        with _knowing(lambda: (gamble.floor, value)):
            if not (found := self._likely(part, -1 * chance)).value:
                raise InputError(NEVER_HOLDS)
            while found.value:
                check = PointCheck(self._bare.model, point := found.point, [inside, chance])
                value = check.expectation(inside) / check.expectation(chance)
                found = part.lowest(Sum.combine([(1, inside), (-value, chance)]))
        return self._noted(found)._replace(value=value, point=point)  # type: ignore[arg-type]

    def is_regular(self, event: int, regular: bool) -> bool:
        """Whether the regular extension is asked for and applies. A loss raises `LossError`."""
        self.require_no_loss(partial=not regular)
        is_regular = regular and bool(self._likely(self._whole, Sum([(event, -1)])).value)
        if regular and not is_regular and not self._can_hold(event):
            raise InputError(NEVER_HOLDS)
        self.require_no_loss(partial=not is_regular)
        return is_regular

    def witness(self, gamble: Any, event: Any, regular: bool) -> Witness:
        """`OutOfTime` has as `known` a safe value, and one that is attained or None."""
        key, before = (frozenset(gamble.terms.items()), event, regular), self.doubts
        if key not in self._kept:
            with _knowing(lambda: (gamble.floor, None)):
                part = self._whole if regular else self._natural(event)
            found: Any = self._lowest(part, gamble, event)
            witness = Witness(found.value, found.point, self._stakes(found), part is self._whole)
            self._kept = dict(list(self._kept.items())[-_MOST_KEPT:])
            self._kept[key] = witness, self.doubts > before
        self.doubts += self._kept[key][1]
        return self._kept[key][0]

    def bounds(self, gambles: Array, events: Any, regular: bool) -> tuple[Array, Array, Bools]:
        asked = list(
            zip(gambles, events, (self.is_regular(e, regular) for e in events), strict=True)
        )
        lower, upper = (
            objects(sign * self.witness(sign * one, *rest).value for one, *rest in asked)
            for sign in (1, -1)
        )
        return lower, upper, np.array([is_regular for *_, is_regular in asked])

    def slack(self) -> Array:
        """A point that fits proves each bound that it attains, so few need a search of their own."""
        slack, gambles = np.zeros(self.model.stated.shape, dtype=object), self.model.gambles
        conditions, waiting = self.model.conditions, dict(gambles)
        with progress(len(gambles), "bounds") as advance:

            def attain(point: Mixture) -> int:
                check = PointCheck(
                    self._bare.model, point, [*waiting.values(), *map(Sum.of, conditions)]
                )
                tight = [bound for bound, gamble in waiting.items() if not check.sign(gamble)]
                attained = [waiting.pop(b) for b in tight if check.sign(Sum.of(conditions[b[0]]))]
                advance(len(attained))
                return len(attained)

            def pursue(bounds: list[Bound]) -> int:
                aims: list[tuple[Any, Sum]] = [(1, gambles[bound]) for bound in bounds]
                aims += [(-_LIKELIER, Sum.of(conditions[row])) for row, _ in bounds]
                return attain(self._whole.lowest(Sum.combine(aims), prove=False).point)

            attain(self._whole.verdict.point)
            for side in range(2):
                while len(own := [bound for bound in waiting if bound[1] == side]) > _MANY_ATTAINED:
                    if pursue(own) < _MANY_ATTAINED:
                        break
            while waiting:
                bound = next(reversed(waiting))
                if conditions[bound[0]] != TRUE and pursue([bound]) and bound not in waiting:
                    continue
                gamble = waiting.pop(bound)
                part = self._natural(conditions[bound[0]])
                slack[bound] = (found := self._lowest(part, gamble, conditions[bound[0]])).value
                advance(1)
                if part is self._whole:
                    attain(found.point)
        return slack

    def require_partition(self, cover: Sum) -> None:
        """`cover` counts the columns of acts or queries that an outcome falls under."""
        bare = self._keeping([])
        for sign in (1, -1):
            if (found := self._noted(bare.lowest(sign * cover))).value != sign:
                name = self._table.variables.names_of(found.point.outcomes[:1])[0]  # type: ignore[union-attr]
                shown = name if len(name) < 200 else name[:200] + " ..."
                raise InputError(
                    f"the outcome {shown!r} needs one column, and has {abs(found.value)}"
                )

    def compare(self, acts: Array, event: Any, tie: float) -> ComparedActs:
        self.require_no_loss(partial=True)
        nodes = sorted({0}.union(*(act.terms for act in acts)))
        matrix = np.array([objects(Fraction(act.terms.get(n, 0)) for n in nodes) for act in acts])
        return compare_by_points(_OnNodes(self, nodes, event), matrix, 0)

    def point_set(self, event: Bools, regular: bool) -> PointSet | None:
        raise NotImplementedError("a hull of experts lists the outcomes")


@contextmanager
def _knowing(known: Any) -> Iterator[None]:
    try:
        yield
    except OutOfTime as error:
        error.known = known()
        raise


@dataclass(frozen=True)
class _OnNodes:
    """A `PointSet` whose gambles give each of `nodes` a worth, and whose points their probabilities."""

    engine: SearchedEngine
    nodes: list[int]
    event: int

    def maximisers(self, gambles: Array) -> tuple[Array, Array]:
        model: LogicalModel = self.engine.model
        own = [model.circuit.where(Sum.of(2 * node), self.event) for node in self.nodes]
        points, values = [], []
        for gamble in gambles:
            against = Sum(
                (2 * node, -worth) for node, worth in zip(self.nodes, gamble, strict=True)
            )
            found: Any = self.engine.witness(against, self.event, False)
            check = PointCheck(model.take(np.arange(0)), found.point, own)
            points.append(objects(map(check.expectation, own)) / check.expectation(own[0]))
            values.append(-found.value)
        return np.array(points), objects(values)
