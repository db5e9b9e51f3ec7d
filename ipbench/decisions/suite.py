"""The `decisions` suite: which acts are maximal? Iterations count simplex pivots."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from ipbench.decisions import methods
from ipbench.decisions.families import planted
from ipbench.decisions.problem import ONE, SEVERAL, ActsProblem
from ipbench.decisions.solvers import DualSimplex, LowerSolver, WarmHighs
from ipbench.errors import UndecidedError
from ipbench.lp.simplex.many_objectives import kernels
from ipbench.previsions.engines.dense.maximality import Maximality
from ipbench.previsions.engines.dense.verify import SetCheck
from ipbench.protocol import Answer, Family, Instance, Method, Option, Suite

_FILTER = {"filter": Option(False, "first remove the acts that interval dominance rules out")}
_ALGORITHMS = ("primal-simplex", "dual-simplex")


def _method(
    name: str,
    summary: str,
    solver: Callable[..., LowerSolver],
    run: Callable[[ActsProblem], methods.Result] | None = None,
    **options: Option,
) -> Method:
    """`solver` serves the filter, and without `run` also the comparison of the sorted acts."""

    def solve(problem: ActsProblem, filter: bool = False, **settings: Any) -> Answer:
        def in_order(rest: ActsProblem) -> methods.Result:
            return methods.in_order(rest, solver(rest.gambles, **settings))

        try:
            if filter:
                first = solver(problem.gambles, **settings)
                found, pivots = methods.filtered(problem, first, run or in_order)
            else:
                found, pivots = (run or in_order)(problem)
        except UndecidedError as error:
            return Answer(None, message=str(error))
        return Answer(ONE if found.maximal.sum() == 1 else SEVERAL, found, pivots)

    return Method(
        name, solve, summary=summary, options=_FILTER | options, kernels=lambda **_: kernels()
    )


def _verify(problem: ActsProblem, answer: Answer) -> str | None:
    found, everywhere = answer.certificate, np.ones(problem.acts.shape[1], dtype=bool)
    if not isinstance(found, Maximality):
        return f"a {type(found).__name__} proves nothing"
    if answer.verdict != (ONE if found.maximal.sum() == 1 else SEVERAL):
        return "the number of maximal acts does not match the verdict"
    try:
        check = SetCheck(problem.gambles)
        return check.maximality_flaw(problem.acts, everywhere, 10 * problem.tie, *found)
    except (AttributeError, IndexError, TypeError, ValueError) as error:
        return f"the certificate is malformed: {error}"


def _awkward() -> Iterator[Instance]:
    likely_first, precise = [[1, -1, -1]], [[1, -1, 0], [-1, 1, 0], [0, 1, -1], [0, -1, 1]]
    for name, truth, gambles, acts in (
        ("one act", ONE, likely_first, [[1, 2, 3]]),
        ("no assessments", SEVERAL, [], [[1, 0, 0], [0, 1, 0], [-1, -1, -1]]),
        ("the same act twice", SEVERAL, likely_first, [[1, 2, 3], [1, 2, 3], [0, 1, 2]]),
        ("a lead of exactly 0", SEVERAL, likely_first, [[1, 0, 0], [0, 1, 1]]),
        ("one mass function", ONE, precise, [[3, 0, 0], [0, 2, 2], [1, 1, 1]]),
        ("beaten and yet undominated", ONE, likely_first, [[9, 0, 0], [8, -1, -1]]),
        ("unlike units", ONE, [[1e9, -2e9, -2e9]], [[1e-9, 0, 0], [0, 1e-9, 1e-9]]),
    ):
        parts = (np.array(part, dtype=float).reshape(-1, 3) for part in (gambles, acts))
        yield Instance(ActsProblem(*parts), truth, name)


def _family(name: str, maximal: float, undominated: float, summary: str) -> Family:
    options = {
        "maximal": Option(maximal, "the share of the acts that are maximal"),
        "undominated": Option(undominated, "the further share that interval dominance keeps"),
    }
    return Family(name, planted, summary, options)


SUITE = Suite(
    name="decisions",
    summary="which acts are maximal over a credal set?",
    sizes=("acts", "outcomes", "gambles"),
    verdicts=(ONE, SEVERAL),
    families=(
        _family("one", 0.0, 0.0, "one maximal act; interval dominance removes the rest"),
        _family("one-undominated", 0.0, 1.0, "one maximal act; interval dominance removes none"),
        _family("third", 1 / 3, 1 / 3, "a third are maximal, and another third undominated"),
        _family("two-thirds", 2 / 3, 1 / 3, "two thirds are maximal, and the rest undominated"),
        _family("all", 1.0, 0.0, "every act is maximal"),
    ),
    methods=(
        _method("auto", "a pool of mass functions spares most LPs", DualSimplex, methods.pooled),
        _method("pairs", "one LP for each pair of acts", DualSimplex, methods.every_pair),
        _method("sorted", "sorted acts against the maximal ones so far", DualSimplex),
        _method("joint", "one larger LP for each act, by HiGHS", WarmHighs, methods.one_lp_per_act),
        _method(
            "highs",
            "as sorted, by warm-started HiGHS",
            WarmHighs,
            algorithm=Option(_ALGORITHMS[0], "its algorithm", _ALGORITHMS),
        ),
    ),
    verify=_verify,
    measure=lambda problem: (*problem.acts.shape, len(problem.gambles)),
    awkward=_awkward,
    nonzeros=lambda problem: int(np.count_nonzero(problem.gambles)),
)
