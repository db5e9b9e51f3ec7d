"""Exact verdicts against HiGHS's floating-point solve, and many queries against `linprog`."""

import tempfile
from functools import partial
from pathlib import Path
from statistics import median

import numpy as np
from scipy.optimize import linprog

import ipbench
from benchmarks.measure import Figure, command_seconds, median_seconds, report
from benchmarks.sure_loss import SETTINGS
from ipbench.arrays import Floats
from ipbench.sureloss.rivals import linear_program, run_highs

SIZE, TRIALS = 256, 5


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
    highs = min(
        median(
            run_highs(linear_program(one, form), algorithm, presolve, False, 0.3).seconds
            for one in losses
        )
        for presolve, algorithm, form in SETTINGS
    )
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
    """Both kinds of model: one whose statements seldom bind, and one in which they all can."""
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
            found[:] = [sign * solve(sign * query).fun for query in queries for sign in (1, -1)]

        ours = partial(ipbench.natural_extension, model, queries, exact=False)
        slow, fast = median_seconds(loop, ours, repeats=1)
        np.testing.assert_allclose(
            [float(v) for one in ours() for v in (one.lower, one.upper)], theirs, atol=1e-7
        )
        figures.append(
            Figure(
                f"`linprog` loop ÷ `extend`, 1,000 queries on `{family}`, 100 × 100",
                slow / fast,
                at_least=10,
            )
        )
    return figures


def main() -> int:
    with tempfile.TemporaryDirectory() as folder:
        lines = [f"x{k},{k},{k * k % 7},{9 - k},{min(k, k * k % 7, 9 - k)},9" for k in range(9)]
        (path := Path(folder) / "ten.csv").write_text("\n".join(["name,a,b,c,lower,upper", *lines]))
        start_up = Figure(
            "`ipbench check` on ten lines, s", command_seconds("check", str(path)), at_most=1
        )
    return report([*exact_verdicts(), *many_queries(), start_up])
