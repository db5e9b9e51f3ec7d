"""The revised primal simplex method, from a feasible basis of slacks.

The inverse of the basis is kept explicitly, column by column, and made afresh by LAPACK at regular
intervals. While a row's slack is basic, that column of the inverse is a signed unit vector, and it
is neither stored nor updated.

The lexicographic rule breaks ties in the ratio test as if the right side were rhs + εw, for a fixed
positive w in general position. No second tie can then occur, so no basis repeats. Bland's rule
takes the lowest-numbered variable, both to enter and to leave.
"""

from typing import NamedTuple

import numpy as np

from ipbench.arrays import Floats, Ints
from ipbench.jit import kernel, subkernel
from ipbench.lp.kernels.blas import add_multiple, dgesv, dot, largest_size
from ipbench.lp.standard import (
    BREAKDOWN,
    ITERATION_LIMIT,
    OPTIMAL,
    UNBOUNDED,
    StandardForm,
    add_transposed_product,
    reduced_costs,
)

STEEPEST_EDGE, DANTZIG, BLAND = range(3)

# For data of size 1: entries below the first (relative to their column) count as zero, and values
# within the second as tied.
_PIVOT, _TIE = 1e-9, 1e-12
_GOLDEN_RATIO = 0.6180339887498949
_LEAST_INTERVAL = 100


class _Basis(NamedTuple):
    variables: Ints
    # home[i] is the place in the basis of a slack of row i, or −1. inverse[i] is column i of B⁻¹.
    home: Ints
    inverse: Floats
    values: Floats
    tie_breaker: Floats


@subkernel
def _column(lp: StandardForm, variable: int, out: Floats) -> None:
    width = lp.dense.shape[1]
    for i in range(len(out)):
        out[i] = lp.dense[i, variable] if variable < width else 0.0
    if variable >= width:
        out[lp.slack_row[variable - width]] = lp.slack_sign[variable - width]


@subkernel
def _home_sign(lp: StandardForm, basis: _Basis, row: int) -> float:
    return lp.slack_sign[basis.variables[basis.home[row]] - lp.dense.shape[1]]


@subkernel
def _forward(lp: StandardForm, basis: _Basis, vector: Floats, out: Floats) -> None:
    """out = B⁻¹ · vector."""
    out[:] = 0.0
    for i in range(len(vector)):
        if basis.home[i] >= 0:
            out[basis.home[i]] += _home_sign(lp, basis, i) * vector[i]
        elif vector[i] != 0:
            add_multiple(out, vector[i], basis.inverse[i])


@subkernel
def _backward(lp: StandardForm, basis: _Basis, vector: Floats, out: Floats) -> None:
    """out = B⁻ᵀ · vector."""
    for i in range(len(vector)):
        if basis.home[i] >= 0:
            out[i] = _home_sign(lp, basis, i) * vector[basis.home[i]]
        else:
            out[i] = dot(basis.inverse[i], vector)


@subkernel
def _price(lp: StandardForm, basis: _Basis, spare: Floats, y: Floats, z: Floats) -> None:
    """Duals and reduced costs from scratch, with one step of refinement."""
    y[:] = 0.0
    correction, basic_costs = spare[0], spare[1]
    reduced_costs(lp, y, z)
    for _ in range(2):
        for place, variable in enumerate(basis.variables):
            basic_costs[place] = z[variable]
        _backward(lp, basis, basic_costs, correction)
        add_multiple(y, 1.0, correction)
        reduced_costs(lp, y, z)
    for variable in basis.variables:
        z[variable] = 0.0


@kernel
def _refactorise(lp: StandardForm, basis: _Basis) -> bool:
    rows = len(basis.variables)
    columns = np.empty((rows, rows))
    for place in range(rows):
        _column(lp, basis.variables[place], columns[place])
        basis.inverse[place] = 0.0
        basis.inverse[place, place] = 1.0
    order = np.empty(rows, np.int32)
    singular = dgesv((rows, rows, columns, rows, order, basis.inverse, rows))
    _forward(lp, basis, lp.rhs, basis.values)
    return not singular


@subkernel
def _entering(z: Floats, weights: Floats, rule: int, tolerance: float) -> int:
    chosen, best = -1, 0.0
    for j in range(len(z)):
        if z[j] < -tolerance and z[j] * z[j] > best * weights[j]:
            if rule == BLAND:
                return j
            chosen, best = j, z[j] * z[j] / weights[j]
    return chosen


@subkernel
def _leaving(basis: _Basis, direction: Floats, rule: int) -> int:
    least_pivot, limit = _PIVOT * max(1.0, largest_size(direction)), np.inf
    for i, rate in enumerate(direction):
        if rate > least_pivot:
            limit = min(limit, (max(basis.values[i], 0.0) + _TIE) / rate)
    chosen, best = -1, np.inf
    for i, rate in enumerate(direction):
        if rate > least_pivot and basis.values[i] <= limit * rate:
            key = float(basis.variables[i]) if rule == BLAND else basis.tie_breaker[i] / rate
            if key < best:
                chosen, best = i, key
    return chosen


