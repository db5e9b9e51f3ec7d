"""The linear algebra of both interior methods: solve the normal equations A·Θ·Aᵀw = v, Θ = diag(θ).

With D for the dense columns of A, the matrix is DΘDᵀ + S, where the slacks make up the diagonal S.
It has a row and a column for each row of A. When D is tall, it is cheaper to eliminate w and factor
Θ⁻¹ + DᵀS⁻¹D, which has one for each column of D. That needs a slack in every row.

`by_columns` is True for the second way, and None for the first. numba compiles a function separately
for None, and leaves out the branch not taken, so neither way pays for compiling the other.
"""

import math
from typing import NamedTuple

import numpy as np

from ipbench.arrays import Floats
from ipbench.jit import kernel, subkernel
from ipbench.lp.kernels.blas import (
    PLAIN,
    TRANSPOSED,
    UPPER,
    add_multiple,
    copy,
    dgemv,
    dot,
    dpotrf,
    dsyrk,
    dtrsv,
    fill,
    largest_size,
)
from ipbench.lp.standard import StandardForm, add_product, add_transposed_product

# A Cholesky pivot below this share of its diagonal entry is only rounding error.
_LOST = 1e-15
# Such a pivot is replaced by this, which sets its unknown to zero.
_HUGE = 1e150
# A residual below this share of the solution's size does not call for refinement.
NEGLIGIBLE = 1e-12


class Workspace(NamedTuple):
    """`factor` is the Cholesky factor, and `diagonal` the diagonal of the matrix before factoring.

    `scaled` is D with its columns or its rows multiplied by the square roots of `weights`, which are
    θ or the diagonal of S⁻¹. `w` has an entry per row, and the two lines of `spare` one per variable.
    """

    always_refine: bool
    scaled: Floats
    factor: Floats
    diagonal: Floats
    weights: Floats
    w: Floats
    spare: Floats


@kernel
def workspace(lp: StandardForm, always_refine: bool, by_columns: bool | None) -> Workspace:
    rows, width = lp.dense.shape
    size = rows if by_columns is None else width
    return Workspace(
        always_refine,
        np.empty((rows, width)),
        np.empty((size, size)),
        np.empty(size),
        np.empty(rows + width - size),
        np.empty(rows),
        np.empty((2, len(lp.cost))),
    )


@subkernel
def _form_by_rows(lp: StandardForm, theta: Floats, work: Workspace) -> None:
    """The lower triangle of DΘDᵀ + S."""
    (rows, width), scaled, factor, roots = lp.dense.shape, work.scaled, work.factor, work.weights
    for j in range(width):
        roots[j] = math.sqrt(theta[j])
    for i in range(rows):
        for j in range(width):
            scaled[i, j] = lp.dense[i, j] * roots[j]
    dsyrk((UPPER, TRANSPOSED, rows, width, 1.0, scaled, width, 0.0, factor, max(rows, 1)))
    for k in range(len(lp.slack_row)):
        i = lp.slack_row[k]
        factor[i, i] += theta[width + k]


@subkernel
def _form_by_columns(lp: StandardForm, theta: Floats, work: Workspace) -> None:
    """The lower triangle of Θ⁻¹ + DᵀS⁻¹D."""
    (rows, width), scaled, factor, weights = lp.dense.shape, work.scaled, work.factor, work.weights
    fill(weights, 0.0)
    for k in range(len(lp.slack_row)):
        weights[lp.slack_row[k]] += theta[width + k]
    for i in range(rows):
        weights[i] = 1 / weights[i]
        root = math.sqrt(weights[i])
        for j in range(width):
            scaled[i, j] = lp.dense[i, j] * root
    dsyrk((UPPER, PLAIN, width, rows, 1.0, scaled, width, 0.0, factor, width))
    for j in range(width):
        factor[j, j] += 1 / theta[j]


@subkernel
def _cholesky_skipping(factor: Floats, diagonal: Floats) -> None:
    """Cholesky's method, passing over each row that proves to depend on the earlier ones."""
    for i in range(len(diagonal)):
        row = factor[i]
        for j in range(i + 1):
            rest = row[j] - dot(row[:j], factor[j])
            if j < i:
                row[j] = rest / factor[j, j]
            else:
                row[i] = math.sqrt(rest) if rest > _LOST * diagonal[i] else _HUGE


