"""The stages for sparse sets, against planted verdicts and HiGHS."""

from itertools import product
from pathlib import Path

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linprog

from benchmarks.fuzz import fault
from benchmarks.sparse_sets import KINDS
from ipbench import InputError, check_sure_loss
from ipbench.bench.instances import make_instance, sizes_made
from ipbench.lp.exact.numbers import to_fractions
from ipbench.model.features import Dense, Sparse
from ipbench.model.statements import NO_BOUNDS, Model
from ipbench.model.verify import ModelCheck
from ipbench.registry.names import choose_families, is_available
from ipbench.sureloss.auto.game import COLUMNS_WIN, NOBODY
from ipbench.sureloss.auto.recovery import merge
from ipbench.sureloss.auto.sparse import route
from ipbench.sureloss.families.catalogue import SPARSE_FAMILIES
from ipbench.sureloss.sets.storage import store
from ipbench.sureloss.suite import SUITE
from ipbench.sureloss.verify.floats import passes_on_model
from tests.sureloss.test_check import holds
from tests.sureloss.test_generators import margin

STAGES = {"chain": "ratios", "pairs": "ratios", "event tree": "fitting", "events given": "blocks"}


def disguised(gambles, rng):
    rows, columns = map(rng.permutation, gambles.shape)
    return sparse.diags_array(10 ** rng.uniform(-6, 6, len(rows))) @ gambles[rows][:, columns]


@pytest.mark.parametrize("loss", [False, True])
@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_gets_its_planted_verdict_in_any_order_scale_and_format(kind, loss):
    rng = np.random.default_rng(0)
    gambles = disguised(KINDS[kind](rng, 400, loss), rng)
    for form in (gambles.tocsr(), gambles.tocsc(), gambles.tocoo(), gambles.toarray()):
        verdict = check_sure_loss(form)
        assert verdict.avoids != loss
        assert holds(gambles, verdict)
        assert {STAGES[name] for name in STAGES if kind.startswith(name)} <= {verdict.stage}


@pytest.mark.parametrize("loss", [False, True])
@pytest.mark.parametrize("kind", ["event tree", "Markov, local", "junction tree"])
def test_what_our_stages_leave_goes_to_highs(monkeypatch, kind, loss):
    monkeypatch.setattr(route, "STAGES", {})
    gambles = KINDS[kind](np.random.default_rng(1), 300, loss)
    verdict = check_sure_loss(gambles)
    assert (verdict.avoids, verdict.stage) == (not loss, "highs")
    assert holds(gambles, verdict)


def random_model(rng, stage):
    """Small whole numbers, in the shape for which the stage is meant."""
    height, width = rng.integers(1, 14), rng.integers(2, 9)
    features = rng.integers(-3, 4, (height, width)) * 1.0
    kept = {"intervals": 1, "ratios": 2}.get(stage, 3)
    features *= rng.random((height, width)).argsort(axis=1) < kept
    bounds = np.tile(NO_BOUNDS, (height, 1))
    if stage in ("ratios", "blocks") or rng.random() < 0.3:
        features *= (stage != "blocks") | (np.arange(width) % 2 == rng.integers(0, 2, (height, 1)))
        bounds[np.arange(height), rng.integers(0, 2, height)] = 0
    else:
        middle = features @ rng.dirichlet(np.ones(width)) + rng.normal(0, 0.12, height)
        bounds = np.where(rng.random((height, 2)) < 0.7, middle[:, None] + [-0.1, 0.1], bounds)
    return Model(Dense(features).sparse(), bounds)


@pytest.mark.parametrize("stage", route.STAGES)
def test_a_stage_proves_only_what_highs_finds_too(stage):
    rng, found = np.random.default_rng(0), []
    for _ in range(400):
        model = random_model(rng, stage)
        rows, sides = np.nonzero(model.stated)
        gambles = (model.features.dense().values[rows] - model.bounds[rows, sides, None]) * (
            1 - 2 * sides[:, None]
        )
        mass, stakes = np.zeros(model.width), np.zeros(model.bounds.shape)
        winner, _ = route.STAGES[stage](model.features.matrix, model.bounds, mass, stakes)
        if winner != NOBODY and len(rows):
            found.append(avoids := winner == COLUMNS_WIN)
            weights = mass / mass.sum() if avoids else stakes.ravel()
            assert passes_on_model(
                model.features.matrix, model.bounds, model.width, weights, not avoids
            )
            assert avoids == (margin(gambles) > -1e-9)
    assert sum(found) > 40 and (len(found) - sum(found) > 20 or stage == "presolve")


def test_both_checks_of_a_model_refuse_forgeries():
    features = Dense(np.array([[1.0, 0, 0], [0, 1, 1]])).sparse()
    fits, clashes = (Model(features, np.array([[low, 0.7], [0.4, np.inf]])) for low in (0.5, 0.65))

    def passes(model, weights):
        weights, check = np.array(weights, float), ModelCheck(model, False)
        loss = weights.ndim == 2
        compiled = passes_on_model(features.matrix, model.bounds, 3, weights.ravel(), loss)
        assert compiled == (check.loss(weights) is not None if loss else check.members(weights)[0])
        return compiled

    assert passes(fits, [0.5, 0.5, 0]) and passes(clashes, [[1, 0], [1, 0]])
    for point in ([0.5 - 1e-8, 0.5 + 1e-8, 0], [0.61, 0.39, 0], [0.5, 0.6, -0.1], [np.nan, 0.5, 0]):
        assert not passes(fits, point)
    for stakes in ([[1, 0], [0, 0]], [[1, 0], [1, 1]], [[0, -1], [1, 0]], [[0, 0], [0, 0]]):
        assert not passes(clashes, stakes)
    assert not passes(fits, [[1, 0], [1, 0]])


