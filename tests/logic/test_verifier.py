"""Forged certificates are rejected, by the verifier and by the suite's check of any method."""

import random
from fractions import Fraction

import numpy as np
import pytest

from ipbench import make_instance, read_assessments
from ipbench.logic import methods
from ipbench.logic.problem import AVOIDS, LOSS, LogicProblem, Solution, verify
from ipbench.logic.proofs import Case
from ipbench.logic.solver import LogicSolver
from ipbench.logic.verify import Flaw
from ipbench.logic.verify.answers import PointCheck, holds_everywhere
from ipbench.lp.exact.numbers import objects
from ipbench.model.logical import Mixture
from ipbench.protocol import Answer
from tests.logic.tables import frame

TINY = Fraction(1, 10**30)


@pytest.fixture
def problem(examples):
    return LogicProblem.of(read_assessments(examples / "cooling.xml"), "cooling_lost")


def test_no_bound_can_be_moved_and_no_stake_dropped(route, problem):
    gamble = -1 * problem.query
    found = LogicSolver(problem.model).lowest(gamble)
    assert found.value == -Fraction("0.00885") and holds_everywhere(problem.model, gamble, found)
    forgeries = [found._replace(value=found.value + TINY)]
    for bound, stake in found.stakes.items():
        others = {other: own for other, own in found.stakes.items() if other != bound}
        forgeries += [
            found._replace(stakes=others | own) for own in ({}, {bound: -stake}, {(0, 0): stake})
        ]
    for forged in forgeries:
        with pytest.raises(Flaw):
            holds_everywhere(problem.model, gamble, forged)


def test_no_cases_prove_a_false_bound(search, problem):
    search("cases")
    gamble, rng = -1 * problem.query, random.Random(1)
    found = LogicSolver(problem.model).lowest(gamble)
    assert found.cases
    literals = range(2 * (max(problem.model.circuit.gates) + 1))
    for _ in range(300):
        cases = [
            Case(
                tuple(rng.sample(literals, rng.randrange(3))) if rng.random() < 0.3 else assumed,
                (*reasons, *rng.choices([*range(-3, 2 * len(literals))], k=rng.randrange(2))),
            )
            for assumed, reasons in found.cases
            if rng.random() < 0.95
        ]
        with pytest.raises(Flaw):
            false = found._replace(value=found.value + TINY, cases=cases)
            holds_everywhere(problem.model, gamble, false)


@pytest.mark.parametrize(
    ("outcomes", "weights", "flaw"),
    [
        ([[0, 1]], [1], "breaks a rule"),
        ([[0, 0], [1, 0]], [2, -1], "positive integers"),
        ([[0, 0]], [0.5], "positive integers"),
        ([[0, 2]], [1], "not its own"),
        ([[0]], [1], "do not match"),
    ],
)
def test_a_malformed_point(outcomes, weights, flaw):
    model = read_assessments(frame(["a -> b", "", "always"], ["a", "", "0.5"])).logic
    with pytest.raises(Flaw, match=flaw):
        PointCheck(model, Mixture(np.array(outcomes), objects(weights)))


def test_a_point_that_misses_by_a_hair():
    model = read_assessments(frame(["a", "", "0.5"], ["a or b"])).logic
    point = Mixture(np.array([[0, 0], [1, 0]]), objects([10**40, 10**40 + 1]))
    assert PointCheck(model, point).miss() == Fraction(1, 4 * 10**40 + 2)


@pytest.mark.parametrize("method", [methods.auto, methods.textbook, methods.listing])
def test_the_suite_believes_no_method(method):
    sizes = {"variables": 9, "statements": 20}
    problem = make_instance("logic", "clauses", sizes, 1, 0).problem
    found = (answer := method(problem)).certificate
    assert answer.verdict == AVOIDS and verify(problem, answer) is None
    lower, upper, shift = found.lower, found.upper, Fraction(1, 10**4)
    # The upper bound's point does attain its value, but that is not the least.
    inner = lower._replace(value=-upper.value, point=upper.point)
    one = Mixture(lower.point.outcomes[:1], objects([1]))
    for verdict, forged in [
        (AVOIDS, found._replace(lower=lower._replace(value=lower.value + shift))),
        (AVOIDS, found._replace(lower=lower._replace(value=lower.value - shift))),
        (AVOIDS, found._replace(lower=lower._replace(point=one))),
        (AVOIDS, found._replace(lower=inner)),
        (AVOIDS, found._replace(lower=inner._replace(stakes={}, cases=None))),
        (AVOIDS, found._replace(upper=None)),
        (AVOIDS, np.ones(3)),
        (LOSS, found),
        (LOSS, Solution(lower)),
    ]:
        assert verify(problem, Answer(verdict, forged))
