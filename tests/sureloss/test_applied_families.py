"""The families that come from applications, against HiGHS."""

import numpy as np
import pytest

from ipbench import make_instance
from ipbench.lp.highs import solve
from ipbench.lp.program import LinearProgram

NATURAL = {
    "intervals": (60, 30),
    "p-box": (60, 30),
    "moments": (16, 100),
    "calls": (60, 40),
    "margins": (96, 64),
    "clauses": (40, 128),
    "capacity": (62, 6),
    "tournament": (60, 60),
    "smooth-game": (50, 50),
}


def made(family, shape, trial=0):
    sizes = dict(zip(("gambles", "outcomes"), shape, strict=True))
    return make_instance("sure-loss", family, sizes, 1, trial)


def margin(gambles):
    n, m = gambles.shape
    matrix = np.block([[gambles, -np.ones((n, 1))], [np.ones(m), 0]])
    rows = np.r_[np.zeros(n), 1], np.r_[np.full(n, np.inf), 1]
    program = LinearProgram(
        np.eye(m + 1)[m], matrix, *rows, np.r_[np.zeros(m), -np.inf], maximise=True
    )
    return solve(program, primal_feasibility_tolerance=1e-9).objective


def some_pair_loses(gambles):
    """Whether f + t·g < 0 everywhere, for two rows f and g and some t ≥ 0."""
    f, g = gambles[:, None], gambles[None]
    with np.errstate(divide="ignore", invalid="ignore"):
        ratio = -f / g
    least = np.where(g < 0, ratio, 0).max(axis=2).clip(0)
    most = np.where(g > 0, ratio, np.where((g == 0) & (f >= 0), -1, np.inf)).min(axis=2)
    return bool((least * (1 + 1e-9) < most).any())


def test_the_search_for_pairs_finds_them():
    assert some_pair_loses(np.array([[5, 5, 5], [1, -2, -1], [-2, 1, 0.0]]))
    assert not some_pair_loses(np.eye(3) - 0.4)


@pytest.mark.parametrize("name", NATURAL)
def test_the_planted_truth_holds_at_any_shape_and_width(name):
    rng = np.random.default_rng(0)
    shapes = [(1, 1), (2, 1), (1, 2), (3, 70), (70, 3), (9, 70), *rng.integers(1, 40, (14, 2))]
    for trial, shape in enumerate(shapes):
        width = (0, 0.01, 1)[trial % 3]
        for loss in (False, True):
            instance = made(f"{name}:width={width},loss={loss}", shape, trial)
            assert instance.problem.shape == tuple(shape)
            value = margin(instance.problem)
            assert value < -1e-7 if loss else value > -1e-9, (shape, width)
            assert instance.truth in (["loss"] if loss else ["avoids", None if width == 0 else ""])


@pytest.mark.parametrize("name", NATURAL)
def test_no_pair_of_rows_gives_the_loss_away(name):
    for trial in range(12):
        gambles = made(f"{name}:loss=true,width={trial % 2 / 100}", NATURAL[name], trial).problem
        assert not some_pair_loses(gambles)
        assert gambles.sum(axis=0).max() > -1e-12


@pytest.mark.parametrize("name", NATURAL)
def test_no_obvious_guess_shows_that_a_set_avoids_sure_loss(name):
    for trial in range(5):
        gambles = made(name, NATURAL[name], trial).problem
        assert gambles.mean(axis=1).min() < -1e-6
        assert gambles.min(axis=0).max() < -1e-6


@pytest.mark.parametrize("name", NATURAL)
def test_width_0_has_margin_0(name):
    assert margin(made(f"{name}:width=0", NATURAL[name]).problem) == pytest.approx(0, abs=1e-9)


def test_a_capacity_bounds_every_event_once():
    events = made("capacity:width=0", (30, 5)).problem > 0
    assert sorted(events @ 2 ** np.arange(5)) == list(range(1, 31))


def test_a_tournament_is_antisymmetric():
    table = made("tournament", (9, 9)).problem
    assert (table == -table.T).all() and (abs(table) == 1 - np.eye(9)).all()
