"""Random targets whose verdict is known by construction."""

import numpy as np
from numpy.random import Generator

from ipbench.arrays import Floats
from ipbench.calibration.marginals import extreme_correlations, marginal_of
from ipbench.calibration.matrices import MOST_VARIABLES
from ipbench.calibration.problem import (
    FEASIBLE,
    INFEASIBLE,
    Target,
    equations,
    every_sign_vector,
    from_pairs,
    from_rescaled,
)
from ipbench.errors import InputError
from ipbench.protocol import Instance

# Up to here sign vectors are drawn without replacement. Beyond, a repeat is all but impossible.
_MOST_LISTED = 40
_ROWS_AT_ONCE = 8192


def paper(rng: Generator, variables: int, components: int, weakest: float) -> Instance:
    ranges = _ranges(rng, variables, weakest)
    return _instance(_mixed(rng, variables, components or variables**2), ranges, FEASIBLE)


def boundary(rng: Generator, variables: int, multiple: int) -> Instance:
    return paper(rng, variables, max(multiple, 1) * variables, 0.9)


def poisson(rng: Generator, variables: int) -> Instance:
    goal = _mixed(rng, variables, variables**2)
    marginals = [marginal_of(f"poisson({mean})") for mean in rng.uniform(1, 10, variables)]
    return _instance(goal, extreme_correlations(marginals), FEASIBLE)


def infeasible(rng: Generator, variables: int, clique: int) -> Instance:
    """An odd number q of signs cannot sum to 0, so their mean correlation is at least −1/q.

    The clique's is set halfway from there to −1/(q − 1), where the matrix would stop being positive
    semidefinite. From q = 5 on, no quick test sees the fault.
    """
    if clique < 3 or clique % 2 == 0 or variables < 3:
        raise InputError("the clique must be odd and at least 3, and so needs 3 variables")
    ranges, goal = _ranges(rng, variables, 0.9), _mixed(rng, variables, variables**2)
    count = min(clique, variables - 1 + variables % 2)
    chosen, signs = rng.choice(variables, count, replace=False), rng.choice([-1, 1], count)
    goal[chosen] *= 0.5
    goal[:, chosen] *= 0.5
    goal[np.ix_(chosen, chosen)] = -(1 / count + 1 / (count - 1)) / 2 * np.outer(signs, signs)
    return _instance(goal, ranges, INFEASIBLE)


def _instance(goal: Floats, ranges: tuple[Floats, Floats], truth: str) -> Instance:
    return Instance(Target(from_rescaled(goal, *ranges), *ranges), truth)


def _ranges(rng: Generator, size: int, weakest: float) -> tuple[Floats, Floats]:
    if not 0 < weakest < 1:
        raise InputError(f"weakest must lie between 0 and 1, not {weakest}")
    _check_size(size)
    highest, lowest = rng.uniform(weakest, 1, (2, equations(size) - 1))
    return from_pairs(highest, size, 1.0), from_pairs(-lowest, size, -1.0)


def _check_size(size: int) -> None:
    if not 2 <= size <= MOST_VARIABLES:
        raise InputError(f"there must be from 2 to {MOST_VARIABLES:,} variables")


def _mixed(rng: Generator, size: int, count: int) -> Floats:
    """A mixture of distinct random sign vectors, with uniform weights."""
    _check_size(size)
    if not 1 <= count <= MOST_VARIABLES**2:
        raise InputError(f"there must be from 1 to {MOST_VARIABLES**2:,} components")
    weights = rng.random(min(count, 1 << (size - 1)))
    weights /= weights.sum()
    if size <= _MOST_LISTED:
        signs = every_sign_vector(size, rng.choice(1 << (size - 1), len(weights), replace=False))
        return (signs.T * weights) @ signs
    goal = np.zeros((size, size))
    for start in range(0, count, _ROWS_AT_ONCE):
        roots = np.sqrt(weights[start : start + _ROWS_AT_ONCE, None])
        scaled = np.where(rng.integers(0, 2, (len(roots), size), dtype=bool), roots, -roots)
        goal += scaled.T @ scaled
    return goal
