"""What both interior methods share: their settings, how far a step may go, and when to stop."""

from typing import NamedTuple

import numpy as np

from ipbench.arrays import Floats
from ipbench.jit import subkernel
from ipbench.lp.kernels.blas import dot, largest_size
from ipbench.lp.standard import StandardForm

# An objective below minus this, from a start of size 1, is taken to be unbounded.
_DIVERGED = 1e10
# For the early stop, the objective must be negative by at least this share of the size of x.
_CLEAR = 1e-13
# A step that removes the artificial variable leaves this share of it, so that x stays interior.
_REMNANT = 1e-14


class Settings(NamedTuple):
    """
    - `tolerance` bounds the residuals and the gap at an optimum.
    - `step` is the share of the way to the boundary that a step goes.
    - `always_refine`: refine every solve, and not only one that leaves a residual.
    - `early_stop`, for an LP with right side 0: stop at a feasible x with a negative objective.
    - `artificial` is the variable that makes up the whole objective, as γ does in (P′), or −1.
    - `exit`: stop as soon as it is clear whether the optimum is 0. See `removing_step` and
      `dual_settles_it`.
    """

    tolerance: float
    step: float
    always_refine: bool
    early_stop: bool
    artificial: int
    exit: bool


@subkernel
def step_to_boundary(x: Floats, dx: Floats) -> float:
    """The largest t with x + t·dx ≥ 0."""
    fastest = 0.0
    for j in range(len(x)):
        fastest = max(fastest, -dx[j] / x[j])
    return 1 / fastest if fastest > 0 else np.inf


@subkernel
def is_unbounded(lp: StandardForm, x: Floats, residual: Floats, early_stop: bool) -> bool:
    """Whether the objective has diverged or, with the early stop, is negative at a feasible x.

    The early stop is Lemma 1 of the paper. As its section 4.3 advises, x counts as feasible only if
    the residual is too small to explain the sign of the objective.
    """
    objective = dot(lp.cost, x)
    if early_stop:
        return objective + 2 * largest_size(residual) < -_CLEAR * largest_size(x)
    return objective < -_DIVERGED


@subkernel
def removing_step(x: Floats, dx: Floats, longest: float, settings: Settings) -> float:
    """The step that brings the artificial variable to 0, if no other gets there first, or else 0.

    `longest` is the step to the boundary. After such a step x is optimal, with objective 0.
    """
    j = settings.artificial
    if settings.exit and j >= 0 and x[j] + longest * dx[j] <= 1e-12 * x[j]:
        return longest * (1 - _REMNANT)
    return 0.0


@subkernel
def dual_settles_it(lp: StandardForm, y: Floats, reduced: Floats, settings: Settings) -> bool:
    """Whether y, with these reduced costs, is feasible for the dual and so ends the search.

    By weak duality the optimum is at least rhs·y. So an artificial variable cannot reach 0 if that is
    positive, and an LP with right side 0 has the optimum 0.
    """
    if not settings.exit:
        return False
    is_feasible = True
    for j in range(len(reduced)):
        is_feasible &= reduced[j] > 0
    return is_feasible and (settings.artificial < 0 or dot(lp.rhs, y) > 1e-12 * largest_size(y))


@subkernel
def recentre_split(lp: StandardForm, x: Floats) -> None:
    """Keep the two parts of a free variable at the size of the rest of x. Both tend to grow."""
    j = lp.split
    if j >= 0:
        value = x[j] - x[j + 1]
        x[j] = x[j + 1] = 0.0
        size = largest_size(x)
        x[j], x[j + 1] = size + max(value, 0.0), size + max(-value, 0.0)
