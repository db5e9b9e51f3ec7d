"""Exact verdicts, coherence and decisions against floating-point solves by HiGHS."""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from statistics import median
from time import perf_counter

import numpy as np
from scipy.optimize import linprog

import ipbench
from benchmarks.leads import HIGHS, times
from benchmarks.measure import command_seconds, median_seconds
from benchmarks.race import Entry, race
from benchmarks.results import ROOT, Figure, Result
from benchmarks.scouting import Budget
from ipbench import read_assessments
from ipbench.arrays import Floats
from ipbench.lp.highs import Solver
from ipbench.lp.program import LinearProgram

SIZE, TRIALS = 256, 5
# The last commit whose `decide --float` solved an LP for each pair of acts.
RELEASE = "ee75114"
_TIME_DECIDE = """
import sys, timeit, ipbench
print(sorted(timeit.repeat(lambda: ipbench.decide(*sys.argv[1:], exact=False), number=1, repeat=4))[1])
"""


def six_decimals(family: str, trial: int) -> Floats:
    sizes = {"gambles": SIZE, "outcomes": SIZE}
    return ipbench.make_instance("sure-loss", family, sizes, 1, trial).problem.round(6)


def margin_zero(trial: int) -> Floats:
    """Precise pairs g, −g in six decimals, whose expectation under some mass function is exactly 0."""
    rng = np.random.default_rng(trial)
    weights, half = rng.integers(1, 10, SIZE), rng.integers(-500_000, 500_000, (SIZE // 2, SIZE))
    weights[-1] = 1
    half -= (half @ weights // weights.sum())[:, None]
    half[:, -1] -= half @ weights
    return np.vstack([half, -half]) / 1e6


def exact_verdicts() -> list[Figure]:
    losses = [six_decimals("loss", trial) for trial in range(TRIALS)]
    highs = times(race([Entry("loss", "loss", losses, 2)], HIGHS, Budget(3, 60)))["highs"].item()
    figures = []
    for name, sets, most in (
        ("`loss`", losses, 0.1),
        ("`avoids`", [six_decimals("avoids", trial) for trial in range(TRIALS)], 0.1),
        ("margin exactly 0", list(map(margin_zero, range(TRIALS))), 10),
    ):
        seconds = median(
            median_seconds(*(partial(ipbench.check_sure_loss, one, exact=True) for one in sets))
        )
        figures.append(
            Figure(
                f"Exact verdict on {name} ÷ HiGHS on `loss`, 256 × 256",
                seconds / highs,
                at_most=most,
            )
        )
    return figures


def many_queries() -> list[Figure]:
    """Both kinds of model: one whose statements seldom bind, and one in which they all can.

    `linprog` keeps nothing between queries, so it is timed on every twentieth.
    """
    figures, queries = [], np.random.default_rng(1).random((1000, 100))
    for family in ("avoids", "precise"):
        gambles = ipbench.make_instance(
            "sure-loss", family, {"gambles": 100, "outcomes": 100}, 1
        ).problem
        model, theirs = ipbench.make_assessments(gambles), list[float]()

        def loop(gambles: Floats = gambles, found: list[float] = theirs) -> None:
            solve = partial(
                linprog, A_ub=-gambles, b_ub=np.zeros(100), A_eq=np.ones((1, 100)), b_eq=[1]
            )
            found[:] = [
                sign * solve(sign * query).fun for query in queries[::20] for sign in (1, -1)
            ]

        ours = partial(ipbench.natural_extension, model, queries, exact=False)
        slow, fast = median_seconds(loop, ours, repeats=1)
        np.testing.assert_allclose(
            [float(v) for one in ours()[::20] for v in (one.lower, one.upper)], theirs, atol=1e-7
        )
        figures.append(
            Figure(
                f"`linprog` loop ÷ `extend`, 1,000 queries on `{family}`, 100 × 100",
                20 * slow / fast,
                at_least=10,
            )
        )
    return figures


def write_bounds(
    folder: Path, bounds: int, outcomes: int, top: int, conditional: bool = False
) -> Path:
    """Gambles of whole numbers below `top`, each with a lower and an upper bound in three decimals.

    The bounds hold under six random mass functions, and give way by up to a tenth of the range. So
    some are tight and others loose.
    """
    rng, count = np.random.default_rng(1), bounds // 2
    gambles, points = rng.integers(0, top, (count, outcomes)), rng.dirichlet([3] * outcomes, 6).T
    events = rng.random(gambles.shape) < (0.6 if conditional else 1)
    events[:, 0] |= ~events.any(axis=1)
    means, slack = (
        (gambles * events) @ points / (events @ points),
        rng.random((2, count)) * (top - 1) / 10,
    )
    lower, upper = means.min(axis=1) - slack[0] - 5e-4, means.max(axis=1) + slack[1] + 5e-4
    names = np.array([f"w{j}" for j in range(outcomes)])
    lines = [",".join([*names, "lower", "upper"] + ["given"] * conditional)]
    for gamble, event, low, high in zip(gambles, events, lower, upper, strict=True):
        cells = [*map(str, gamble), f"{low:.3f}", f"{high:.3f}"]
        lines.append(",".join(cells + ["|".join(names[event])] * conditional))
    (path := folder / f"{bounds}-{outcomes}-{top}-{conditional}.csv").write_text("\n".join(lines))
    return path


def highs_loop_seconds(path: Path) -> float:
    """One warm-started solve for each bound, without conditions, by the quicker simplex method.

    The loop is timed on the first quarter of the bounds, taken in a random order.
    """
    rows = read_assessments(path, exact=False).desirable(False)[1]
    rows, count = rows / abs(rows).max(axis=1, keepdims=True), len(rows)
    sides = np.r_[np.zeros(count), 1], np.r_[np.full(count, np.inf), 1]
    program = LinearProgram(0, np.vstack([rows, np.ones(rows.shape[1])]), *sides)

    def loop(strategy: int, costs: Floats) -> float:
        solver, start = Solver(program, presolve="off", simplex_strategy=strategy), perf_counter()
        for cost in costs:
            solver.set_cost(cost)
            assert solver.solve().optimal
        return perf_counter() - start

    # In the file each lower bound is followed by its opposite, which is the worst warm start.
    costs = np.random.default_rng(0).permutation(rows)[: count // 4]
    return 4 * loop(min((1, 4), key=lambda strategy: loop(strategy, costs[:25])), costs)


def check_seconds(path: Path) -> float:
    """The whole exact check, from the file to the loose bounds."""
    return median_seconds(partial(ipbench.check_assessments, path), repeats=3)[0]


def many_bounds(folder: Path) -> list[Figure]:
    figures, kinds = [], {2: "0/1", 100: "general"}
    for conditional, outcomes, top in (
        *((False, outcomes, top) for outcomes in (10, 20, 40) for top in kinds),
        *((True, 20, top) for top in kinds),
    ):
        path = write_bounds(folder, 1000, outcomes, top, conditional)
        what = f"1,000 {'conditional ' * conditional}bounds, {outcomes} outcomes, {kinds[top]}"
        ratio = highs_loop_seconds(path) / check_seconds(path)
        figures.append(
            Figure(f"HiGHS loop ÷ exact `check`, {what}", ratio, 1 if conditional else 2)
        )
    for top, kind in kinds.items():
        spent = [check_seconds(write_bounds(folder, count, 20, top)) for count in (100, 1000)]
        largest, start = write_bounds(folder, 10_000, 20, top), perf_counter()
        ipbench.check_assessments(largest)
        spent.append(perf_counter() - start)
        for before, after, what in zip(
            spent, spent[1:], ("1,000 ÷ 100", "10,000 ÷ 1,000"), strict=False
        ):
            figures.append(
                Figure(f"Exact `check` on {what} bounds, {kind}", after / before, at_most=25)
            )
    return figures


def many_acts(folder: Path) -> list[Figure]:
    """Against the floating-point `decide` of the release, which is taken from this repository."""
    figures = []
    archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, capture_output=True, check=True)
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder / RELEASE, filter="data")
    header = ",".join(f"w{j}" for j in range(20))
    gains = np.random.default_rng(2).integers(0, 100, (300, 20))
    np.savetxt(acts := folder / "acts.csv", gains, "%d", ",", header=header, comments="")
    for top, kind in ((2, "0/1"), (100, "general")):
        path, environment = (
            write_bounds(folder, 100, 20, top),
            os.environ | {"PYTHONPATH": str(folder / RELEASE)},
        )
        command = [sys.executable, "-c", _TIME_DECIDE, str(path), str(acts)]
        old = subprocess.run(command, cwd=folder, env=environment, capture_output=True, check=True)
        (seconds,) = median_seconds(partial(ipbench.decide, path, acts), repeats=3)
        figures.append(
            Figure(f"Exact `decide` on 300 acts, 100 bounds and 20 outcomes, {kind}, s", seconds)
        )
        what = f"Exact `decide` ÷ `--float` of {RELEASE}, 300 acts, {kind}"
        figures.append(Figure(what, seconds / float(old.stdout), at_most=1, is_published=False))
    return figures


def measure() -> Iterator[Result]:
    with tempfile.TemporaryDirectory() as folder:
        lines = [f"x{k},{k},{k * k % 7},{9 - k},{min(k, k * k % 7, 9 - k)},9" for k in range(9)]
        (path := Path(folder) / "ten.csv").write_text("\n".join(["name,a,b,c,lower,upper", *lines]))
        start_up = Figure(
            "`ipbench check` on ten lines, s", command_seconds("check", str(path)), at_most=1
        )
        engine = [*many_bounds(Path(folder)), *many_acts(Path(folder))]
    yield from exact_verdicts()
    yield from many_queries()
    yield start_up
    yield from engine
