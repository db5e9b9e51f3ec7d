"""Our verified call against HiGHS's fastest solve, on sparse sets and on features with bounds.

HiGHS gets the sparse matrix, and its time is the solve alone. It counts if HiGHS's status or margin
states the planted verdict. `python -m benchmarks.sparse 1000` runs only the sparse sets of one size.
"""

import sys
from collections.abc import Iterator, Sequence
from functools import cache, partial
from math import inf
from statistics import geometric_mean, median
from time import perf_counter
from typing import Any

import numpy as np
import psutil
from scipy import sparse

from benchmarks.measure import Figure, duration, peak_bytes, print_markdown, report, rounded
from benchmarks.scouting import SCOUTED, SHORT, STATED, Timer, warm_seconds
from benchmarks.sparse_sets import KINDS
from ipbench import CredalSet, check_sure_loss, make_instance
from ipbench.lp.program import LinearProgram
from ipbench.sureloss.auto.sparse import route
from ipbench.sureloss.check import use_compiled_code
from ipbench.sureloss.sets.storage import store
from ipbench.sureloss.solvers import highs
from ipbench.sureloss.solvers.interface import Request
from ipbench.sureloss.solvers.rival_models import MERGED, linear_program, paired
from ipbench.sureloss.solvers.rivals import Setting
from ipbench.sureloss.verify.verdicts import AVOIDS, LOSS
from ipbench.workers.worker import Worker

SIZES = (1000, 3000, 10_000)
# Every setting is tried at the first size, and at each later one the best of the size before.
CARRIED = (5, 3)
# HiGHS is stopped here, and then charged only this much.
MOST_SECONDS = 2.0
FEATURES = {"intervals": (1000, 500), "p-box": (800, 400), "margins": (600, 1000)}


def highs_timer(gambles: Any, loss: bool) -> Timer:
    @cache
    def program(form: str, merge: bool) -> LinearProgram:
        return (
            MERGED[form](paired(store(gambles))[0]).program
            if merge
            else linear_program(gambles, form)
        )

    def seconds(setting: Setting, limit: float) -> float:
        request = Request(setting.algorithm, setting.presolve, False, limit=limit, ray=False)
        found = highs.run(program(setting.form, setting.merge), request)
        stated = STATED.get((setting.form, bool(found.feasible)))
        if setting.form == "game" and found.feasible:
            stated = LOSS if found.values[-1] < -1e-9 else AVOIDS
        is_right = found.feasible is not None and stated == (LOSS if loss else AVOIDS)
        return found.seconds if is_right and found.seconds < limit else inf

    return seconds


def ranked(timer: Timer, settings: Sequence[Setting]) -> dict[Setting, float]:
    """The settings' times, fastest first. Each may take twice as long as the best so far."""
    times: dict[Setting, float] = {}
    for setting in settings:
        limit = min(2 * min(times.values(), default=inf) + 0.002, MOST_SECONDS)
        times[setting] = warm_seconds(timer, setting, limit)
    return dict(sorted(times.items(), key=lambda pair: pair[1]))


def side_by_side(timer: Timer, times: dict[Setting, float], *calls: Any) -> list[float]:
    """The median seconds of HiGHS's best of two settings, and then of each call. They take turns."""
    contenders = [one for one in list(times)[:2] if times[one] < 10 * SHORT]
    spent: list[list[float]] = [[] for _ in (*contenders, *calls)]
    for _ in range(5 if contenders else 1):
        for setting, own in zip(contenders, spent, strict=False):
            own.append(warm_seconds(timer, setting, MOST_SECONDS))
        for call, own in zip(calls, spent[len(contenders) :], strict=True):
            call()
            start = perf_counter()
            call()
            own.append(perf_counter() - start)
    medians = list(map(median, spent))
    theirs = min(medians[: len(contenders)] or times.values())
    return [min(theirs, MOST_SECONDS), *medians[len(contenders) :]]


def sparse_rows(sizes: Sequence[int]) -> Iterator[tuple[float, tuple[str, ...]]]:
    for kind, draw in KINDS.items():
        for loss in (False, True):
            settings: Sequence[Setting] = SCOUTED
            for size, carried in zip(sizes, (*CARRIED, 0), strict=False):
                gambles = draw(np.random.default_rng([2, size]), size, loss)
                if (verdict := check_sure_loss(gambles)).avoids == loss:
                    raise AssertionError(f"{kind}: the verdict is not the planted one")
                times = ranked(timer := highs_timer(gambles, loss), settings)
                theirs, ours = side_by_side(timer, times, lambda: check_sure_loss(gambles))  # noqa: B023
                settings = list(times)[:carried]
                cells = duration(ours), duration(theirs), rounded(theirs / ours), verdict.stage
                yield (
                    theirs / ours,
                    (kind, f"{size:,}", LOSS if loss else AVOIDS, *cells, settings_name(times)),
                )


def settings_name(times: dict[Setting, float]) -> str:
    best = next(iter(times))
    return f"`{best.spec}`" if times[best] < inf else "none finished"


def _expect(loss: bool, *arrays: Any) -> None:
    if CredalSet(*arrays, exact=False).is_empty() != loss:
        raise AssertionError("the verdict is not the planted one")


def feature_rows() -> Iterator[tuple[float, tuple[str, ...]]]:
    """Ours is `CredalSet(features, lower, upper, exact=False).is_empty()`, building included."""
    for family, shape in FEATURES.items():
        for option in ("", ":width=0", ":loss=true"):
            sizes = dict(zip(("gambles", "outcomes"), shape, strict=True))
            gambles, loss = (
                make_instance("sure-loss", family + option, sizes, 1, 0).problem,
                "loss" in option,
            )
            model = paired(store(gambles))[0]
            values, (lower, upper) = model.features.dense().values, model.bounds.T.copy()

            calls = (
                partial(_expect, loss, own, lower, upper)
                for own in (sparse.csr_array(values), values)
            )
            timer = highs_timer(gambles, loss)
            theirs, ours, dense = side_by_side(timer, ranked(timer, SCOUTED), *calls)
            cells = (
                duration(ours),
                duration(theirs),
                rounded(theirs / ours),
                rounded(theirs / dense),
            )
            yield theirs / ours, (f"`{family}{option}`", *cells)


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
    what = f"peak memory ÷ HiGHS's {alone / 1e6:.0f} MB, on {matrix.nnz:,} nonzeros"
    return [Figure(f"{who}: {what}", peak / alone, at_most=1.5) for who, peak in peaks.items()]


def main(sizes: Sequence[int] = SIZES) -> int:
    use_compiled_code()
    ratios, rows = zip(*sparse_rows(sizes), strict=True)
    print_markdown(
        ("Kind", "Outcomes", "Verdict", "`auto`", "HiGHS", "Ratio", "Stage", "HiGHS's setting"),
        rows,
    )
    figures = [
        Figure("HiGHS ÷ auto, sparse sets, geometric mean", geometric_mean(ratios), 1.5),
        Figure("HiGHS ÷ auto, sparse sets, worst", min(ratios), 0.3),
    ]
    if sizes == SIZES:
        ratios, rows = zip(*feature_rows(), strict=True)
        print_markdown(("Family", "Ours", "HiGHS", "Ratio", "Ratio from a dense array"), rows)
        figures += [Figure("HiGHS ÷ ours, features with bounds, worst", min(ratios), 1), *memory()]
    return report(figures)


if __name__ == "__main__":
    sys.exit(main(tuple(map(int, sys.argv[1:])) or SIZES))
