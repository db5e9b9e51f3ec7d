"""Algorithm 5 on a large set, against giving HiGHS the LP just as the algorithm states it."""

from time import perf_counter

import numpy as np

from benchmarks.measure import Figure, median_seconds, report
from ipbench.lp.highs import solve
from ipbench.lp.program import LinearProgram
from ipbench.sureloss.families.generators import overpriced, polyhedral, priced

SIZE, DELTA = 1024, 0.05


def main() -> int:
    rng = np.random.default_rng(1)
    avoiding, gamble = priced(rng, SIZE - 1, SIZE, polyhedral(rng, SIZE, 32)), rng.random(SIZE)
    (ours,) = median_seconds(lambda: overpriced(avoiding, gamble, DELTA), repeats=3)

    start = perf_counter()
    matrix, lower = np.vstack([np.ones(SIZE), avoiding]), np.eye(1, SIZE)[0]
    program = LinearProgram(gamble, matrix, lower, np.where(lower, 1, np.inf), maximise=True)
    last = gamble - solve(program, presolve="off").objective - DELTA
    plain = perf_counter() - start

    difference = abs(overpriced(avoiding, gamble, DELTA)[-1] - last).max()
    return report(
        [
            Figure(f"Seconds for Algorithm 5 at {SIZE} × {SIZE}", ours),
            Figure("The plain LP ÷ that", plain / ours, at_least=10),
            Figure("Largest difference between the two sets", difference, at_most=1e-9),
        ]
    )
