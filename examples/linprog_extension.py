"""A method for natural extension: `ipbench run --suite extension --plugin linprog_extension.py`."""

import numpy as np
from scipy.optimize import linprog

import ipbench


def solve(problem):
    """For each query g, minimise g·y with gambles·y ≥ 0, y ≥ 0, and a total of 1 on its condition."""
    # SciPy's tolerances are absolute, so each gamble and each query is brought to the size 1.
    sizes = np.abs(problem.gambles).max(axis=1, initial=1e-300)
    rows, zeros = -problem.gambles / sizes[:, None], np.zeros(len(sizes))
    tight = {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10}
    points, stakes, pivots = [], [], []
    for query, given in zip(problem.queries, problem.given, strict=True):
        size = np.abs(query).max() or 1.0
        found = linprog(query / size, rows, zeros, [given], [1], options=tight)
        if not found.success:
            return ipbench.Answer(None, message=found.message)
        points.append(found.x)
        stakes.append(-found.ineqlin.marginals * size / sizes)
        pivots.append(found.nit)
    metrics = {"most_pivots": max(pivots)}
    return problem.answer(points, stakes, iterations=sum(pivots), metrics=metrics)


ipbench.register_method(ipbench.Method("linprog", solve), suite="extension")
