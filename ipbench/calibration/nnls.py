"""Column generation by non-negative least squares: the compiled loop.

It minimises the Frobenius norm of R = Y − X, where X = Σ w·ssᵀ, over weights w ≥ 0 that sum to 1.
This is the active-set method of Lawson and Hanson, with Wolfe's constraint on the sum, and with a
block of columns entering in each round. The Gram matrix H_ij = (s_i·s_j)² is held as its Cholesky
factor L. The *gain* of s is sᵀRs − Σ R·X: positive if s can shorten R.
"""

from typing import NamedTuple

import numpy as np

from ipbench.arrays import Floats
from ipbench.calibration.cholesky import (
    TILE,
    delete,
    row_of,
    solve_backward,
    solve_block,
)
from ipbench.calibration.problem import CLOSE_ENOUGH
from ipbench.calibration.search import Stream, climb, copy, draw, draw_signs, find_field
from ipbench.jit import kernel
from ipbench.lp.kernels.blas import dot

MATCHED, PAUSED, STALLED, STUCK = range(4)

# A gain below this multiple of ‖R‖ cannot be told from rounding.
_LEAST_GAIN = 1e-9
# A column with less than this share of its squared length outside the active span is inside it.
_DEPENDENT = 1e-10
# Climbs for a round's first column, before the search counts as stalled.
_STARTS_PER_VARIABLE = 20


class ActiveSet(NamedTuple):
    """Room for columns, of which the first `count` are in use. `solved` is L⁻¹(sᵀYs) and L⁻¹1."""

    signs: Floats
    weights: Floats
    factor: Floats
    solved: Floats


@kernel
def find_residual(goal: Floats, active: ActiveSet, count: int, residual: Floats) -> float:
    """Set R, and return its largest entry in size."""
    size, largest = len(goal), 0.0
    weighted = np.empty((count, size))
    for i in range(count):
        for k in range(size):
            weighted[i, k] = active.weights[i] * active.signs[i, k]
    np.dot(weighted.T, active.signs[:count], residual)
    for k in range(size):
        for j in range(size):
            residual[k, j] = goal[k, j] - residual[k, j] if j != k else 0.0
            largest = max(largest, abs(residual[k, j]))
    return largest


@kernel
def _best_climb(
    matrix: Floats,
    known: Floats,
    best: Floats,
    enough: float,
    starts: tuple[int, int],
    stream: Stream,
) -> float:
    """Climb from `known` columns and from random signs in turn, until sᵀRs passes `enough`.

    `starts` are the fewest and the most climbs.
    """
    signs, field, largest = np.empty(len(best)), np.empty(len(best)), -np.inf
    for start in range(starts[1]):
        if start % 2:
            draw_signs(stream, signs)
        else:
            copy(known[draw(stream) % len(known)], signs)
        find_field(matrix, signs, field)
        value = climb(matrix, signs, field)
        if value > largest:
            largest = value
            copy(signs, best)
        if start + 1 >= starts[0] and largest > enough:
            break
    return largest


@kernel
def _propose(
    goal: Floats,
    residual: Floats,
    signs: Floats,
    count: int,
    least: float,
    climbs: int,
    stream: Stream,
) -> int:
    """Fill `signs` from row `count` on with columns that gain over `least`. Returns how many.

    After each, a copy of R takes the best step along ssᵀ − X, so that the next column differs.
    """
    size = len(goal)
    left, reached, field = residual.copy(), goal - residual, np.empty(size)
    flat_left, flat_reached = left.reshape(-1), reached.reshape(-1)
    reached_square = dot(flat_reached, flat_reached)
    for i in range(count, len(signs)):
        new, level = signs[i], dot(flat_left, flat_reached)
        starts = climbs, max(climbs, _STARTS_PER_VARIABLE * size * (i == count))
        gain = _best_climb(left, signs[:count], new, level + least, starts, stream) - level
        if not gain > least:
            return i - count
        find_field(reached, new, field)
        step = gain / (size * size - 2 * dot(new, field) + reached_square)
        for k in range(size):
            for j in range(size):
                left[k, j] -= step * (new[k] * new[j] - reached[k, j])
            left[k, k] = 0.0
    return len(signs) - count


