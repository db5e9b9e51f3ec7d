"""The `cones` suite: do conditional assessments avoid partial loss? Iterations count LPs."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from ipbench.cones.cone import conditional_cone
from ipbench.cones.conestrip import strip
from ipbench.cones.families import AVOIDS, LOSS, ConditionalGambles, avoiding, losing
from ipbench.cones.verify import stripping_flaw
from ipbench.errors import UndecidedError
from ipbench.lp.exact.numbers import to_numbers
from ipbench.protocol import Answer, Family, Instance, Method, Suite


def _solve(problem: ConditionalGambles, warm: bool, exact: bool) -> Answer:
    try:
        found = strip(conditional_cone(to_numbers(problem.gambles, exact), problem.events), warm)
    except UndecidedError as error:
        return Answer(None, message=str(error))
    return Answer(LOSS if found.kept.any() else AVOIDS, found, found.lps)


def _verify(problem: ConditionalGambles, answer: Answer) -> str | None:
    try:
        found = answer.certificate
        kept, coefficients = np.asarray(found.kept, dtype=bool), np.asarray(found.coefficients)
        exact = coefficients.dtype == object
        cone = conditional_cone(to_numbers(problem.gambles, exact), problem.events)
        if kept.shape != (cone.sets,) or answer.verdict != (LOSS if kept.any() else AVOIDS):
            return "the sets that are kept do not match the verdict"
        separators = [np.asarray(separator) for separator in found.separators]
        return stripping_flaw(cone.members, cone.owners, kept, coefficients, separators)
    except (AttributeError, TypeError, ValueError, ArithmeticError) as error:
        return f"the certificate is malformed: {error}"


def _awkward() -> Iterator[Instance]:
    def case(
        name: str, truth: str, gambles: list[list[float]], events: list[list[int]]
    ) -> Instance:
        matrix = np.array(gambles, dtype=float).reshape(-1, 3)
        return Instance(ConditionalGambles(matrix, np.reshape(events, (-1, 3)) > 0), truth, name)

    anything, not_first, surely_first = [1, 1, 1], [0, 1, 1], [0.0, -1, -1]
    nested = [anything, not_first, not_first]
    yield case("no assessments", AVOIDS, [], [])
    yield case("a zero gamble", AVOIDS, [[0, 0, 0]], [not_first])
    yield case("a sure loss", LOSS, [[-1, -2, -1]], [anything])
    yield case("a tie on a null event", AVOIDS, [surely_first, [0, 1, -1], [0, -1, 1]], nested)
    yield case("a loss on a null event", LOSS, [surely_first, [0, 2, -3], [0, -3, 2]], nested)
    yield case("rows of unlike sizes", LOSS, [[2e8, -3e8, -1e8], [-3e-8, 2e-8, 0]], [anything] * 2)


SUITE = Suite(
    name="cones",
    summary="whether conditional assessments avoid partial loss, by CONEstrip",
    sizes=("outcomes", "assessments", "layers"),
    verdicts=(AVOIDS, LOSS),
    families=(
        Family("avoids", avoiding, "bounds that a chain of mass functions satisfies"),
        Family("partial-loss", losing, "the same, with a contradiction in the deepest layer"),
    ),
    methods=tuple(
        Method(name, partial(_solve, warm=warm, exact=exact), summary=summary)
        for name, warm, exact, summary in (
            ("fresh", False, False, "CONEstrip with each LP built afresh"),
            ("warm", True, False, "CONEstrip with stripped columns removed from one warm model"),
            ("exact", False, True, "CONEstrip with each LP finished in rationals"),
        )
    ),
    verify=_verify,
    measure=lambda problem: (*problem.gambles.shape[::-1], problem.layers),
    awkward=_awkward,
)
