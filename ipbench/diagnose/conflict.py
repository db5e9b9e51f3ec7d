"""What makes a model infeasible or unbounded."""

from dataclasses import replace
from time import perf_counter

import numpy as np

from ipbench.arrays import Floats
from ipbench.diagnose.findings import BAD, Finding, some
from ipbench.diagnose.trial_solves import relaxation, solver_for
from ipbench.lp.files.modelfile import Model
from ipbench.lp.program import LinearProgram
from ipbench.lp.units import fit_units


def find_conflict(model: Model, with_integers: bool, seconds: float) -> list[Finding]:
    """Start from the rows of Farkas's proof, and drop each one that the rest do not need."""
    deadline = perf_counter() + seconds
    program = replace(model.program if with_integers else relaxation(model.program), cost=0.0)
    program = fit_units(program).rescaled(program)
    if (crossed := np.flatnonzero(program.lower > program.upper)).size:
        where, advice = some(model.column_names[j] for j in crossed), "Correct these bounds."
        return [
            Finding(
                "infeasible",
                BAD,
                len(crossed),
                0,
                where,
                advice,
                "a lower bound above an upper one",
            )
        ]
    solver, rows = solver_for(program, seconds, presolve="off"), np.arange(len(model.row_names))
    if (
        not with_integers
        and solver.solve().status == "infeasible"
        and (ray := solver.dual_ray()) is not None
    ):
        used = np.flatnonzero(abs(ray) > 1e-12 * abs(ray).max())
        rows = (
            used
            if solver_for(_only(program, used), seconds).solve().status == "infeasible"
            else rows
        )
    part = _only(program, rows)
    solver = solver_for(part, seconds, presolve="on" if with_integers else "off")
    needed, is_smallest = np.ones(len(rows), dtype=bool), True
    for k in range(len(rows)):
        if perf_counter() > deadline:
            is_smallest = False
            break
        solver.set_row_bounds(k, -np.inf, np.inf)
        status = solver.solve().status
        needed[k], is_smallest = (
            status != "infeasible",
            is_smallest and status in ("infeasible", "optimal"),
        )
        if needed[k]:
            solver.set_row_bounds(k, part.row_lower[k], part.row_upper[k])
    return [
        Finding(
            "infeasible",
            BAD,
            int(needed.sum()),
            0,
            tuple(model.row_names[i] for i in rows[needed]),
            "Relax one of these rows, or a bound on one of their columns.",
            f"these rows conflict, given the columns' bounds{' and integrality' * with_integers}"
            + "; without any one of them the rest can hold" * is_smallest,
        )
    ]


def _only(program: LinearProgram, rows: np.ndarray) -> LinearProgram:
    lower, upper = program.row_lower[rows], program.row_upper[rows]
    return replace(program, matrix=program.matrix[rows], row_lower=lower, row_upper=upper)


def ray_finding(model: Model, ray: Floats) -> Finding:
    moving = np.argsort(-abs(ray))[: np.count_nonzero(ray)].tolist()
    where, advice = some(model.column_names[j] for j in moving), "A bound or a row is missing."
    detail = "these columns improve the objective without end"
    return Finding("unbounded", BAD, len(moving), 0, where, advice, detail)
