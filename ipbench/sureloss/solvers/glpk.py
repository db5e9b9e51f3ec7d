"""GLPK, through its C interface. It counts rows and columns from 1."""

import ctypes
import weakref
from time import perf_counter
from typing import Any

import numpy as np
import swiglpk as glpk

from ipbench.arrays import Floats
from ipbench.lp.highs import Solution
from ipbench.lp.program import LinearProgram
from ipbench.sureloss.solvers.interface import Request, Run, costs, entries

# GLP_DUALP is the dual simplex, which hands over to the primal one if it fails.
_SIMPLEX = {"dual-simplex": glpk.GLP_DUALP, "primal-simplex": glpk.GLP_PRIMAL}
_FEASIBLE = {glpk.GLP_OPT: True, glpk.GLP_NOFEAS: False}
# At tight tolerances GLPK can stall for ever, so it gets this many pivots for each row and column.
_PIVOTS_PER_VARIABLE = 200


def run(program: LinearProgram, request: Request) -> Run:
    was_printing, problem = glpk.glp_term_out(glpk.GLP_OFF), glpk.glp_create_prob()
    try:
        _load(problem, program)
        if request.algorithm == "interior-point":
            return _interior(problem)
        return _simplex(problem, program, request)
    finally:
        glpk.glp_delete_prob(problem)
        glpk.glp_term_out(was_printing)


class Solver:
    """A model held in GLPK, with those calls of `lp.highs.Solver` that a series of LPs needs."""

    def __init__(self, program: LinearProgram, algorithm: str, scaling: bool) -> None:
        self._problem = problem = glpk.glp_create_prob()
        weakref.finalize(self, glpk.glp_delete_prob, problem)
        _load(problem, program)
        self._settings = _settings(program, Request(algorithm))
        self._settings.tol_bnd = self._settings.tol_dj = 1e-10
        if scaling:
            was_printing = glpk.glp_term_out(glpk.GLP_OFF)
            glpk.glp_scale_prob(problem, glpk.GLP_SF_AUTO)
            glpk.glp_term_out(was_printing)

    def set_cost(self, cost: Floats) -> None:
        _set_cost(self._problem, cost)

    def set_row_bounds(self, rows: Any, lower: Any, upper: Any) -> None:
        _set_bounds(glpk.glp_set_row_bnds, self._problem, rows, lower, upper)

    def forget_basis(self) -> None:
        glpk.glp_std_basis(self._problem)

    def solve(self) -> Solution:
        problem = self._problem
        before, start = glpk.glp_get_it_cnt(problem), perf_counter()
        code = glpk.glp_simplex(problem, self._settings)
        seconds, iterations = perf_counter() - start, glpk.glp_get_it_cnt(problem) - before
        is_optimal = code == 0 and glpk.glp_get_status(problem) == glpk.GLP_OPT
        status = (
            "optimal"
            if is_optimal
            else f"GLPK's code {code}, status {glpk.glp_get_status(problem)}"
        )
        values, duals = (
            np.array(glpk.get_col_primals(problem)),
            np.array(glpk.get_row_duals(problem)),
        )
        objective = glpk.glp_get_obj_val(problem)
        return Solution(status, objective, values, duals, np.empty(0), iterations, seconds)


def _load(problem: Any, program: LinearProgram) -> None:
    rows, columns = program.matrix.shape
    glpk.glp_add_rows(problem, rows)
    glpk.glp_add_cols(problem, columns)
    lower, upper = program.bounds()
    _set_bounds(
        glpk.glp_set_col_bnds, problem, np.arange(columns), lower[:columns], upper[:columns]
    )
    _set_bounds(glpk.glp_set_row_bnds, problem, np.arange(rows), lower[columns:], upper[columns:])
    _set_cost(problem, costs(program))
    *places, values = entries(program)
    indices = (_c_array(glpk.intArray, (place + 1).astype(np.intc)) for place in places)
    glpk.glp_load_matrix(problem, len(values), *indices, _c_array(glpk.doubleArray, values))


