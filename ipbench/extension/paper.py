"""The paper's three methods, with one LP for each bound, each solved from the start.

The LP is the dual of the one in `problem.py`, and has the shape of the paper's P3:

    maximise α  subject to  λ·gambles + α·B + s = g,  with λ, α, s ≥ 0.

The query g is moved to between 1 and 2 on its condition B, so that α is positive and the slacks s
are a feasible basis. Their reduced costs are the point.
"""

from functools import partial
from time import perf_counter

import numpy as np

from ipbench.arrays import Bools, Floats, read_only
from ipbench.extension.one_by_one import Minimiser, Optimum, one_by_one
from ipbench.extension.problem import ExtensionProblem
from ipbench.lp.interior.affine_scaling import SAFE_STEP
from ipbench.lp.interior.primal_dual import USUAL_STEP
from ipbench.memory import require_memory
from ipbench.protocol import Answer, Method
from ipbench.sureloss.paper import solvers
from ipbench.sureloss.paper.formulations import FIRST, P3, build, unpack
from ipbench.sureloss.paper.methods import memory_needed

# The interior methods' second tolerance, 1e-11. Their first is too loose for the verifier.
_TIGHTER = 1


def _minimiser(name: str, gambles: Floats, event: Bools) -> Minimiser:
    n, m = gambles.shape
    require_memory(memory_needed(n, m + 1, P3, True, False), f"{name} on {n:,} × {m:,}")
    # With a first outcome at which every gamble is 0, P3 has the gambles as its columns.
    packed = build(read_only(np.hstack([np.zeros((n, 1)), gambles])), P3, FIRST, False, False)
    lp, x, y, z, _, _ = unpack(*packed)
    lp.dense[:, n], lp.cost[n] = event, -1.0
    by_columns = True if n + 1 < m else None

    def minimise(cost: Floats) -> Optimum:
        lp.rhs[:] = cost + event
        start = perf_counter()
        if name == "simplex":
            _, iterations = solvers.run_simplex(*packed, 0, 0)
        elif name == "primal-dual":
            x[:], y[:], z[:] = 1.0, 0.0, 1.0
            switches = USUAL_STEP, False, False, False
            _, iterations = solvers.run_primal_dual(*packed, _TIGHTER, switches, True, by_columns)
        else:
            switches, y[:], spent = (SAFE_STEP, False, False, False), 0.0, 0
            if event.all():
                x[:n], x[n] = 0.25 / max(n, 1), 0.5
                x[n + 1 :] = lp.rhs - lp.dense @ x[: n + 1]
            else:
                spent = solvers.start_by_first_phase(*packed, switches, by_columns)
            _, iterations = solvers.run_affine_scaling(*packed, _TIGHTER, switches, by_columns)
            iterations += spent
        return Optimum(z[n + 1 :], x[:n], iterations, perf_counter() - start)

    return minimise


def _solve(name: str, problem: ExtensionProblem) -> Answer:
    return one_by_one(problem, partial(_minimiser, name))


METHODS = tuple(
    Method(name, partial(_solve, name), summary=f"{summary}, with one LP for each bound")
    for name, summary in (
        ("simplex", "revised simplex"),
        ("affine-scaling", "affine scaling"),
        ("primal-dual", "Mehrotra's predictor and corrector"),
    )
)
