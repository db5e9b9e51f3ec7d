"""The least and the greatest entropy of a credal set."""

from typing import Any, NamedTuple

import numpy as np

from ipbench.assessments.table import AssessmentTable
from ipbench.previsions.engines.base import Queries
from ipbench.previsions.engines.sparse.engine import SparseEngine
from ipbench.previsions.engines.sparse.formulas import Box
from ipbench.previsions.questions.vertices import MOST_VERTICES, vertices

# The boxes that a search for the least entropy may look at, on more than 12 outcomes.
MOST_BOXES = 10_000


class _Pair(NamedTuple):
    least: Any
    greatest: Any


class Entropy(_Pair):
    """The pair of the `least` and the `greatest` entropy, in bits. For a batch, each is an array.

    Where `settled` is true, both are proved to within 1e-9. Elsewhere they are safe: the true range
    lies within them, and its lower end is at most `least_attained`.
    """

    settled: Any
    least_attained: Any

    @classmethod
    def of(cls, least: Any, greatest: Any, settled: Any, least_attained: Any) -> "Entropy":
        found = cls(least, greatest)
        found.settled, found.least_attained = settled, least_attained
        return found


def entropy(table: AssessmentTable, engine: Queries, limit: int) -> Entropy:
    """A batch of one: intervals as they are, and any other set as the hull of its extreme points."""
    from ipbench.previsions.batch.credal_batch import CredalBatch

    if isinstance(engine, SparseEngine) and isinstance(box := engine.formula, Box):
        engine.require_no_loss(partial=False)
        batch = CredalBatch.from_intervals(*(box.reached() / box.unit).astype(float).T[:, None])
    else:
        points = vertices(table, engine, MOST_VERTICES).vertices
        batch = CredalBatch.from_points(np.array([points], dtype=float))
    found = batch.entropy(limit=limit)
    return Entropy.of(*(own.item() for own in (*found, found.settled, found.least_attained)))
