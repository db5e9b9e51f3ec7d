"""Sets with many bounds through one corner give each extreme point once."""

from fractions import Fraction
from itertools import combinations

import numpy as np
import pytest

import ipbench

UNIT = 6


def by_brute_force(events, lower, upper):
    """Solve each choice of bounds as equations. Those on runs of outcomes give whole numbers."""
    width = events.shape[1]
    rows = np.vstack([events, -events, np.eye(width)])
    limits, found = np.r_[lower, -upper, np.zeros(width)], set()
    for chosen in map(list, combinations(range(len(rows)), width - 1)):
        matrix = np.vstack([rows[chosen], np.ones(width)])
        if abs(np.linalg.det(matrix)) > 0.5:
            point = np.rint(np.linalg.solve(matrix, np.r_[limits[chosen], UNIT]))
            if (rows @ point >= limits).all():
                found.add(tuple(Fraction(int(mass), UNIT) for mass in point))
    return sorted(found, reverse=True)


@pytest.mark.parametrize("seed", range(25))
@pytest.mark.parametrize("form", ["intervals", "p-box", "possibility"])
def test_small_sets_against_brute_force(form, seed):
    random = np.random.default_rng(seed)
    width = random.integers(2, 6)
    events = (np.eye if form == "intervals" else np.tri)(width, dtype=int)
    middle = events @ random.multinomial(UNIT, np.full(width, 1 / width))
    lower, upper = (middle + random.integers(0, 3, (2, width)) * [[-1], [1]]).clip(0, UNIT)
    lower *= form != "possibility"
    model = ipbench.CredalSet(events, *([f"{n}/{UNIT}" for n in side] for side in (lower, upper)))
    assert list(model.vertices().vertices) == by_brute_force(events, lower, upper)


def counts(width):
    table = {"outcome": [f"o{k}" for k in range(width)], "count": range(3, 3 + width)}
    return ipbench.CredalSet.read(table)


@pytest.mark.parametrize("width", [16, 400])
def test_counts_have_a_corner_for_each_outcome(width):
    seen = np.arange(3, 3 + width)
    expected = (seen + 2 * np.eye(width, dtype=int)).astype(object) * Fraction(
        1, int(seen.sum()) + 2
    )
    assert counts(width).vertices(most=width).vertices == tuple(map(tuple, expected))


def test_so_do_counts_with_a_statement_that_no_formula_covers():
    model = counts(40)
    assert model.add("o1|o2", upper=0.9).vertices(most=40) == model.vertices()
