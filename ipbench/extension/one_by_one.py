"""The loop of the methods that solve an LP for each query, in units that suit any solver."""

from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from ipbench.arrays import Bools, Floats
from ipbench.extension.problem import ExtensionProblem
from ipbench.protocol import Answer

# A point holds a gamble at 0 if it gives it at most this share of its range.
_ATTAINED = 1e-11
# A little less than the verifier allows.
_TOLERANCE = 9e-10


class Optimum(NamedTuple):
    """The end of one LP, which may be no optimum at all. `seconds` is the time of the solver alone."""

    point: Floats
    stakes: Floats
    iterations: int
    seconds: float


# From costs between 0 and 1 to their optimum.
Minimiser: TypeAlias = Callable[[Floats], Optimum]
Start: TypeAlias = Callable[[Floats, Bools], Minimiser]


def one_by_one(
    problem: ExtensionProblem, start: Start, retries: Sequence[Start] = (), reuse: bool = False
) -> Answer:
    """`start(gambles, condition)` is called once for each condition, with gambles of size 1.

    An LP that ends with no proof goes to each of `retries` in turn, whose time is not counted in
    `solve_seconds`. With `reuse`, a question of coherence spares the LP of each gamble that a known
    point holds at 0.
    """
    sizes = abs(problem.gambles).max(axis=1, initial=1e-300)
    gambles, queries, given = problem.gambles / sizes[:, None], problem.queries, problem.given
    least = np.min(queries, axis=1, where=given, initial=np.inf)[:, None]
    spans = np.max(queries, axis=1, where=given, initial=-np.inf)[:, None] - least
    costs = (queries - least) * given / np.where(spans > 0, spans, 1.0)
    points, stakes = np.full(given.shape, np.nan), np.zeros((len(given), len(gambles)))
    is_open, iterations, seconds = np.ones(len(given), bool), 0, list[float]()
    for attempt in (start, *retries):
        minimisers: dict[bytes, Minimiser] = {}
        seconds.append(0.0)
        for k in (k for k in range(len(given)) if is_open[k]):
            if (key := given[k].tobytes()) not in minimisers:
                minimisers[key] = attempt(gambles, given[k])
            points[k], stakes[k], steps, spent = minimisers[key](costs[k])
            is_open[k], iterations, seconds[-1] = False, iterations + steps, seconds[-1] + spent
            if reuse and problem.coherence:
                held = np.flatnonzero(
                    is_open & (gambles @ points[k] <= _ATTAINED * spans[:, 0] / sizes)
                )
                points[held], stakes[held], is_open[held] = points[k], 0.0, False
                stakes[held, held] = sizes[held] / np.where(spans > 0, spans, 1.0)[held, 0]
        if not (is_open := ~_are_proved(gambles, costs, given, points, stakes)).any():
            more = {"solve_seconds": seconds[0], "stage": "retry" * (len(seconds) > 1)}
            return problem.answer(points, stakes * spans / sizes, iterations=iterations, **more)
    cause = f"{is_open.sum():,} of {len(given):,} LPs ended with no proof"
    return Answer(None, iterations=iterations, message=cause)


def _are_proved(
    gambles: Floats, costs: Floats, given: Bools, points: Floats, stakes: Floats
) -> Bools:
    """The methods' own test of their work. The verifier judges it again, independently."""
    with np.errstate(all="ignore"):
        points = points / (points * given).sum(axis=1, keepdims=True)
        left = (
            costs - stakes.clip(0) @ gambles - given * (costs * points).sum(axis=1, keepdims=True)
        )
        return np.hstack([points, points @ gambles.T, left]).min(axis=1) >= -_TOLERANCE
