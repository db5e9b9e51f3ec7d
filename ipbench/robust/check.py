"""`check_robustness`: the question on a user's own model, answered in its own names."""

import os
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ipbench.arrays import Floats
from ipbench.display import Cells, Tabular
from ipbench.errors import InputError, UndecidedError
from ipbench.lp.files.modelfile import read_model
from ipbench.lp.status import checked_status
from ipbench.robust.inputs import read_costs, read_solution, relative_box
from ipbench.robust.necessary import MOST_EDGES, Reoptimiser, examine
from ipbench.robust.own_point import snapped
from ipbench.robust.possible import is_possibly_optimal
from ipbench.robust.problem import NOT_ROBUST, ROBUST, Box, Problem, Witness
from ipbench.robust.rescaling import rescale
from ipbench.robust.support import as_polytope, direct_oracle
from ipbench.robust.verify import flaw
from ipbench.robust.widening import widening
from ipbench.tables import ReadOptions, Source
from ipbench.tables.choices import several_tables


@dataclass(frozen=True, repr=False)
class Robustness(Tabular):
    """`status` is robust, not-robust or unknown. What is unknown is None, and `reason` says why.

    Unless `solution` is the user's own, it is optimal in the middle of the set of costs, and if it
    is not necessarily optimal then no solution is.

    - `witness` are costs under which `better_solution` wins by `advantage`. That is infinite if
      the model is unbounded there.
    - `widening` is the factor by which a box's half-widths can be multiplied while the solution
      stays optimal. Unless `widening_is_largest`, a larger one may do too.
    """

    status: str
    solution: dict[str, float]
    necessarily_optimal: bool | None
    possibly_optimal: bool | None
    uncertain: tuple[str, ...]
    witness: dict[str, float] | None = None
    better_solution: dict[str, float] | None = None
    advantage: float | None = None
    widening: float | None = None
    widening_is_largest: bool = False
    reason: str = ""
    warnings: tuple[str, ...] = ()

    def _headline(self) -> str:
        verdicts = {True: "Necessarily optimal.", False: "Not necessarily optimal."}
        return (
            f"Unknown: {self.reason}."
            if self.necessarily_optimal is None
            else verdicts[self.necessarily_optimal]
        )

    def _cells(self) -> Cells:
        parts = {"solution": self.solution, "witness": self.witness, "better": self.better_solution}
        known = {heading: part for heading, part in parts.items() if part}
        rows = [(name, *(part[name] for part in known.values())) for name in self.solution]
        return ("column", *known), rows


@several_tables()
def check_robustness(
    model: Source,
    costs: Any = None,
    *,
    relative: float | None = None,
    solution: Any = None,
    picture: Source | None = None,
    most_edges: int = MOST_EDGES,
    reading: ReadOptions | None = None,
) -> Robustness:
    """Is there a solution of an MPS or LP file that is optimal for all costs in a set?

    `costs` is a file, a DataFrame, or a mapping from columns to (lower, upper). `relative`, such as
    0.05, makes a box around the model's own costs instead. `solution`, a table or a mapping, is a point
    to test in place of ours. With two uncertain costs, `picture` names a file to draw them in.
    """
    if (costs is None) == (relative is None):
        raise InputError("give the set of costs with either --costs or --relative")
    read = read_model(model)
    names, program = read.column_names, read.program
    if np.any(program.integer):
        cause = f"{names[np.argmax(program.integer)]!r} is an integer column"
        raise InputError(f"{cause}; robust optimality is tested for LPs only", model)
    region = read_costs(costs, read, reading) if relative is None else relative_box(read, relative)
    varying = (
        np.flatnonzero(region.lower < region.upper) if isinstance(region, Box) else region.columns
    )
    if picture is not None and len(varying) != 2:
        raise InputError(f"the picture shows two uncertain costs, and there are {len(varying)}")
    try:
        problem, units = rescale(Problem(program, region))
    except InputError as error:
        raise InputError(". Note: ".join((error.cause, *read.warnings)), model) from None
    program, region = problem.program, problem.costs
    oracle, reoptimiser = direct_oracle(region), Reoptimiser(program)
    candidate = reoptimiser.candidate(oracle.centre)

    def named(values: Floats, unit: Floats = units.columns) -> dict[str, float]:
        return dict(zip(names, (values * unit + 0.0).tolist(), strict=True))

    at_centre = None
    if solution is not None:
        file = solution if isinstance(solution, str | os.PathLike) else None
        point = snapped(read, units, read_solution(solution, read, reading), file)
        candidate = replace(candidate, point=point)
        at_centre = reoptimiser.witness(candidate, oracle.centre)
    uncertain = tuple(names[j] for j in varying)
    found = Robustness(
        "unknown", named(candidate.point), None, None if at_centre else True, uncertain
    )
    found = replace(found, warnings=read.warnings)
    try:
        proof = at_centre or examine(reoptimiser, candidate, oracle, most_edges)
        if fault := flaw(problem, proof, of_any_point=solution is None):
            raise UndecidedError(f"the certificate was rejected: {fault}")
        found = replace(found, status=ROBUST, necessarily_optimal=True)
        if isinstance(proof, Witness):
            found = replace(found, status=NOT_ROBUST, necessarily_optimal=False)
            advantage = abs(proof.costs @ (proof.better - candidate.point)) * units.objective
            found = replace(
                found,
                witness=named(proof.costs, units.costs),
                better_solution=named(proof.better),
                advantage=float(advantage),
            )
            if checked_status(replace(program, cost=proof.costs)).status == "unbounded":
                found = replace(found, advantage=np.inf)
        if at_centre:
            possible = is_possibly_optimal(problem, reoptimiser, candidate, oracle)
            found = replace(found, possibly_optimal=possible)
        elif isinstance(region, Box):
            factor, largest = widening(reoptimiser, candidate, region, most_edges)
            factor = max(factor, 1.0) if found.necessarily_optimal else factor
            found = replace(found, widening=factor, widening_is_largest=largest)
    except UndecidedError as error:
        found = replace(found, reason=str(error))
    if picture is not None:
        from ipbench.robust.picture import draw_costs

        draw_costs(
            picture, program, candidate, as_polytope(region), units, uncertain, found.witness
        )
    return found
