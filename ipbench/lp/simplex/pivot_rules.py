"""What the revised simplex methods share: which variable enters, and which one leaves.

Dantzig's rule lets in the variable with the most negative reduced cost. Steepest edge first divides
each reduced cost by the length of its edge. With both, ties in the ratio test are broken
lexicographically: as if the right side were rhs + εw, for a fixed positive w in general position. No
second tie can then occur, so no basis repeats. Bland's rule takes the lowest-numbered variable, both
to enter and to leave. Section 4.1 of the paper names these two ways to prevent cycling.
"""

import numpy as np

from ipbench.arrays import Floats, Ints
from ipbench.jit import subkernel
from ipbench.lp.kernels.blas import add_multiple, dot, fill, largest_size

STEEPEST_EDGE, DANTZIG, BLAND = range(3)

# An entry below this share of its column's largest is too small to pivot on.
_SMALLEST_PIVOT = 1e-9
# For data of size 1, values this close together tie in the ratio test.
_TIE = 1e-12
# Its multiples, modulo 1, are all different and well spread.
GOLDEN_RATIO = 0.6180339887498949


@subkernel
def most_pivots(rule: int, variables: int) -> int:
    return (2000 if rule == BLAND else 100) * variables + 100


@subkernel
def refactorisation_is_due(pivots: int, rows: int) -> bool:
    """An updated inverse is computed afresh about as often as that costs no more than the updates."""
    return pivots % max(100, rows) == 0


@subkernel
def tie_breaker_entry(row: int) -> float:
    """An entry of w."""
    return 1 + row * GOLDEN_RATIO - int(row * GOLDEN_RATIO)


@subkernel
def entering(z: Floats, lengths: Floats, rule: int, tolerance: float) -> int:
    """The variable to enter, or −1 if none has a negative reduced cost."""
    chosen, best = -1, 0.0
    for j in range(len(z)):
        if z[j] < -tolerance and z[j] * z[j] > best * lengths[j]:
            if rule == BLAND:
                return j
            chosen, best = j, z[j] * z[j] / lengths[j]
    return chosen


@subkernel
def leaving(
    variables: Ints, values: Floats, tie_breaker: Floats, direction: Floats, rule: int
) -> int:
    """The ratio test: the place in the basis whose value reaches 0 first, or −1 if none does."""
    least_pivot, limit = _SMALLEST_PIVOT * max(1.0, largest_size(direction)), np.inf
    for i in range(len(direction)):
        if direction[i] > least_pivot:
            limit = min(limit, (max(values[i], 0.0) + _TIE) / direction[i])
    chosen, best = -1, np.inf
    for i in range(len(direction)):
        rate = direction[i]
        if rate > least_pivot and values[i] <= limit * rate:
            key = 1.0 * variables[i] if rule == BLAND else tie_breaker[i] / rate
            if key < best:
                chosen, best = i, key
    return chosen


@subkernel
def eliminate(vector: Floats, direction: Floats, place: int) -> None:
    """Turn B⁻¹v into the same for the basis in which the column `direction` has taken `place`."""
    step = vector[place] / direction[place]
    if step != 0:
        add_multiple(vector, -step, direction)
        vector[place] = step


@subkernel
def start_edge_lengths(matrix: Floats, first_slack: int, rule: int, lengths: Floats) -> None:
    """The squared lengths of the edges at the basis of slacks. The other rules keep them all 1."""
    fill(lengths, 2.0 if rule == STEEPEST_EDGE else 1.0)
    if rule == STEEPEST_EDGE:
        for j in range(first_slack):
            lengths[j] = 1.0
        for i in range(len(matrix)):
            for j in range(first_slack):
                lengths[j] += matrix[i, j] * matrix[i, j]


@subkernel
def update_edge_lengths(
    lengths: Floats, ratios: Floats, overlaps: Floats, direction: Floats, place: int, old: int
) -> None:
    """Goldfarb and Reid's update for a pivot in which the variable `old` leaves.

    `ratios` is the pivot row divided by the pivot, and `overlaps` is AᵀB⁻ᵀ·direction.
    """
    length = 1 + dot(direction, direction)
    for j in range(len(ratios)):
        ratio = ratios[j]
        lengths[j] = max(lengths[j] + ratio * (ratio * length - 2 * overlaps[j]), 1 + ratio * ratio)
    lengths[old] = length / (direction[place] * direction[place])


@subkernel
def write_solution(variables: Ints, values: Floats, direction: Floats, ray: int, x: Floats) -> None:
    """Put the vertex into x or, if `ray` is a variable, the endless edge on which it enters."""
    fill(x, 0.0)
    for place in range(len(variables)):
        x[variables[place]] = values[place] if ray < 0 else -direction[place]
    if ray >= 0:
        x[ray] = 1.0
