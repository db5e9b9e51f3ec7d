"""The cheapest outcome as a 0/1 program, solved by HiGHS in floating point."""

from typing import Any

import numpy as np
from scipy import sparse

from ipbench.arrays import Floats
from ipbench.errors import UndecidedError
from ipbench.logic.wiring import Cone
from ipbench.lp.exact.numbers import Array
from ipbench.lp.highs import Solver
from ipbench.lp.program import LinearProgram


class ZeroOne:
    """A variable for each node. `and` has a row for each input, which is the tightest way."""

    def __init__(self, cone: Cone, **options: object) -> None:
        rows: list[tuple[list[tuple[int, int]], int]] = [
            ([(1, one)], 1) for one in (0, *cone.rules)
        ]
        for node, (inputs, weights, least) in cone.gates.items():
            pairs, spare = list(zip(weights, inputs, strict=True)), sum(weights) - least
            rows += [([(1, one), (1, 2 * node + 1)], 1) for w, one in pairs if w > spare]
            rows += [([*pairs, (least, 2 * node + 1)], least)] * (spare > 0)
            rows.append(([*((w, one ^ 1) for w, one in pairs), (spare + 1, 2 * node)], spare + 1))
        rows += [(pairs, bound) for _, pairs, bound in cone.one_value_each()]
        entries = [
            (w * (1 - 2 * (one & 1)), i, one >> 1)
            for i, (own, _) in enumerate(rows)
            for w, one in own
        ]
        data, *at = np.array(entries).T
        matrix = sparse.csr_array((data, tuple(at)), (len(rows), len(cone.nodes)))
        lower = [bound - sum(w for w, one in own if one & 1) for own, bound in rows]
        program = LinearProgram(0.0, matrix, lower, upper=1.0, integer=True)
        self._solver = Solver(program, **{"mip_rel_gap": 0.0, "mip_abs_gap": 1e-9} | options)

    def cheapest(self, costs: Floats, enough: float = -np.inf) -> Any:
        """The nodes' truths in the cheapest outcome, or in one that costs less than `enough`.

        It is None if no outcome obeys the rules.
        """
        self._solver.set_cost(costs)
        self._solver.set_options(objective_target=enough)
        found = self._solver.solve_watched()
        if found.status == "infeasible":
            return None
        if not (found.optimal or found.objective <= enough):
            raise UndecidedError(f"HiGHS ended a 0/1 program as {found.status}")
        truth: Array = found.values.round().astype(np.uint8)
        return truth
