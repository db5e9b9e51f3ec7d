"""Linear programs solved exactly: HiGHS suggests a basis, and rational arithmetic finishes.

Programs are the `LinearProgram` of the HiGHS adapter with a dense matrix, whose entries may be
anything that `to_fraction` reads. A missing bound is an infinite float.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from flint import fmpq

from ipbench.errors import UndecidedError
from ipbench.lp.exact import simplex
from ipbench.lp.exact.guide import Guide
from ipbench.lp.exact.numbers import (
    Array,
    Number,
    as_array,
    from_flint,
    integer_rows,
    objects,
    to_flint,
    to_fraction,
    to_fractions,
)
from ipbench.lp.exact.verify import program_flaw
from ipbench.lp.highs import Solver
from ipbench.lp.program import LinearProgram

# A round of refinement gains about seven digits. What is left after these, exact pivots mend.
_REFINEMENTS = 20
# Below the verifiers' 1e-9, which HiGHS's default of 1e-7 would often fail.
_FLOAT_TOLERANCE = 1e-10


@dataclass(frozen=True)
class ExactSolution:
    """An answer with its certificate, in arrays of Fractions.

    | `status` | `objective` | Certificate |
    |---|---|---|
    | optimal | a Fraction | the vertex `values`, and `row_duals` signed as by HiGHS |
    | unbounded | infinite | feasible `values`, and an improving `ray` |
    | infeasible | infinite | `row_duals` y: within the bounds, y·rows exceeds yᵀA·columns |

    `iterations` are those of HiGHS, and `pivots` the exact ones after them.
    """

    status: str
    objective: Number
    values: Array
    row_duals: Array
    ray: Array | None
    iterations: int
    pivots: int

    @property
    def optimal(self) -> bool:
        return self.status == "optimal"


def solve_exactly(program: LinearProgram) -> ExactSolution:
    """Solve once. Independent code has checked the certificate when the call returns."""
    solver = ExactSolver(program)
    solution = solver.solve()
    sense = -1 if program.maximise else 1
    flaw = program_flaw(
        to_fractions(program.matrix),
        solver.cost * sense,
        (solver.lower, solver.upper),
        solution.status,
        solution.values,
        solution.row_duals * (sense if solution.optimal else 1),
        solution.ray,
    )
    if flaw:
        raise UndecidedError(f"the exact solution failed its check: {flaw}")
    return solution


class ExactSolver:
    """The exact twin of `highs.Solver`, for callers that check the certificates themselves."""

    def __init__(self, program: LinearProgram) -> None:
        if np.any(program.integer):
            raise ValueError("the exact solver has no integer variables")
        rows = integer_rows(as_array(program.matrix))
        height, self._width = rows.numerators.shape
        self._guide = Guide(rows)
        self._matrix = simplex.Matrix(rows.numerators, self._guide.units)
        # A row of the integer matrix is the program's row times its denominator.
        self._scales = to_flint([*[1] * self._width, *rows.denominators])
        self._sense, self._offset = -1 if program.maximise else 1, to_fraction(program.offset)
        self.lower, self.upper = (np.empty(self._width + height, dtype=object) for _ in range(2))
        self.set_cost(program.cost)
        self.set_bounds(np.arange(self._width), program.lower, program.upper)
        self.set_row_bounds(np.arange(height), program.row_lower, program.row_upper)

    def set_cost(self, cost: Any) -> None:
        self.cost = np.broadcast_to(to_fractions(cost), self._width)

    def set_bounds(self, columns: Any, lower: Any, upper: Any) -> None:
        which = np.atleast_1d(np.asarray(columns, dtype=int))
        for held, given in ((self.lower, lower), (self.upper, upper)):
            held[which] = objects(
                bound if bound in (math.inf, -math.inf) else to_fraction(bound)
                for bound in np.broadcast_to(as_array(given), len(which)).tolist()
            )

    def set_row_bounds(self, rows: Any, lower: Any, upper: Any) -> None:
        self.set_bounds(np.asarray(rows, dtype=int) + self._width, lower, upper)

    def solve(self) -> ExactSolution:
        width, before = self._width, self._guide.iterations
        cost = simplex.zeros(len(self.lower))
        if (self.lower > self.upper).any():
            nothing = from_flint(cost)
            worst = math.inf * self._sense
            return ExactSolution("infeasible", worst, nothing[:width], nothing[width:], None, 0, 0)
        cost[:width] = to_flint(self.cost) * self._sense
        end = self._minimise(cost, self._bounds())
        duals = end.reduced[width:] * self._scales[width:]
        objective: Number
        if end.status == "optimal":
            least = sum(cost[:width] * end.point[:width], fmpq(0))
            objective = from_flint([least])[0] * self._sense + self._offset
            duals *= self._sense
        elif end.status == "infeasible":
            objective = math.inf * self._sense
            broken = simplex.violations(end.point, self._bounds())[width:]
            duals -= self._scales[width:] * ((broken > 0).astype(int) - (broken < 0)).astype(object)
        else:
            objective = -math.inf * self._sense
        return ExactSolution(
            end.status,
            objective,
            from_flint(end.point[:width]),
            from_flint(duals),
            None if end.ray is None else from_flint(end.ray[:width]),
            self._guide.iterations - before,
            end.pivots,
        )

    def _bounds(self) -> simplex.Bounds:
        has_lower, has_upper = self.lower != -math.inf, self.upper != math.inf
        lower = to_flint(np.where(has_lower, self.lower, 0)) * self._scales
        upper = to_flint(np.where(has_upper, self.upper, 0)) * self._scales
        return simplex.Bounds(lower, upper, has_lower, has_upper)

    def _minimise(self, cost: Array, bounds: simplex.Bounds) -> simplex.Ending:
        rows_basic = np.arange(len(cost)) >= self._width
        basis = self._guide.suggest(cost, bounds) or simplex.Basis(rows_basic, rows_basic.copy())
        seen = set()
        for _ in range(_REFINEMENTS):
            vertex = simplex.Vertex(self._matrix, basis)
            point, reduced = vertex.point(bounds), vertex.reduced_costs(cost)
            primal_errors, dual_errors = simplex.violations(point, bounds), simplex.zeros(len(cost))
            improving = simplex.improving(point, reduced, bounds)
            if not any(primal_errors) and not len(improving):
                return simplex.Ending("optimal", vertex, point, reduced)
            dual_errors[improving] = reduced[improving]
            seen.add(basis.basic.tobytes())
            errors = primal_errors, dual_errors
            better = self._guide.refine(vertex.basis, point, reduced, bounds, errors)
            basis = better or basis
            if basis.basic.tobytes() in seen:
                break
        return simplex.finish(simplex.Vertex(self._matrix, basis), cost, bounds)


def warm_solver(program: LinearProgram, exact: bool) -> ExactSolver | Solver:
    """A model to change and solve again, in either arithmetic. Its answers are not checked."""
    if exact:
        return ExactSolver(program)
    return Solver(
        program,
        presolve="off",
        simplex_strategy=0,
        primal_feasibility_tolerance=_FLOAT_TOLERANCE,
        dual_feasibility_tolerance=_FLOAT_TOLERANCE,
    )
