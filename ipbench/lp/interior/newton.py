"""What both interior methods share: Newton's direction, the step to the boundary, and the rays."""

import numpy as np

from ipbench.arrays import Floats
from ipbench.jit import subkernel
from ipbench.lp.interior.normal_equations import Workspace, solve_in_place
from ipbench.lp.kernels.blas import add_multiple, dot, largest_size
from ipbench.lp.standard import StandardForm, add_product, add_transposed_product

# An objective below minus this, from a start of size 1, is taken to be unbounded.
_DIVERGED = 1e10
# With the early stop, a negative objective must stand this far clear of the size of the point.
_CLEAR = 1e-13


@subkernel
def correct(
    lp: StandardForm,
    work: Workspace,
    theta: Floats,
    wanted: Floats,
    dx: Floats,
    dy: Floats,
    spare: Floats,
) -> None:
    """Add θ∘Aᵀw to dx, and w to dy, with the w that makes A·dx equal `wanted`.

    The second round is iterative refinement. `spare` is as long as dx and dy together.
    """
    w, change = spare[: len(dy)], spare[len(dy) :]
    for _ in range(2):
        for i in range(len(w)):
            w[i] = wanted[i]
        add_product(lp, -1.0, dx, w)
        solve_in_place(work, w)
        add_multiple(dy, 1.0, w)
        change[:] = 0.0
        add_transposed_product(lp, 1.0, w, change)
        for j in range(len(dx)):
            dx[j] += theta[j] * change[j]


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

    The early stop is for a zero right side, where any feasible x is a ray. It trusts x only when
    the residual is too small to account for the sign.
    """
    objective = dot(lp.cost, x)
    if early_stop:
        return objective + 2 * largest_size(residual) < -_CLEAR * largest_size(x)
    return objective < -_DIVERGED


@subkernel
def recentre_split(lp: StandardForm, x: Floats) -> None:
    """Keep the two parts of a free variable at the size of the rest of x, from which they drift."""
    if lp.split >= 0:
        value = x[lp.split] - x[lp.split + 1]
        x[lp.split] = x[lp.split + 1] = 0.0
        size = largest_size(x)
        x[lp.split], x[lp.split + 1] = size + max(value, 0.0), size + max(-value, 0.0)
