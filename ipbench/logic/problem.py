"""A problem of the `logic` suite, its certificate, and the harness's check of that."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from ipbench.assessments.table import AssessmentTable
from ipbench.assessments.variables import as_sum
from ipbench.errors import InputError
from ipbench.logic.pricing import Pricer
from ipbench.logic.proofs import Lowest
from ipbench.logic.verify import Flaw
from ipbench.logic.verify.answers import PointCheck, excess, holds_everywhere
from ipbench.logic.wiring import Cone
from ipbench.model.circuit import TRUE, Sum
from ipbench.model.logical import LogicalModel
from ipbench.protocol import Answer

AVOIDS, LOSS = "avoids", "loss"
# A method in floating point may miss the statements by this much in all, and each bound too.
TOLERANCE = Fraction(1, 10**6)


@dataclass(frozen=True)
class LogicProblem:
    """Does the model avoid sure loss, and if so, what are the least and the greatest E(query)?"""

    model: LogicalModel
    query: Sum

    @classmethod
    def of(cls, table: AssessmentTable, query: str) -> "LogicProblem":
        if table.logic is None or table.variables is None:
            raise InputError("this suite takes events in words", table.file)
        amount, condition = table.variables.read(query)
        if condition != TRUE:
            raise InputError("this suite's queries have no conditions", table.file)
        # This adds the gates of the conditional bounds now, so that every copy numbers them alike.
        _ = table.logic.gambles
        return cls(table.logic, as_sum(amount))

    @property
    def size(self) -> tuple[int, int]:
        return len(self.model.circuit.sizes), int(self.model.stated.any(axis=1).sum())


class Solution(NamedTuple):
    """`lower` is for the query and `upper` for its negation. After a `loss`, both are None."""

    loss: Lowest | None = None
    lower: Lowest | None = None
    upper: Lowest | None = None


def verify(problem: LogicProblem, answer: Answer) -> str | None:
    model, found = problem.model, answer.certificate
    try:
        if not isinstance(found, Solution):
            raise Flaw(f"a {type(found).__name__} proves nothing")
        if answer.verdict == LOSS and found.loss:
            if not found.loss.value > 0:
                raise Flaw("the stakes claim no loss")
            _check_stakes(model, Sum(), found.loss, min(TOLERANCE, Fraction(found.loss.value) / 2))
            return None
        if not (answer.verdict == AVOIDS and found.lower and found.upper):
            raise Flaw("the certificate is not one for this verdict")
        for gamble, claim in ((problem.query, found.lower), (-1 * problem.query, found.upper)):
            check = PointCheck(model, claim.point, [gamble])
            if check.miss() > TOLERANCE:
                raise Flaw(f"a mass function misses the statements by {float(check.miss()):.3g}")
            if abs(check.expectation(gamble) - Fraction(claim.value)) > TOLERANCE:
                raise Flaw("a mass function does not attain its bound")
            _check_stakes(model, gamble, claim, TOLERANCE)
    except Flaw as flaw:
        return str(flaw)
    except (AttributeError, IndexError, OverflowError, TypeError, ValueError) as error:
        return f"the certificate is malformed: {error}"
    return None


def _check_stakes(model: LogicalModel, gamble: Sum, claim: Lowest, tolerance: Fraction) -> None:
    """Where a method gives no cases and the verifier needs some, the search is asked for them.

    If it too finds none, the stakes pass on the word of HiGHS's integer solver.
    """
    if claim.cases is None:
        claim = claim._replace(value=Fraction(claim.value) - tolerance)
    if not holds_everywhere(model, gamble, claim):
        rest = excess(model, gamble, claim)
        unit = 2**36 / max(map(abs, rest.terms.values()))
        # Rounding down keeps the numbers short, and any case against them holds against `rest`.
        worths = [(2 * node + (w < 0), abs(w)) for node, w in rest.terms.items() if node]
        rounded = Sum((one, math.floor(w * unit)) for one, w in [(TRUE, rest.floor), *worths])
        priced = Pricer(Cone(model.circuit, rest.terms, model.rules)).exactly(rounded)
        if len(priced.outcomes):
            raise Flaw("some outcome does better than the stakes allow")
        holds_everywhere(model, gamble, claim._replace(cases=priced.cases))
