"""Algorithm 5 on a large set, against pricing its last gamble with HiGHS."""

from time import perf_counter

import numpy as np

import ipbench
from benchmarks.measure import Figure, median_seconds, report
from ipbench.lp.highs import solve
from ipbench.lp.program import LinearProgram

SIZE, DELTA = 1024, 0.05


def make() -> np.ndarray:
    sizes = {"gambles": SIZE, "outcomes": SIZE}
    return ipbench.make_instance("sure-loss", f"loss:delta={DELTA}", sizes, seed=1).problem


def main() -> int:
    (ours,), gambles = median_seconds(make, repeats=3), make()
    start = perf_counter()
    matrix, lower = np.vstack([np.ones(SIZE), gambles[:-1]]), np.eye(1, SIZE)[0]
    program = LinearProgram(gambles[-1], matrix, lower, np.where(lower, 1, np.inf), maximise=True)
    upper = solve(program, presolve="off").objective
    theirs = perf_counter() - start
    return report(
        [
            Figure(f"Seconds to make `loss` at {SIZE} × {SIZE}", ours),
            Figure("HiGHS's pricing alone ÷ that", theirs / ours, at_least=10),
            Figure("Difference between the two prices", abs(upper + DELTA), at_most=1e-9),
        ]
    )
