from itertools import product

import numpy as np
import pytest

from ipbench import InputError, TooLargeError, cone_contains, cone_in_facets


def test_quaeghebeurs_figure_one():
    """The figure is a cut through a cone, and has no coordinates. These keep what lies on which edge."""
    plane = [(0, 0), (0, 4), (2, 6), (4, 8), (8, 8), (9, 6), (10, 4), (6, 0), (3, 0), (5, 4)]
    g = {k: (*point, 1) for k, point in enumerate(plane, 1)}
    g[1], g[8], g[9] = (0, 1, 1), (7, 0, 1), (3, 0, 1)
    given = [{3, 5, 10}, {1, 2}, {2, 7}, {8, 9}, {2}, {4}, {6}]
    found = cone_in_facets([[g[k] for k in part] for part in given])
    number = {gamble: k for k, gamble in g.items()}
    sets = [frozenset(number[gamble] for gamble in part) for part in found.sets]
    printed = [set(g), {1, 2}, {2, 4}, {6}, {8, 9}, {2}, {4}]
    assert sorted(map(sorted, sets)) == sorted(map(sorted, printed))
    above = {own: {sets[k] for k in within} for own, within in zip(sets, found.within, strict=True)}
    assert above[frozenset({2})] == {frozenset({1, 2}), frozenset({2, 4})}
    assert above[frozenset({6})] == {frozenset(g)}


@pytest.mark.parametrize("seed", range(12))
def test_the_representation_has_the_same_points(seed):
    rng = np.random.default_rng(seed)
    sets = [rng.integers(-(seed % 2), 2, (rng.integers(1, 4), 3)).tolist() for _ in range(4)]
    found = cone_in_facets(sets).sets
    for point in product((-1, 0, 1), (0, 1), (0, 1, 2)):
        assert cone_contains(found, point).contains == cone_contains(sets, point).contains


def test_a_closed_orthant_has_a_set_for_each_face(monkeypatch):
    orthant = [[row] for row in np.eye(5, dtype=int).tolist()]
    assert len(cone_in_facets(orthant).sets) == 2**5 - 1
    monkeypatch.setattr("ipbench.cones.facets.MOST_SETS", 30)
    with pytest.raises(TooLargeError):
        cone_in_facets(orthant)


@pytest.mark.parametrize("sets", [[], [[]], [[(1, 0)], [(1, 0, 0)]], [[("a", 1)]]])
def test_bad_sets_are_refused(sets):
    with pytest.raises(InputError):
        cone_in_facets(sets)
