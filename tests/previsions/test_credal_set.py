"""`CredalSet`, its proofs, and the agreement of its three engines."""

import json
import pickle
import tracemalloc
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.optimize import linprog

import ipbench
from benchmarks.sparse_sets import KINDS
from ipbench import CredalSet
from ipbench.model.features import Nested
from ipbench.model.verify import ModelCheck
from ipbench.previsions.engines import choose
from ipbench.previsions.engines.dense.verify_warm import checked_bounds
from ipbench.previsions.engines.sparse.engine import SparseEngine
from ipbench.previsions.engines.sparse.formulas import formula_for
from tests.previsions.test_engine import random_table


def assert_proved(table, proof, gamble, bound, sign, event=None, slip=0):
    """Check a proof from its public parts alone, as its docstring words it."""
    statements, gambles, _ = table.desirable(exact=True)
    places = {(table.lines[one.row], one.side): k for k, one in enumerate(statements)}
    point = np.array([proof.probabilities[name] for name in table.outcomes])
    event = np.ones(len(point), bool) if event is None else event
    excess = np.where(event, sign * (np.array(gamble, dtype=object) - bound), 0)
    assert abs(point.sum() - 1) <= slip and point.min() >= 0 < point[event].sum()
    assert abs(point @ excess) <= slip
    assert not proof.fits_all or (gambles @ point >= -slip).all()
    assert all(one.stake > 0 for one in proof.stakes)
    paid = sum(one.stake * gambles[places[one.line, one.side]] for one in proof.stakes)
    assert (excess - paid >= -slip).all()


def assert_loses(table, found):
    statements, gambles, _ = table.desirable(exact=True)
    places = {(table.lines[one.row], one.side): k for k, one in enumerate(statements)}
    used = [places[one.line, one.side] for one in found.stakes]
    paid = np.array([one.stake for one in found.stakes]) @ gambles[used]
    assert -paid.max() == pytest.approx(found.loss) and found.loss > 0
    for left_out in range(len(used) if found.smallest_conflict else 0):
        assert ipbench.check_sure_loss(np.delete(gambles[used], left_out, 0), exact=True)


def total(changes):
    return sum(abs(one.stated - one.corrected) for one in changes)


def assert_same_answers(make, reference, exact, rng):
    """`make` gives the set under test, and `reference` the same one on the dense engine."""
    model, slip = make(exact), 0 if exact else 1e-8
    table, found, truth = model.table, model.check(), reference.check()
    verdicts = ("avoids_sure_loss", "avoids_partial_loss", "coherent")
    assert [getattr(found, key) for key in verdicts] == [getattr(truth, key) for key in verdicts]
    if not found.avoids_sure_loss:
        assert_loses(table, found)
        assert abs(total(found.repair) - total(truth.repair)) <= slip
        assert ipbench.check_assessments(ipbench.correct_assessments(table)).coherent
        return "loss"
    if not found.avoids_partial_loss:
        return "partial loss"
    assert model.contains(found.probabilities)
    features, events = table.numbers(exact=True), table.events()
    for one, other in zip(found.loose_bounds, truth.loose_bounds, strict=True):
        assert (one.line, one.side) == (other.line, other.side)
        assert abs(one.corrected - other.corrected) <= slip
        row, sign = table.lines.index(one.line), 1 if one.side == "lower" else -1
        assert_proved(table, one.proof, features[row], one.corrected, sign, events[row], slip)
    acts = rng.integers(-4, 5, (5, len(model.outcomes)))
    for gamble, regular in zip(acts, (False, False, False, True, True), strict=True):
        event = rng.random(len(gamble)) < rng.choice([0.4, 1])
        event[rng.integers(len(event))] = True
        given = set(np.array(model.outcomes)[event])
        own, other = (one.bounds(gamble, given, regular=regular) for one in (model, reference))
        assert max(abs(own.lower - other.lower), abs(own.upper - other.upper)) <= slip
        assert own.regular == other.regular
        for one, allowed in ((own, slip), (other, 0)):
            assert_proved(table, one.lower_proof, gamble, one.lower, 1, event, allowed)
            assert_proved(table, one.upper_proof, gamble, one.upper, -1, event, allowed)
    kept = [one.decide(acts).to_frame().iloc[:, 2:] for one in (model, reference)]
    assert kept[0].equals(kept[1])
    assert model.vertices() == reference.vertices()
    return "avoids"


