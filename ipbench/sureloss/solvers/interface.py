"""What every adapter takes and returns: its module has a function `run(program, request)`."""

from typing import Any, NamedTuple

import numpy as np

from ipbench.arrays import Floats
from ipbench.lp.program import LinearProgram


class Request(NamedTuple):
    """How to solve. An adapter ignores the switches that its solver lacks.

    `tight` asks for the tightest tolerances, and `limit` is in seconds. With `ray`, the adapter may
    do untimed work to find a Farkas ray. `solver` is the name that CVXPY has for a solver.
    `scaling` lets the solver scale the LP again, and `pricing` is its simplex method's pivot rule.
    """

    algorithm: str = ""
    presolve: bool = False
    crossover: bool = True
    solver: str = ""
    tight: bool = False
    limit: float = np.inf
    ray: bool = True
    scaling: bool = True
    pricing: str = "default"


class Run(NamedTuple):
    """The end of a solve, and the time of the solve alone.

    `feasible` is True at an optimum, False if the solver found that there is no feasible point, and
    None if it gave up. `multipliers` are the rows' duals or a Farkas ray. They are positive for a
    row's lower bound, and negative for its upper bound. `seconds` is infinite if it is unknown.
    """

    feasible: bool | None
    values: Floats
    multipliers: Floats
    iterations: int
    seconds: float


class Inequalities(NamedTuple):
    """A program's finite bounds as matrix·x ≥ bounds, of which the first `equalities` are exact.

    Each comes from the column or row at its place in `sources`, times its entry of `signs`.
    """

    matrix: Any
    bounds: Floats
    equalities: int
    sources: Any
    signs: Floats

    def row_multipliers(self, weights: Floats, program: LinearProgram) -> Floats:
        """The multipliers of the program's rows, from a weight on each inequality."""
        rows, columns = program.matrix.shape
        return np.bincount(self.sources, self.signs * weights, columns + rows)[columns:].astype(
            float
        )


def inequalities(program: LinearProgram) -> Inequalities:
    """For a solver that takes neither a range on a row nor bounds on a column."""
    from scipy import sparse

    lower, upper = program.bounds()
    equal = lower == upper
    kinds = equal, np.isfinite(lower) & ~equal, np.isfinite(upper) & ~equal
    sources = np.concatenate([np.flatnonzero(kind) for kind in kinds])
    signs = np.repeat([1.0, 1.0, -1.0], [kind.sum() for kind in kinds])
    parts = sparse.eye_array(program.matrix.shape[1]), sparse.csr_array(program.matrix)
    matrix = sparse.diags_array(signs) @ sparse.vstack(parts, format="csr")[sources]
    bounds = np.where(signs > 0, lower[sources], -upper[sources])
    return Inequalities(matrix, bounds, int(equal.sum()), sources, signs)


def costs(program: LinearProgram) -> Floats:
    return np.full(program.matrix.shape[1], program.cost, dtype=float)


def entries(program: LinearProgram) -> tuple[Any, Any, Floats]:
    """The row, the column and the value of each nonzero, row by row."""
    if isinstance(program.matrix, np.ndarray):
        rows, columns = np.nonzero(program.matrix)
        return rows, columns, program.matrix[rows, columns]
    matrix = program.matrix.tocsr().sorted_indices()
    matrix.eliminate_zeros()
    return np.arange(matrix.shape[0]).repeat(np.diff(matrix.indptr)), matrix.indices, matrix.data
