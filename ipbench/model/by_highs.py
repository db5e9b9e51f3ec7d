"""Least expectations over a sparse model, from one warm HiGHS model. Nothing here is trusted."""

from typing import Any

import numpy as np

from ipbench.arrays import Bools
from ipbench.errors import UndecidedError
from ipbench.lp.exact.numbers import Array
from ipbench.lp.highs import SMALLEST_COEFFICIENT, TIGHT, Solver
from ipbench.model.program import on_probabilities
from ipbench.model.statements import LOWER, UPPER, Model
from ipbench.model.vertex import ExactVertex


class ByHighs:
    """The model has no conditions."""

    def __init__(self, model: Model, exact: bool, earlier: "ByHighs | None" = None) -> None:
        self._model, self._program = model, on_probabilities(model)
        self._vertex = ExactVertex(model) if exact else None
        # HiGHS's tolerances are absolute, so the probabilities get a mean of 1.
        lp, self._factors = self._program.in_units(np.full(model.width, 1 / model.width))
        options = {"presolve": "off", "simplex_strategy": 0, **TIGHT}
        self._solver = Solver(lp, small_matrix_value=SMALLEST_COEFFICIENT, **options)
        if earlier is not None and (basis := earlier._solver.basis()) is not None:
            # The new rows come just before the last, and start as basic.
            more = len(self._program.rows) - len(earlier._program.rows)
            self._solver.set_basis(
                *(np.insert(b, -1, [k == 0] * more) for k, b in enumerate(basis))
            )

    def minimise(self, gamble: Array) -> tuple[Array | None, Array, Any]:
        """A point where the expectation is least, stakes that prove it, and their scale.

        If no point fits, it is None, and the stakes lose.
        """
        spread = (gamble.max() - gamble.min()) or 1
        cost = ((gamble - gamble.min()) / spread).astype(float)
        self._solver.set_cost(cost)
        found = self._solver.solve()
        if self._vertex is not None and (basis := self._solver.basis()) is not None:
            return self._vertex.finish(self._active(*basis), gamble)
        if not found.optimal or self._vertex is not None:
            raise UndecidedError(f"HiGHS ended as {found.status}")
        point = found.values.clip(0)
        duals = found.row_duals * self._factors / self._model.width
        return point / point.sum(), self._program.stakes(duals, cost) * spread, 1.0

    def _active(self, basic: Bools, at_upper: Bools) -> list[int]:
        """The constraints that a basis holds with equality, as `ExactVertex` numbers them."""
        program, model, width = self._program, self._model, self._model.width
        features, sides = model.features.sparse(), np.where(at_upper, UPPER, LOWER)
        numbers = np.r_[model.bounds.size + np.arange(width), 2 * program.rows + sides[width:-1]]
        own = sides[program.outcomes]
        is_stated = (own == UPPER) | (program.lp.lower[program.outcomes] > 0)
        own = own ^ (features.values[features.starts[program.singles]] < 0)
        numbers[program.outcomes[is_stated]] = (2 * program.singles + own)[is_stated]
        return numbers[~basic[:-1]].tolist()