@subkernel
def _pivot_row(lp: StandardForm, basis: _Basis, place: int, pivot: float, out: Floats) -> None:
    """Row `place` of B⁻¹A, over the pivot. Only the rows of A that take part are read."""
    width = lp.dense.shape[1]
    out[:] = 0.0
    for i, home in enumerate(basis.home):
        if home < 0 or home == place:
            entry = basis.inverse[i, place] if home < 0 else _home_sign(lp, basis, i)
            add_multiple(out, entry / pivot, lp.dense[i])
    for k, i in enumerate(lp.slack_row):
        if basis.home[i] < 0 or basis.home[i] == place:
            entry = basis.inverse[i, place] if basis.home[i] < 0 else _home_sign(lp, basis, i)
            out[width + k] = lp.slack_sign[k] * entry / pivot


@subkernel
def _eliminate(vector: Floats, direction: Floats, place: int) -> None:
    step = vector[place] / direction[place]
    if step != 0:
        add_multiple(vector, -step, direction)
        vector[place] = step


@subkernel
def _exchange(lp: StandardForm, basis: _Basis, direction: Floats, place: int, new: int) -> None:
    width, old = lp.dense.shape[1], basis.variables[place]
    if old >= width:
        row = lp.slack_row[old - width]
        basis.home[row], basis.inverse[row] = -1, 0.0
        basis.inverse[row, place] = lp.slack_sign[old - width]
    if new >= width:
        basis.home[lp.slack_row[new - width]] = place
    basis.variables[place] = new
    for i, home in enumerate(basis.home):
        if home < 0:
            _eliminate(basis.inverse[i], direction, place)
    basis.values[place] = max(basis.values[place], 0.0)
    _eliminate(basis.values, direction, place)
    _eliminate(basis.tie_breaker, direction, place)


@kernel
def _slack_basis(lp: StandardForm) -> _Basis:
    """Slack i is basic in row i, and must be feasible there."""
    rows, width = lp.dense.shape
    whole, real = np.empty((2, rows), np.int64), np.empty((2, rows))
    for i in range(rows):
        whole[0, i], whole[1, i] = width + i, i
        real[0, i] = lp.rhs[i] * lp.slack_sign[i]
        real[1, i] = 1 + i * _GOLDEN_RATIO - int(i * _GOLDEN_RATIO)
    return _Basis(whole[0], whole[1], np.empty((rows, rows)), real[0], real[1])


@kernel
def revised_simplex(
    lp: StandardForm, rule: int, tolerance: float, x: Floats, z: Floats
) -> tuple[int, int]:
    """Solve, leaving the vertex (or the ray) in x and the reduced costs in z.

    Reduced costs above −`tolerance` count as non-negative. Returns why it stopped and the pivots.
    """
    rows, count = len(lp.rhs), len(lp.cost)
    basis, by_row, by_variable = _slack_basis(lp), np.empty((4, rows)), np.empty((3, count))
    column, direction, y = by_row[0], by_row[2], by_row[3]
    weights, ratios, overlaps = by_variable[0], by_variable[1], by_variable[2]
    weights[:] = 2.0 if rule == STEEPEST_EDGE else 1.0
    if rule == STEEPEST_EDGE:
        weights[: lp.dense.shape[1]] = 1.0
        for line in lp.dense:
            for j in range(len(line)):
                weights[j] += line[j] * line[j]
    _price(lp, basis, by_row, y, z)
    reason, pivots, priced_at = ITERATION_LIMIT, 0, 0
    while pivots < (2000 if rule == BLAND else 100) * count + 100:
        new, place = _entering(z, weights, rule, tolerance), -1
        if new >= 0:
            _column(lp, new, column)
            _forward(lp, basis, column, direction)
            place = _leaving(basis, direction, rule)
        if place < 0:
            # An ending is believed only on reduced costs that carry no accumulated error.
            if priced_at == pivots:
                reason = OPTIMAL if new < 0 else UNBOUNDED
                break
            _price(lp, basis, by_row, y, z)
            priced_at = pivots
            continue
        _pivot_row(lp, basis, place, direction[place], ratios)
        if rule == STEEPEST_EDGE:
            # Goldfarb and Reid's update of the squared lengths of the edges.
            length = 1 + dot(direction, direction)
            _backward(lp, basis, direction, column)
            overlaps[:] = 0.0
            add_transposed_product(lp, 2.0, column, overlaps)
            for j, ratio in enumerate(ratios):
                weights[j] = max(weights[j] + ratio * (ratio * length - overlaps[j]), 1 + ratio**2)
            weights[basis.variables[place]] = length / direction[place] ** 2
        add_multiple(z, -z[new], ratios)
        _exchange(lp, basis, direction, place, new)
        for variable in basis.variables:
            z[variable] = 0.0
        pivots += 1
        if pivots % max(_LEAST_INTERVAL, rows) == 0:
            if not _refactorise(lp, basis):
                reason = BREAKDOWN
                break
            _price(lp, basis, by_row, y, z)
            priced_at = pivots
    x[:] = 0.0
    for place, variable in enumerate(basis.variables):
        x[variable] = -direction[place] if reason == UNBOUNDED else basis.values[place]
    if reason == UNBOUNDED:
        x[new] = 1.0
    return reason, pivots
