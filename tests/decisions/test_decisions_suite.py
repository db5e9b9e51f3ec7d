from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import linprog

from ipbench import InputError, make_instance
from ipbench.decisions.suite import SUITE
from ipbench.protocol import Answer

SIZE = {"acts": 9, "outcomes": 5, "gambles": 6}
COUNTS = {
    "one": (1, 1),
    "one-undominated": (1, 9),
    "third": (3, 6),
    "two-thirds": (6, 9),
    "all": (9, 9),
}


def by_linprog(problem):
    """Which acts are maximal, and which survive interval dominance."""

    def lower(gamble):
        zeros, ones = np.zeros(len(problem.gambles)), [np.ones(len(gamble))]
        return linprog(gamble, -problem.gambles, zeros, ones, [1]).fun

    best = max(map(lower, problem.acts))
    maximal = [all(lower(rival - act) <= 1e-9 for rival in problem.acts) for act in problem.acts]
    return maximal, [-lower(-act) >= best for act in problem.acts]


@pytest.mark.parametrize("family", COUNTS)
def test_the_counts_are_as_planted_and_every_method_finds_the_same_acts(family):
    instance = make_instance("decisions", family, SIZE, 1)
    maximal, undominated = by_linprog(instance.problem)
    assert (sum(maximal), sum(undominated)) == COUNTS[family]
    for method in SUITE.methods:
        for first in (False, True):
            answer = method.solve(instance.problem, filter=first)
            assert (answer.verdict, SUITE.verify(instance.problem, answer)) == (
                instance.truth,
                None,
            )
            assert answer.certificate.maximal.tolist() == maximal


@pytest.mark.parametrize("method", SUITE.methods, ids=lambda method: method.name)
def test_awkward_cases(method):
    for instance in SUITE.awkward():
        for first in (False, True):
            answer = method.solve(instance.problem, filter=first)
            found = answer.verdict, SUITE.verify(instance.problem, answer)
            assert found == (instance.truth, None), instance.name


def test_forged_certificates_fail():
    problem = make_instance("decisions", "third", SIZE, 1).problem
    answer = SUITE.methods[0].solve(problem)
    found = answer.certificate
    beaten, maximal = np.flatnonzero(~found.maximal), np.flatnonzero(found.maximal)
    spared, condemned = found.rivals.copy(), found.rivals.copy()
    spared[beaten[0]], condemned[maximal[0]] = -1, maximal[1]
    for forged in (
        found._replace(rivals=spared),
        found._replace(rivals=condemned),
        found._replace(witnesses=0 * found.witnesses),
        found._replace(points=found.points + 50 * np.eye(5)[0]),
        found._replace(points=found.points * np.nan),
        found._replace(proofs=found.proofs._replace(stakes=found.proofs.stakes + 9)),
        found._replace(proofs=None),
        None,
    ):
        assert SUITE.verify(problem, replace(answer, certificate=forged))
    assert SUITE.verify(problem, Answer("one", found))


def test_impossible_shares_are_refused():
    with pytest.raises(InputError, match="at most 1"):
        make_instance("decisions", "all:undominated=0.5", SIZE, 1)


def test_results_keep_all_three_sizes(cli):
    assert (
        cli("run", "--config", "decisions-smoke", "--method", "auto", "-o", "d.csv").exit_code == 0
    )
    assert cli("summary", "d.csv", "-o", "s.csv").exit_code == 0
    assert Path("s.csv").read_text().startswith("suite,family,acts,outcomes,gambles,")
