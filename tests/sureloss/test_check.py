from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

from ipbench import InputError, TooLargeError, check_sure_loss, check_sure_loss_batch
from ipbench.sureloss.auto import settings
from ipbench.sureloss.families.generators import planted
from ipbench.sureloss.sets.storage import store
from ipbench.sureloss.verify.floats import verify
from tests.sureloss.test_generators import made


def holds(gambles, verdict):
    if verdict.avoids:
        slack = 1e-9 * abs(gambles) @ verdict.probabilities
        return verdict.stakes is None and (gambles @ verdict.probabilities >= -slack).all()
    return verdict.probabilities is None and (verdict.stakes @ gambles < 0).all()


@given(
    st.integers(0, 10**6),
    st.integers(1, 25),
    st.integers(1, 25),
    st.sampled_from([1e-2, 1e-5]),
    st.booleans(),
)
def test_the_verdict_survives_permuting_scaling_and_repeating(seed, n, m, margin, avoids):
    rng = np.random.default_rng(seed)
    gambles = planted(rng, n, m, margin if avoids else -margin)
    rows, columns = (rng.permutation(np.r_[:size, rng.integers(size, size=3)]) for size in (n, m))
    changed = gambles[np.ix_(rows, columns)] * 10 ** rng.uniform(-9, 9, (n + 3, 1))
    for one in (
        gambles,
        changed,
        changed * 10 ** rng.uniform(-9, 9, m + 3),
        np.asfortranarray(changed),
    ):
        verdict = check_sure_loss(one)
        assert verdict.avoids == avoids
        assert holds(one, verdict)


def test_rounded_precise_assessments_are_taken_to_avoid_sure_loss():
    for family in ("precise", "pairs"):
        assert all(
            check_sure_loss(made(family, n, 2, t).problem) for n in (8, 64, 256) for t in range(5)
        )


def test_each_stage_decides_what_it_is_for():
    stages = {"avoids": "uniform", "loss": "first-order", "tight-loss": "simplex"}
    for family, stage in stages.items():
        assert check_sure_loss(made(family, 100, 100).problem).stage == stage
    assert check_sure_loss(made("scaled:columns=true", 20, 20).problem).stage.startswith("rescaled")


@pytest.mark.parametrize("margin", [1e-2, -1e-2, 1e-6, -1e-6])
def test_mapped_threaded_and_sparse_sets_take_the_path_for_large_ones(
    tmp_path, monkeypatch, margin
):
    monkeypatch.setattr(settings, "LARGE", 100)
    gambles = planted(np.random.default_rng(0), 70, 53, margin)
    np.save(tmp_path / "set.npy", gambles)
    mapped = np.load(tmp_path / "set.npy", mmap_mode="r")
    assert np.shares_memory(store(mapped).matrix, mapped)
    for form in (
        mapped,
        mapped.copy(order="F"),
        sparse.csr_array(gambles),
        sparse.csc_array(gambles),
    ):
        for threads in (1, 3):
            verdict = check_sure_loss(form, threads=threads)
            assert verdict.avoids == (margin > 0)
            assert holds(gambles, verdict)


def test_a_sparse_set_is_never_made_dense():
    size = 200_000
    gambles = sparse.csr_array(sparse.eye_array(size) * -1.0)
    assert not check_sure_loss(gambles)
    with pytest.raises(TooLargeError, match="GB of memory"):
        check_sure_loss(gambles, "simplex")


def test_a_batch_agrees_with_single_calls():
    sets = np.random.default_rng(0).integers(-3, 3, (300, 4, 3)).astype(float)
    found = check_sure_loss_batch(sets)
    assert found.avoids.tolist() == [check_sure_loss(one).avoids for one in sets]
    assert (np.einsum("kij,kj->ki", sets, found.probabilities)[found.avoids] >= -1e-8).all()
    assert (np.einsum("kij,ki->kj", sets, found.stakes)[~found.avoids] < 0).all()
    assert check_sure_loss_batch([[[1, -1]], [[-1], [2]]]).avoids.tolist() == [True, False]
    with pytest.raises(InputError, match="set 1"):
        check_sure_loss_batch([[[1.0]], [[np.nan]]])


def test_no_gambles_avoid_sure_loss_and_the_input_is_left_alone():
    assert check_sure_loss(np.empty((0, 3))).probabilities == pytest.approx([1 / 3] * 3)
    gambles = made("loss", 5, 5).problem
    before = gambles.copy()
    for method in ("auto", "simplex", "primal-dual", "highs"):
        check_sure_loss(gambles, method)
    assert (gambles == before).all()


def test_exact_arithmetic_finds_what_floating_point_cannot():
    tiny = Fraction(1, 10**30)
    assert check_sure_loss([[1, -1], [-1, 1]], exact=True).probabilities == (Fraction(1, 2),) * 2
    assert not check_sure_loss([[1, -1], [-1 - tiny, 1]], exact=True)


@pytest.mark.parametrize("method", ["auto", "simplex", "highs"])
@pytest.mark.parametrize(
    ("gambles", "words"),
    [
        ([[1, 2], [3, np.nan]], r"gambles\[1, 1\] is nan"),
        ([[np.inf, 1]], "finite"),
        ([[1, -np.inf]], "finite"),
        ([1, 2], "two-dimensional"),
        ([[]], "at least one outcome"),
        ([[1, 2], [3]], "same length"),
        ([[1j]], "real numbers"),
    ],
)
def test_bad_input_is_named(method, gambles, words):
    with pytest.raises(InputError, match=words):
        check_sure_loss(gambles, method)


@pytest.mark.parametrize(
    ("verdict", "certificate", "passes"),
    [
        ("avoids", [0.5, 0.5], True),
        ("avoids", [0.5 + 1e-8, 0.5 - 1e-8], False),
        ("avoids", [1, 1], False),
        ("avoids", [0, 0], False),
        ("avoids", [np.nan, np.nan], False),
        ("avoids", [0.5, 0.5, 0], False),
        ("loss", [0.5, 0.5], False),
        ("loss", [-1, -1], False),
        ("loss", [0, 0], False),
    ],
)
def test_the_verifier_on_a_fair_coin(verdict, certificate, passes):
    assert (verify(store([[1, -1], [-1, 1]]), verdict, certificate) is None) == passes


@pytest.mark.parametrize("order", ["C", "F"])
def test_two_outcomes_or_two_gambles_take_one_pass_and_agree_with_exact_arithmetic(order):
    rng, stages = np.random.default_rng(0), []
    for trial in range(600):
        gambles = rng.integers(-2, 4, (rng.integers(2, 7), 2)).astype(float)
        gambles = np.array(-gambles.T if trial % 2 else gambles, order=order)
        verdict = check_sure_loss(gambles)
        assert verdict.avoids == check_sure_loss(gambles, "simplex", exact=True).avoids
        stages.append(verdict.stage)
    # Rounding may leave an exact tie to the simplex stage.
    assert stages.count("interval") > max(300, 20 * stages.count("simplex"))
