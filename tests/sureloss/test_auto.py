"""The stages of `auto` that look for structure."""

import numpy as np
import pytest
from scipy import sparse

from benchmarks import fuzz
from ipbench import check_sure_loss
from ipbench.sureloss.auto import dispatch, settings
from ipbench.sureloss.collection import SETS
from ipbench.sureloss.sets import storage
from ipbench.sureloss.sets.storage import store
from ipbench.sureloss.verify.floats import verify
from tests.sureloss.test_check import holds
from tests.sureloss.test_generators import made, margin

SHAPES = {
    "intervals": (200, 100),
    "p-box": (160, 80),
    "moments": (24, 900),
    "calls": (120, 150),
    "margins": (96, 64),
    "clauses": (40, 1024),
    "capacity": (4094, 12),
    "smooth-game": (200, 200),
}


def shuffled(gambles, seed=0):
    rng = np.random.default_rng(seed)
    return rng.permutation(gambles) * 10 ** rng.uniform(-6, 6, (len(gambles), 1))


@pytest.mark.parametrize("option", ["", ":width=0", ":loss=true"])
@pytest.mark.parametrize("family", SHAPES)
def test_structured_sets_go_to_the_dual_simplex_in_any_order_and_scale(family, option):
    gambles = made(family + option, *SHAPES[family]).problem
    for one in (gambles, shuffled(gambles)):
        for verdict in (check_sure_loss(one), check_sure_loss(sparse.csr_array(one))):
            assert verdict.avoids == ("loss" not in option)
            assert holds(one, verdict)
        assert check_sure_loss(one).stage == "dual simplex" or family == "margins"


def test_intervals_on_outcomes_become_bounds_and_need_one_pivot_at_most():
    for option in ("", ":width=0", ":loss=true"):
        assert (
            check_sure_loss(shuffled(made("intervals" + option, 200, 100).problem)).iterations <= 1
        )


def test_an_outcome_that_never_loses_takes_all_the_probability():
    rng = np.random.default_rng(0)
    wins = np.triu(rng.integers(-3, 4, (150, 150)) * (rng.random((150, 150)) < 0.1), 1)
    gambles = (wins - wins.T).astype(float)
    gambles[:, 77] = abs(gambles[:, 77])
    verdict = check_sure_loss(gambles)
    assert verdict.stage == "presolve"
    assert (gambles[:, verdict.probabilities.argmax()] >= 0).all()
    assert verdict.probabilities.max() == 1


@pytest.mark.parametrize("gap", [1e-6, 1e-7, 1e-8])
def test_near_opposites_are_not_taken_for_a_precise_pair(gap):
    precise = made("calls:width=0", 80, 100).problem
    tilted = precise.copy()
    # Rows 0 and 1 were opposite. Now their sum is negative in every outcome, but not constant.
    tilted[1] -= gap * abs(precise[1]).max() * np.linspace(1, 2, 100)
    assert check_sure_loss(precise).avoids
    verdict = check_sure_loss(shuffled(tilted))
    assert not verdict.avoids
    assert holds(shuffled(tilted), verdict)


@pytest.mark.parametrize("shape", [(2500, 9), (9, 2500), (300, 30), (30, 300)])
@pytest.mark.parametrize("shift", [1e-5, -1e-5])
def test_a_grown_tableau_agrees_with_highs_on_either_side_of_the_boundary(shape, shift):
    gambles = np.random.default_rng(1).standard_normal(shape)
    gambles += shift - margin(gambles)
    verdict = check_sure_loss(gambles)
    assert (verdict.avoids, verdict.stage) == (shift > 0, "dual simplex")
    assert holds(gambles, verdict)


def test_large_structured_sets_take_the_same_stage(monkeypatch):
    monkeypatch.setattr(settings, "LARGE", 100)
    for family in ("calls", "calls:loss=true"):
        gambles = store(made(family, 120, 150).problem)
        answer = dispatch.decide(gambles, threads=2)
        assert answer.stage == "dual simplex"
        assert verify(gambles, answer.verdict, answer.certificate) is None


def test_disguised_sets_from_every_family_are_all_decided_rightly():
    stages, faults = fuzz.tally(6000, seed=0)
    assert not faults
    assert stages.total() == 6000


def test_the_fuzz_check_can_fail():
    coin = np.array([[1.0, -1.0], [-1.0, 1.0]])
    verdict = check_sure_loss(coin)
    assert fuzz.fault(coin, "avoids", verdict) == ""
    assert fuzz.fault(coin, "loss", verdict) == "wrong verdict"
    assert fuzz.fault(coin - 1e-6, None, verdict) == "false certificate"


def test_every_real_set_is_decided_in_any_order_and_scale(shared_data):
    matrices = np.load(shared_data / "collection" / "reference.npz")
    assert len(matrices) == len(SETS)
    for name in matrices:
        gambles = shuffled(matrices[name].astype(float))
        assert holds(gambles, check_sure_loss(gambles)), name


def test_a_rejection_gives_the_miss_and_the_tolerance():
    coin = store([[1, -1], [-1, 1]])
    assert "-2e-06, and the tolerance is 1e-09" in verify(coin, "avoids", [0.500001, 0.499999])
    assert "sum of 1 by 0.1" in verify(coin, "avoids", [0.5, 0.6])
    assert "outcome 1: they pay 0.2" in verify(coin, "loss", [0.6, 0.4])


@pytest.mark.parametrize("option", ["", ":width=0", ":loss=true"])
def test_bounds_on_many_small_events_are_fitted(option):
    gambles = shuffled(made("margins" + option, 384, 512).problem)
    verdict = check_sure_loss(gambles)
    assert (verdict.avoids, verdict.stage) == ("loss" not in option, "fitting")
    assert holds(gambles, verdict)


@pytest.mark.parametrize("seed", range(6))
def test_fitting_copes_with_empty_cells_single_outcomes_and_a_close_call(seed):
    rng = np.random.default_rng(seed)
    events = np.vstack([rng.random((150, 400)) < 0.03, np.eye(400)[:20]])
    mass = rng.dirichlet(np.ones(400)) * ~events[:seed].any(axis=0)
    probability = (events @ mass / mass.sum())[:, None]
    gambles = np.vstack([events - 0.99 * probability, 1.01 * probability - events])
    gambles -= (seed % 2) * (margin(gambles) + 1e-6)
    verdict = check_sure_loss(shuffled(gambles))
    assert verdict.avoids == (seed % 2 == 0)
    assert holds(shuffled(gambles), verdict)


@pytest.mark.parametrize("family", ["calls", "moments:loss=true", "tight-avoids"])
def test_every_order_of_storage_gets_the_same_stage(monkeypatch, family):
    monkeypatch.setattr(settings, "LARGE", 100)
    monkeypatch.setattr(storage, "_READ_IN_PLACE_FROM", 100)
    gambles = made(family, 120, 150).problem
    by_columns = np.asfortranarray(gambles)
    forms = gambles, by_columns, sparse.csr_array(gambles), sparse.csc_array(gambles)
    verdicts = list(map(check_sure_loss, forms))
    # With no memory for a copy, it is read where it lies.
    monkeypatch.setattr(storage, "fits_in_memory", lambda _: False)
    assert np.shares_memory(store(by_columns).matrix, by_columns)
    verdicts.append(check_sure_loss(by_columns))
    assert len({(verdict.avoids, verdict.stage) for verdict in verdicts}) == 1
    assert all(holds(gambles, verdict) for verdict in verdicts)
