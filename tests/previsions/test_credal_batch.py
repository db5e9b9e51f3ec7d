"""`CredalBatch` against `CredalSet` case by case, a list of all corners, and SciPy."""

import itertools
import pickle

import numpy as np
import pytest
from scipy.optimize import linprog, minimize
from scipy.special import entr, softmax

from ipbench import CredalBatch, CredalSet, InputError, LossError, ReadingNote, plot_uncertainty
from ipbench.previsions.batch import solve_and_verify, verify

STYLES = ("smooth", "sharp", "grid", "float32", "equal")


def ensembles(style, cases, members, classes, seed=0):
    rng = np.random.default_rng([seed, members, classes])
    if style == "grid":
        return rng.multinomial(8, rng.dirichlet(np.ones(classes)), (cases, members)) / 8
    spread = 12 if style == "sharp" else 0.7
    logits = spread * (
        rng.normal(size=(cases, 1, classes)) + rng.normal(size=(cases, members, classes))
    )
    if style == "equal":
        logits[:, 1:] = logits[:, :1]
    return softmax(logits.astype(np.float32 if style in ("float32", "equal") else float), axis=2)


def batch_of(kind, points, **options):
    if kind == "hull":
        return CredalBatch.from_points(points, **options)
    return CredalBatch.from_intervals(points.min(axis=1), points.max(axis=1), **options)


def bits(points):
    return entr(np.clip(points, 0, 1)).sum(axis=-1) / np.log(2)


def corners(lower, upper):
    """All outcomes but one are at a limit."""
    ends = np.array(list(itertools.product(*zip(lower, upper, strict=True))))
    for k in range(len(lower)):
        own = ends.copy()
        own[:, k] += 1 - own.sum(axis=1)
        yield from own[(own[:, k] >= lower[k] - 1e-14) & (own[:, k] <= upper[k] + 1e-14)]


@pytest.mark.parametrize("kind", ["intervals", "hull"])
@pytest.mark.parametrize("style", STYLES)
def test_each_case_agrees_with_its_credal_set(kind, style):
    rng = np.random.default_rng(1)
    for members, classes in ((1, 3), (2, 1), (3, 2), (3, 5), (5, 4)):
        batch = batch_of(kind, ensembles(style, 4, members, classes))
        gambles = rng.integers(-3, 4, (len(batch), 5, classes))
        own, shared, reach = batch.bounds(gambles), batch.bounds(gambles[0]), batch.reachable()
        asked = [(gambles, gambles), (None, [np.eye(classes)] * len(batch))]
        assert not batch.is_empty().any()
        for i, model in enumerate(batch):
            for found, rows in ((own, gambles[i]), (shared, gambles[0]), (reach, np.eye(classes))):
                true = model.extend(rows).to_frame().to_numpy().T
                np.testing.assert_allclose([found.lower[i], found.upper[i]], true, atol=1e-12)
            # Sharp predictions differ by less than a tie, on acts that gain in several outcomes.
            for acts, rows in asked[style == "sharp" :]:
                true = model.decide(rows[i]).to_frame()
                assert batch.maximal(acts)[i].tolist() == true["maximality"].tolist()
                assert batch.e_admissible(acts)[i].tolist() == true["e_admissibility"].tolist()


@pytest.mark.parametrize("kind", ["intervals", "hull"])
def test_e_admissibility_agrees_with_highs(kind):
    points = ensembles("smooth", 25, 3, 7)
    batch, sides = batch_of(kind, points), np.stack([points.min(1), points.max(1)], axis=2)
    found = batch.e_admissible()
    assert (found == batch.e_admissible(np.eye(7))).all()
    assert (batch.maximal() == batch.maximal(np.eye(7))).all()
    for i, k in np.ndindex(found.shape):
        worths, limits = (points[i].T, (0, 1)) if kind == "hull" else (np.eye(7), sides[i])
        ones = np.ones((1, worths.shape[1]))
        result = linprog(0 * ones[0], worths - worths[k], np.zeros(7), ones, [1], limits)
        assert found[i, k] == (result.status == 0)
    assert kind == "intervals" or (found != batch.maximal()).any()


