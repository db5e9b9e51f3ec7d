"""HiGHS on a sparse model, for what our own stages leave."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ipbench.lp.highs import SMALLEST_COEFFICIENT, TIGHT, Solver
from ipbench.model.program import Program, on_probabilities, without_leftovers
from ipbench.model.statements import Model
from ipbench.protocol import Answer
from ipbench.sureloss.auto import settings
from ipbench.sureloss.auto.sparse.fitting import mostly_equations
from ipbench.sureloss.solvers.rival_models import MERGED
from ipbench.sureloss.verify.verdicts import AVOIDS, LOSS

# In one round, a probability's unit shrinks by at most this factor.
_SMALLEST_STEP = 1e-5


def by_highs(model: Model) -> Iterator[Answer]:
    program, presolve = on_probabilities(model), "on" if mostly_equations(model.bounds) else "off"
    seconds = 1 + len(program.rows) * model.width / settings.HIGHS_FIRST_CELLS_PER_SECOND
    first = settings.HIGHS_FIRST | {"presolve": presolve, "time_limit": seconds}
    yield from _by_simplex(program, first, 1)
    yield from _from_inside(model)
    yield from _by_simplex(program, settings.HIGHS_LAST, settings.HIGHS_ROUNDS)


def _by_simplex(program: Program, options: dict[str, Any], rounds: int) -> Iterator[Answer]:
    units = np.full(program.model.width, 1 / program.model.width)
    for _ in range(rounds):
        lp, factors = program.in_units(units)
        solver = Solver(lp, small_matrix_value=SMALLEST_COEFFICIENT, **TIGHT, **options)
        if not (found := solver.solve()).optimal:
            if (ray := solver.dual_ray()) is not None:
                yield Answer(LOSS, program.stakes(ray * factors), found.iterations, None, "highs")
            return
        for mass in (units * point for point in without_leftovers(found.values)):
            yield Answer(AVOIDS, mass / mass.sum(), found.iterations, None, "highs")
        # Its tolerances are absolute, so measure each probability against what it has just been.
        units *= np.maximum(abs(found.values), _SMALLEST_STEP)


def _from_inside(model: Model) -> Iterator[Answer]:
    """The largest margin, by the interior-point method.

    Along a chain, a vertex's numbers can fade until rounding spoils them. These have room to spare.
    """
    lp, candidates = MERGED["game"](model)
    lp = lp.with_bounds(*(side * model.width for side in lp.bounds()))
    found = Solver(lp, small_matrix_value=SMALLEST_COEFFICIENT, **settings.HIGHS_INTERIOR).solve()
    stakes, point = candidates(found.values, found.row_duals)
    if point.max() > 0:
        yield Answer(AVOIDS, point.clip(0) / point.clip(0).sum(), found.iterations, None, "highs")
        yield Answer(LOSS, stakes, found.iterations, None, "highs")
