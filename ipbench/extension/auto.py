"""The tuned method: the compiled simplex methods behind `ipbench extend`, in one call.

That call tests its own proofs. A query that fails goes to the engine of `extend`, which tries HiGHS
and then exact arithmetic.
"""

import numpy as np

from ipbench.arrays import Bools, Floats, Ints
from ipbench.extension.problem import ExtensionProblem
from ipbench.jit import kernel, subkernel
from ipbench.lp.kernels.simd import padded
from ipbench.lp.simplex.endings import OPTIMAL
from ipbench.lp.simplex.many_objectives import AT_OPTIMUM, minimise_from, new_bases, new_pace
from ipbench.previsions.engines.dense.polytope import Polytope
from ipbench.protocol import Answer, KernelCall, Method, Option

# Half of what the verifier allows.
_TOLERANCE = 5e-10


def _solve(problem: ExtensionProblem, verify: bool = False) -> Answer:
    count, gambles = len(problem.queries), problem.gambles
    if verify:
        points, stakes = np.zeros(problem.queries.shape), np.zeros((count, len(gambles)))
        is_proved, pivots = np.zeros(count, bool), 0
    else:
        found = _bound_each(gambles, problem.queries, problem.given, problem.coherence)
        points, stakes, is_proved, pivots = found
    if np.count_nonzero(is_proved) == count:
        return problem.answer(points, stakes, iterations=pivots)
    left, engine = np.flatnonzero(~is_proved), Polytope(gambles, np.ones(gambles.shape[1], bool))
    proofs = engine.minima(problem.queries[left], problem.given[left]).proofs
    points[left], stakes[left] = proofs.points, 0.0
    np.add.at(stakes, (left[:, None], proofs.rows), proofs.stakes)
    return problem.answer(points, stakes, iterations=pivots + engine.pivots, stage="engine")


@subkernel
def _to_unit_range(query: Floats, given: Bools, cost: Floats, event: Floats) -> float:
    """Write the query as a cost from 0 to 1 on its condition, and return its range."""
    least, most = np.inf, -np.inf
    for j in range(len(query)):
        if given[j]:
            least, most = min(least, query[j]), max(most, query[j])
    for j in range(len(query)):
        cost[j] = (query[j] - least) / (most - least) if given[j] and most > least else 0.0
        event[j] = given[j]
    return most - least


@subkernel
def _holds(
    rows: Floats,
    cost: Floats,
    event: Floats,
    point: Floats,
    tight: Ints,
    duals: Floats,
    left: Floats,
) -> bool:
    """Whether the duals prove the point's value. The simplex method has just tested it on every row."""
    value, total, holds = 0.0, 0.0, True
    for j in range(len(cost)):
        value, total, left[j] = value + cost[j] * point[j], total + event[j] * point[j], cost[j]
    for place in range(len(tight)):
        if tight[place] >= 0 and duals[place] > 0:
            row, stake = rows[tight[place]], duals[place]
            for j in range(len(cost)):
                left[j] -= stake * row[j]
    for j in range(len(cost)):
        holds &= left[j] >= event[j] * value / total - _TOLERANCE
    return holds


@kernel
def _bound_each(
    gambles: Floats, queries: Floats, given: Bools, coherence: bool
) -> tuple[Floats, Floats, Bools, int]:
    """Points, stakes, which queries they prove, and the pivots."""
    (height, width), count = gambles.shape, len(queries)
    rows, columns = np.empty((height, width)), np.zeros((width, 2 * padded((height + 1) // 2)))
    factors = np.empty(height)
    for i in range(height):
        largest = 1e-300
        for j in range(width):
            largest = max(largest, abs(gambles[i, j]))
        factors[i] = factor = 1 / largest
        for j in range(width):
            rows[i, j] = columns[j, i] = gambles[i, j] * factor
    points, stakes = np.empty((count, width)), np.zeros((count, height))
    is_proved, lines, never = np.zeros(count, np.bool_), np.empty((3, width)), np.full(1, np.inf)
    (tables, labels), pace, pivots = new_bases(1, height, width), new_pace(), 0
    for k in range(count):
        for j in range(width if k else 0):
            pace[AT_OPTIMUM] &= given[k, j] == (lines[1, j] > 0)
        if is_proved[k]:
            continue
        span = _to_unit_range(queries[k], given[k], lines[0], lines[1])
        # A tableau gathers rounding as it goes on, so after a failure the LP is tried afresh.
        for _ in range(1 + pace[AT_OPTIMUM]):
            ends = minimise_from(rows, columns, lines[:1], lines[1:2], never, tables, labels, pace)
            point, tight, duals, pivots = ends[1][0], ends[3][0], ends[4][0], pivots + ends[5]
            is_optimal = ends[0][0] == OPTIMAL
            pace[AT_OPTIMUM] = is_proved[k] = is_optimal and _holds(
                rows, lines[0], lines[1], point, tight, duals, lines[2]
            )
            if is_proved[k]:
                break
        for j in range(width):
            points[k, j] = point[j]
        for place, i in enumerate(tight):
            if i >= 0:
                stakes[k, i] = duals[place] * span * factors[i]
            # The point shows that a gamble which it holds at 0 has no higher lower expectation.
            if coherence and is_proved[k] and i > k and not is_proved[i]:
                stakes[i, i], is_proved[i] = 1.0, True
                for j in range(width):
                    points[i, j] = point[j]
    return points, stakes, is_proved, pivots


def _kernels(**_: object) -> list[KernelCall]:
    matrix = np.ones((1, 1))
    return [(_bound_each, (matrix, matrix, matrix > 0, False))]


METHOD = Method(
    "auto",
    _solve,
    summary="the tuned method: each LP goes on from the last, or starts afresh if that is quicker",
    options={"verify": Option(False, "time the engine of `extend --float`, verification included")},
    kernels=_kernels,
)
