"""The judge of the suite's proofs, by matrix products alone. It shares no code with any method.

For each query, its point shows that the lower expectation is at most some value, and its stakes that
it is at least some value. The proof passes if each of these is within 1e-9:

- no mass, and no gamble's expectation, is negative, as a share of the largest that it could be;
- the two values agree, as a share of the query's range;
- outside the condition, the query less the staked gambles is not negative, as a share of that range.

No test changes when a gamble or a query is multiplied by a positive number, and a NaN fails each.
"""

import numpy as np

from ipbench.arrays import Floats
from ipbench.extension.problem import BOUNDED, COHERENT, INCOHERENT, LOOSE, ExtensionProblem
from ipbench.protocol import Answer, Rejection

TOLERANCE = 1e-9
# What rounding can do to a sum, as a share of the size of its terms.
_ROUNDING = 1e-14
_FAULTS = (
    "its point has a negative mass",
    "its point gives a gamble a negative expectation",
    "its stakes prove less than the value at its point",
    "its stakes pay more than the query outside the condition",
)


def verify(problem: ExtensionProblem, answer: Answer) -> str | None:
    """None if the proofs settle every query and the verdict, or else the reason why not."""
    (count, outcomes), gambles = problem.queries.shape, len(problem.gambles)
    try:
        points, stakes = (np.array(part, dtype=float) for part in answer.certificate)
    except (TypeError, ValueError):
        return "the certificate must be a pair of arrays: points and stakes"
    if points.shape != (count, outcomes) or stakes.shape != (count, gambles):
        needed = f"{count} × {outcomes} points and {count} × {gambles} stakes"
        return f"the certificate needs {needed}, and has the shapes {points.shape}, {stakes.shape}"
    with np.errstate(all="ignore"):
        totals = np.where(problem.given, points, 0.0).sum(axis=1)
        is_unusable = ~(
            (totals > 0) & np.isfinite(totals + points.sum(axis=1) + stakes.sum(axis=1))
        )
        if is_unusable.any():
            cause = "its numbers must be finite, and its point must have mass in the condition"
            return f"query {is_unusable.argmax() + 1}: {cause}"
        # A negative stake proves nothing, and so is not placed.
        values, misses = _misses(problem, points / totals[:, None], stakes.clip(0))
    if not (misses <= TOLERANCE).all():
        fault, query = np.unravel_index(misses.argmax(), misses.shape)
        by = f"by {misses[fault, query]:.2g}, and the tolerance is {TOLERANCE:g}"
        return Rejection(f"query {query + 1}: {_FAULTS[fault]}, {by}", misses[fault, query])
    proved = BOUNDED
    if problem.coherence:
        is_loose = values > LOOSE * abs(problem.gambles).max(axis=1)
        proved = INCOHERENT if is_loose.any() else COHERENT
    return None if answer.verdict == proved else f"the proofs give the verdict {proved}"


def _misses(problem: ExtensionProblem, points: Floats, stakes: Floats) -> tuple[Floats, Floats]:
    """Each query's value, and a row of misses for each of `_FAULTS`."""
    gambles, given, sizes = problem.gambles, problem.given, abs(problem.gambles)
    queries = np.where(given, problem.queries, 0.0)
    values = (points * queries).sum(axis=1)
    lacking = -(points @ gambles.T) - _ROUNDING * (abs(points) @ sizes.T)
    top = np.max(queries, axis=1, where=given, initial=-np.inf)
    bottom = np.min(queries, axis=1, where=given, initial=np.inf)
    largest, bulk = np.maximum(abs(top), abs(bottom)), stakes @ sizes
    left = queries - stakes @ gambles
    # Rounding counts against the bound, so that huge stakes cannot prove anything by chance.
    floors = np.min(left - np.finfo(float).eps * bulk, axis=1, where=given, initial=np.inf)
    gaps = values - floors - _ROUNDING * largest
    outside = np.max(-left, axis=1, where=~given, initial=0.0)
    spans = np.where(top > bottom, top - bottom, np.where(largest > 0, largest, 1.0))
    return values, np.array(
        [
            -points.min(axis=1),
            np.max(lacking / np.maximum(sizes.max(axis=1), 1e-300), axis=1, initial=0.0),
            gaps / spans,
            outside / spans,
        ]
    )
