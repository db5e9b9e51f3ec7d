"""Quaeghebeur's CONEstrip algorithm (his section 4): which sets can be combined to give 0?

Each round is his step 1. It maximises Στ subject to Σμ·g = 0 and 0 ≤ τ_D ≤ min(1, μ of each
member of D). Writing μ = τ + s with s ≥ 0 leaves one row per outcome. The constraint Στ ≥ 1 is left out:
an optimum of 0 says the same as infeasibility, and has duals like any other round.
"""

from dataclasses import dataclass

import numpy as np

from ipbench.arrays import Bools
from ipbench.cones.cone import Cone
from ipbench.cones.verify import stripping_flaw
from ipbench.errors import UndecidedError
from ipbench.lp.exact.numbers import Array, to_fractions
from ipbench.lp.exact.solver import warm_solver
from ipbench.lp.highs import Solver
from ipbench.lp.program import LinearProgram

# Kept members have coefficients of at least 1, so in floating point one this small is 0.
_NEGLIGIBLE = 1e-9
# HiGHS leaves a dual that should be 0 at up to this share of the largest.
_ROUNDING = 1e-10


@dataclass(frozen=True, eq=False)
class Stripping:
    """The largest family of sets that can write 0, and the proof.

    `coefficients` are positive on the members of `kept` sets, zero elsewhere, and combine them to
    0. Each separator is nowhere negative on the sets that earlier ones left, and so rules out
    every set with a member on which it is positive.
    """

    kept: Bools
    coefficients: Array
    separators: tuple[Array, ...]
    lps: int


def strip(cone: Cone, warm: bool = True) -> Stripping:
    """Run the rounds, unchecked. With `warm`, floating point removes columns from one model."""
    sets, owners = cone.sets, cone.owners
    members, sizes = cone.members, None
    if not cone.exact:
        sizes = np.abs(members).max(axis=1)
        sizes[sizes == 0] = 1
        members = members / sizes[:, None]
    sums = np.add.reduceat(members, np.searchsorted(owners, np.arange(sets)))
    columns, column_owners = np.vstack((sums, members)), np.concatenate((np.arange(sets), owners))
    is_tau = np.arange(len(columns)) < sets
    kept, held = np.ones(sets, dtype=bool), np.ones(len(columns), dtype=bool)
    separators: list[Array] = []
    solver, lps = None, 0
    while True:
        if not (warm and isinstance(solver, Solver)):
            held = kept[column_owners]
            cost, upper = is_tau[held].astype(int), np.where(is_tau[held], 1, np.inf)
            program = LinearProgram(cost, columns[held].T, 0, 0, 0, upper, maximise=True)
            solver = warm_solver(program, cone.exact)
        else:
            solver.remove_columns(np.flatnonzero(~kept[column_owners[held]]))
            held = kept[column_owners]
        solution, lps = solver.solve(), lps + 1
        if not solution.optimal:
            raise UndecidedError(f"an LP of CONEstrip ended as {solution.status}")
        values = np.zeros(len(columns), dtype=members.dtype)
        values[held] = solution.values
        before, kept = kept, values[:sets] > 0.5
        if (before != kept).any():
            duals = solution.row_duals
            separators.append(
                duals if cone.exact else duals * (abs(duals) > _ROUNDING * abs(duals).max())
            )
        coefficients = values[owners] + values[sets:]
        leftover = coefficients[~kept[owners]] > (0 if cone.exact else _NEGLIGIBLE)
        if not kept.any() or not leftover.any():
            coefficients = coefficients * kept[owners].astype(int)
            scaled = coefficients if sizes is None else coefficients / sizes
            return Stripping(kept, scaled, tuple(separators), lps)


def checked_strip(cone: Cone) -> Stripping:
    """`strip`, verified. Where floating point fails the check, exact arithmetic takes over."""
    flaw: str | None
    try:
        found = strip(cone)
        flaw = stripping_flaw(
            cone.members, cone.owners, found.kept, found.coefficients, found.separators
        )
    except UndecidedError as error:
        flaw = str(error)
    if flaw is None:
        return found
    if cone.exact:
        raise UndecidedError(f"CONEstrip failed its check: {flaw}")
    found = checked_strip(Cone(to_fractions(cone.members), cone.owners))
    coefficients, *separators = (
        (vector / (abs(vector).max() or 1)).astype(float)
        for vector in (found.coefficients, *found.separators)
    )
    return Stripping(found.kept, coefficients, tuple(separators), found.lps)
