"""The primal-dual method with Mehrotra's predictor and corrector."""

import numpy as np

from ipbench.arrays import Floats
from ipbench.jit import kernel, subkernel
from ipbench.lp.interior.newton import correct, is_unbounded, recentre_split, step_to_boundary
from ipbench.lp.interior.normal_equations import Workspace, factorise, workspace
from ipbench.lp.kernels.blas import add_multiple, dot, largest_size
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

# The share of the way to the boundary that a step may go.
_STEP = 0.995
_MOST_ITERATIONS = 100
# The lines of the array of everything kept per variable.
_THETA, _DUAL_RESIDUAL, _SHORTFALL, _DX, _DZ = range(5)


@subkernel
def _newton(
    lp: StandardForm,
    work: Workspace,
    z: Floats,
    residual: Floats,
    lines: Floats,
    dy: Floats,
    spare: Floats,
) -> None:
    """Solve A·dx = residual, Aᵀdy + dz = the dual residual, and z∘dx + x∘dz = the shortfall."""
    theta, dx, dz = lines[_THETA], lines[_DX], lines[_DZ]
    for j in range(len(z)):
        dz[j] = lines[_DUAL_RESIDUAL, j]
        dx[j] = lines[_SHORTFALL, j] / z[j] - theta[j] * dz[j]
    dy[:] = 0.0
    correct(lp, work, theta, residual, dx, dy, spare)
    add_transposed_product(lp, -1.0, dy, dz)


@subkernel
def _centre(x: Floats, z: Floats, lines: Floats) -> None:
    """Aim x∘z at σμ, where σ is the cube of the predictor's gain, less the predictor's own error."""
    dx, dz = lines[_DX], lines[_DZ]
    primal, dual = min(1.0, step_to_boundary(x, dx)), min(1.0, step_to_boundary(z, dz))
    gap, predicted = dot(x, z), 0.0
    for j in range(len(x)):
        predicted += (x[j] + primal * dx[j]) * (z[j] + dual * dz[j])
    aim = min(1.0, predicted / gap) ** 3 * gap / len(x)
    for j in range(len(x)):
        lines[_SHORTFALL, j] += aim - dx[j] * dz[j]


@kernel
def primal_dual(
    lp: StandardForm, x: Floats, y: Floats, z: Floats, tolerance: float, early_stop: bool
) -> tuple[int, int]:
    """Take Newton steps on Ax = b, Aᵀy + z = c and x∘z = μ, in place, from any x, z > 0.

    It ends when both residuals and the gap are within `tolerance`, or the objective is unbounded.
    Returns why it stopped and the number of iterations.
    """
    rows, count = len(y), len(x)
    work, lines, by_row = workspace(lp), np.empty((5, count)), np.empty((2, rows))
    residual, dy, spare = by_row[0], by_row[1], np.empty(rows + count)
    dual_residual, dx, dz = lines[_DUAL_RESIDUAL], lines[_DX], lines[_DZ]
    for iteration in range(_MOST_ITERATIONS):
        primal_residual(lp, x, residual)
        reduced_costs(lp, y, dual_residual)
        add_multiple(dual_residual, -1.0, z)
        if is_unbounded(lp, x, residual, early_stop):
            return UNBOUNDED, iteration
        primal_error = max(largest_size(residual), dot(x, z)) / max(1.0, largest_size(x))
        if max(primal_error, largest_size(dual_residual)) <= tolerance:
            return OPTIMAL, iteration
        for j in range(count):
            lines[_THETA, j], lines[_SHORTFALL, j] = x[j] / z[j], -x[j] * z[j]
        factorise(lp, lines[_THETA], work)
        _newton(lp, work, z, residual, lines, dy, spare)
        _centre(x, z, lines)
        _newton(lp, work, z, residual, lines, dy, spare)
        if not np.isfinite(dot(dx, dz)):
            return BREAKDOWN, iteration
        dual_step = min(1.0, _STEP * step_to_boundary(z, dz))
        add_multiple(x, min(1.0, _STEP * step_to_boundary(x, dx)), dx)
        add_multiple(y, dual_step, dy)
        add_multiple(z, dual_step, dz)
        recentre_split(lp, x)
    return ITERATION_LIMIT, _MOST_ITERATIONS
