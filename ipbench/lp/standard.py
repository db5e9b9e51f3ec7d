"""A dense LP in standard form, with its slack columns left implicit."""

from typing import Any, NamedTuple

import numpy as np

from ipbench.arrays import Floats, Ints
from ipbench.jit import kernel, subkernel
from ipbench.lp.kernels.blas import PLAIN, TRANSPOSED, dgemv

# Why a method stopped. What it proved is for the caller to work out from the point it left.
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


@kernel
def blank_form(rows: int, dense_columns: int, slacks: int, split: int) -> StandardForm:
    """A form of zeros, in which slack k starts out as +1 in row k."""
    slack_row, slack_sign = np.empty(slacks, np.int64), np.empty(slacks)
    for k in range(slacks):
        slack_row[k], slack_sign[k] = k, 1.0
    dense, cost = np.zeros((rows, dense_columns)), np.zeros(dense_columns + slacks)
    return StandardForm(dense, slack_row, slack_sign, np.zeros(rows), cost, split)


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
    for i in range(len(out)):
        out[i] = lp.rhs[i]
    add_product(lp, -1.0, x, out)


@subkernel
def reduced_costs(lp: StandardForm, y: Floats, out: Floats) -> None:
    """out = cost − Aᵀy."""
    for j in range(len(out)):
        out[j] = lp.cost[j]
    add_transposed_product(lp, -1.0, y, out)


def sparse_matrix(lp: StandardForm) -> Any:
    """A with its slack columns written out, as a scipy.sparse matrix."""
    from scipy import sparse

    places, shape = (lp.slack_row, np.arange(len(lp.slack_row))), (len(lp.rhs), len(lp.slack_row))
    return sparse.hstack(
        [sparse.csr_array(lp.dense), sparse.csr_array((lp.slack_sign, places), shape)]
    )
