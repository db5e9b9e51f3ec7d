"""Random sets of desirable gambles: Algorithms 1 to 6 of the paper, and planted margins.

The paper is Nakharutai, Troffaes and Caiado, "Improved linear programming methods for checking
avoiding sure loss". A set is a matrix with one row per gamble and one column per outcome.
"""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.random import Generator

from ipbench.arrays import Floats
from ipbench.errors import UndecidedError
from ipbench.lp.highs import Solver
from ipbench.lp.program import LinearProgram

# Maps gambles, one per row, to their lower previsions.
LowerPrevision: TypeAlias = Callable[[Floats], Floats]


def mass_function(rng: Generator, outcomes: int) -> Floats:
    """Algorithm 1: a point drawn uniformly from the probability simplex."""
    logarithms = np.log(rng.uniform(np.finfo(float).tiny, 1.0, outcomes))
    return logarithms / logarithms.sum()


def polyhedral(rng: Generator, outcomes: int, k: int) -> LowerPrevision:
    """Algorithm 2: the least of k random expectations. With k = 1 it is a precise prevision."""
    masses = np.array([mass_function(rng, outcomes) for _ in range(k)])
    return lambda gambles: (gambles @ masses.T).min(axis=1)


def linear_vacuous(rng: Generator, outcomes: int, delta: float) -> LowerPrevision:
    """Algorithm 3: a random expectation, mixed with the worst case at weight delta."""
    mass = mass_function(rng, outcomes)
    return lambda gambles: (1 - delta) * (gambles @ mass) + delta * gambles.min(axis=1)


def priced(
    rng: Generator, gambles: int, outcomes: int, lower: LowerPrevision, bias: Floats | float = 0.0
) -> Floats:
    """Algorithm 4: uniform gambles less their lower previsions, each raised by its bias."""
    drawn = rng.random((gambles, outcomes))
    drawn -= (lower(drawn) - bias)[:, None]
    return drawn


def overpriced(avoiding: Floats, gamble: Floats, delta: float) -> Floats:
    """Algorithm 5: append `gamble`, bought for delta more than its upper expectation under the set."""
    # A constant added to the gamble cancels. With no positive entry, HiGHS's dual simplex starts
    # dual feasible and needs no first phase, which is some 20 times as fast at 1024 × 1024.
    lowered = gamble - gamble.max()
    return np.vstack([avoiding, lowered - (_CredalSet(avoiding).upper(lowered) + delta)])


def grown(rng: Generator, gambles: int, outcomes: int, delta: float) -> Floats:
    """Algorithm 6, repeated from the empty set: each gamble cuts a little off the credal set."""
    drawn = rng.random((gambles, outcomes))
    credal_set = _CredalSet(drawn[:0])
    for gamble in drawn:
        gamble -= delta * credal_set.upper(gamble) - (1 - delta) * credal_set.upper(-gamble)
        credal_set.cut(gamble)
    return drawn


def planted(rng: Generator, gambles: int, outcomes: int, margin: float) -> Floats:
    """A set whose game has the value `margin`, made with no LP and no second matrix.

    Stakes λ and probabilities p are positive on k = min(gambles, outcomes) / 2 rows and columns.
    Constants are added to the rows and columns of a uniform matrix so that Fp = margin + s and
    λᵀF = margin − t, where s and t are zero on those rows and columns and positive elsewhere.
    """
    drawn = rng.random((gambles, outcomes))
    k = max(1, min(gambles, outcomes) // 2)
    stakes, row_slack = _planted_side(rng, gambles, k)
    probabilities, column_slack = _planted_side(rng, outcomes, k)
    row_shift = margin + row_slack - drawn @ probabilities
    column_shift = margin - column_slack - stakes @ drawn
    drawn += row_shift[:, None]
    drawn += column_shift - column_shift @ probabilities
    return drawn


def _planted_side(rng: Generator, length: int, k: int) -> tuple[Floats, Floats]:
    """Weights on k random places, and a slack that is 0 there and positive elsewhere."""
    support = rng.choice(length, k, replace=False)
    weights, slack = np.zeros(length), rng.uniform(0, 0.1 / np.sqrt(k), length)
    weights[support], slack[support] = mass_function(rng, k), 0.0
    return weights, slack


class _CredalSet:
    """The mass functions p with Fp ≥ 0. HiGHS holds them, so no set depends on a method of ours."""

    def __init__(self, gambles: Floats) -> None:
        count, outcomes = gambles.shape
        program = LinearProgram(
            cost=0.0,
            matrix=np.vstack([np.ones(outcomes), gambles]),
            row_lower=np.r_[1.0, np.zeros(count)],
            row_upper=np.r_[1.0, np.full(count, np.inf)],
            maximise=True,
        )
        self._solver = Solver(program, presolve="off")

    def upper(self, gamble: Floats) -> float:
        self._solver.set_cost(gamble)
        solution = self._solver.solve()
        if not solution.optimal:
            raise UndecidedError(f"HiGHS could not price a new gamble: {solution.status}")
        return solution.objective

    def cut(self, gamble: Floats) -> None:
        self._solver.add_rows(gamble[None, :], 0.0, np.inf)
