"""A dense LP in standard form, (P) in section 3.1 of the paper, whose slack columns are not stored.

Throughout `lp/interior` and the revised simplex methods, "the paper" is Nakharutai, Troffaes and
Caiado, "Improved linear programming methods for checking avoiding sure loss". Its dual slack t is z.
"""

from typing import Any, NamedTuple

import numpy as np

from ipbench.arrays import Floats, Ints
from ipbench.jit import subkernel
from ipbench.lp.kernels.blas import PLAIN, TRANSPOSED, copy, dgemv

# Why a method stopped. The caller still has to check what the final point proves.
OPTIMAL, UNBOUNDED, ITERATION_LIMIT, BREAKDOWN = range(4)
REASONS = ("an optimum", "an unbounded ray", "the iteration limit", "a numerical breakdown")


class StandardForm(NamedTuple):
    """min cost·x subject to Ax = rhs and x ≥ 0, where A is `dense` followed by the slack columns.

    Slack k is the column with `slack_sign[k]` in row `slack_row[k]` and zeros elsewhere. A free
    variable is x[split] − x[split + 1]; `split` is −1 if there is none.
    """

    dense: Floats
    slack_row: Ints
    slack_sign: Floats
    rhs: Floats
    cost: Floats
    split: int


@subkernel
def add_product(lp: StandardForm, factor: float, x: Floats, out: Floats) -> None:
    """out += factor · Ax."""
    rows, width = lp.dense.shape
    dgemv((TRANSPOSED, width, rows, factor, lp.dense, max(width, 1), x, 1, 1.0, out, 1))
    for k in range(len(lp.slack_row)):
        out[lp.slack_row[k]] += factor * lp.slack_sign[k] * x[width + k]


@subkernel
def add_transposed_product(lp: StandardForm, factor: float, y: Floats, out: Floats) -> None:
    """out += factor · Aᵀy."""
    rows, width = lp.dense.shape
    dgemv((PLAIN, width, rows, factor, lp.dense, max(width, 1), y, 1, 1.0, out, 1))
    for k in range(len(lp.slack_row)):
        out[width + k] += factor * lp.slack_sign[k] * y[lp.slack_row[k]]


@subkernel
def primal_residual(lp: StandardForm, x: Floats, out: Floats) -> None:
    """out = rhs − Ax."""
    copy(out, lp.rhs)
    add_product(lp, -1.0, x, out)


@subkernel
def reduced_costs(lp: StandardForm, y: Floats, out: Floats) -> None:
    """out = cost − Aᵀy."""
    copy(out, lp.cost)
    add_transposed_product(lp, -1.0, y, out)


def sparse_matrix(lp: StandardForm) -> Any:
    """A with its slack columns written out, as a scipy.sparse matrix."""
    from scipy import sparse

    places, shape = (lp.slack_row, np.arange(len(lp.slack_row))), (len(lp.rhs), len(lp.slack_row))
    return sparse.hstack(
        [sparse.csr_array(lp.dense), sparse.csr_array((lp.slack_sign, places), shape)]
    )
