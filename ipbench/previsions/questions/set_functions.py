"""Functions on all events, held as arrays in which bit j of the index stands for outcome j.

The entries are whole numbers over a common unit, or exact rationals.
"""

from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from ipbench.lp.exact.numbers import Array, objects
from ipbench.lp.exact.solver import solve_exactly
from ipbench.lp.program import LinearProgram

# Up to this many events, the closest belief function is found by an LP.
_MOST_EVENTS_FOR_LP = 2**7
_GRID = 10**9


def _swept(values: Array, combine: Callable[[Array, Array], Array], upwards: bool = True) -> Array:
    """For each outcome in turn, combine each event that has it with the same event without it."""
    found = values.copy()
    for j in range(len(values).bit_length() - 1):
        without, having = found.reshape(-1, 2, 1 << j).swapaxes(0, 1)
        target, other = (having, without) if upwards else (without, having)
        target[:] = combine(target, other)
    return found


def sums_over_subsets(masses: Array) -> Array:
    return _swept(masses, np.add)


def mobius(lower: Array) -> Array:
    """m(A) = Σ (−1)^|A∖B| P(B) over the subsets B of A. It undoes `sums_over_subsets`."""
    return _swept(lower, np.subtract)


def sizes_of_events(count: int) -> Array:
    return np.bitwise_count(np.arange(count))


def first_violation(lower: Array, masses: Array) -> tuple[int, list[int]] | None:
    """An event and the fewest outcomes outside it for which P's repeated difference is negative.

    P is n-monotone exactly when no such difference of order 2 to n is negative (Chateauneuf and
    Jaffray). A Möbius mass is such a difference at the empty event, so a negative one bounds the search.
    """
    negative, outcomes = np.flatnonzero(masses < 0), len(lower).bit_length() - 1
    if not len(negative):
        return None
    smallest = int(negative[np.bitwise_count(negative).argmin()])
    best = 0, [j for j in range(outcomes) if smallest >> j & 1]

    def search(differences: Array, chosen: list[int]) -> None:
        nonlocal best
        if len(chosen) > 1 and differences.min() < 0:
            others, index = [j for j in range(outcomes) if j not in chosen], differences.argmin()
            best = sum(1 << j for k, j in enumerate(others) if index >> k & 1), chosen
        # Going down from the highest outcome leaves the lower bits where they are.
        for j in range(chosen[0] if chosen else outcomes):
            if len(chosen) + 1 < len(best[1]):
                halves = differences.reshape(-1, 2, 1 << j)
                search((halves[:, 1] - halves[:, 0]).ravel(), [j, *chosen])

    search(lower, [])
    return best


def nested_lower(bounds: dict[int, tuple[int, int]], outcomes: int, unit: int) -> Array:
    """Every event's lower probability, from bounds on events of which any two are nested or apart.

    For each stated event N, from the smallest up, this keeps the least and the largest probability
    of A ∩ N for every A. A bound on P(N) then limits that by what the rest of N can take.
    """
    events, kind = np.arange(1 << outcomes), np.int64 if unit < 2**40 else object
    has = [(events >> j & 1).astype(kind) for j in range(outcomes)]
    parts = {1 << j: (0 * has[j], unit * has[j]) for j in range(outcomes)}
    for event in sorted(bounds, key=int.bit_count):
        inside = [parts.pop(part) for part in list(parts) if part & event]
        least, most = (sum(side[1:], side[0]) for side in zip(*inside, strict=True))
        low, high = bounds[event]
        # Reversing an array puts each event in the place of its complement.
        parts[event] = np.maximum(least, low - most[::-1]), np.minimum(most, high - least[::-1])
    return parts[(1 << outcomes) - 1][0]


def outer_masses(lower: Sequence[Fraction]) -> Array:
    """The masses of a belief function that nowhere exceeds a lower probability."""
    if len(lower) > _MOST_EVENTS_FOR_LP:
        return _rescaled_masses(lower)
    # The closest one has the largest total of beliefs.
    events = np.arange(1, len(lower))
    is_subset = ((events[:, None] & events) == events).astype(int)
    at_least = objects([*[0] * (len(events) - 1), 1])
    program = LinearProgram(
        is_subset.sum(axis=0), is_subset, at_least, objects(lower[1:]), maximise=True
    )
    return objects([Fraction(0), *solve_exactly(program).values])


def _rescaled_masses(lower: Sequence[Fraction]) -> Array:
    """Going up by size, shrink the masses inside each event that has too much, rounding down."""
    limits: Any = np.array([value.numerator * _GRID // value.denominator for value in lower])
    masses, sizes = np.zeros_like(limits), sizes_of_events(len(limits))
    for size in range(1, int(sizes.max()) + 1):
        held, is_next = sums_over_subsets(masses), sizes == size
        factors = np.where(is_next & (held > limits), limits * _GRID // np.maximum(held, 1), _GRID)
        masses = masses * _swept(factors, np.minimum, upwards=False) // _GRID
        masses[is_next] = (limits - sums_over_subsets(masses))[is_next]
    return objects(Fraction(mass, _GRID) for mass in masses.tolist())
