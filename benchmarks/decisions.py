"""`auto` against warm-started HiGHS with the same sorting and pruning, on 256 acts."""

from collections.abc import Iterator
from functools import partial
from time import perf_counter

import ipbench
from benchmarks.measure import median_seconds
from benchmarks.results import Figure, Result
from ipbench.decisions.suite import SUITE

SIZE = {"acts": 256, "outcomes": 64, "gambles": 64}
# With more maximal acts, HiGHS takes a minute. With more gambles, the credal set is much smaller.
CASES = (("one", 64), ("one-undominated", 64), ("third", 64), ("one-undominated", 256))


def measure() -> Iterator[Result]:
    methods, figures, wrong = {method.name: method for method in SUITE.methods}, [], 0
    for family, gambles in CASES:
        problem = ipbench.make_instance("decisions", family, SIZE | {"gambles": gambles}, 1).problem
        ours, theirs = partial(methods["auto"].solve, problem), []
        for algorithm in methods["highs"].options["algorithm"].choices:
            start = perf_counter()
            answer = methods["highs"].solve(problem, algorithm=algorithm)
            theirs.append(perf_counter() - start)
            wrong += SUITE.verify(problem, answer) is not None
        wrong += SUITE.verify(problem, ours()) is not None
        ratio = min(theirs) / median_seconds(ours)[0]
        figures.append(Figure(f"`highs` ÷ `auto` on `{family}`, {gambles} gambles", ratio, 10))
    yield from figures
    yield Figure("Answers that failed their check", wrong, at_most=0)