def on_dense_engine(monkeypatch, table):
    model = CredalSet.read(table)
    with monkeypatch.context() as patch:
        patch.setattr(choose, "has_formula", lambda _: False)
        patch.setattr(choose, "SMALL_MODEL", np.inf)
        assert not isinstance(model._engine(True), SparseEngine)
    return model


@pytest.mark.parametrize("exact", [True, False])
@pytest.mark.parametrize("shape", ["outcomes", "nested"])
def test_closed_formulas_agree_with_lps(monkeypatch, shape, exact):
    rng, seen = np.random.default_rng(0), []
    for _ in range(70):
        width, count = rng.integers(1, 7), rng.integers(1, 9)
        places, order = (
            rng.integers(0, width + (shape == "nested"), (count, 1)),
            rng.permutation(width),
        )
        events = 1 * (order < places if shape == "nested" else order == places)
        truth = events @ rng.multinomial(10, rng.dirichlet(np.ones(width)))
        bounds = truth + rng.choice([-1, 0, 0, 1, 1, 2, 3, 3], (2, count)) * [[-1], [1]]
        lower, upper = np.where(rng.random((2, count)) < 0.85, bounds / 10, np.nan)

        def make(exact, arrays=(events, lower, upper)):
            model = CredalSet(*arrays, exact=exact)
            assert model._engine(None).formula
            return model

        reference = on_dense_engine(monkeypatch, make(True).table)
        seen.append(assert_same_answers(make, reference, exact, rng))
    assert min(seen.count("loss"), seen.count("avoids")) >= 15


@pytest.mark.parametrize("exact", [True, False])
@pytest.mark.parametrize("seed", range(12))
def test_the_sparse_engine_agrees_with_the_dense_one(monkeypatch, seed, exact):
    _, gambles, events, lower = random_table(seed, 8, conditional=seed % 4 > 0)
    lower[3] += Fraction(seed % 3 == 2, 2)
    upper = [bound + 1 if k % 3 == 1 else None for k, bound in enumerate(lower)]
    given = [
        None if event.all() else {str(j + 1) for j in np.flatnonzero(event)} for event in events
    ]
    monkeypatch.setattr(choose, "SMALL_MODEL", 0)

    def make(exact):
        model = CredalSet(sparse.coo_array(gambles), lower, upper, given=given, exact=exact)
        assert isinstance(model._engine(None), SparseEngine)
        return model

    assert_same_answers(
        make, on_dense_engine(monkeypatch, make(True).table), exact, np.random.default_rng(seed)
    )


@pytest.mark.parametrize("tiny", [Fraction(1, 10**14), Fraction(1, 10**30)])
def test_the_sparse_engine_sees_what_floating_point_cannot(monkeypatch, tiny):
    monkeypatch.setattr(choose, "SMALL_MODEL", 0)
    events, half = sparse.csr_array([[1, 1, 0, 0], [0, 0, 1, 1], [0, 1, 1, 0]]), Fraction(1, 2)
    assert CredalSet(events, [half, half + tiny, 0]).is_empty()
    model = CredalSet(events, [half, half - tiny, Fraction(1, 3)])
    assert model.bounds("1|2").upper == half + tiny
    assert model.bounds([1, 1 + tiny, 1 - tiny, 1]).lower == 1 - tiny * half
    conditional = CredalSet(
        sparse.eye_array(3), [1, "3/5", "3/5"], given=[None, "2|3", "2|3"]
    ).check()
    assert [one.line for one in conditional.partial_loss_stakes] == [2, 3]


