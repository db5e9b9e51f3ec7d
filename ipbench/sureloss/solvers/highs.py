"""HiGHS."""

from ipbench.lp.highs import ALGORITHMS, SMALLEST_COEFFICIENT, TIGHT, Solver
from ipbench.lp.program import LinearProgram
from ipbench.sureloss.solvers.interface import Request, Run

_TIGHT = TIGHT | {"small_matrix_value": SMALLEST_COEFFICIENT}
_EDGE_WEIGHTS = {"default": -1, "dantzig": 0, "devex": 1, "steepest-edge": 2}


def run(program: LinearProgram, request: Request) -> Run:
    solver = Solver(
        program,
        presolve="on" if request.presolve else "off",
        run_crossover="on" if request.crossover else "off",
        time_limit=request.limit,
        simplex_dual_edge_weight_strategy=_EDGE_WEIGHTS[request.pricing],
        simplex_primal_edge_weight_strategy=_EDGE_WEIGHTS[request.pricing],
        **({} if request.scaling else {"simplex_scale_strategy": 0}),
        **(ALGORITHMS[request.algorithm] | (_TIGHT if request.tight else {})),
    )
    solution = solver.solve()
    feasible = True if solution.optimal else False if "infeasible" in solution.status else None
    ray = solver.dual_ray() if request.ray and solution.status == "infeasible" else None
    multipliers = solution.row_duals if ray is None else ray
    return Run(feasible, solution.values, multipliers, solution.iterations, solution.seconds)
