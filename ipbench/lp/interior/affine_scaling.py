"""Primal affine scaling with a limited step (section 4.2 of the paper), and its first phase."""

import math

import numpy as np

from ipbench.arrays import Floats
from ipbench.jit import kernel, subkernel
from ipbench.lp.interior.normal_equations import (
    NEGLIGIBLE,
    Workspace,
    factorise,
    project,
    workspace,
)
from ipbench.lp.interior.steps import (
    Settings,
    dual_settles_it,
    is_unbounded,
    recentre_split,
    removing_step,
    step_to_boundary,
)
from ipbench.lp.kernels.blas import add_multiple, copy, dot, fill, largest_size
from ipbench.lp.standard import (
    BREAKDOWN,
    ITERATION_LIMIT,
    OPTIMAL,
    UNBOUNDED,
    StandardForm,
    primal_residual,
    reduced_costs,
)

# The longest step that is proved to converge under degeneracy, by Tsuchiya and Muramatsu.
SAFE_STEP = 2 / 3
_MOST_ITERATIONS = 300
# Below this gap, a feasible dual estimate is kept, in case rounding spoils the later ones.
_NEARLY_DONE = 1e-5


@subkernel
def _gap_and_infeasibility(x: Floats, z: Floats, split: int) -> tuple[float, float]:
    gap, infeasibility = 0.0, 0.0
    for j in range(len(x)):
        # The reduced costs of a free variable's two parts never vanish, and are left out.
        is_part = (split >= 0) & (split <= j) & (j <= split + 1)
        gap, infeasibility = gap + x[j] * abs(z[j]), max(infeasibility, 0.0 if is_part else -z[j])
    return gap, infeasibility


@subkernel
def _iterate(
    lp: StandardForm,
    x: Floats,
    y: Floats,
    z: Floats,
    settings: Settings,
    work: Workspace,
    by_row: Floats,
    by_variable: Floats,
    by_columns: bool | None,
) -> tuple[int, int]:
    theta, dx, tolerance = by_variable[0], by_variable[1], settings.tolerance
    residual, unused, zeros, kept_y, has_kept = by_row[0], by_row[1], by_row[2], by_row[3], False
    fill(zeros, 0.0)
    reduced_costs(lp, y, z)
    primal_residual(lp, x, residual)
    for iteration in range(1, _MOST_ITERATIONS + 1):
        if is_unbounded(lp, x, residual, settings.early_stop):
            return UNBOUNDED, iteration - 1
        for j in range(len(x)):
            theta[j] = x[j] * x[j]
            dx[j] = -theta[j] * z[j]
        factorise(lp, theta, work, by_columns)
        # Solving for the change in y keeps z accurate when it is tiny beside c.
        project(lp, work, theta, zeros, dx, y, by_columns)
        reduced_costs(lp, y, z)
        gap, infeasibility = _gap_and_infeasibility(x, z, lp.split)
        if has_kept and not (infeasibility <= tolerance and math.isfinite(gap)):
            # Where the optimal face is unbounded, X² soon spans more than a double can resolve.
            copy(y, kept_y)
            reduced_costs(lp, y, z)
            return OPTIMAL, iteration
        if has_kept := infeasibility <= 1e-4 * tolerance and gap <= _NEARLY_DONE:
            copy(kept_y, y)
        if not math.isfinite(gap):
            return BREAKDOWN, iteration - 1
        has_converged = infeasibility <= tolerance and gap <= tolerance * max(1.0, largest_size(x))
        if has_converged or dual_settles_it(lp, y, z, settings):
            return OPTIMAL, iteration
        longest = step_to_boundary(x, dx)
        if longest == np.inf:
            copy(x, dx)
            return UNBOUNDED if dot(lp.cost, dx) < 0 else BREAKDOWN, iteration
        last_step = removing_step(x, dx, longest, settings)
        add_multiple(x, last_step if last_step > 0 else settings.step * longest, dx)
        if last_step > 0:
            return OPTIMAL, iteration
        recentre_split(lp, x)
        # As x shrinks, rounding left in Ax from earlier steps would come to outweigh it.
        primal_residual(lp, x, residual)
        if work.always_refine or largest_size(residual) > 0.1 * NEGLIGIBLE * largest_size(x):
            fill(dx, 0.0)
            fill(unused, 0.0)
            project(lp, work, theta, residual, dx, unused, by_columns)
            add_multiple(x, min(1.0, 0.1 * step_to_boundary(x, dx)), dx)
            primal_residual(lp, x, residual)
    return ITERATION_LIMIT, _MOST_ITERATIONS


@kernel
def affine_scaling(
    lp: StandardForm, x: Floats, y: Floats, z: Floats, settings: Settings, by_columns: bool | None
) -> tuple[int, int]:
    """Improve the interior feasible x in place, with dual estimates in y and z = c − Aᵀy.

    With X = diag(x), each iteration solves AX²Aᵀy = AX²c and moves along −X²z. It ends when z is
    non-negative and x·z is zero, both within the tolerance. Returns why it stopped and the number
    of iterations.
    """
    work = workspace(lp, settings.always_refine, by_columns)
    by_row, by_variable = np.empty((4, len(y))), np.empty((2, len(x)))
    return _iterate(lp, x, y, z, settings, work, by_row, by_variable, by_columns)


@kernel
def first_phase(
    lp: StandardForm, x: Floats, step: float, always_refine: bool, by_columns: bool | None
) -> int:
    """Put an interior feasible point into x, by solving the paper's (P′) from all ones.

    Returns the number of iterations.
    """
    (rows, width), count = lp.dense.shape, len(x)
    missing, dense = np.empty(rows), np.empty((rows, width + 1))
    cost, start, y, z = (
        np.empty(count + 1),
        np.empty(count + 1),
        np.empty(rows),
        np.empty(count + 1),
    )
    fill(start, 1.0)
    primal_residual(lp, start, missing)
    for i in range(rows):
        copy(dense[i, :width], lp.dense[i])
        dense[i, width], y[i] = missing[i], 0.0
    fill(cost, 0.0)
    cost[width] = 1.0
    widened = StandardForm(dense, lp.slack_row, lp.slack_sign, lp.rhs, cost, lp.split)
    settings = Settings(1e-12, step, always_refine, False, width, True)
    _, iterations = affine_scaling(widened, start, y, z, settings, by_columns)
    for j in range(count):
        x[j] = start[j + (j >= width)]
    return iterations