@subkernel
def factorise(lp: StandardForm, theta: Floats, work: Workspace, by_columns: bool | None) -> None:
    """Factor by LAPACK, and again with more care if the matrix is singular to working precision."""
    factor, diagonal, size = work.factor, work.diagonal, len(work.diagonal)
    for attempt in range(2):
        if by_columns is None:
            _form_by_rows(lp, theta, work)
        else:
            _form_by_columns(lp, theta, work)
        if attempt == 0:
            for i in range(size):
                diagonal[i] = factor[i, i]
            is_sound = dpotrf((UPPER, size, factor, max(size, 1))) == 0
            for i in range(size):
                is_sound &= factor[i, i] * factor[i, i] > _LOST * diagonal[i]
            if is_sound:
                return
    _cholesky_skipping(factor, diagonal)


@subkernel
def _solve_in_place(factor: Floats, vector: Floats) -> None:
    size = len(factor)
    dtrsv((UPPER, TRANSPOSED, PLAIN, size, factor, max(size, 1), vector, 1))
    dtrsv((UPPER, PLAIN, PLAIN, size, factor, max(size, 1), vector, 1))


@subkernel
def _project_by_rows(
    lp: StandardForm, work: Workspace, theta: Floats, wanted: Floats, dx: Floats, dy: Floats
) -> None:
    w, change = work.w, work.spare[0]
    for is_refinement in range(2):
        copy(w, wanted)
        add_product(lp, -1.0, dx, w)
        may_stop = is_refinement and not work.always_refine
        if may_stop and largest_size(w) <= NEGLIGIBLE * largest_size(dx):
            break
        _solve_in_place(work.factor, w)
        add_multiple(dy, 1.0, w)
        fill(change, 0.0)
        add_transposed_product(lp, 1.0, w, change)
        for j in range(len(dx)):
            dx[j] += theta[j] * change[j]


@subkernel
def _project_by_columns(
    lp: StandardForm, work: Workspace, theta: Floats, wanted: Floats, dx: Floats, dy: Floats
) -> None:
    """Solve for u, the new dense part of dx. The rows then hold with w = S⁻¹(v − Du), where v is
    `wanted` less the slacks' part of A·dx. What remains is to make Θ⁻¹(dx − u) + Dᵀw zero."""
    (rows, width), w, weights = lp.dense.shape, work.w, work.weights
    u, error, product = work.spare[0, :width], work.spare[1, :width], work.spare[1, width:]
    copy(w, wanted)
    for k in range(len(lp.slack_row)):
        w[lp.slack_row[k]] -= lp.slack_sign[k] * dx[width + k]
    for i in range(rows):
        w[i] *= weights[i]
    fill(u, 0.0)
    for is_refinement in range(2):
        for j in range(width):
            error[j] = (dx[j] - u[j]) / theta[j]
        dgemv((PLAIN, width, rows, 1.0, lp.dense, width, w, 1, 1.0, error, 1))
        may_stop = is_refinement and not work.always_refine
        if may_stop and largest_size(error) <= NEGLIGIBLE * largest_size(w):
            break
        _solve_in_place(work.factor, error)
        add_multiple(u, 1.0, error)
        dgemv((TRANSPOSED, width, rows, 1.0, lp.dense, width, error, 1, 0.0, product, 1))
        for i in range(rows):
            w[i] -= weights[i] * product[i]
    add_multiple(dy, 1.0, w)
    for j in range(width):
        dx[j] = u[j]
    for k in range(len(lp.slack_row)):
        dx[width + k] += theta[width + k] * lp.slack_sign[k] * w[lp.slack_row[k]]


@subkernel
def project(
    lp: StandardForm,
    work: Workspace,
    theta: Floats,
    wanted: Floats,
    dx: Floats,
    dy: Floats,
    by_columns: bool | None,
) -> None:
    """Add ΘAᵀw to dx, and w to dy, with the w that makes A·dx equal `wanted`.

    One step of iterative refinement follows, either always or when the residual calls for it.
    """
    if by_columns is None:
        _project_by_rows(lp, work, theta, wanted, dx, dy)
    else:
        _project_by_columns(lp, work, theta, wanted, dx, dy)