@pytest.mark.parametrize("form", [np.array, sparse.csr_array])
def test_merging_gives_back_each_gamble_and_each_feature_once(form):
    rng = np.random.default_rng(0)
    features = np.vstack(
        [rng.random((20, 60)) < 0.1, rng.normal(size=(5, 60)), np.repeat([1, -1, 0], 20)]
    )
    which = np.r_[: len(features), rng.integers(len(features), size=40)]
    gambles = (features[which] - rng.choice([0, 0.3], (len(which), 1))) * rng.normal(
        size=(len(which), 1)
    )
    found = merge(store(form(gambles)))
    own = found.features.dense().values
    assert len(own) == len(features)
    assert np.count_nonzero(own) == np.count_nonzero(features)
    assert (own[found.rows] - found.limits[:, None]) * found.slopes[:, None] == pytest.approx(
        gambles
    )


@pytest.mark.parametrize("loss", [False, True])
@pytest.mark.parametrize("kind", ["chain, both sides", "event tree"])
def test_an_exact_verdict_keeps_the_set_sparse(monkeypatch, kind, loss):
    gambles = KINDS[kind](np.random.default_rng(0), 150, loss)
    exact = to_fractions(gambles.toarray())
    monkeypatch.setattr(type(gambles), "toarray", None)
    verdict = check_sure_loss(gambles, exact=True)
    weights = np.array(verdict.stakes if loss else verdict.probabilities)
    assert weights.sum() == 1 and weights.min() >= 0
    assert (weights @ exact < 0).all() if loss else (exact @ weights >= 0).all()


def test_a_long_chain_and_a_bad_entry_in_it():
    gambles = KINDS["chain, both sides"](np.random.default_rng(0), 50_000, True)
    assert not check_sure_loss(gambles)
    gambles.data[7] = np.inf
    with pytest.raises(InputError, match=r"gambles\[3, 4\] is inf"):
        check_sure_loss(gambles.tocsc())


@pytest.mark.parametrize("family", SPARSE_FAMILIES, ids=lambda one: one.name)
def test_a_sparse_family_makes_the_size_that_it_names_and_the_planted_verdict(family):
    changed = {"pairs": 2, "sides": 2, "linked": True, "reach": 0}
    others = "".join(f",{key}={changed[key]}" for key in family.options if key != "loss")
    for outcomes, loss, more in product((1, 7, 70, 130), (False, True), ("", others)):
        (choice,) = choose_families(SUITE, f"{family.name}:loss={loss}{more}")
        size = sizes_made(SUITE, choice, (1, outcomes))
        made = make_instance(SUITE, str(choice), {"gambles": 9, "outcomes": outcomes}, 1)
        assert made.problem.shape == size == sizes_made(SUITE, choice, size)
        n, m = size
        found = linprog(np.zeros(m), -made.problem, np.zeros(n), np.ones((1, m)), [1])
        assert (
            made.truth == ("loss" if loss else "avoids") == {0: "avoids", 2: "loss"}[found.status]
        )


@pytest.mark.parametrize(
    "name", [one.name for one in SUITE.methods if one.sparse and is_available(one)][1:]
)
def test_the_general_solvers_decide_sparse_sets_without_a_dense_copy(name, monkeypatch):
    sets = [
        (KINDS[kind](np.random.default_rng(0), 40, loss), loss)
        for kind in ("event tree", "junction tree")
        for loss in (False, True)
    ]
    whole = sparse.csr_array.toarray
    monkeypatch.setattr(
        sparse.csr_array, "toarray", lambda m, *a, **k: 1 / (min(m.shape) == 1) * whole(m, *a, **k)
    )
    merges = (True, False) if name != "gurobi" else ()
    for (gambles, loss), merged in product(sets, merges):
        assert check_sure_loss(gambles, name, merge=merged).avoids != loss


@pytest.mark.parametrize(("family", "status"), [("ratios", 0), ("ratios:loss=true", 1)])
def test_check_keeps_a_large_sparse_file_sparse(cli, monkeypatch, family, status):
    cli("generate", "--family", family, "--outcomes", 2000, "-o", "set.mtx")
    monkeypatch.delattr(Sparse, "dense")
    result = cli("check", "set.mtx", "--float")
    assert (result.exit_code, "set.mtx" in result.output) == (status, True), result.output


def test_a_near_tie_on_which_the_primal_simplex_of_highs_never_ends():
    """This is set 51,895 of the fuzz benchmark."""
    gambles = sparse.load_npz(Path(__file__).with_name("near_tie.npz")).toarray()
    assert fault(gambles, None, check_sure_loss(gambles)) == ""
