"""Random problems whose answer is planted: max c·x with Ax = b and x ≥ 0, and costs around c⁰.

The first m columns are an optimal basis at c⁰. The set of costs is scaled to `factor` times the size
at which that solution stops being optimal, so it is robust exactly when the factor is at most 1.
"""

import numpy as np
from numpy.random import Generator

from ipbench.arrays import Floats
from ipbench.errors import InputError
from ipbench.lp.highs import solve
from ipbench.lp.program import LinearProgram
from ipbench.memory import require_memory
from ipbench.protocol import Instance
from ipbench.robust.problem import NOT_ROBUST, ROBUST, Box, Polytope, Problem
from ipbench.robust.support import BoxOracle, DirectOracle, Oracle

_ATTEMPTS = 2000


def planted(
    rng: Generator,
    constraints: int,
    variables: int,
    facets: int,
    factor: float,
    box: bool = False,
    degenerate: bool = False,
) -> Instance:
    """A box ignores `facets`. With `degenerate`, a third of the basic values are 0."""
    m, n = constraints, variables
    if not 1 + degenerate <= m < n or not (box or n < facets) or not 0 < factor < np.inf:
        raise InputError(
            "the sizes must have constraints < variables < facets, and the factor be positive"
        )
    require_memory(200 * n * (n + facets), "this problem")
    zeros = max(1, m // 3) * degenerate
    matrix, directions, feasible = _vertex(rng, m, n, zeros)
    values = np.r_[np.zeros(zeros), rng.uniform(1, 2, m - zeros)]
    centre = matrix.T @ rng.standard_normal(m) - np.r_[np.zeros(m), rng.uniform(1, 2, n - m)]
    if degenerate and factor > 1:
        directions = feasible  # A blocked direction could gain and still leave the point optimal.
    oracle: Oracle
    if box:
        widths = rng.uniform(1, 2, n)
        oracle = BoxOracle(Box(-widths, widths))
    else:
        shape = Polytope(
            _bounded_rows(rng, facets, n), rng.uniform(1, 2, facets), np.arange(n), np.zeros(n)
        )
        oracle = DirectOracle(shape, np.zeros(n))
    never = np.zeros(len(directions), dtype=bool)
    reach = oracle.gains(directions, np.zeros(len(directions)), never).bounds
    scale = factor * (-(directions @ centre) / reach).min()
    costs: Box | Polytope
    if box:
        costs = Box(centre - scale * widths, centre + scale * widths)
    else:
        costs = Polytope(
            shape.rows, shape.rows @ centre + scale * shape.limits, shape.columns, shape.fixed
        )
    right = matrix[:, :m] @ values
    truth = None if abs(factor - 1) < 1e-6 else ROBUST if factor < 1 else NOT_ROBUST
    return Instance(Problem(LinearProgram(0.0, matrix, right, right, maximise=True), costs), truth)


def _vertex(rng: Generator, m: int, n: int, zeros: int) -> tuple[Floats, Floats, Floats]:
    """A, the directions of its first basis, and a mix that keeps the first `zeros` values ≥ 0."""
    for _ in range(_ATTEMPTS):
        matrix = rng.random((m, n))
        directions = np.hstack([-np.linalg.solve(matrix[:, :m], matrix[:, m:]).T, np.eye(n - m)])
        if not zeros:
            return matrix, directions, directions
        mix = solve(LinearProgram(1.0, directions[:, :zeros].T, 1.0))
        if mix.optimal:
            return matrix, directions, (mix.values / mix.values.sum() @ directions)[None]
    raise InputError("no degenerate vertex with a feasible move turned up at these sizes")


def _bounded_rows(rng: Generator, count: int, size: int) -> Floats:
    """Unit normals that enclose a bounded set, which they do if some positive mix of them is 0."""
    for _ in range(_ATTEMPTS):
        rows = rng.standard_normal((count, size))
        rows /= np.linalg.norm(rows, axis=1, keepdims=True)
        if solve(LinearProgram(0.0, rows.T, 0.0, 0.0, 1.0), presolve="off").optimal:
            return rows
    raise InputError("so few facets seldom bound a set; use about twice the variables")
