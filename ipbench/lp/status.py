"""Is an LP optimal, infeasible or unbounded? An answer with a certificate that has been checked.

HiGHS's own status depends on the units of the model. Here it works on a rescaled copy, and what it
finds counts only if `ipbench.lp.verify` accepts it on the original numbers. If that fails, a small
program is solved exactly.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from time import monotonic

import numpy as np
from scipy import sparse

from ipbench.arrays import Floats
from ipbench.errors import UndecidedError
from ipbench.lp.highs import AS_GIVEN, Solution, solve
from ipbench.lp.program import LinearProgram
from ipbench.lp.units import Units, fit_units
from ipbench.lp.verify import infeasibility_flaw, optimum_flaw, ray_flaw

_STRICT = {"primal_feasibility_tolerance": 1e-9, "dual_feasibility_tolerance": 1e-9}
# A solver leaves values such as 1e-17 in place of 0. Those below each of these sizes are tried as 0.
_LEFTOVERS = (1e-13, 0.0, 1e-11, 1e-9)
# Rows times columns, up to which an exact solve takes a second or so.
_MOST_EXACT_ENTRIES = 40_000


@dataclass(frozen=True, eq=False)
class CheckedStatus:
    """`status` is optimal, with a `point` and row `multipliers`; infeasible, with `multipliers`; or
    unbounded, with a feasible `point` and a `ray`. The other vectors are empty."""

    status: str
    point: Floats
    multipliers: Floats
    ray: Floats


_NONE = np.empty(0)


def checked_status(program: LinearProgram, seconds: float = np.inf) -> CheckedStatus:
    """Solve the program without its integrality, or raise `UndecidedError` with the reason."""
    height, width = program.matrix.shape
    as_given = Units(np.ones(width), np.ones(height), 1.0)
    program, deadline = as_given.rescaled(replace(program, integer=False)), monotonic() + seconds
    flaw: str | None = "HiGHS reached no answer"
    for found in _proposals(program, as_given, deadline):
        if found.status == "optimal":
            flaw = optimum_flaw(program, found.point, found.multipliers)
        elif found.status == "infeasible":
            flaw = infeasibility_flaw(program, found.multipliers)
        else:
            flaw = ray_flaw(program, found.point, found.ray)
        if flaw is None:
            return found
    raise UndecidedError(f"no status of the LP could be proved: {flaw}")


def _proposals(program: LinearProgram, as_given: Units, deadline: float) -> Iterator[CheckedStatus]:
    lower, upper = program.bounds()
    if (lower > upper).any():
        yield CheckedStatus("infeasible", _NONE, np.zeros(len(as_given.rows)), _NONE)
    fitted = fit_units(program)
    yield from _from_highs(program, fitted, deadline)
    if np.prod(program.matrix.shape) <= _MOST_EXACT_ENTRIES and monotonic() < deadline:
        yield _from_exact_solver(program)
    # Huge bounds that never bind can make the fitted units far too large for the solution.
    finer = Units(fitted.columns / 2**20, fitted.rows / 2**20, fitted.objective / 2**20)
    for units in (as_given, finer):
        yield from _from_highs(program, units, deadline)


def _from_highs(program: LinearProgram, units: Units, deadline: float) -> Iterator[CheckedStatus]:
    def solved(which: LinearProgram) -> Solution:
        return solve(which, time_limit=max(deadline - monotonic(), 0.0), **AS_GIVEN, **_STRICT)

    def point(found: Solution, leftover: float) -> Floats:
        values = _rounded(found.values, leftover) * units.columns
        return values.clip(program.lower, program.upper)

    scaled = units.rescaled(program)
    best = solved(scaled)
    for leftover in _LEFTOVERS if best.optimal else ():
        multipliers = _rounded(best.row_duals, leftover) * units.multipliers
        yield CheckedStatus("optimal", point(best, leftover), multipliers, _NONE)
    nearest = solved(_least_violation(scaled))
    if not nearest.optimal:
        return
    for leftover in _LEFTOVERS if nearest.objective > 0 else ():
        multipliers = _rounded(nearest.row_duals, leftover) / units.rows
        yield CheckedStatus("infeasible", _NONE, multipliers, _NONE)
    feasible = replace(nearest, values=nearest.values[: len(units.columns)])
    direction = solved(_open_directions(scaled))
    for leftover in _LEFTOVERS if direction.optimal else ():
        ray = _rounded(direction.values, leftover) * units.columns
        yield CheckedStatus("unbounded", point(feasible, leftover), _NONE, ray)


def _rounded(values: Floats, leftover: float) -> Floats:
    return np.where(abs(values) > leftover, values, 0.0)


def _least_violation(program: LinearProgram) -> LinearProgram:
    """The LP in which each row may be broken at a price of 1. Its duals are Farkas's multipliers."""
    height, width = program.matrix.shape
    identity, zeros = sparse.eye_array(height), np.zeros(2 * height)
    return LinearProgram(
        np.r_[np.zeros(width), zeros + 1],
        sparse.hstack([program.matrix, identity, -identity]),
        program.row_lower,
        program.row_upper,
        np.r_[program.lower, zeros],
        np.r_[program.upper, zeros + np.inf],
    )


def _open_directions(program: LinearProgram) -> LinearProgram:
    """The LP for the best direction, of size at most 1, that no bound or row ever stops."""
    return replace(
        program,
        row_lower=np.where(np.isinf(program.row_lower), -np.inf, 0),
        row_upper=np.where(np.isinf(program.row_upper), np.inf, 0),
        lower=-1.0 * np.isinf(program.lower),
        upper=1.0 * np.isinf(program.upper),
    )


def _from_exact_solver(program: LinearProgram) -> CheckedStatus:
    from ipbench.lp.exact.solver import ExactSolver

    found = ExactSolver(replace(program, matrix=program.matrix.toarray())).solve()
    return CheckedStatus(
        found.status,
        _NONE if found.status == "infeasible" else found.values.astype(float),
        _NONE if found.status == "unbounded" else found.row_duals.astype(float),
        _NONE if found.ray is None else found.ray.astype(float),
    )
