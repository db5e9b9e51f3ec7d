"""Exact certificates, from a floating-point basis or from an exact LP. Nothing here is trusted."""

import math

import numpy as np
from flint import fmpz_mat

from ipbench.arrays import Bools, Ints
from ipbench.lp.exact.numbers import Array, integer_rows
from ipbench.lp.exact.solver import ExactSolver
from ipbench.lp.program import LinearProgram
from ipbench.lp.simplex.endings import OPTIMAL, Endings
from ipbench.previsions.engines.dense.certificates import Certificates

# Stakes that prove a strict inequality are rounded to this many binary places.
_PLACES = 44


def from_bases(
    rows: Array, sizes: Ints, gambles: Array, events: Bools, spreads: Array, ends: Endings
) -> Certificates:
    """Solve each optimal basis in integers, and round the stakes of the other LPs.

    The proposer saw row i divided by 2^sizes[i], and each gamble divided by its spread.
    """
    found = Certificates.blank(len(gambles), rows.shape, exact=True)
    for k, status in enumerate(ends.statuses.tolist()):
        tight = ends.tight[k][ends.tight[k] >= 0]
        found.rows[k, : len(tight)] = tight
        if status == OPTIMAL:
            support = np.flatnonzero(ends.supports[k])
            basis = np.vstack([events[k, support].astype(np.int64), rows[tight][:, support]])
            # A gamble that is itself a tight row needs no stakes but 1 on that row.
            is_own = (rows[tight] == gambles[k]).all(axis=1)
            if solved := _solve_basis(basis, None if is_own.any() else gambles[k, support]):
                found.points[k, support], stakes, found.scales[k] = solved
                found.stakes[k, : len(tight)] = (
                    stakes or (is_own & (is_own.cumsum() == 1)).astype(int).tolist()
                )
        elif len(tight) and np.isfinite(shares := ends.multipliers[k, : len(tight)]).all():
            top = int(sizes[tight].max())
            found.scales[k] = 1 << (_PLACES + top)
            found.stakes[k, : len(tight)] = [
                round(math.ldexp(max(share, 0), _PLACES)) * int(spreads[k]) << (top - size)
                for share, size in zip(shares.tolist(), sizes[tight].tolist(), strict=True)
            ]
    return found


def _solve_basis(basis: Array, gamble: Array | None) -> tuple[list[int], list[int], int] | None:
    """The vertex and, for a gamble, the stakes and their scale. The first row is the event's."""
    size = len(basis)
    if basis.shape[1] != size:
        return None
    matrix, first = fmpz_mat(basis.tolist()), fmpz_mat(size, 1)
    first[0, 0] = 1
    try:
        point, _ = matrix.solve(first).numer_denom()
    except ZeroDivisionError:
        return None
    if gamble is None:
        return list(map(int, point.entries())), [], 1
    duals, scale = matrix.transpose().solve(fmpz_mat(size, 1, gamble.tolist())).numer_denom()
    return list(map(int, point.entries())), list(map(int, duals.entries()[1:])), int(scale)


def from_exact_lp(rows: Array, gamble: Array, event: Bools, start: Ints) -> Certificates:
    """Solve on the rows in `start`, and add those that the solution breaks until none does.

    The LP maximises top − gamble, which is positive, with a total of at most 1 on the event. So it
    has an optimum, and that is 0 exactly when the set is empty.
    """
    working, top = start, int(gamble[event].max()) + 1
    found = Certificates.blank(1, rows.shape, exact=True)
    while True:
        matrix = np.vstack([-rows[working].astype(object), event.astype(int)])
        cost, limits = np.where(event, top - gamble.astype(object), 0), [0] * len(working) + [1]
        solution = ExactSolver(LinearProgram(cost, matrix, row_upper=limits, maximise=True)).solve()
        found.points[0] = integer_rows(solution.values[None]).numerators[0].tolist()
        broken = np.flatnonzero(rows.astype(object) @ found.points[0] < 0)
        if not len(broken):
            break
        working = np.r_[working, broken[:: -(-len(broken) // len(event))]]
    used = np.flatnonzero(solution.row_duals[:-1])
    stakes = integer_rows(solution.row_duals[None, used])
    found.rows[0, : len(used)], found.scales[0] = working[used], stakes.denominators[0]
    found.stakes[0, : len(used)] = stakes.numerators[0].tolist()
    return found
