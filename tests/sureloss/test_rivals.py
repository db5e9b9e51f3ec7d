from types import SimpleNamespace

import numpy as np
import pytest

from benchmarks.scouting import solve_timer
from ipbench.sureloss.sets.storage import store
from ipbench.sureloss.solvers.rival_models import paired
from ipbench.sureloss.solvers.rivals import METHODS, Setting, settings_of
from ipbench.sureloss.suite import SUITE
from tests.sureloss.test_applied_families import NATURAL, made

HIGHS = METHODS[0].solve
SETTINGS = settings_of("highs")


def disguised(gambles, seed=0):
    rng = np.random.default_rng(seed)
    return rng.permutation(gambles) * 10 ** rng.uniform(-6, 6, (len(gambles), 1))


def merge(gambles):
    model, _ = paired(store(gambles))
    return SimpleNamespace(
        features=model.features.dense().values, lower=model.bounds[:, 0], upper=model.bounds[:, 1]
    )


def test_intervals_are_recovered_in_any_order_and_scale():
    events = np.array([[1, 0, 0, 0, 0], [1, 1, 0, 0, 0], [0, 0, 1, 1, 0], [0, 1, 0, 0, 1.0]])
    lower, upper = np.array([[0.1], [0.3], [0.25], [0.2]]), np.array([[0.2], [0.3], [0.5]])
    found = merge(disguised(np.vstack([events - lower, upper - events[:3]])))
    order = np.argsort(found.lower)
    assert (found.features[order] == events[[0, 3, 2, 1]]).all()
    assert found.lower[order] == pytest.approx([0.1, 0.2, 0.25, 0.3])
    assert found.upper[order] == pytest.approx([0.2, np.inf, 0.5, 0.3])
    assert found.lower[order[-1]] == found.upper[order[-1]]


def test_merging_drops_no_gamble_and_leaves_a_conflict_to_the_solver():
    event = np.array([1.0, 0, 0])
    two_people = [event - 0.6, 0.2 - event, event - 0.1, 0.7 - event, 0.15 - event]
    found = merge(np.array(two_people))
    pairs = sorted(zip(found.lower.round(9), found.upper.round(9), strict=True))
    assert pairs == [(-np.inf, 0.15), (0.1, 0.2), (0.6, 0.7)]
    assert len(merge(np.array(two_people[:2])).features) == 2


@pytest.mark.parametrize(("gap", "rows"), [(0, 1), (1e-10, 2), (1e-6, 2)])
def test_gambles_that_are_only_nearly_opposite_stay_apart(gap, rows):
    assert len(merge(np.array([[1, -2, 3], [-1, 2 + gap, -3.0]])).features) == rows


@pytest.mark.parametrize("form", ["stakes", "probabilities", "game"])
@pytest.mark.parametrize("name", NATURAL)
def test_the_merged_model_alone_gives_the_certificate(name, form):
    for options in ("width=0.01", "loss=true", "loss=true,width=0"):
        instance = made(f"{name}:{options}", NATURAL[name])
        gambles = disguised(instance.problem)
        answer = HIGHS(gambles, form=form, merge=True)
        assert (answer.verdict, answer.stage) == (instance.truth, "")
        assert SUITE.verify(gambles, answer) is None


def test_every_setting_is_right_on_the_awkward_sets():
    for number, instance in enumerate(SUITE.awkward()):
        for setting in SETTINGS[number % 23 :: 23]:
            answer = HIGHS(instance.problem, **setting.options)
            assert SUITE.verify(instance.problem, answer) is None, (instance.name, setting)
            assert instance.truth in (None, answer.verdict)


def test_crossover_can_be_left_out():
    gambles = made("capacity", (62, 6)).problem
    settings = {"algorithm": "interior-point", "form": "probabilities"}
    inner, vertex = (HIGHS(gambles, crossover=on, **settings).certificate for on in (False, True))
    assert (gambles @ inner > 1e-9).all() and not (gambles @ vertex > 1e-9).all()


def test_the_timer_gives_no_time_past_its_limit():
    seconds = solve_timer(made("tournament", (60, 60)).problem)
    assert 0 < seconds(Setting(), 60) < 60
    assert seconds(Setting(), 1e-6) == np.inf


def test_each_setting_is_a_method_that_can_be_named(cli):
    assert len({setting.spec for setting in SETTINGS}) == len(SETTINGS) == 216
    result = cli("conform", "--method", SETTINGS[0].spec, "--problem", "intervals, loss")
    assert (result.exit_code, "1 of 1 ok" in result.stdout) == (0, True)


def test_highs_tries_another_form_when_the_game_gives_no_certificate(shared_data):
    gambles = np.load(shared_data / "collection" / "reference.npz")["separation-spambase"]
    assert SUITE.verify(gambles, HIGHS(gambles, form="probabilities", merge=True)) is None