@pytest.mark.parametrize("exact", [True, False])
@pytest.mark.parametrize(
    "kind", ["pairs, both sides", "event tree", "Markov, local", "two periods"]
)
def test_large_sparse_sets_are_decided_and_bounded_without_a_dense_copy(monkeypatch, kind, exact):
    monkeypatch.setattr("ipbench.model.features._require_room", lambda shape: 1 / (shape[0] == 1))
    rng = np.random.default_rng(0)
    assert CredalSet(KINDS[kind](rng, 900, True), exact=exact).is_empty()
    gambles = KINDS[kind](rng, 900 if kind == "two periods" else 300, False)
    model, cost = CredalSet(gambles, exact=exact), rng.integers(0, 9, gambles.shape[1])
    truth = linprog(cost, -gambles, np.zeros(gambles.shape[0]), np.ones((1, len(cost))), 1).fun
    assert float(model.bounds(cost).lower) == pytest.approx(truth, abs=1e-5)
    assert float(model.add(cost, lower=truth + 0.001).bounds(cost).lower) == pytest.approx(
        truth + 0.001
    )


def test_the_example_of_the_manual(examples):
    model = CredalSet.read(examples / "demand.csv")
    found = model.bounds([1, 2, 4])
    assert (found.lower, found.upper) == (Fraction(5, 2), Fraction(31, 10))
    assert found.lower_proof.probabilities == {
        "low": Fraction(3, 10),
        "medium": Fraction(3, 10),
        "high": Fraction(2, 5),
    }
    narrower = model.add("low|high", lower=0.6)
    assert (model.bounds("medium").upper, narrower.bounds("medium").upper) == (0.5, Fraction(2, 5))
    assert model.contains({"high": 0.4, "low": 0.1, "medium": 0.5}) and not narrower.contains(
        [0.1, 0.5, 0.4]
    )
    assert (
        narrower.add("medium", lower=0.45).add("low", upper=0.3).is_empty()
        and not narrower.is_empty()
    )
    assert narrower.add("low", upper="1/5", given="low|high").bounds("low").upper == Fraction(3, 20)
    assert ipbench.event_bounds(narrower, "medium")[0] == narrower.bounds("medium")
    assert ipbench.credal_vertices(model) == model.vertices()
    assert ipbench.capacity(model).two_monotone and ipbench.check_assessments(model).coherent
    again = pickle.loads(pickle.dumps((narrower, narrower.bounds([1, 2, 4]))))
    assert again[0].bounds([1, 2, 4]).lower_proof.stakes == again[1].lower_proof.stakes


def test_a_set_keeps_its_own_copy_and_cannot_be_changed():
    for features in (np.array([[1.0, 2, 4]]), sparse.csr_array([[1.0, 2, 4]])):
        lower = np.array([3.0])
        model = CredalSet(features, lower)
        lower[0], (features.data if sparse.issparse(features) else features)[:] = 9, 0
        assert model.bounds("3").lower == Fraction(1, 2)
    with pytest.raises(AttributeError):
        model.exact = False


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda model: model.contains([20, 30, 50]), "sum 1"),
        (lambda model: model.bounds(np.eye(3)), "one gamble"),
        (lambda model: model.add("low"), "needs a lower"),
        (lambda model: model.add("lwo", 0.1), "did you mean 'low'"),
        (lambda model: model.add([1, 2], 0.1), "3 values"),
        (lambda model: model.add("low", np.inf), "finite"),
        (lambda model: model.add("low", 0.1, expert="A"), "no experts"),
        (lambda _: CredalSet(sparse.csr_array([[np.nan, 1]])), "finite"),
        (lambda _: CredalSet(sparse.eye_array(3), [0.1]), "1 entries for 3"),
        (lambda _: CredalSet(np.eye(3), 0.1), "must be a list"),
    ],
)
def test_bad_input_is_named(examples, call, words):
    with pytest.raises(ipbench.InputError, match=words):
        call(CredalSet.read(examples / "demand.csv"))


