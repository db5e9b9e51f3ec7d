"""Credal sets that are known by their best point for each gamble, and not by a list of statements.

A belief function would need a statement for each of 2^m events, and a hull of experts has none. But
for both it is easy to find the mass function that gives a gamble its largest expectation, and every
question can be answered from that. All of it is exact.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, Protocol

import numpy as np

from ipbench.arrays import Bools
from ipbench.assessments.table import AssessmentTable
from ipbench.errors import LossError, UndecidedError
from ipbench.lp.exact.numbers import Array, integer_rows, objects
from ipbench.previsions.decisions import ComparedActs
from ipbench.previsions.expectations import CredalSet, natural_set
from ipbench.previsions.loss import require_no_loss
from ipbench.previsions.model import Model, load_model
from ipbench.sureloss.auto.exact import decide_exactly
from ipbench.tables.options import note

# The search for a mass function that makes an act best starts from this many known ones.
_FIRST_POINTS = 20


class PointSet(Protocol):
    def maximisers(self, gambles: Array) -> tuple[Array, Array]:
        """For each gamble, a mass function that gives it its largest expectation, and that value."""


def is_point_set(table: AssessmentTable) -> bool:
    return table.masses is not None or table.pool == "hull"


def point_set(table: AssessmentTable, event: Bools, regular: bool) -> tuple[PointSet, bool]:
    """The set given `event`, and whether it is that of the regular extension."""
    if table.masses is not None:
        sets = table.gambles[np.array(table.masses) > 0] > 0
        is_regular = regular and bool((sets & event).any())
        if is_regular or (sets <= event).all(axis=1).any():
            return BeliefSet(sets, list(filter(None, table.masses)), event), is_regular
        # Given an event whose probability may be zero, nothing is known.
        return BeliefSet(event[None], [Fraction(1)], event), False
    if regular:
        parts = [CredalSet(model.gambles, event) for model in consistent_experts(table, False)]
        if parts := [part for part in parts if not part.is_empty()]:
            return Hull(parts), True
    return Hull([natural_set(model, event) for model in consistent_experts(table, True)]), False


def consistent_experts(table: AssessmentTable, partial: bool) -> list[Model]:
    """The models of the experts who avoid loss. The others allow no probabilities at all."""
    models = []
    for expert, own in table.by_expert().items():
        try:
            require_no_loss(model := load_model(own, True), partial)
            models.append(model)
        except LossError:
            note(
                f"{expert} incurs a loss, and so adds nothing to the hull", table.file, own.lines[0]
            )
    if not models:
        raise LossError(f"{table.file}: every expert incurs a loss. `ipbench check` shows why")
    return models


class BeliefSet:
    """Every way to share each mass among the outcomes of its set, given `event`."""

    def __init__(self, sets: Bools, masses: Sequence[Fraction], event: Bools) -> None:
        self._sets, self._event = sets, event
        self._masses = integer_rows(objects(masses)[None]).numerators[0].astype(object)
        self._start = self._best_point(event.astype(int))

    def maximisers(self, gambles: Array) -> tuple[Array, Array]:
        rows, points, values = integer_rows(gambles), [], []
        for gamble, unit in zip(rows.numerators.astype(object), rows.denominators, strict=True):
            point = self._maximiser(gamble * self._event)
            total = point.sum()
            points.append(objects(Fraction(mass, total) for mass in point))
            values.append(Fraction(point @ gamble, total * unit))
        return np.array(points), objects(values)

    def _maximiser(self, gamble: Array) -> Array:
        """Dinkelbach's method: raise the expectation t until no point gives gamble − t a positive one.

        Without a condition the first step ends it.
        """
        point = self._start
        while True:
            excess = (gamble * point.sum() - point @ gamble) * self._event
            better = self._best_point(excess)
            if better @ excess <= 0:
                break
            point = better
        # The proof, by another route: no sharing of the masses beats Σ mass × the set's largest value.
        if self._masses @ np.where(self._sets, excess, excess.min()).max(axis=1) != 0:
            raise UndecidedError("a bound failed its check")
        return point

    def _best_point(self, gamble: Array) -> Array:
        """Each mass goes to the best outcome of its set. Only the part inside the event is kept."""
        order = np.argsort(-gamble, kind="stable")
        point = np.zeros(len(gamble), dtype=object)
        np.add.at(point, order[self._sets[:, order].argmax(axis=1)], self._masses)
        return point * self._event


class Hull:
    """All mixtures of the mass functions in several sets."""

    def __init__(self, parts: Sequence[PointSet]) -> None:
        self._parts = parts

    def maximisers(self, gambles: Array) -> tuple[Array, Array]:
        found = (part.maximisers(gambles) for part in self._parts)
        points, values = map(np.array, zip(*found, strict=True))
        best = values.argmax(axis=0), np.arange(len(gambles))
        return points[best], values[best]


def compare_by_points(credal_set: PointSet, acts: Array) -> ComparedActs:
    """What `compare_acts` finds for statements. The acts are 0 outside the set's event."""
    count = len(acts)
    points, values = credal_set.maximisers(np.vstack([-acts, acts]))
    lower, upper = -values[:count], values[count:]
    unit = math.lcm(*{value.denominator for value in acts.ravel()})
    whole = objects(int(value * unit) for value in acts.ravel()).reshape(acts.shape)

    def scores_at(more: Array) -> Array:
        """A row of the acts' expectations for each point, up to a positive factor."""
        return integer_rows(more).numerators.astype(object) @ whole.T

    scores = np.array(list(dict.fromkeys(map(tuple, scores_at(points)))), dtype=object)
    maximal = upper >= lower.max()
    for k in np.flatnonzero(maximal):
        # A rival that beats this act must be ahead of it at every point known so far.
        rivals = np.flatnonzero(maximal & (scores > scores[:, [k]]).all(axis=0))
        maximal[k] = not any(credal_set.maximisers(acts[[k]] - acts[j])[1][0] < 0 for j in rivals)
    admissible, rivals = maximal.copy(), np.flatnonzero(maximal)
    for k in rivals:
        leads = scores[:, [k]] - scores[:, rivals]
        regrets = [Fraction(-row.min(), 1 + abs(row).max()) for row in leads]
        leads = leads[np.argsort(objects(regrets), kind="stable")[:_FIRST_POINTS]]
        while leads[0].min() < 0:
            # Either some mixture of these points makes the act best, or some mixture of its rivals
            # beats it at all of them. Then the point that is worst for that mixture joins them.
            certificate: Any
            is_best, certificate = decide_exactly(leads.T)
            if is_best:
                break
            point, value = credal_set.maximisers(
                (acts[k] - objects(certificate) @ acts[rivals])[None]
            )
            if value[0] < 0:
                admissible[k] = False
                break
            found = scores_at(point)
            leads = np.vstack([found[:, [k]] - found[:, rivals], leads])
    return ComparedActs(lower, upper, maximal, admissible)
