"""Primal affine scaling with the limited step, and its first phase."""

import numpy as np

from ipbench.arrays import Floats
from ipbench.jit import kernel
from ipbench.lp.interior.newton import correct, is_unbounded, recentre_split, step_to_boundary
from ipbench.lp.interior.normal_equations import factorise, workspace
from ipbench.lp.kernels.blas import add_multiple, dot, largest_size
from ipbench.lp.standard import (
    BREAKDOWN,
    ITERATION_LIMIT,
    OPTIMAL,
    UNBOUNDED,
    StandardForm,
    primal_residual,
    reduced_costs,
)

# The longest step, as a share of the way to the boundary, that converges under degeneracy.
_STEP = 2 / 3
_MOST_ITERATIONS = 300
# Below this gap, a dual estimate that was feasible and no longer is has been spoilt by rounding.
_NEARLY_DONE = 1e-5


@kernel
def affine_scaling(
    lp: StandardForm,
    x: Floats,
    y: Floats,
    z: Floats,
    tolerance: float,
    early_stop: bool,
    artificial: int,
) -> tuple[int, int]:
    """Improve the interior feasible x in place, with dual estimates in y and z = c − Aᵀy.

    With X = diag(x), each iteration solves AX²Aᵀy = AX²c and moves along −X²z. It ends when z is
    non-negative and x·z is zero, both within `tolerance`; or as soon as the variable `artificial`
    (−1 for none) can be brought to zero. Returns why it stopped and the number of iterations.
    """
    rows, count = len(y), len(x)
    work, by_variable, by_row = workspace(lp), np.empty((3, count)), np.zeros((4, rows))
    theta, dx, repair = by_variable[0], by_variable[1], by_variable[2]
    residual, unused, zeros, spare = by_row[0], by_row[1], by_row[2], np.empty(rows + count)
    sound_y, is_sound = by_row[3], False
    reduced_costs(lp, y, z)
    primal_residual(lp, x, residual)
    for iteration in range(_MOST_ITERATIONS):
        if is_unbounded(lp, x, residual, early_stop):
            return UNBOUNDED, iteration
        for j in range(count):
            theta[j] = x[j] * x[j]
            dx[j] = -theta[j] * z[j]
        factorise(lp, theta, work)
        # Solving for the change in y keeps z accurate when it is tiny beside c.
        correct(lp, work, theta, zeros, dx, y, spare)
        reduced_costs(lp, y, z)
        gap, infeasibility = 0.0, 0.0
        for j in range(count):
            # A free variable's parts shrink with the rest of x, so their reduced costs never vanish.
            is_part = 0 <= lp.split <= j <= lp.split + 1
            gap, infeasibility = gap + x[j] * abs(z[j]), max(infeasibility, -z[j] * (not is_part))
        if is_sound and not (infeasibility <= tolerance and np.isfinite(gap)):
            # Where the optimal face is unbounded, X² soon spans more than a double can resolve.
            y[:] = 0.0
            add_multiple(y, 1.0, sound_y)
            reduced_costs(lp, y, z)
            return OPTIMAL, iteration + 1
        if is_sound := infeasibility <= 1e-4 * tolerance and gap <= _NEARLY_DONE:
            sound_y[:] = 0.0
            add_multiple(sound_y, 1.0, y)
        if not np.isfinite(gap):
            return BREAKDOWN, iteration
        if infeasibility <= tolerance and gap <= tolerance * max(1.0, largest_size(x)):
            return OPTIMAL, iteration + 1
        step = step_to_boundary(x, dx)
        if artificial >= 0 and x[artificial] + step * dx[artificial] <= 1e-12 * x[artificial]:
            add_multiple(x, step, dx)
            return OPTIMAL, iteration + 1
        if step == np.inf:
            x[:] = 0.0
            add_multiple(x, 1.0, dx)
            return UNBOUNDED if dot(lp.cost, dx) < 0 else BREAKDOWN, iteration + 1
        add_multiple(x, _STEP * step, dx)
        recentre_split(lp, x)
        # As x shrinks, rounding left in Ax from earlier steps would come to outweigh it.
        primal_residual(lp, x, residual)
        repair[:] = 0.0
        correct(lp, work, theta, residual, repair, unused, spare)
        add_multiple(x, min(1.0, 0.1 * step_to_boundary(x, repair)), repair)
        primal_residual(lp, x, residual)
    return ITERATION_LIMIT, _MOST_ITERATIONS


def first_phase(lp: StandardForm) -> tuple[Floats, int]:
    """An interior feasible point, found from all ones with one artificial column. Also returns
    the number of iterations."""
    (rows, width), count = lp.dense.shape, len(lp.cost)
    missing, cost, x = np.empty(rows), np.zeros(count + 1), np.ones(count + 1)
    primal_residual(lp, x[:count], missing)
    cost[width] = 1.0
    widened = lp._replace(dense=np.column_stack([lp.dense, missing]), cost=cost)
    _, iterations = affine_scaling(widened, x, np.zeros(rows), cost.copy(), 1e-12, False, width)
    return np.delete(x, width), iterations