@pytest.mark.parametrize("kind", ["intervals", "hull"])
@pytest.mark.parametrize("style", STYLES)
@pytest.mark.parametrize("members", [3, 6])
def test_contains(kind, style, members):
    points = ensembles(style, 12, members, 3)
    batch = batch_of(kind, points)
    assert batch.contains(points[:, 2]).all() and batch.contains(points.mean(axis=1)).all()
    others = np.random.default_rng(2).multinomial(16, [1 / 3] * 3, 12) / 16
    assert batch.contains(others).tolist() == list(map(CredalSet.contains, batch, others))


def test_a_single_point_keeps_its_best_acts():
    points = ensembles("sharp", 2000, 1, 6)
    acts = np.random.default_rng(4).integers(-3, 4, (2000, 5, 6))
    best = np.einsum("nak,nk->na", acts, points[:, 0]).argmax(axis=1)
    assert batch_of("intervals", points).e_admissible(acts)[np.arange(2000), best].all()


def test_a_flat_hull_contains_only_what_is_within_the_tolerance():
    batch = CredalBatch.from_points([[[0.6, 0.2, 0.2], [0.2, 0.6, 0.2], [0.4, 0.4, 0.2]]])
    near = [0.4, 0.4 - 1e-7, 0.2 + 1e-7]
    assert not batch.contains(near)[0] and batch.contains(near, tolerance=2e-7)[0]


@pytest.mark.parametrize("style", STYLES)
@pytest.mark.parametrize("classes", [1, 2, 3, 6, 12])
def test_the_least_entropy_is_that_of_a_corner(style, classes):
    points = ensembles(style, 6, 4, classes).astype(float)
    points /= points.sum(axis=2, keepdims=True)
    found = batch_of("intervals", points).entropy(limit=1)
    true = [bits(np.array(list(corners(own.min(0), own.max(0))))).min() for own in points]
    np.testing.assert_allclose(found.least, true, atol=1e-9, rtol=0)
    assert found.settled.all()
    np.testing.assert_allclose(
        batch_of("hull", points).entropy().least, bits(points).min(axis=1), atol=1e-12
    )


def test_equal_intervals_have_the_largest_tree():
    found = CredalBatch.from_intervals([[0.05] * 12], [[0.14] * 12]).entropy()
    assert found.least == pytest.approx(bits(np.array([0.14] * 4 + [0.09] + [0.05] * 7)), abs=1e-9)
    assert found.greatest == pytest.approx(np.log2(12), abs=1e-12) and found.settled


def test_an_open_case_is_marked_and_safe():
    batch = CredalBatch.from_intervals([[0.02] * 30], [[0.05] * 30])
    found, true = batch.entropy(limit=50), bits(np.array([0.05] * 13 + [0.03] + [0.02] * 16))
    assert not found.settled and true - 0.01 < found.least < true <= found.least_attained + 1e-12
    assert not pickle.loads(pickle.dumps(found)).settled


@pytest.mark.parametrize("kind", ["intervals", "hull"])
@pytest.mark.parametrize("style", STYLES)
def test_the_greatest_entropy(kind, style):
    for members, classes in ((2, 2), (8, 10), (40, 3), (30, 40)):
        batch = batch_of(kind, points := ensembles(style, 200, members, classes))
        found = batch.entropy()
        assert found.settled.all() or (kind == "intervals" and classes > 12)
        assert (found.greatest == batch.greatest_entropy()).all()
        own = points[0] / points[0].sum(axis=1, keepdims=True, dtype=float)
        atoms = own if kind == "hull" else np.eye(classes)
        limits = [(0, 1)] * members if kind == "hull" else np.c_[own.min(0), own.max(0)]
        start = np.full(members, 1 / members) if kind == "hull" else own.mean(axis=0)
        total = {"type": "eq", "fun": lambda w: w.sum() - 1}
        best = minimize(
            lambda w, a=atoms: -bits(w @ a), start, bounds=limits, constraints=total, tol=1e-12
        )
        assert found.greatest[0] == pytest.approx(-best.fun, abs=1e-4)


