from dataclasses import replace

import numpy as np
import pytest

from ipbench import TooLargeError, make_instance
from ipbench.calibration import pivoting
from ipbench.calibration.auto import auto
from ipbench.calibration.full import first_phase, full_tableau, highs
from ipbench.calibration.pricing import advanced, descend, usual_start
from ipbench.calibration.problem import Mixture, Separation, Target, every_sign_vector, from_pairs
from ipbench.calibration.search import exhaust
from ipbench.calibration.suite import SUITE
from ipbench.calibration.truncated import PRICINGS, truncated_tableau
from ipbench.calibration.verify import verify

SOLVERS = [
    auto,
    full_tableau,
    *(lambda target, p=p: truncated_tableau(target, p) for p in PRICINGS),
]


def made(family, size, trial=0):
    return make_instance("calibration", family, {"variables": size}, 1, trial)


def test_the_worked_pivots():
    matrix = np.array(
        [[1, 1, 1, 1, -1, -1, -1, -1], [-1, -1, 1, 1] * 2, [1, -1] * 4, [1] * 8], float
    )
    reason, weights, _, trace = first_phase(matrix, np.array([0.15, 0.3, 0.2, 1]))
    assert reason == pivoting.SOLVED
    assert (trace + 1).tolist() == [[3, 1], [7, 3], [4, 2], [1, 1], [6, 4]]
    assert weights == pytest.approx([0.2625, 0, 0, 0.3125, 0, 0.0875, 0.3375, 0])


def test_the_worked_boards():
    signs = np.ones(5)
    assert (
        descend(from_pairs(np.arange(1.0, 11), 5), signs, np.empty(5), work := np.zeros(2, int))
        == -19
    )
    assert work[1] == 3  # Two flips, and the round that finds no third.
    assert signs.tolist() == [1, 1, 1, -1, -1]
    board = from_pairs(np.array([8, 6, 10, 5, 10, 2, -11, 1, 4, 7, -13, 4, 4, 1, 6.0]), 6)
    signs, field = np.ones(6), np.empty(6)
    assert descend(board, signs, field, work) == -60
    assert signs.tolist() == every_sign_vector(6)[10].tolist() == [1, -1] * 3
    usual_start(board, signs)
    assert descend(board, signs, field, work) == -44
    assert advanced(board, signs, field, -59.0, np.array([10**6, 0]))
    assert signs.tolist() == [1, -1] * 3
    assert not advanced(board, signs, field, -60.0, np.array([10**6, 0]))


@pytest.mark.parametrize("size", [2, 5, 9, 13])
def test_exhaustive_pricing_finds_the_maximum(size):
    matrix = from_pairs(np.random.default_rng(size).normal(size=size * (size - 1) // 2), size)
    signs, best = every_sign_vector(size), np.empty(size)
    assert exhaust(matrix, best) == pytest.approx(((signs @ matrix) * signs).sum(axis=1).max())
    assert best @ matrix @ best == pytest.approx(exhaust(matrix, best))


def test_verdicts_agree_with_highs_on_hundreds_of_targets():
    rng, seen = np.random.default_rng(0), []
    for trial in range(300):
        base = made(
            ("paper", "boundary", "infeasible")[trial % 3], rng.integers(3, 9), trial
        ).problem
        stretched = base.correlations * rng.choice([0.9, 1, 1.05, 2.5])
        np.fill_diagonal(stretched, 1)
        target = replace(base, correlations=stretched)
        seen.append(highs(target).verdict)
        for solve in (*SOLVERS, highs):
            answer = solve(target)
            assert (answer.verdict, verify(target, answer)) == (seen[-1], None), trial
    assert min(seen.count("feasible"), seen.count("infeasible")) > 80


def test_edge_cases_and_planted_answers():
    planted = [made(family.name, 16, trial) for family in SUITE.families for trial in range(3)]
    for instance in (*SUITE.awkward(), *planted):
        for solve in SOLVERS if instance.name else (auto, truncated_tableau):
            answer = solve(instance.problem)
            assert (answer.verdict, verify(instance.problem, answer)) == (instance.truth, None)


@pytest.mark.parametrize(("size", "published"), [(10, 64.4), (20, 358.5), (30, 1023.7)])
def test_rounded_flipping_takes_the_published_iterations(size, published):
    counts = [
        truncated_tableau(made("paper", size, trial).problem).iterations for trial in range(10)
    ]
    assert np.mean(counts) == pytest.approx(published, rel=0.1)


@pytest.mark.parametrize("family", ["paper", "infeasible"])
def test_auto_goes_past_52_variables(family):
    instance = made(family, 70)
    answer = auto(instance.problem)
    assert (answer.verdict, verify(instance.problem, answer)) == (instance.truth, None)
    with pytest.raises(TooLargeError):
        full_tableau(instance.problem)


def test_forged_certificates_are_rejected():
    target = made("paper", 6).problem
    answer = auto(target)
    signs, weights = answer.certificate.signs, answer.certificate.weights
    for forged in (
        Mixture(signs, weights[::-1]),
        Mixture(signs * 0, weights),
        Mixture(signs, weights * np.nan),
    ):
        assert verify(target, replace(answer, certificate=forged))
    ones = np.ones((5, 5))
    boundary = Target(np.where(np.eye(5), 1, -0.2 + 1e-15), ones, -ones)
    assert verify(boundary, replace(answer, verdict="infeasible", certificate=Separation(-ones)))
