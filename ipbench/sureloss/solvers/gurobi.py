"""Gurobi."""

from functools import cache
from time import perf_counter
from typing import Any

import gurobipy
import numpy as np

from ipbench.errors import TooLargeError
from ipbench.lp.program import LinearProgram
from ipbench.sureloss.solvers.interface import Request, Run

_ALGORITHMS = ("primal-simplex", "dual-simplex", "interior-point")
_TIGHT = {"FeasibilityTol": 1e-9, "OptimalityTol": 1e-9, "NumericFocus": 3}


@cache
def _environment() -> Any:
    return gurobipy.Env(params={"OutputFlag": 0, "Threads": 1})


def run(program: LinearProgram, request: Request) -> Run:
    """The program must have no row with a range, and no upper bound on a column."""
    rows, columns = program.matrix.shape
    lower, upper = (np.broadcast_to(b, rows) for b in (program.row_lower, program.row_upper))
    senses = np.where(lower == upper, "=", np.where(upper < np.inf, "<", ">"))
    with gurobipy.Model(env=_environment()) as model:
        x = model.addMVar(columns, lb=program.lower, obj=program.cost)
        model.addMConstr(program.matrix, x, senses, np.where(upper < np.inf, upper, lower))
        settings = {
            "Method": _ALGORITHMS.index(request.algorithm),
            "Presolve": -int(request.presolve),
            "InfUnbdInfo": 1,
            "TimeLimit": request.limit,
        }
        for name, value in (settings | (_TIGHT if request.tight else {})).items():
            model.setParam(name, value)
        model.update()
        start = perf_counter()
        try:
            model.optimize()
        except gurobipy.GurobiError as error:
            if error.errno != gurobipy.GRB.Error.SIZE_LIMIT_EXCEEDED:
                raise
            raise TooLargeError("the set is larger than the Gurobi licence allows") from error
        seconds, iterations = perf_counter() - start, int(model.IterCount + model.BarIterCount)
        if model.Status == gurobipy.GRB.OPTIMAL:
            return Run(True, x.X, np.array(model.getAttr("Pi")), iterations, seconds)
        try:
            ray = -np.array(model.getAttr("FarkasDual"))
        except gurobipy.GurobiError:
            ray = np.zeros(rows)
        feasible = False if model.Status == gurobipy.GRB.INFEASIBLE else None
        return Run(feasible, np.zeros(columns), ray, iterations, seconds)