def test_the_entropy_of_any_credal_set(examples):
    found = CredalSet.read(examples / "demand.csv").entropy()
    assert found == pytest.approx(
        (bits(np.array([0.1, 0.3, 0.6])), bits(np.array([0.3, 0.3, 0.4])))
    )
    assert CredalSet([[1, 1, 0, 0]], [0.5], [0.5]).entropy() == pytest.approx((1, 2))
    assert CredalSet.read(examples / "experts.csv", pool="hull").entropy().settled
    with pytest.raises(LossError):
        CredalSet.read(examples / "conflict.csv").entropy()


@pytest.mark.parametrize("kind", ["intervals", "hull"])
def test_a_bad_case_loses_no_other(kind, tmp_path):
    points = ensembles("smooth", 6, 3, 4)
    clean, points = batch_of(kind, points), points.copy()
    points[1, 0, 2], points[3] = np.nan, -2
    with pytest.warns(ReadingNote, match=r"2 cases will have no answers \(1, 3\)"):
        batch = batch_of(kind, points)
    assert list(batch.faults) == [1, 3] and "NaN" in batch.faults[1]
    good = ~batch.is_empty()
    for ask in (
        lambda own: own.bounds([1, 2, 3, 5]).upper,
        lambda own: own.entropy().least,
        lambda own: own.reachable().lower,
        lambda own: own.e_admissible(),
        lambda own: own.contains([0.25] * 4),
    ):
        assert (ask(batch)[good] == ask(clean)[good]).all() and (
            ask(batch[good]) == ask(clean)[good]
        ).all()
        assert not (ask(batch)[~good] > 0).any() and (
            ask(batch).dtype == bool or np.isnan(ask(batch)[~good]).all()
        )
    with pytest.raises(InputError, match="case 1"):
        batch[1]
    assert plot_uncertainty(batch, tmp_path / "u.png").stat().st_size


def test_empty_intervals_and_those_that_only_rounding_empties():
    lower = [[0.5, 0.501], [0.1, 0.1], [0.6, 0.1], [0.5, 0.5 + 1e-7], [-0.05, 0.9]]
    upper = [[1, 1], [0.4, 0.5], [0.5, 0.9], [0.5, 0.5 + 1e-7], [0.05, 1.1]]
    batch = CredalBatch.from_intervals(lower, upper)
    assert (
        batch.is_empty().tolist()
        == [model.is_empty() for model in batch]
        == [True] * 3 + [False] * 2
    )
    np.testing.assert_allclose(batch.reachable().lower[3:], [[0.5, 0.5], [0, 0.95]], atol=1e-7)


@pytest.mark.parametrize("kind", ["intervals", "hull"])
@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda p: np.log(p) + 2, "logits"),
        (np.log, "log-probabilities"),
        (lambda p: 100 * p, "percentages|logits"),
    ],
)
def test_other_numbers_are_named(kind, change, cause):
    with pytest.raises(InputError, match=cause):
        batch_of(kind, change(ensembles("smooth", 5, 3, 4)))


def test_shapes_and_arguments():
    points = ensembles("smooth", 5, 3, 4)
    batch = CredalBatch.from_points(points)
    for ask, cause in (
        (lambda: CredalBatch.from_points(points.transpose(0, 2, 1)), "another axis"),
        (lambda: CredalBatch.from_points(points[0]), "cases × members × classes"),
        (lambda: CredalBatch.from_points([[[1], [0.5, 0.5]]]), "array of numbers"),
        (lambda: CredalBatch.from_intervals(points[0], points[1, :2]), "shape of lower"),
        (lambda: CredalBatch.from_points(points, threads=0), "threads"),
        (lambda: batch.bounds(np.ones((2, 3))), "rows of 4 values"),
        (lambda: batch.maximal([[1, 2, 3, np.nan]]), "finite"),
        (lambda: batch.contains(np.log(points[:, 0])), "logits"),
    ):
        with pytest.raises(InputError, match=cause):
            ask()
    assert CredalBatch.from_points(points[:0]).e_admissible().shape == (0, 4)
    assert not CredalBatch.from_points(points.astype(np.float16)).faults


