"""Quick tests that can refute a rescaled target Y. Passing them all proves nothing."""

import numpy as np
from scipy.linalg import eigh
from scipy.linalg.lapack import dpotrf

from ipbench.arrays import Floats
from ipbench.calibration.problem import INFEASIBLE, TOLERANCE, NegativeVariance, Separation
from ipbench.protocol import Answer

# Triples are tested in slabs of about this many, which stay in the processor's cache.
_SLAB = 1 << 15


def screen(goal: Floats) -> Answer | None:
    """A refutation in as few variables as these tests allow. Its `stage` names the test."""
    if pair := pair_out_of_range(goal):
        return Answer(INFEASIBLE, pair, stage="pair")
    strongest = np.abs(goal - np.eye(len(goal))).max()
    # Three entries add up to more than 1 only if one of them is over a third.
    if strongest > 1 / 3 and (triangle := broken_triangle(goal)):
        return Answer(INFEASIBLE, triangle, stage="triple")
    if variance := negative_variance(goal):
        return Answer(INFEASIBLE, variance, stage="eigenvalue")
    return None


def pair_out_of_range(goal: Floats) -> Separation | None:
    strengths = np.abs(goal)
    if strengths.max() <= 1 + TOLERANCE:
        return None
    first, second = divmod(int(strengths.argmax()), len(goal))
    coefficients = np.zeros_like(goal)
    coefficients[first, second] = coefficients[second, first] = np.sign(goal[first, second])
    return Separation(coefficients)


def broken_triangle(goal: Floats) -> Separation | None:
    """The worst breach of αβ·Y_ij + α·Y_ik + β·Y_jk ≥ −1, if there is one."""
    size = len(goal)
    worst, triple = 1 + 3 * TOLERANCE, None
    step = max(1, _SLAB // size**2)
    for start in range(0, size - 2, step):
        rows, rest = goal[start : start + step, start:], goal[start:, start:]
        left, right = rows[:, :, None], rows[:, None, :]
        breach = np.maximum(np.abs(left + right) - rest, np.abs(left - right) + rest)
        if breach.max() > worst:
            worst = breach.max()
            triple = start + np.array(np.unravel_index(breach.argmax(), breach.shape))
    if triple is None:
        return None
    block = np.ix_(triple, triple)
    choices = np.array([[1, 1, 1], [1, 1, -1], [1, -1, 1], [1, -1, -1]])
    signs = choices[((choices @ goal[block]) * choices).sum(axis=1).argmin()]
    coefficients = np.zeros_like(goal)
    coefficients[block] = np.eye(3) - np.outer(signs, signs)
    return Separation(coefficients)


def negative_variance(goal: Floats) -> NegativeVariance | None:
    shifted = goal.copy()
    np.fill_diagonal(shifted, 1 + len(goal) * TOLERANCE)
    _, failed = dpotrf(shifted.T, overwrite_a=True, clean=False)
    if not failed:
        return None
    _, vectors = eigh(goal, subset_by_index=(0, 0), check_finite=False)
    return NegativeVariance(vectors[:, 0])
