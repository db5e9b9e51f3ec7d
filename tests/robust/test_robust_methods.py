from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ipbench import make_instance
from ipbench.lp.highs import solve
from ipbench.lp.program import LinearProgram
from ipbench.robust.geometry import moves_from
from ipbench.robust.necessary import Reoptimiser
from ipbench.robust.problem import Box, Candidate, Polytope, Problem
from ipbench.robust.suite import SUITE
from ipbench.robust.support import DirectOracle, as_polytope
from ipbench.robust.vertices import OuterApproximation
from ipbench.robust.widening import widening

METHODS = {method.name: method.solve for method in SUITE.methods}
PLANE = LinearProgram(
    0.0, np.array([[3.0, 4], [3, 1], [0, 1]]), row_upper=[42, 24, 9], maximise=True
)
TRIANGLE = Polytope(
    np.array([[-0.6, -0.8], [1, 0], [0, 1]]), np.array([-4.6, 5, 3.5]), np.arange(2), np.zeros(2)
)


def made(family, sizes, trial):
    return make_instance("robust", family, dict(zip(SUITE.sizes, sizes, strict=True)), 1, trial)


def judged(name, problem):
    answer = METHODS[name](problem)
    assert SUITE.verify(problem, answer) is None, answer.message
    return answer


def test_all_methods_agree_with_hundreds_of_planted_answers():
    families = [family.name for family in SUITE.families] + [
        "box-robust:degenerate=true",
        "box-not-robust:degenerate=true",
    ]
    planted = [
        made(f, sizes, t) for f in families for sizes in ((2, 4, 8), (3, 6, 12)) for t in range(15)
    ]
    for instance in (*SUITE.awkward(), *planted):
        for name in METHODS:
            if name != "tolerance" or isinstance(instance.problem.costs, Box):
                assert judged(name, instance.problem).verdict == instance.truth


@pytest.mark.parametrize("family", ["robust", "not-robust", "degenerate-robust"])
def test_the_compiled_path_for_large_polytopes(family):
    instance = made(family, (10, 50, 150), 0)
    assert judged("auto", instance.problem).verdict == instance.truth


@pytest.mark.parametrize("shape", ["tiny", "flat"])
@pytest.mark.parametrize("trial", range(5))
def test_a_set_that_holds_no_clear_ball_gets_an_inner_point_from_few_lps(shape, trial):
    problem = made("robust", (10, 30, 200), trial).problem
    rows, inside = problem.costs.rows, DirectOracle(problem.costs).centre
    room = problem.costs.limits - rows @ inside
    if shape == "tiny":
        room *= 1e-7 * abs(inside).max() / room.min()
    else:
        rows, room = np.vstack([rows, rows[0], -rows[0]]), np.r_[room, 0, 0]
    costs = replace(problem.costs, rows=rows, limits=rows @ inside + room)
    oracle = DirectOracle(costs)
    assert 0 < oracle.steps < 20
    assert ((costs.limits - rows @ oracle.centre) > 0.01 * room)[:200].all()
    assert judged("auto", replace(problem, costs=costs)).verdict == "robust"


def test_the_worked_triangle():
    outer, candidate = (
        OuterApproximation(TRIANGLE),
        Reoptimiser(PLANE).candidate(np.array([4.0, 3])),
    )
    assert sorted(outer.vertices.round(9).tolist()) == [[3, 2], [3, 5.5], [6.5, 2]]
    directions = np.array([[1 / 9, -1 / 3], [-4 / 9, 1 / 3]])
    arguments = directions, np.zeros(2), np.ones(2, bool)
    assert (outer.gains(*arguments).bounds <= 0).all()
    assert outer.cuts == [2, 1]
    assert sorted(outer.vertices.round(9).tolist()) == [[3, 2], [3, 3.5], [5, 2], [5, 3.5]]
    assert DirectOracle(TRIANGLE).gains(*arguments).bounds == pytest.approx([-1 / 9, -1 / 6])
    assert candidate.point == pytest.approx([6, 6])


