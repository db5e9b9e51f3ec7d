"""The primal-dual method: Newton steps on equation (24) of the paper, in its section 4.3."""

import math

import numpy as np

from ipbench.arrays import Floats
from ipbench.jit import kernel, subkernel
from ipbench.lp.interior.normal_equations import Workspace, factorise, project, workspace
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
    add_transposed_product,
    primal_residual,
    reduced_costs,
)

USUAL_STEP = 0.995
_MOST_ITERATIONS = 100
# Without Mehrotra's corrector, each step aims at this share of the present mean of x∘z.
_FIXED_CENTRING = 0.1


@subkernel
def _add_corrector(x: Floats, z: Floats, dx: Floats, dz: Floats, change: Floats) -> None:
    """Mehrotra's rule. (dx, dz) is the predictor, a step that aimed at x∘z = 0. Aim instead at σ times
    the mean of x∘z, where σ is the cube of the share of the gap that the predictor leaves, and make up
    for the second-order term dx∘dz."""
    primal, dual = min(1.0, step_to_boundary(x, dx)), min(1.0, step_to_boundary(z, dz))
    gap, predicted = dot(x, z), 0.0
    for j in range(len(x)):
        predicted += (x[j] + primal * dx[j]) * (z[j] + dual * dz[j])
    share = min(1.0, predicted / gap)
    aim = share * share * share * gap / len(x)
    for j in range(len(x)):
        change[j] += aim - dx[j] * dz[j]


@subkernel
def _iterate(
    lp: StandardForm,
    x: Floats,
    y: Floats,
    z: Floats,
    settings: Settings,
    corrector: bool,
    work: Workspace,
    by_row: Floats,
    lines: Floats,
    by_columns: bool | None,
) -> tuple[int, int]:
    residual, dy = by_row[0], by_row[1]
    theta, dual_residual, change, dx, dz = lines[0], lines[1], lines[2], lines[3], lines[4]
    for iteration in range(_MOST_ITERATIONS):
        primal_residual(lp, x, residual)
        if is_unbounded(lp, x, residual, settings.early_stop):
            return UNBOUNDED, iteration
        reduced_costs(lp, y, dual_residual)
        if dual_settles_it(lp, y, dual_residual, settings):
            copy(z, dual_residual)
            return OPTIMAL, iteration
        add_multiple(dual_residual, -1.0, z)
        gap, allowed = dot(x, z), settings.tolerance * max(1.0, largest_size(x))
        is_feasible = largest_size(residual) <= allowed
        if is_feasible and gap <= allowed and largest_size(dual_residual) <= settings.tolerance:
            return OPTIMAL, iteration
        aim = 0.0 if corrector else _FIXED_CENTRING * gap / len(x)
        for j in range(len(x)):
            theta[j], change[j] = x[j] / z[j], aim - x[j] * z[j]
        factorise(lp, theta, work, by_columns)
        for is_second in range(1 + corrector):
            if is_second:
                _add_corrector(x, z, dx, dz, change)
            # Solve A·dx = residual, Aᵀdy + dz = dual_residual and z∘dx + x∘dz = change.
            for j in range(len(x)):
                dx[j], dz[j] = change[j] / z[j] - theta[j] * dual_residual[j], dual_residual[j]
            fill(dy, 0.0)
            project(lp, work, theta, residual, dx, dy, by_columns)
            add_transposed_product(lp, -1.0, dy, dz)
        if not math.isfinite(dot(dx, dz)):
            return BREAKDOWN, iteration
        longest = step_to_boundary(x, dx)
        last_step = removing_step(x, dx, longest, settings) if is_feasible else 0.0
        add_multiple(x, last_step if last_step > 0 else min(1.0, settings.step * longest), dx)
        if last_step > 0:
            return OPTIMAL, iteration + 1
        dual_step = min(1.0, settings.step * step_to_boundary(z, dz))
        add_multiple(y, dual_step, dy)
        add_multiple(z, dual_step, dz)
        recentre_split(lp, x)
    return ITERATION_LIMIT, _MOST_ITERATIONS


@kernel
def primal_dual(
    lp: StandardForm,
    x: Floats,
    y: Floats,
    z: Floats,
    settings: Settings,
    corrector: bool,
    by_columns: bool | None,
) -> tuple[int, int]:
    """Take Newton steps on Ax = b, Aᵀy + z = c and x∘z = μ, in place, from any x, z > 0.

    It ends when both residuals and the gap are within the tolerance, or the objective is unbounded.
    Returns why it stopped and the number of iterations.
    """
    work = workspace(lp, settings.always_refine, by_columns)
    by_row, lines = np.empty((2, len(y))), np.empty((5, len(x)))
    return _iterate(lp, x, y, z, settings, corrector, work, by_row, lines, by_columns)