@pytest.mark.parametrize("width", [4, 25])
def test_adding_statements_one_by_one_matches_a_fresh_lp(width):
    rng = np.random.default_rng(width)
    features, cost = rng.random((60, width)), rng.normal(size=width)
    means = features @ rng.dirichlet(np.ones(width))
    sets = [CredalSet(features[:1], means[:1] - 0.02, means[:1] + 0.02, exact=False)]
    for count in range(2, 61):
        sets.append(
            sets[-1].add(features[count - 1], means[count - 1] - 0.02, means[count - 1] + 0.02)
        )
        cost = rng.normal(size=width) if count % 20 == 0 else cost
        # An earlier set must be untouched by what a later one found.
        for size in (count, count - 1):
            rows, sides = (
                np.vstack([features[:size], -features[:size]]),
                np.r_[means[:size], -means[:size]],
            )
            truth = [
                s * linprog(s * cost, rows, sides + 0.02, np.ones((1, width)), 1).fun
                for s in (1, -1)
            ]
            found = sets[size - 1].bounds(cost)
            assert [found.lower, found.upper] == pytest.approx(truth, abs=1e-7)
    assert sets[-1]._engine(None)._warm is not None
    with pytest.raises(ipbench.LossError):
        sets[-1].add(cost, lower=found.upper + 1e-4).bounds(cost)


def test_the_compiled_check_refuses_forgeries():
    given = np.array([[1.0, 0, 0]]), np.array([[0.2, 0.5]]), np.array([1.0, 2, 4])
    points, stakes = np.array([[0.5, 0.5, 0], [0.2, 0, 0.8]]), np.array([[0, 1.0], [3, 0]])
    assert checked_bounds(*given, points, stakes) == pytest.approx([1.5, 3.4])
    outside = np.array([[0.6, 0.4, 0], points[1]])
    for forged in (
        (outside, stakes),
        (points[::-1].copy(), stakes),
        (points, 0 * stakes),
        (points, -stakes),
        (points * np.nan, stakes),
    ):
        assert not len(checked_bounds(*given, *forged))


def test_belief_functions_and_hulls_have_proofs_and_members():
    belief = CredalSet.read(pd.DataFrame({"event": ["a", "a|b", "a|b|c"], "mass": [0.3, 0.4, 0.3]}))
    proof = belief.bounds([1, 2, 4]).upper_proof
    assert list(map(float, proof.probabilities.values())) == [0.3, 0.4, 0.3]
    assert [(one.side, float(one.stake)) for one in proof.stakes] == [
        ("mass", 1.3),
        ("mass", 0.3),
        ("mass", -1.7),
    ]
    assert belief.contains([0.3, 0.4, 0.3]) and not belief.contains([0.3, 0.39, 0.31])
    assert belief.add("c", upper=0.1).bounds([1, 2, 4]).upper == Fraction(19, 10)
    rows = {
        "expert": list("AAABBB"),
        "outcome": list("abcabc"),
        "probability": [0.6, 0.4, 0, 0, 0.4, 0.6],
    }
    hull = CredalSet.read(pd.DataFrame(rows), pool="hull")
    assert hull.contains([0.3, 0.4, 0.3]) and not hull.contains([0.3, 0.39, 0.31])
    found = hull.bounds([1, 2, 4])
    assert found.lower_proof.probabilities["a"] == Fraction(3, 5)
    for expert in hull.table.by_expert().values():
        own = [one for one in found.lower_proof.stakes if one.line in expert.lines]
        statements, gambles, _ = expert.desirable(exact=True)
        keys = [(expert.lines[one.row], one.side) for one in statements]
        paid = sum(one.stake * gambles[keys.index((one.line, one.side))] for one in own)
        assert (np.array([1, 2, 4]) - found.lower - paid >= 0).all()
    assert hull.add("a", lower=0.9, expert="C").bounds("a").upper == 1


