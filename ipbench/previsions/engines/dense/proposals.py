"""Floating-point proposals for the LPs over one credal set. Nothing here is trusted."""

import sys
from functools import cached_property
from typing import Any

import numpy as np

from ipbench.arrays import Bools, Floats
from ipbench.lp.highs import SMALLEST_COEFFICIENT, TIGHT, Solver
from ipbench.lp.program import LinearProgram
from ipbench.lp.simplex.endings import EMPTY, OPTIMAL, STUCK, Endings

# HiGHS takes about this long for each LP, and for each entry of its matrix. Once the LPs asked for
# would take HiGHS longer than it takes to load the compiled method, that method is used.
_SECONDS_PER_LP, _SECONDS_PER_ENTRY, _SECONDS_TO_LOAD = 3e-4, 1e-7, 0.4
_COMPILED = "ipbench.lp.simplex.many_objectives"


class Proposer:
    """Minimises costs between 0 and 1 over y ≥ 0 with rows·y ≥ 0 and a total of 1 on an event."""

    def __init__(self, rows: Floats) -> None:
        self._rows, self._event = rows, b""
        self._solver: Solver

    def expect(self, count: int) -> None:
        """Load the compiled method now, if about this many LPs are worth it."""
        if count * (_SECONDS_PER_LP + _SECONDS_PER_ENTRY * self._rows.size) > _SECONDS_TO_LOAD:
            __import__(_COMPILED)

    def quickly(self, costs: Floats, events: Bools, enough: Floats) -> Endings:
        """By the quicker method. An LP may stop once its optimum is known to exceed `enough`."""
        if _COMPILED in sys.modules:
            return self._compiled.minimise_each(costs, events, enough)
        return self.by_highs(costs, events)

    @cached_property
    def _compiled(self) -> Any:
        return sys.modules[_COMPILED].ManyObjectives(self._rows)

    def by_highs(self, costs: Floats, events: Bools) -> Endings:
        """Maximise 2 − cost with a total of at most 1. That has an optimum, which is 0 if empty."""
        (height, width), count = self._rows.shape, len(costs)
        shape = count, min(height, width)
        statuses, tight, multipliers = np.full(count, STUCK), np.full(shape, -1), np.zeros(shape)
        points, supports, pivots = np.zeros(costs.shape), np.zeros(costs.shape, dtype=bool), 0
        for k, (cost, event) in enumerate(zip(costs, events, strict=True)):
            solver = self._solver_for(event)
            solver.set_cost((2 - cost) * event)
            found, basis = solver.solve(), solver.basis()
            pivots += found.iterations
            if found.optimal and basis is not None:
                statuses[k] = OPTIMAL if found.objective > 0.5 else EMPTY
                points[k], supports[k] = found.values, basis[0][:width]
                rows = np.flatnonzero(~basis[0][width:-1])
                tight[k, : len(rows)], multipliers[k, : len(rows)] = rows, found.row_duals[rows]
        return Endings(statuses, points, supports, tight, multipliers, pivots)

    def _solver_for(self, event: Bools) -> Solver:
        if event.tobytes() != self._event:
            limits = np.r_[np.zeros(len(self._rows)), 1.0]
            program = LinearProgram(
                0, np.vstack([-self._rows, event]), row_upper=limits, maximise=True
            )
            options = {"presolve": "off", "simplex_strategy": 0, **TIGHT}
            self._solver = Solver(program, small_matrix_value=SMALLEST_COEFFICIENT, **options)
            self._event = event.tobytes()
        return self._solver
