"""The revised primal simplex method with a compact inverse, from a feasible basis of slacks.

This is the paper's simplex method (section 4.1) as a specialist would write it. It takes the same
`StandardForm` as the interior methods, with equality rows and any costs, so that all can be timed on
the very same LP. The tableau of `auto` cannot do that, since it solves only matrix games.

The inverse of the basis is stored column by column, updated at each pivot, and computed afresh at
regular intervals. While a row's slack is basic, that row's column of the inverse is a unit vector up
to sign, and is neither stored nor updated. So a pivot costs little while most slacks are basic.
"""

from typing import NamedTuple

import numpy as np

from ipbench.arrays import Floats, Ints
from ipbench.jit import kernel, subkernel
from ipbench.lp.kernels.blas import add_multiple, dgesv, dot, fill
from ipbench.lp.simplex.pivot_rules import (
    STEEPEST_EDGE,
    eliminate,
    entering,
    leaving,
    most_pivots,
    refactorisation_is_due,
    start_edge_lengths,
    tie_breaker_entry,
    update_edge_lengths,
    write_solution,
)
from ipbench.lp.standard import (
    BREAKDOWN,
    ITERATION_LIMIT,
    OPTIMAL,
    UNBOUNDED,
    StandardForm,
    add_transposed_product,
    reduced_costs,
)


class _Basis(NamedTuple):
    """`variables` lists the basic variables, and `values` their values, place by place.

    slack_place[i] is the place of the basic slack of row i, or −1 if it has none. In that case
    inverse[i] holds column i of B⁻¹.
    """

    variables: Ints
    slack_place: Ints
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
def _slack_sign(lp: StandardForm, basis: _Basis, row: int) -> float:
    """The sign of the basic slack of this row."""
    return lp.slack_sign[basis.variables[basis.slack_place[row]] - lp.dense.shape[1]]


@subkernel
def _solve(lp: StandardForm, basis: _Basis, vector: Floats, out: Floats) -> None:
    """out = B⁻¹ · vector."""
    fill(out, 0.0)
    for i in range(len(vector)):
        if basis.slack_place[i] >= 0:
            out[basis.slack_place[i]] += _slack_sign(lp, basis, i) * vector[i]
        elif vector[i] != 0:
            add_multiple(out, vector[i], basis.inverse[i])


@subkernel
def _solve_transposed(lp: StandardForm, basis: _Basis, vector: Floats, out: Floats) -> None:
    """out = B⁻ᵀ · vector."""
    for i in range(len(vector)):
        if basis.slack_place[i] >= 0:
            out[i] = _slack_sign(lp, basis, i) * vector[basis.slack_place[i]]
        else:
            out[i] = dot(basis.inverse[i], vector)


@subkernel
def _price(lp: StandardForm, basis: _Basis, spare: Floats, z: Floats) -> None:
    """The reduced costs z from scratch, with one step of iterative refinement."""
    y, correction, basic_costs = spare[0], spare[1], spare[2]
    fill(y, 0.0)
    reduced_costs(lp, y, z)
    for _ in range(2):
        for place in range(len(y)):
            basic_costs[place] = z[basis.variables[place]]
        _solve_transposed(lp, basis, basic_costs, correction)
        add_multiple(y, 1.0, correction)
        reduced_costs(lp, y, z)


# It allocates, so it must count references although its caller does not.
@kernel(_nrt=True)
def _refactorise(lp: StandardForm, basis: _Basis) -> bool:
    """Compute the inverse and the values afresh. Returns False if the basis is singular."""
    rows = len(basis.variables)
    columns = np.empty((rows, rows))
    for place in range(rows):
        _column(lp, basis.variables[place], columns[place])
        fill(basis.inverse[place], 0.0)
        basis.inverse[place, place] = 1.0
    # LAPACK needs room for a 32-bit integer per row.
    singular = dgesv((rows, rows, columns, rows, np.empty(rows), basis.inverse, rows))
    _solve(lp, basis, lp.rhs, basis.values)
    return not singular


