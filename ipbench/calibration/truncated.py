"""MacDonald's truncated tableau (2020, sections 4.2 to 4.4): the revised simplex method, with
entering columns found by flipping signs. `pivoting` says why no general method can replace it."""

from typing import NamedTuple

import numpy as np

from ipbench.arrays import Floats, Ints
from ipbench.calibration import pivoting
from ipbench.calibration.pivoting import is_solved, leaving_row, move
from ipbench.calibration.pricing import advanced, descend, usual_start
from ipbench.calibration.problem import (
    CLOSE_ENOUGH,
    FEASIBLE,
    INFEASIBLE,
    TOLERANCE,
    Target,
    above_diagonal,
    columns_of,
    equations,
    mixture_of,
    right_side,
    separation_of,
)
from ipbench.calibration.search import Stream, copy, draw_signs, find_field, new_stream
from ipbench.jit import kernel
from ipbench.lp.kernels.blas import add_multiple, dot
from ipbench.memory import require_memory
from ipbench.protocol import Answer

PRICINGS = ("rounded", "exact", "random")
_ROUNDED, _EXACT, _RANDOM = range(3)
_DRAWS = 1000
# G is rebuilt from the basis after each stretch of this many pivots per row.
_STRETCH, _MOST_STRETCHES = 5, 200
# Sets of flips that the fallback may try in one solve: all of them at d = 28, or a few seconds.
_MOST_SETS = 1 << 29


class _Basis(NamedTuple):
    """G, the basic values, each row's sign vector unless its owner is artificial, and σ."""

    table: Floats
    values: Floats
    owners: Ints
    signs: Floats
    sigma: Floats


def truncated_tableau(target: Target, pricing: str = PRICINGS[0]) -> Answer:
    size, count = target.size, equations(target.size)
    require_memory(32 * count * count, f"the truncated tableau at d = {size}", "Use auto.")
    table, sigma, values = pivoting.start(right_side(target))
    basis = _Basis(
        table, values, np.full(count, pivoting.ARTIFICIAL), np.ones((count, size)), sigma
    )
    middle, half = (
        (target.highest + sign * target.lowest)[above_diagonal(size)] / 2 for sign in (1, -1)
    )
    work, stream, pivots = np.array([_MOST_SETS, 0]), new_stream(), 0
    for _ in range(_MOST_STRETCHES):
        reason, taken = _iterate(basis, middle, half, PRICINGS.index(pricing), work, stream)
        pivots, metrics = pivots + taken, {"flips": work[1]}
        real = basis.owners != pivoting.ARTIFICIAL
        if reason == pivoting.SOLVED:
            mixture = mixture_of(basis.signs, values * real)
            reached = columns_of(target, mixture.signs) @ mixture.weights
            if abs(reached - right_side(target)).max() <= CLOSE_ENOUGH:
                return Answer(FEASIBLE, mixture, pivots, metrics=metrics)
        if reason == pivoting.NO_COLUMN and work[0] > 0:
            return Answer(
                INFEASIBLE, separation_of(target, -table[count] * sigma), pivots, metrics=metrics
            )
        if reason != pivoting.PAUSED and not (reason == pivoting.SOLVED and taken):
            break
        columns = np.where(real, sigma[:, None] * columns_of(target, basis.signs), np.eye(count))
        table[:count] = np.linalg.inv(columns)
        table[count] = -table[:count][~real].sum(axis=0)
        values[:] = (table[:count] @ np.abs(right_side(target))).clip(0)
    return Answer(None, iterations=pivots, message="unknown: a work limit was reached")


@kernel
def _set_board(prices: Floats, scales: Floats, board: Floats) -> None:
    pair = 0
    for k in range(len(board)):
        for j in range(k + 1, len(board)):
            board[k, j] = board[j, k] = prices[pair] * scales[pair]
            pair += 1


@kernel
def _price(
    prices: Floats,
    middle: Floats,
    half: Floats,
    pricing: int,
    signs: Floats,
    work: Ints,
    stream: Stream,
) -> bool:
    """Find signs of negative reduced cost. With the true board that is f(s) + t·mid + u_m."""
    board, field = np.zeros((len(signs), len(signs))), np.empty(len(signs))
    below = -TOLERANCE - dot(middle, prices) - prices[-1]
    if pricing == _ROUNDED:
        _set_board(prices, np.ones(len(half)), board)
        usual_start(board, signs)
        descend(board, signs, field, work)
    _set_board(prices, half, board)
    for _ in range((1, 0, _DRAWS)[pricing]):
        if pricing == _RANDOM:
            draw_signs(stream, signs)
        find_field(board, signs, field)
        if dot(signs, field) / 2 < below:
            return True
    return advanced(board, signs, field, below, work)


@kernel
def _update_and_multiply(
    table: Floats, column: Floats, pivot_row: Floats, entering: Floats
) -> None:
    """Apply the last pivot to G, and form the next column, in one pass over it."""
    for i in range(len(table) - 1):
        line, factor, total = table[i], column[i], 0.0
        for j in range(len(entering)):
            entry = line[j] - factor * pivot_row[j]
            line[j] = entry
            total += entry * entering[j]
        column[i] = total


@kernel
def _iterate(
    basis: _Basis, middle: Floats, half: Floats, pricing: int, work: Ints, stream: Stream
) -> tuple[int, int]:
    table, values, owners, held, sigma = basis
    count, signs = len(values), np.empty(held.shape[1])
    prices, entering = np.empty(count), np.empty(count)
    column, pivot_row = np.zeros(count), np.zeros(count)
    for pivots in range(_STRETCH * count):
        if is_solved(values, owners):
            return pivoting.SOLVED, pivots
        for i in range(count):
            prices[i] = table[count, i] * sigma[i]
        if not _price(prices, middle, half, pricing, signs, work, stream):
            return pivoting.NO_COLUMN, pivots
        pair, entering[-1] = 0, 1.0
        for k in range(len(signs)):
            for j in range(k + 1, len(signs)):
                entering[pair] = sigma[pair] * (middle[pair] + half[pair] * signs[k] * signs[j])
                pair += 1
        _update_and_multiply(table, column, pivot_row, entering)
        row = leaving_row(table, values, column)
        if row < 0:
            return pivoting.GAVE_UP, pivots
        move(values, column, row)
        for j in range(count):
            pivot_row[j] = table[row, j] = table[row, j] / column[row]
        add_multiple(table[count], -dot(table[count], entering), pivot_row)
        column[row], owners[row] = 0.0, 0
        copy(signs, held[row])
    return pivoting.PAUSED, _STRETCH * count
