"""The revised simplex method as it is taught, which is the kind that the paper timed (section 7).

It stores every column of A, slacks included, and computes all reduced costs anew at each pivot. The
basis is either factored afresh at each pivot, or kept as a full inverse that each pivot updates.
Its job is to cost what such a code costs, so it cannot be merged with `revised.py`, whose whole
point is to skip that work. Under the same rule the two make the same pivots, up to rounding.
"""

from typing import NamedTuple

import numpy as np

from ipbench.arrays import Floats, Ints
from ipbench.jit import kernel, subkernel
from ipbench.lp.kernels.blas import PLAIN, TRANSPOSED, copy, dgemv, dger, dgetrf, dgetrs, fill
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
)


class _Basis(NamedTuple):
    """`factors` and `order` are LAPACK's LU factors of Bᵀ. `inverse` is B⁻¹, or empty if `afresh`."""

    afresh: bool
    variables: Ints
    factors: Floats
    order: Ints
    inverse: Floats


@subkernel
def _factorise(lp: StandardForm, basis: _Basis) -> bool:
    """Returns False if the basis is singular."""
    rows = len(basis.variables)
    for i in range(rows):
        for place in range(rows):
            basis.factors[i, place] = lp.dense[i, basis.variables[place]]
    if dgetrf((rows, rows, basis.factors, max(rows, 1), basis.order)):
        return False
    if not basis.afresh:
        _set_identity(basis.inverse)
        dgetrs((PLAIN, rows, rows, basis.factors, rows, basis.order, basis.inverse, rows))
    return True


@subkernel
def _set_identity(matrix: Floats) -> None:
    for i in range(len(matrix)):
        fill(matrix[i], 0.0)
        matrix[i, i] = 1.0


@subkernel
def _solve(basis: _Basis, transposed: bool, vector: Floats, out: Floats) -> None:
    """out = B⁻¹ · vector, or B⁻ᵀ · vector."""
    rows, stride, how = len(out), max(len(out), 1), PLAIN if transposed else TRANSPOSED
    if basis.afresh:
        copy(out, vector)
        dgetrs((how, rows, 1, basis.factors, stride, basis.order, out, stride))
    else:
        dgemv((how, rows, rows, 1.0, basis.inverse, stride, vector, 1, 0.0, out, 1))


@subkernel
def _subtract_duals(lp: StandardForm, basis: _Basis, spare: Floats, z: Floats) -> None:
    """Solve Bᵀy = the basic entries of z, and subtract Aᵀy from z.

    From the costs this gives the reduced costs. Done again, it is a step of iterative refinement.
    """
    basic, y = spare[0], spare[1]
    for place in range(len(y)):
        basic[place] = z[basis.variables[place]]
    _solve(basis, True, basic, y)
    add_transposed_product(lp, -1.0, y, z)


@subkernel
def _times_matrix(lp: StandardForm, basis: _Basis, vector: Floats, y: Floats, out: Floats) -> None:
    """out = AᵀB⁻ᵀ · vector. `y` is overwritten."""
    _solve(basis, True, vector, y)
    fill(out, 0.0)
    add_transposed_product(lp, 1.0, y, out)


@subkernel
def _update_inverse(inverse: Floats, direction: Floats, place: int, spare: Floats) -> None:
    """Eliminate on the pivot direction[place] in every column of B⁻¹, as one rank-one update."""
    rows = len(direction)
    for i in range(rows):
        spare[i] = inverse[place, i] / direction[place]
    dger((rows, rows, -1.0, spare, 1, direction, 1, inverse, rows))
    copy(inverse[place], spare)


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
    column, y, direction, values, tie_breaker = (
        by_row[0],
        by_row[1],
        by_row[2],
        by_row[3],
        by_row[4],
    )
    lengths, ratios, overlaps = by_variable[0], by_variable[1], by_variable[2]
    reason, pivots, new, is_refined = ITERATION_LIMIT, 0, -1, False
    copy(z, lp.cost)
    while pivots < most_pivots(rule, len(x)):
        _subtract_duals(lp, basis, by_row, z)
        # `x` is free until the end, and holds the reduced costs with exact zeros in the basis.
        copy(x, z)
        for k in range(len(y)):
            x[basis.variables[k]] = 0.0
        new, place = entering(x, lengths, rule, tolerance), -1
        if new >= 0:
            for i in range(len(y)):
                column[i] = lp.dense[i, new]
            _solve(basis, False, column, direction)
            place = leaving(basis.variables, values, tie_breaker, direction, rule)
        if place < 0:
            # The certificate needs accurate reduced costs, so they are refined once at the end.
            if is_refined:
                reason = OPTIMAL if new < 0 else UNBOUNDED
                break
            is_refined = True
            continue
        if rule == STEEPEST_EDGE:
            fill(column, 0.0)
            column[place] = 1 / direction[place]
            _times_matrix(lp, basis, column, y, ratios)
            _times_matrix(lp, basis, direction, y, overlaps)
            update_edge_lengths(lengths, ratios, overlaps, direction, place, basis.variables[place])
        basis.variables[place], values[place] = new, max(values[place], 0.0)
        eliminate(tie_breaker, direction, place)
        pivots, is_refined = pivots + 1, False
        if basis.afresh or refactorisation_is_due(pivots, len(y)):
            if not _factorise(lp, basis):
                reason = BREAKDOWN
                break
            _solve(basis, False, lp.rhs, values)
        else:
            _update_inverse(basis.inverse, direction, place, y)
            eliminate(values, direction, place)
        copy(z, lp.cost)
    copy(z, x)
    write_solution(basis.variables, values, direction, new if reason == UNBOUNDED else -1, x)
    return reason, pivots


@kernel
def classroom_simplex(
    lp: StandardForm,
    first_slack: int,
    afresh: bool,
    rule: int,
    tolerance: float,
    x: Floats,
    z: Floats,
) -> tuple[int, int]:
    """As `revised_simplex`, for an LP whose slack columns are all written out in `lp.dense`.

    The columns from `first_slack` on must start with an identity matrix, and rhs must be ≥ 0.
    """
    rows = len(lp.rhs)
    variables, by_row, by_variable = (
        np.empty(rows, np.int64),
        np.empty((5, rows)),
        np.empty((3, len(x))),
    )
    for i in range(rows):
        variables[i], by_row[3, i], by_row[4, i] = first_slack + i, lp.rhs[i], tie_breaker_entry(i)
    inverse = np.empty((0 if afresh else rows, rows))
    basis = _Basis(afresh, variables, np.empty((rows, rows)), np.empty(rows, np.int64), inverse)
    if afresh:
        _factorise(lp, basis)
    else:
        _set_identity(inverse)
    start_edge_lengths(lp.dense, first_slack, rule, by_variable[0])
    return _iterate(lp, basis, rule, tolerance, by_row, by_variable, x, z)