def test_the_commands_give_proofs(cli, examples):
    result = cli("extend", examples / "demand.csv", "--gamble", "1,2,4", "--explain", "--json")
    (found,) = json.loads(result.stdout)["results"]
    assert found["lower_proof"]["probabilities"] == {"low": "3/10", "medium": "3/10", "high": "2/5"}
    assert {"name": "high", "line": 4, "side": "lower", "stake": "2"} in found["lower_proof"][
        "stakes"
    ]
    loose = "outcome,lower,upper\na,0.2,0.5\nb,0.25,\nc,0.3,\n"
    (change,) = json.loads(cli("check", "-", "--proofs", "--json", stdin=loose).stdout)[
        "loose_bounds"
    ]
    assert change["corrected"] == change["proof"]["probabilities"]["a"] == "9/20"
    assert "a: upper bound 0.45. These" in cli("check", "-", "--proofs", stdin=loose).stdout


COUNT = 5000
NAMES = [f"w{j}" for j in range(COUNT)]
RISING = np.arange(1, COUNT + 1) / COUNT
LARGE = {
    "intervals": ({"outcome": NAMES, "lower": 0.0001, "upper": 0.0003}, "1/5000", "3/5000"),
    "counts": ({"outcome": NAMES, "count": 3}, "6/15002", "8/15002"),
    "p-box": (
        {"value": NAMES, "lower_cdf": RISING, "upper_cdf": (RISING + 0.01).clip(0, 1).round(6)},
        "2/5000",
        "52/5000",
    ),
    "possibility": ({"outcome": NAMES, "possibility": RISING}, "0", "2/5000"),
}


@pytest.mark.parametrize("form", LARGE)
def test_forms_with_a_formula_take_memory_in_proportion_to_their_rows(form):
    columns, *truth = LARGE[form]
    frame, acts = (
        pd.DataFrame(columns),
        np.array([RISING.round(2), 0 * RISING, 1 - RISING.round(2)]),
    )
    tracemalloc.start()
    model = CredalSet.read(frame)
    found, verdict, decision = model.bounds("w0|w1"), model.check(), model.decide(acts)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert [found.lower, found.upper] == list(map(Fraction, truth))
    assert verdict.coherent and "2" not in decision.maximality
    assert peak < COUNT**2


def test_a_p_box_stays_nested_when_it_gains_a_bound_of_its_own_kind(examples):
    model = CredalSet.read(examples / "damage.csv")
    narrower = model.add("<= 20", lower=0.7)
    assert (narrower.bounds("> 20").upper, type(narrower.table.model.features)) == (
        Fraction(3, 10),
        Nested,
    )
    assert model.add("> 20", upper=0.3).bounds([0, 10, 20, 50, 100]) == narrower.bounds(
        [0, 10, 20, 50, 100]
    )


def test_sixteen_counts_have_sixteen_extreme_points():
    model = CredalSet.read(pd.DataFrame({"outcome": NAMES[:16], "count": range(16)}))
    assert len(model.vertices().vertices) == 16
    with pytest.raises(ipbench.UndecidedError, match="passed 15"):
        model.vertices(most=15)


@pytest.mark.parametrize("events", [np.eye(3), np.tri(3)])
def test_the_checks_of_a_formula_refuse_forgeries(events):
    model = CredalSet(events, [0.1, 0.2, 0.3], [0.6, 0.9, 1.0]).table.model
    formula, check = formula_for(model, True), ModelCheck(model, True)
    limits, sources, reached = formula.limits, formula.sources, formula.reached()
    assert check.are_tightest(limits, sources, reached)
    for change in (-1, 1):
        moved = np.zeros_like(limits)
        moved[1, 1] = change
        assert not check.are_tightest(limits, sources, reached + moved)
        assert not check.are_tightest(limits + moved, sources, reached + moved)
    gamble, everything = np.array([3, 1, 2], dtype=object), np.ones(3, dtype=bool)
    point, stakes, _ = formula.minimise(gamble)
    assert check.lowest(gamble, everything, point, stakes, 1) is not None
    assert check.lowest(gamble, everything, point, stakes * 0, 1) is None
    assert check.lowest(gamble, everything, formula.minimise(-gamble)[0], stakes, 1) is None
    assert check.is_extreme(point) and not check.is_extreme(point + formula.minimise(-gamble)[0])
