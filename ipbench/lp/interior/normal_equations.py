"""The linear algebra of both interior methods: factor A·diag(θ)·Aᵀ, and solve with it."""

from typing import NamedTuple

import numpy as np

from ipbench.arrays import Floats
from ipbench.jit import kernel, subkernel
from ipbench.lp.kernels.blas import PLAIN, TRANSPOSED, UPPER, dot, dpotrf, dsyrk, dtrsv
from ipbench.lp.standard import StandardForm

# A pivot that has lost all but this share of its diagonal entry is rounding error.
_LOST = 1e-15
# Such a pivot is replaced by this, which sets its unknown to zero.
_HUGE = 1e150


class Workspace(NamedTuple):
    scaled: Floats
    factor: Floats
    roots: Floats
    diagonal: Floats


@kernel
def workspace(lp: StandardForm) -> Workspace:
    rows, width = lp.dense.shape
    return Workspace(
        np.empty((rows, width)), np.empty((rows, rows)), np.empty(width), np.empty(rows)
    )


@subkernel
def _form(lp: StandardForm, theta: Floats, work: Workspace) -> None:
    """The lower triangle of A·diag(θ)·Aᵀ. Slacks add only to the diagonal."""
    rows, width = lp.dense.shape
    for j in range(width):
        work.roots[j] = np.sqrt(theta[j])
    for i in range(rows):
        for j in range(width):
            work.scaled[i, j] = lp.dense[i, j] * work.roots[j]
    stride = max(rows, 1)
    dsyrk((UPPER, TRANSPOSED, rows, width, 1.0, work.scaled, width, 0.0, work.factor, stride))
    for k, i in enumerate(lp.slack_row):
        work.factor[i, i] += theta[width + k]
    for i in range(rows):
        work.diagonal[i] = work.factor[i, i]


@subkernel
def _cholesky_skipping(factor: Floats, diagonal: Floats) -> None:
    """Cholesky's method that passes over each row found to depend on the earlier ones."""
    for i in range(len(diagonal)):
        row = factor[i]
        for j in range(i):
            row[j] = (row[j] - dot(row[:j], factor[j])) / factor[j, j]
        pivot = row[i] - dot(row[:i], row)
        row[i] = np.sqrt(pivot) if pivot > _LOST * diagonal[i] else _HUGE


@subkernel
def factorise(lp: StandardForm, theta: Floats, work: Workspace) -> None:
    """Factor by LAPACK, and again with care if the matrix proves singular to working precision."""
    rows = len(lp.rhs)
    _form(lp, theta, work)
    sound = dpotrf((UPPER, rows, work.factor, max(rows, 1))) == 0
    for i in range(rows):
        sound &= work.factor[i, i] ** 2 > _LOST * work.diagonal[i]
    if not sound:
        _form(lp, theta, work)
        _cholesky_skipping(work.factor, work.diagonal)


@subkernel
def solve_in_place(work: Workspace, vector: Floats) -> None:
    rows = len(vector)
    dtrsv((UPPER, TRANSPOSED, PLAIN, rows, work.factor, max(rows, 1), vector, 1))
    dtrsv((UPPER, PLAIN, PLAIN, rows, work.factor, max(rows, 1), vector, 1))
