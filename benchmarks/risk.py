"""All five quantities of a million scenarios, against one sort of them."""

import tracemalloc
from collections.abc import Iterator
from functools import partial

import numpy as np

from benchmarks.measure import median_seconds
from benchmarks.results import Figure, Result
from ipbench import assess_risk, quadrangle, read_scenarios


def measure() -> Iterator[Result]:
    rng, figures = np.random.default_rng(1), []
    losses, masses = rng.standard_t(4, 1_000_000), rng.dirichlet(np.ones(1_000_000))
    for kind, probabilities in (("equal", None), ("unequal", masses)):
        table = read_scenarios(losses, probabilities)
        for name in ("quantile", "median", "mixed-quantile", "quantile-radius"):
            sort, ours = median_seconds(
                partial(np.sort, losses), partial(assess_risk, table, quadrangle(name)), repeats=9
            )
            figures.append(
                Figure(f"`{name}` ÷ `numpy.sort`, {kind} probabilities", ours / sort, at_most=3)
            )
    tracemalloc.start()
    assess_risk(table, "mixed-quantile")
    figures.append(
        Figure(
            "Peak extra memory of `mixed-quantile` ÷ one column",
            tracemalloc.get_traced_memory()[1] / losses.nbytes,
        )
    )
    yield from figures
