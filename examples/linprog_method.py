"""A method from outside the package: `ipbench run --plugin linprog_method.py`."""

import numpy as np
from scipy.optimize import linprog

import ipbench


def solve(gambles):
    """Maximise the margin t with Fp ≥ t. The duals of those rows are the stakes."""
    gambles, rows, columns = ipbench.equilibrate(gambles)
    n, m = gambles.shape
    matrix = np.hstack([-gambles, np.ones((n, 1))])
    bounds = [(0, None)] * m + [(None, None)]
    found = linprog([0] * m + [-1], matrix, np.zeros(n), [[1] * m + [0]], [1], bounds)
    if not found.success:
        return ipbench.Answer(None, message=found.message)
    if found.x[-1] < -1e-12:
        return ipbench.Answer("loss", np.abs(found.ineqlin.marginals) * rows, found.nit)
    masses = np.where(found.x[:m] > 1e-14, found.x[:m], 0) * columns
    return ipbench.Answer("avoids", masses / masses.sum(), found.nit)


ipbench.register_method(ipbench.Method("linprog", solve, summary="scipy.optimize.linprog"))
