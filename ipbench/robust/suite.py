"""The `robust` suite: has the LP a solution that is optimal for all costs in the set?

Iterations count directions for `tolerance`, sets of rows for `listing`, cuts for `outer`, and LPs
for `auto`.
"""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from ipbench.errors import UndecidedError
from ipbench.lp.program import LinearProgram
from ipbench.protocol import Answer, Family, Instance, Method, Option, Suite
from ipbench.robust.families import planted
from ipbench.robust.necessary import Reoptimiser, examine
from ipbench.robust.problem import NOT_ROBUST, ROBUST, Box, Multipliers, Polytope, Problem, Witness
from ipbench.robust.support import BoxOracle, Oracle, as_polytope, direct_oracle
from ipbench.robust.verify import flaw
from ipbench.robust.vertices import Listing, OuterApproximation


def _solve(make_oracle: Callable[..., Oracle], problem: Problem, **options: Any) -> Answer:
    try:
        oracle, reoptimiser = make_oracle(problem.costs, **options), Reoptimiser(problem.program)
        proof = examine(reoptimiser, reoptimiser.candidate(oracle.centre), oracle)
    except UndecidedError as error:
        return Answer(None, message=f"unknown: {error}")
    verdict, metrics = NOT_ROBUST if isinstance(proof, Witness) else ROBUST, None
    if isinstance(oracle, OuterApproximation):
        metrics = {"vertices": len(oracle.vertices), "removed": oracle.removed}
    return Answer(verdict, proof, oracle.steps, metrics=metrics)


def _tolerance(costs: Box | Polytope) -> Oracle:
    if not isinstance(costs, Box):
        raise UndecidedError("the tolerance approach needs a box")
    return BoxOracle(costs)


def _outer(costs: Box | Polytope, limit: int = 50_000, remove: bool = True) -> Oracle:
    return OuterApproximation(as_polytope(costs), limit, remove)


def _verify(problem: Problem, answer: Answer) -> str | None:
    if not isinstance(answer.certificate, Multipliers if answer.verdict == ROBUST else Witness):
        return "the certificate is not of the kind that the verdict needs"
    return flaw(problem, answer.certificate)


def _measure(problem: Problem) -> tuple[int, ...]:
    return (*problem.program.matrix.shape, len(as_polytope(problem.costs).rows))


def _awkward() -> Iterator[Instance]:
    plane = LinearProgram(
        0.0, np.array([[3.0, 4], [3, 1], [0, 1]]), row_upper=[42, 24, 9], maximise=True
    )
    apex = LinearProgram(0.0, np.array([[1.0, 1, -1, -1]]), 0.0, 0.0, maximise=True)
    for name, truth, program, lower, upper in (
        ("no corner is in the cone", NOT_ROBUST, plane, [9, 1], [10, 15]),
        ("the starting simplex misleads", ROBUST, plane, [9, 1], [30, 2]),
        ("the costs are known", ROBUST, plane, [23, 14], [23, 14]),
        ("a tie for known costs", ROBUST, plane, [3, 4], [3, 4]),
        ("the box touches the cone's edge", ROBUST, plane, [3, 1], [3, 4]),
        ("no one basis proves it", ROBUST, apex, [-2] * 4, [-1] * 4),
        ("unbounded at a corner", NOT_ROBUST, apex, [-4, -2, -2, -2], [2, -1, -1, -1]),
    ):
        yield Instance(
            Problem(program, Box(np.array(lower, float), np.array(upper, float))), truth, name
        )


def _families() -> Iterator[Family]:
    make: Callable[..., Instance] = planted
    for prefix, summary, fixed in (
        ("", "a polytope of costs", {}),
        ("box-", "a box of costs", {"box": True}),
        ("degenerate-", "a polytope of costs, and a degenerate vertex", {"degenerate": True}),
    ):
        for verdict, factor in ((ROBUST, 0.9), (NOT_ROBUST, 1.1)):
            options = {
                "factor": Option(factor, "the set's size, where 1 is the largest robust one")
            }
            if "box" in fixed:
                options["degenerate"] = Option(False, "make the vertex degenerate")
            yield Family(prefix + verdict, partial(make, **fixed), summary, options)


SUITE = Suite(
    name="robust",
    summary="has an LP a solution that is optimal for all costs in a set?",
    sizes=("constraints", "variables", "facets"),
    verdicts=(ROBUST, NOT_ROBUST),
    families=tuple(_families()),
    methods=(
        Method("auto", partial(_solve, direct_oracle), summary="the direct test, one LP per edge"),
        Method("tolerance", partial(_solve, _tolerance), summary="the closed form, for boxes only"),
        Method(
            "listing",
            partial(_solve, lambda costs: Listing(as_polytope(costs))),
            summary="list every vertex of the set of costs",
        ),
        Method(
            "outer",
            partial(_solve, _outer),
            summary="the outer approximation of Gao and Inuiguchi",
            options={
                "limit": Option(50_000, "the most vertices to hold"),
                "remove": Option(True, "remove redundant rows, by their Theorem 3.7"),
            },
        ),
    ),
    verify=_verify,
    measure=_measure,
    awkward=_awkward,
)
