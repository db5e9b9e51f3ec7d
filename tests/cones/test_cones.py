import math
from dataclasses import replace
from fractions import Fraction
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

from ipbench import ConeConstraint, cone_contains, cone_optimise, make_instance
from ipbench.cones.suite import SUITE

vectors = st.tuples(*[st.integers(-2, 2)] * 3)
OPEN, CLOSED = [[(1, 0), (0, 1)]], [[(1, 0)], [(0, 1)]]


def brute_force(sets, point):
    """Try each choice of sets, with every coefficient and the point's own at least 1."""
    for size in range(1, len(sets) + 1):
        for chosen in combinations(sets, size):
            members = np.array([*(g for one in chosen for g in one), np.negative(point)])
            if linprog(
                np.zeros(len(members)), A_eq=members.T, b_eq=np.zeros(3), bounds=(1, None)
            ).success:
                return True
    return False


@settings(max_examples=100)
@given(
    st.lists(st.lists(vectors, min_size=1, max_size=3), min_size=1, max_size=4),
    vectors,
    st.booleans(),
)
def test_membership_agrees_with_brute_force(sets, point, exact):
    found = cone_contains(sets, point, exact=exact)
    assert found.contains == brute_force(sets, point)
    if found.contains:
        total = sum(
            np.array(mu, float) @ np.array(one)
            for mu, one in zip(found.coefficients, sets, strict=True)
        )
        assert total == pytest.approx(point, abs=1e-8)


def test_an_open_cone_lacks_its_border():
    assert [cone_contains(cone, (1, 0)).contains for cone in (OPEN, CLOSED)] == [False, True]
    assert cone_contains(OPEN, (1, "1e-40")).contains
    assert not cone_contains(CLOSED).contains


@pytest.mark.parametrize("exact", [True, False])
def test_optimising_with_constraints(exact):
    sets, first = [[(1, 0), (0, 1), (1, 1)]], {(0, 0): 1}
    assert cone_optimise(sets, (2, 3), first, exact=exact).value == 2
    at_least_half = ConeConstraint({(0, 2): 1}, lower="1/2")
    assert cone_optimise(
        sets, (2, 3), first, constraints=[at_least_half], exact=exact
    ).value == Fraction(3, 2)
    assert not cone_contains(
        sets, (2, 3), constraints=[ConeConstraint(first, lower=2)], exact=exact
    ).contains
    assert cone_optimise([[(1,)], [(-1,)]], (1,), first, exact=exact).value == math.inf


@pytest.mark.parametrize("method", SUITE.methods, ids=lambda method: method.name)
def test_the_suite_finds_the_planted_answers(method):
    sizes = [{"outcomes": 9, "assessments": 14, "layers": layers} for layers in (1, 2, 4)]
    planted = [
        make_instance("cones", f.name, size, 1, t)
        for f in SUITE.families
        for size in sizes
        for t in range(4)
    ]
    dusty = {"outcomes": 64, "assessments": 32, "layers": 4}
    for instance in (
        *SUITE.awkward(),
        *planted,
        make_instance("cones", "partial-loss", dusty, 1, 1),
    ):
        answer = method.solve(instance.problem)
        assert (answer.verdict, SUITE.verify(instance.problem, answer)) == (instance.truth, None)
    forged = replace(answer.certificate, kept=answer.certificate.kept & False)
    assert SUITE.verify(instance.problem, replace(answer, verdict="avoids", certificate=forged))


def test_labelled_gambles_and_points_are_matched_by_outcome():
    sets = [[{"a": 1, "b": 0}], [{"b": -1, "a": 1}]]
    assert cone_contains(sets, {"b": -1, "a": 2}).contains
    assert not cone_contains(sets, {"b": 2, "a": -1}).contains
