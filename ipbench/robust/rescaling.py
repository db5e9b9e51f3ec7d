"""The question in units where its numbers are near 1, so that no verdict depends on the user's."""

from dataclasses import replace

import numpy as np

from ipbench.arrays import Floats
from ipbench.errors import InputError
from ipbench.lp.program import LinearProgram
from ipbench.lp.status import checked_status
from ipbench.lp.units import Units, fit_units
from ipbench.robust.problem import Box, Polytope, Problem
from ipbench.robust.support import DirectOracle


def rescale(problem: Problem) -> tuple[Problem, Units]:
    """The problem in units that suit its solution for costs in the middle of the set.

    Raises `InputError` if a checked certificate shows that there is no such solution.
    """
    program = replace(problem.program, cost=_middle(problem.costs))
    found = checked_status(program)
    if found.status == "infeasible":
        raise InputError("the model is infeasible; `ipbench diagnose` names the conflict")
    if found.status == "unbounded":
        raise InputError("the model is unbounded for costs in the middle of the set")
    costs, sizes = problem.costs, abs(program.cost)
    if isinstance(costs, Box):
        sizes = np.maximum(abs(costs.lower), abs(costs.upper))
    else:
        sizes[costs.columns] = np.maximum(sizes[costs.columns], _own_units(costs).columns)
    units = fit_units(replace(program, cost=sizes), found.point)
    return Problem(units.rescaled(program), _in_units(costs, units.costs)), units


def _middle(costs: Box | Polytope) -> Floats:
    if isinstance(costs, Box):
        return (costs.lower + costs.upper) / 2
    units = np.ones(len(costs.fixed))
    units[costs.columns] = _own_units(costs).columns
    return DirectOracle(_polytope_in_units(costs, units)).centre * units


def _own_units(polytope: Polytope) -> Units:
    return fit_units(LinearProgram(0.0, polytope.rows, -np.inf, polytope.limits, -np.inf))


def _in_units(costs: Box | Polytope, units: Floats) -> Box | Polytope:
    if isinstance(costs, Box):
        return Box(costs.lower / units, costs.upper / units)
    return _polytope_in_units(costs, units)


def _polytope_in_units(polytope: Polytope, units: Floats) -> Polytope:
    rows = polytope.rows * units[polytope.columns]
    lengths = np.linalg.norm(rows, axis=1)
    limits = polytope.limits / lengths
    return Polytope(rows / lengths[:, None], limits, polytope.columns, polytope.fixed / units)


def why_no_polytope(rows: Floats, limits: Floats, names: tuple[str, ...]) -> str | None:
    """Why the costs with rows·costs ≤ limits are empty or unbounded, with a checked certificate."""
    program = LinearProgram(0.0, rows, -np.inf, limits, -np.inf)
    if checked_status(program).status == "infeasible":
        return "the set of costs is empty: no costs satisfy all of its rows"
    # The set is bounded if the rows have full rank and a positive mix of them is zero.
    scaled = fit_units(program).rescaled(program).matrix.toarray()
    spans = len(rows) > len(names) and np.linalg.matrix_rank(scaled) == len(names)
    if spans and checked_status(LinearProgram(0.0, scaled.T, 0.0, 0.0, 1.0)).status == "optimal":
        return None
    for k, name in enumerate(names):
        for sign, way in ((1.0, "fall"), (-1.0, "rise")):
            cost = sign * (np.arange(len(names)) == k)
            if checked_status(replace(program, cost=cost)).status == "unbounded":
                return f"the set of costs is unbounded: that of {name} can {way} without end"
    return None