@subkernel
def _pivot_row(lp: StandardForm, basis: _Basis, place: int, pivot: float, out: Floats) -> None:
    """Row `place` of B⁻¹A, divided by the pivot. Rows of A that get the factor 0 are not read."""
    rows, width = lp.dense.shape
    fill(out, 0.0)
    for k in range(len(lp.slack_row)):
        i = lp.slack_row[k]
        if basis.slack_place[i] < 0:
            factor = basis.inverse[i, place] / pivot
        elif basis.slack_place[i] == place:
            factor = _slack_sign(lp, basis, i) / pivot
        else:
            continue
        out[width + k] = lp.slack_sign[k] * factor
        # The first slacks are one for each row.
        if k < rows:
            add_multiple(out, factor, lp.dense[i])


@subkernel
def _exchange(lp: StandardForm, basis: _Basis, direction: Floats, place: int, new: int) -> None:
    """Put the variable `new`, whose column of B⁻¹A is `direction`, at this place in the basis."""
    (rows, width), old = lp.dense.shape, basis.variables[place]
    if old >= width:
        row = lp.slack_row[old - width]
        basis.slack_place[row] = -1
        fill(basis.inverse[row], 0.0)
        basis.inverse[row, place] = lp.slack_sign[old - width]
    if new >= width:
        basis.slack_place[lp.slack_row[new - width]] = place
    basis.variables[place] = new
    for i in range(rows):
        if basis.slack_place[i] < 0:
            eliminate(basis.inverse[i], direction, place)
    basis.values[place] = max(basis.values[place], 0.0)
    eliminate(basis.values, direction, place)
    eliminate(basis.tie_breaker, direction, place)


@subkernel
def _iterate(
    lp: StandardForm,
    basis: _Basis,
    rule: int,
    tolerance: float,
    by_row: Floats,
    by_variable: Floats,
    x: Floats,
    z: Floats,
) -> tuple[int, int]:
    column, direction = by_row[0], by_row[3]
    lengths, ratios, overlaps = by_variable[0], by_variable[1], by_variable[2]
    start_edge_lengths(lp.dense, lp.dense.shape[1], rule, lengths)
    reason, pivots, priced_at, new, needs_prices = ITERATION_LIMIT, 0, 0, -1, True
    while pivots < most_pivots(rule, len(x)):
        if needs_prices:
            _price(lp, basis, by_row, z)
            priced_at, needs_prices = pivots, False
        for k in range(len(column)):
            z[basis.variables[k]] = 0.0
        new, place = entering(z, lengths, rule, tolerance), -1
        if new >= 0:
            _column(lp, new, column)
            _solve(lp, basis, column, direction)
            place = leaving(basis.variables, basis.values, basis.tie_breaker, direction, rule)
        if place < 0:
            # Updates gather rounding error, so stop only on reduced costs computed from scratch.
            if priced_at == pivots:
                reason = OPTIMAL if new < 0 else UNBOUNDED
                break
            needs_prices = True
            continue
        _pivot_row(lp, basis, place, direction[place], ratios)
        if rule == STEEPEST_EDGE:
            _solve_transposed(lp, basis, direction, column)
            fill(overlaps, 0.0)
            add_transposed_product(lp, 1.0, column, overlaps)
            update_edge_lengths(lengths, ratios, overlaps, direction, place, basis.variables[place])
        add_multiple(z, -z[new], ratios)
        _exchange(lp, basis, direction, place, new)
        pivots += 1
        needs_prices = refactorisation_is_due(pivots, len(column))
        if needs_prices and not _refactorise(lp, basis):
            reason = BREAKDOWN
            break
    write_solution(basis.variables, basis.values, direction, new if reason == UNBOUNDED else -1, x)
    return reason, pivots


@kernel
def revised_simplex(
    lp: StandardForm, rule: int, tolerance: float, x: Floats, z: Floats
) -> tuple[int, int]:
    """Solve, leaving the vertex (or the ray) in x and the reduced costs in z.

    Slack i must belong to row i, and these first slacks must be a feasible basis. Reduced costs
    above −`tolerance` count as non-negative. Returns why it stopped and the number of pivots.
    """
    rows, width = lp.dense.shape
    variables, slack_place = np.empty(rows, np.int64), np.empty(rows, np.int64)
    by_row, by_variable = np.empty((6, rows)), np.empty((3, len(x)))
    for i in range(rows):
        variables[i], slack_place[i] = width + i, i
        by_row[4, i], by_row[5, i] = lp.rhs[i] * lp.slack_sign[i], tie_breaker_entry(i)
    basis = _Basis(variables, slack_place, np.empty((rows, rows)), by_row[4], by_row[5])
    return _iterate(lp, basis, rule, tolerance, by_row, by_variable, x, z)