@kernel
def _append(goal: Floats, active: ActiveSet, count: int, offered: int) -> int:
    """Extend L by the columns after `count`, less any that depend on the rest. Returns the count."""
    signs, weights, factor, solved = active
    square, field = float(len(goal) ** 2), np.empty(len(goal))
    rows = np.dot(signs[count : count + offered], signs[: count + offered].T)
    for v in range(offered):
        for j in range(count):
            rows[v, j] *= rows[v, j]
    solve_block(factor, rows, count)
    end = count
    for v in range(offered):
        row, new = rows[v], signs[count + v]
        for i in range(count, end):
            earlier = row_of(factor, i)
            row[i] = (dot(signs[i], new) ** 2 - dot(earlier[:i], row)) / earlier[i]
        outside = square - dot(row[:end], row)
        if outside > _DEPENDENT * square:
            row[end], weights[end] = np.sqrt(outside), 0.0
            copy(row[: end + 1], row_of(factor, end))
            copy(new, signs[end])
            find_field(goal, new, field)
            solved[0, end] = (dot(new, field) - dot(row[:end], solved[0])) / row[end]
            solved[1, end] = (1.0 - dot(row[:end], solved[1])) / row[end]
            end += 1
    return end


@kernel
def _settle(active: ActiveSet, count: int) -> int:
    """Move to the least-squares weights, dropping each column whose weight reaches 0 on the way."""
    signs, weights, factor, solved = active
    wanted = np.empty(count)
    while True:
        fit, ones = solved[0][:count], solved[1][:count]
        multiplier = (1.0 - dot(ones, fit)) / dot(ones, ones)
        for i in range(count):
            wanted[i] = fit[i] + multiplier * ones[i]
        solve_backward(factor, wanted, count)
        step, gone = 1.0, -1
        for i in range(count):
            if wanted[i] <= 0.0:
                reach = weights[i] / (weights[i] - wanted[i]) if weights[i] > 0.0 else 0.0
                if reach <= step:
                    step, gone = reach, i
        for i in range(count):
            weights[i] += step * (wanted[i] - weights[i])
        if gone < 0:
            return count
        delete(factor, solved, gone, count)
        count -= 1
        for i in range(gone, count):
            weights[i] = weights[i + 1]
            copy(signs[i + 1], signs[i])


@kernel
def advance(
    goal: Floats,
    active: ActiveSet,
    count: int,
    offered: int,
    residual: Floats,
    budget: int,
    least_share: float,
    climbs: int,
    stream: Stream,
) -> tuple[int, int, int]:
    """Enter the `offered` columns after `count`, then run rounds until about `budget` have entered.

    Returns why it stopped, the new count and how many entered. It has STALLED when no climb gains
    `least_share` of ‖R‖², and is STUCK when a column that gains fails to shorten R.
    """
    size, flat = len(goal), residual.reshape(-1)
    most, entered, before = size * (size - 1) // 2 + 1, 0, np.inf
    while True:
        if offered:
            count = _settle(active, _append(goal, active, count, offered))
            entered += offered
        if find_residual(goal, active, count, residual) <= CLOSE_ENOUGH:
            return MATCHED, count, entered
        square = dot(flat, flat)
        if square >= before and offered == 1:
            return STUCK, count, entered
        # Only a single column is sure to shorten R, so a block that did not is followed by one.
        block = 1 if square >= before else _block_size(size, count, most)
        if (square < before and entered >= budget) or count + block > len(active.weights):
            return PAUSED, count, entered
        least = max(least_share * square, _LEAST_GAIN * np.sqrt(square))
        offered = _propose(
            goal, residual, active.signs[: count + block], count, least, climbs, stream
        )
        if not offered:
            return STALLED, count, entered
        before = square


@kernel
def _block_size(size: int, count: int, most: int) -> int:
    block = min(size // 2, 1 + count // 2, max(size // 4, (most - count) // 4), 128)
    return max(block - block % TILE, 1) if block >= TILE else max(block, 1)
