"""The upper expectation of a gamble under a large dense set, for Algorithm 5.

HiGHS treats the matrix as sparse, and takes most of a minute at 1024 × 1024. This interior-point
method needs a few dozen dense Cholesky factorisations. It uses only NumPy and LAPACK, so it compiles
nothing, and no set depends on a method that is being timed.
"""

from collections.abc import Iterator

import numpy as np
from scipy.linalg import LinAlgError, cho_factor, cho_solve

from ipbench.arrays import Floats

# How close the bounds from the probabilities and from the stakes must come.
_ACCURACY = 1e-11
_MOST_STEPS = 60
# How far a step goes towards the boundary.
_STEP = 0.9995


def upper_expectation(gambles: Floats, gamble: Floats) -> float | None:
    """The most that gamble·p can be with Fp ≥ 0, or None if the iterates do not prove it.

    The result is a true upper bound: stakes λ ≥ 0 show that gamble·p ≤ max(gamble + λᵀF).
    """
    n, m = gambles.shape
    # With a positive objective, Σp ≤ 1 holds with equality at the optimum.
    matrix, limits = np.vstack([-gambles, np.ones(m)]), np.r_[np.zeros(n), 1.0]
    gains = gamble - gamble.min() + 1
    if n < m:
        iterates = _iterates(matrix, limits, gains)
    else:  # The dual LP has the same form, and fewer rows.
        iterates = ((x, y) for y, x in _iterates(-matrix.T, -gains, -limits))
    for weights, multipliers in iterates:
        probabilities, stakes = weights / weights.sum(), multipliers[:n]
        bound = float((gamble + stakes @ gambles).max())
        shortfall = -(gambles @ probabilities).min(initial=0.0)
        if abs(bound - gamble @ probabilities) + shortfall * (1 + stakes.sum()) <= _ACCURACY:
            return bound
    return None


def _iterates(a: Floats, b: Floats, c: Floats) -> Iterator[tuple[Floats, Floats]]:
    """Mehrotra's predictor and corrector for max c·x with ax ≤ b and x ≥ 0. Yields x and the duals y.

    `primal` holds x and the slacks b − ax. `dual` holds their partners, aᵀy − c and y.
    """
    m = a.shape[1]
    primal, dual = np.ones((2, sum(a.shape)))
    for _ in range(_MOST_STEPS):
        ratios = primal / dual
        weighted = a * np.sqrt(ratios[:m])
        normal = weighted @ weighted.T
        normal[np.diag_indices_from(normal)] += ratios[m:]
        try:
            factor = cho_factor(normal.T, overwrite_a=True, check_finite=False)
        except LinAlgError:
            return
        primal_miss, dual_miss = b - a @ primal[:m] - primal[m:], dual[m:] @ a - c - dual[:m]
        target: Floats | float = 0.0
        for is_corrector in (False, True):
            # Newton's step towards primal · dual = target, entry by entry.
            dual_step = np.r_[dual_miss, np.zeros(len(b))]
            primal_step = target / dual - primal - ratios * dual_step
            # The corrector is solved twice, to take out the rounding error of the first solution.
            for _ in range(1 + is_corrector):
                miss = a @ primal_step[:m] + primal_step[m:] - primal_miss
                dy = cho_solve(factor, miss, check_finite=False)
                change = np.r_[dy @ a, dy]
                dual_step, primal_step = dual_step + change, primal_step - ratios * change
            moved = _advance(primal, primal_step), _advance(dual, dual_step)
            if not is_corrector:
                gap = primal @ dual
                centring = (moved[0] @ moved[1] / gap) ** 3
                target = centring * gap / len(primal) - primal_step * dual_step
        primal, dual = moved
        yield primal[:m], dual[m:]
        if not primal @ dual > _ACCURACY**2:
            return


def _advance(point: Floats, step: Floats) -> Floats:
    """The whole step, or as much of it as keeps the point positive."""
    return point + step * _STEP / max(-(step / point).min(), _STEP)
