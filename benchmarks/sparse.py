"""`auto` against the open solvers on sparse sets, and the memory that it takes."""

from collections.abc import Iterator
from itertools import product
from statistics import geometric_mean
from typing import Any

import numpy as np
import psutil

from benchmarks.leads import HIGHS, leads
from benchmarks.measure import peak_bytes
from benchmarks.race import Entry, installed_solvers, race, store_rows
from benchmarks.results import Figure, Result
from benchmarks.scouting import Budget
from benchmarks.sparse_sets import KINDS
from ipbench import check_sure_loss
from ipbench.sureloss.auto.sparse import route
from ipbench.sureloss.solvers import highs
from ipbench.sureloss.solvers.interface import Request
from ipbench.sureloss.solvers.rival_models import linear_program
from ipbench.workers.worker import Worker

SIZES = (1000, 3000, 10_000)
# If no solver answers within the limit on a solve, they are charged only that much.
BUDGET = Budget(search=1, solve=2)


def entries() -> Iterator[Entry]:
    for (kind, draw), loss, size in product(KINDS.items(), (False, True), SIZES):
        gambles = draw(np.random.default_rng([2, size]), size, loss)
        if check_sure_loss(gambles).avoids == loss:
            raise AssertionError(f"{kind}: the verdict is not the planted one")
        source = f"{kind}; {'loss' if loss else 'avoids'}"
        yield Entry(f"{source}; {size}", source, [gambles])


def solving_bytes(matrix: Any, who: str) -> int:
    """Runs in a fresh process: the matrix's bytes, and what solving adds to the process's peak."""
    stages = {} if who == "ours by HiGHS" else route.STAGES
    for route.STAGES in ({}, stages):
        check_sure_loss(KINDS["event tree"](np.random.default_rng(0), 400, False))
    before = psutil.Process().memory_info().rss
    if who == "HiGHS":
        highs.run(linear_program(matrix, "probabilities"), Request("primal-simplex"))
    else:
        check_sure_loss(matrix)
    return max(peak_bytes() - before, 0) + matrix.data.nbytes + matrix.indices.nbytes


def memory() -> list[Figure]:
    matrix, peaks = KINDS["event tree"](np.random.default_rng(1), 18_500, False), {}
    for who in ("HiGHS", "ours", "ours by HiGHS"):
        with Worker() as worker:
            peaks[who] = worker.call(solving_bytes, matrix, who)
    alone = peaks.pop("HiGHS")
    return [
        Figure(
            f"Peak memory of HiGHS alone on an event tree with {matrix.nnz:,} nonzeros, MB",
            alone / 1e6,
        ),
        Figure("Peak memory of `auto` ÷ that", peaks["ours"] / alone, at_most=1.5),
        Figure(
            "The same, when `auto` is made to go through HiGHS",
            peaks["ours by HiGHS"] / alone,
            at_most=1.5,
        ),
    ]


def measure() -> Iterator[Result]:
    store_rows(rows := race(list(entries()), installed_solvers(), BUDGET), "sparse")
    ratios, what = leads(rows, HIGHS, limit=BUDGET.solve), "HiGHS ÷ `auto`, sparse sets"
    yield Figure(f"{what}, geometric mean", geometric_mean(ratios), 1.5, is_published=False)
    yield Figure(f"{what}, worst", ratios.min(), 0.3, is_published=False)
    yield from memory()
