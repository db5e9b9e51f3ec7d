"""Algorithm 5 on a large set, against giving HiGHS the LP just as the algorithm states it."""

from collections.abc import Iterator
from time import perf_counter

import numpy as np

from benchmarks.measure import median_seconds
from benchmarks.results import Figure, Result
from ipbench.lp.highs import solve
from ipbench.lp.program import LinearProgram
from ipbench.sureloss.families.generators import overpriced, polyhedral, priced

SIZE, DELTA = 1024, 0.05


def measure() -> Iterator[Result]:
    rng = np.random.default_rng(1)
    avoiding, gamble = priced(rng, SIZE - 1, SIZE, polyhedral(rng, SIZE, 32)), rng.random(SIZE)
    (ours,) = median_seconds(lambda: overpriced(avoiding, gamble, DELTA), repeats=3)

    start = perf_counter()
    matrix, lower = np.vstack([np.ones(SIZE), avoiding]), np.eye(1, SIZE)[0]
    program = LinearProgram(gamble, matrix, lower, np.where(lower, 1, np.inf), maximise=True)
    last = gamble - solve(program, presolve="off").objective - DELTA
    plain = perf_counter() - start

    difference = abs(overpriced(avoiding, gamble, DELTA)[-1] - last).max()
    yield Figure(f"Algorithm 5 on a `loss` set of {SIZE} × {SIZE}, s", ours)
    yield Figure("HiGHS on the LP as the paper states it ÷ that", plain / ours, at_least=10)
    yield Figure("Largest difference between the two sets", difference, at_most=1e-9)