def _set_bounds(set_one: Any, problem: Any, places: Any, lowers: Any, uppers: Any) -> None:
    kinds = (glpk.GLP_FR, glpk.GLP_UP), (glpk.GLP_LO, glpk.GLP_DB)
    columns = (part.tolist() for part in np.broadcast_arrays(places, lowers, uppers))
    for k, lower, upper in zip(*columns, strict=True):
        kind = glpk.GLP_FX if lower == upper else kinds[lower > -np.inf][upper < np.inf]
        set_one(problem, k + 1, kind, lower, upper)


def _set_cost(problem: Any, cost: Floats) -> None:
    for j, value in enumerate(cost.tolist(), 1):
        glpk.glp_set_obj_coef(problem, j, value)


def _c_array(kind: Any, values: Any) -> Any:
    """The values at places 1 onwards. One block copy is far faster than a call for each."""
    array = kind(len(values) + 1)
    ctypes.memmove(int(array.this) + values.itemsize, values.ctypes.data, values.nbytes)
    return array


def _read(problem: Any, value: Any, dual: Any) -> tuple[Floats, Floats]:
    values = [value(problem, j + 1) for j in range(glpk.glp_get_num_cols(problem))]
    duals = [dual(problem, i + 1) for i in range(glpk.glp_get_num_rows(problem))]
    return np.array(values), np.array(duals)


def _interior(problem: Any) -> Run:
    """GLPK's interior-point method has no presolve, tolerances or time limit, and gives no count."""
    start = perf_counter()
    glpk.glp_interior(problem, None)
    seconds = perf_counter() - start
    point = _read(problem, glpk.glp_ipt_col_prim, glpk.glp_ipt_row_dual)
    return Run(_FEASIBLE.get(glpk.glp_ipt_status(problem)), *point, 0, seconds)


def _settings(program: LinearProgram, request: Request) -> Any:
    settings = glpk.glp_smcp()
    glpk.glp_init_smcp(settings)
    settings.msg_lev, settings.meth = glpk.GLP_MSG_OFF, _SIMPLEX[request.algorithm]
    settings.presolve = int(request.presolve)
    settings.pricing = glpk.GLP_PT_STD if request.pricing == "dantzig" else glpk.GLP_PT_PSE
    settings.it_lim = _PIVOTS_PER_VARIABLE * sum(program.matrix.shape)
    if request.limit < np.inf:
        settings.tm_lim = int(1000 * request.limit) + 1
    if request.tight:
        settings.tol_bnd = settings.tol_dj = 1e-11
    return settings


def _simplex(problem: Any, program: LinearProgram, request: Request) -> Run:
    settings = _settings(program, request)
    start = perf_counter()
    if request.scaling:
        glpk.glp_scale_prob(problem, glpk.GLP_SF_AUTO)
    code = glpk.glp_simplex(problem, settings)
    seconds, iterations = perf_counter() - start, glpk.glp_get_it_cnt(problem)
    feasible = False if code == glpk.GLP_ENOPFS else _FEASIBLE.get(glpk.glp_get_status(problem))
    values, multipliers = _read(problem, glpk.glp_get_col_prim, glpk.glp_get_row_dual)
    if feasible is False and request.ray:
        settings.meth, settings.presolve = glpk.GLP_DUAL, 0
        glpk.glp_simplex(problem, settings)
        multipliers = _farkas_ray(problem, program)
    return Run(feasible, values, multipliers, iterations, seconds)


def _farkas_ray(problem: Any, program: LinearProgram) -> Floats:
    """The row of the basis's inverse for the variable that the dual simplex could not make feasible."""
    rows, stuck = program.matrix.shape[0], glpk.glp_get_unbnd_ray(problem)
    if not (stuck and glpk.glp_bf_exists(problem)):
        return np.zeros(rows)
    if stuck <= rows:
        place = glpk.glp_get_row_bind(problem, stuck)
        below = glpk.glp_get_row_prim(problem, stuck) < glpk.glp_get_row_lb(problem, stuck)
    else:
        column = stuck - rows
        place = glpk.glp_get_col_bind(problem, column)
        below = glpk.glp_get_col_prim(problem, column) < glpk.glp_get_col_lb(problem, column)
    ray = _c_array(glpk.doubleArray, (np.arange(rows) == place - 1) * (1.0 if below else -1.0))
    glpk.glp_btran(problem, ray)
    return np.array([ray[i + 1] for i in range(rows)])