@pytest.mark.parametrize("kind", ["intervals", "hull"])
def test_threads_and_layouts_change_nothing(kind):
    points = ensembles("smooth", 3000, 4, 6)
    one, many = batch_of(kind, points), batch_of(kind, np.asfortranarray(points), threads=3)
    assert (one.e_admissible() == many.e_admissible()).all()
    np.testing.assert_array_equal(one.entropy(), many.entropy())


@pytest.mark.parametrize("kind", ["intervals", "hull"])
def test_a_failed_check_goes_to_the_exact_path(kind, monkeypatch):
    batch, acts = batch_of(kind, ensembles("smooth", 3, 3, 4)), np.arange(12).reshape(3, 4) % 5

    def answers():
        return *batch.bounds(acts), *batch.reachable(), batch.maximal(acts), batch.e_admissible()

    true = answers()
    monkeypatch.setattr(solve_and_verify, "expectations", lambda *given: given[4].fill(np.nan))
    monkeypatch.setattr(solve_and_verify, "reaches", lambda *given: given[2].fill(np.nan))
    for found, expected in zip(answers(), true, strict=True):
        np.testing.assert_allclose(found, expected, atol=1e-12)


def test_forged_certificates_are_rejected():
    lower, upper, gamble = np.array([[0.1, 0.2, 0.4], [0.3, 0.5, 0.6], [1, 2, 4]])
    best, other, outside = np.array([[0.3, 0.3, 0.4], [0.2, 0.4, 0.4], [0.4, 0.2, 0.4]])
    forged = itertools.product((other, outside, best * np.nan, best - [0, 0.1, 0]), (1.0, 2.0, 4.0))
    points, prices = zip((best, 2.0), *forged, strict=True)
    block, sums = np.broadcast_arrays(lower, upper, gamble, points), np.empty((4, len(prices)))
    verify.least_expectations(np.transpose(block, (0, 2, 1)).copy(), np.array(prices), sums)
    assert sums[0, 0] == pytest.approx(2.5) and np.isnan(sums[0, 1:]).all()
    assert verify.is_reach(lower, upper, lower, upper)
    assert not verify.is_reach(lower, upper, lower + 1e-6, upper)
    assert not verify.is_reach(lower, upper + 0.5, lower, upper + 0.5)
    assert np.isnan(verify.least_peak(lower, upper, np.array([0.25, 0.3, 0.45])))
    assert verify.box_ceiling(lower, upper, other, 0.4) > bits(best)
    members = np.array([best, other])
    assert verify.is_in_hull(members, members.mean(axis=0), 1e-9, np.ones(2), gamble) == 1
    assert verify.is_in_hull(members, outside, 1e-9, np.ones(2), gamble) == 0
    for target, weights in ((outside, [2.0, -1.0]), (outside, [1.0, 1.0]), (best, [0.0, 1.0])):
        assert np.isnan(verify.is_in_hull(members, target, 1e-9, np.array(weights), -gamble))
    attained, ceiling = verify.hull_ceiling(np.eye(3), other, np.empty(3))
    assert attained == pytest.approx(bits(other)) and ceiling > np.log2(3)
    rng, true = np.random.default_rng(3), bits(np.array([0.1, 0.3, 0.6]))
    floors = [
        verify.box_floor(
            lower,
            upper,
            rng.integers(-4, 4, 9),
            rng.uniform(0, 0.6, 9),
            np.empty((4, 3)),
            np.empty((9, 4)),
        )
        for _ in range(3000)
    ]
    assert true - 0.05 < max(floors) <= true + 1e-12