def test_the_worked_degenerate_vertex_has_four_edges():
    program = LinearProgram(0.0, np.array([[1.0, 1, -1, -1]]), 0.0, 0.0, maximise=True)
    moves = moves_from(program, Candidate(np.zeros(4), -np.ones(4), np.arange(5) == 0))
    edges = moves.cut(0, 100)[0].gains
    assert sorted((edges > 0).astype(int).tolist()) == [
        [0, 1, 0, 1],
        [0, 1, 1, 0],
        [1, 0, 0, 1],
        [1, 0, 1, 0],
    ]


def test_outer_approximation_can_need_every_corner_and_says_unknown_at_its_limit():
    problem = Problem(
        LinearProgram(0.0, np.ones((1, 8)), row_upper=1.0, maximise=True),
        Box(np.full(8, -2.0), np.full(8, -0.001)),
    )
    assert judged("outer", problem).iterations == 8
    assert METHODS["outer"](problem, limit=100).verdict is None


def is_optimal(program, point, costs):
    return solve(replace(program, cost=costs)).objective <= costs @ point + 1e-7


@settings(max_examples=150)
@given(st.integers(0, 10**6))
def test_very_degenerate_models_agree_with_trying_every_corner(seed):
    rng = np.random.default_rng(seed)
    matrix = rng.integers(-1, 2, (5, 4)).astype(float)
    program = LinearProgram(
        0.0,
        matrix,
        np.where(rng.random(5) < 0.2, 0, -np.inf),
        rng.integers(0, 5, 5) // 4,
        -rng.integers(0, 2, 4),
        1,
        maximise=True,
    )
    centre, widths = rng.integers(-4, 5, 4).astype(float), rng.integers(0, 3, 4) * rng.random()
    box = Box(centre - widths, centre + widths)
    for costs in (box, as_polytope(box)):
        answer = judged("auto", Problem(program, costs))
    candidate = judged("auto", Problem(program, box)).certificate.candidate

    def passes(factor):
        return all(
            is_optimal(program, candidate.point, centre + factor * widths * s)
            for s in product((-1, 1), repeat=4)
        )

    assert (answer.verdict == "robust") == passes(1)
    factor, is_largest = widening(Reoptimiser(program), candidate, box, 1000)
    assert passes(min(factor, 100))
    assert factor > 100 or (is_largest and not passes(factor + 0.01))


def test_forged_certificates_are_rejected():
    robust, fragile = (
        made(family, (3, 5, 10), 0).problem for family in ("robust", "robust:factor=1.1")
    )
    yes, no = judged("auto", robust), judged("auto", fragile)
    assert SUITE.verify(fragile, yes)
    assert SUITE.verify(robust, no)
    assert SUITE.verify(
        robust,
        replace(yes, certificate=replace(yes.certificate, weights=yes.certificate.weights * 0)),
    )
    assert SUITE.verify(
        fragile, replace(no, certificate=replace(no.certificate, better=no.certificate.better * 2))
    )


def test_removing_redundant_rows_changes_no_step_and_no_verdict():
    removed = 0
    for family, trial in product(("robust", "not-robust", "box-robust"), range(8)):
        instance = made(family, (3, 6, 16), trial)
        with_it, without = (METHODS["outer"](instance.problem, remove=one) for one in (True, False))
        assert SUITE.verify(instance.problem, with_it) is None
        assert with_it.verdict == without.verdict == instance.truth
        assert with_it.iterations == without.iterations
        assert with_it.metrics["vertices"] == without.metrics["vertices"]
        assert without.metrics["removed"] == 0
        removed += with_it.metrics["removed"]
    assert removed > 0


def test_the_tableau_proves_a_series_of_large_lps_without_highs():
    rng, count = np.random.default_rng(1), 16
    rows, matrix = rng.standard_normal((1000, 300)), rng.random((100, 300))
    rows /= np.linalg.norm(rows, axis=1, keepdims=True)
    edges = np.hstack([-np.linalg.solve(matrix[:, :100], matrix[:, 100:]).T, np.eye(200)])[:count]
    costs = Polytope(rows, rng.uniform(1, 2, 1000), np.arange(300), np.zeros(300))
    oracle = DirectOracle(costs, np.zeros(300))
    oracle.maximise = lambda _: pytest.fail("a proof from the tableau was rejected")
    found = oracle.gains(edges, np.zeros(count), np.zeros(count, bool))
    assert found.weights @ costs.limits == pytest.approx(found.bounds)
    assert found.weights @ rows == pytest.approx(edges, abs=1e-6)
