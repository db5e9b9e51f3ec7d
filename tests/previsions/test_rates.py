"""Rates against finite differences of bounds that are found without the package."""

import json
import math
import pickle
import random
from fractions import Fraction
from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linprog
from scipy.sparse import csr_array

import ipbench
from ipbench.assessments import table as tables
from ipbench.previsions.engines import choose
from ipbench.previsions.questions import rates as rates_module
from tests.previsions import oracle

SIDES = ("lower", "upper")
HAIR = Fraction(1, 10**30)


def moved(bounds, row, side, amount):
    changed = [list(pair) for pair in bounds]
    changed[row][side] += amount * (1 - 2 * side)
    return changed


def assert_rates(proof, bounds, value, step, first_line=1, error=1e-4):
    """`value` gives the lower bound for any bounds, or None at a loss. Returns the kinds of rate met."""
    listed = {(one.line - first_line, SIDES.index(one.side)): one for one in proof.rates}
    start, kinds = value(bounds), set()
    for row, side in product(range(len(bounds)), range(2)):
        if bounds[row][side] is None:
            continue
        tighter, looser = (value(moved(bounds, row, side, way * step)) for way in (1, -1))
        true = [None if tighter is None else (tighter - start) / step, (start - looser) / step]
        true = [math.inf if x and abs(x) * step > 1e-3 else x for x in true]
        if (one := listed.get((row, side))) is None:
            assert [true[0] or 0, true[1]] == pytest.approx([0, 0], abs=error)
            continue
        rate, loosening = (
            None if x is None else pytest.approx(x, abs=error, rel=error) for x in true
        )
        assert (one.rate, one.loosening_rate) == (rate, loosening), one
        assert one.causes_loss == (tighter is None)
        assert one.one_sided == (true[0] is None or true[0] != loosening)
        kinds.add("loss" if one.causes_loss else "tie" if one.one_sided else "smooth")
    sizes = [one.loosening_rate if one.causes_loss else one.rate for one in proof.rates]
    assert sizes == sorted(sizes, reverse=True)
    return kinds


def by_linprog(features, conditions, gamble, event):
    """The least expectation given the event, by Charnes and Cooper's change of variables."""

    def value(bounds):
        rows = [
            (2 * side - 1) * (feature - float(pair[side])) * condition
            for feature, condition, pair in zip(features, conditions, bounds, strict=True)
            for side in range(2)
            if pair[side] is not None
        ]
        found = linprog(gamble * event, rows, np.zeros(len(rows)), [event], [1])
        return found.fun if found.success else None

    return value


def around(rng, features, conditions, point):
    """Bounds on a coarse grid that the point fits, so that ties are common."""
    bounds = []
    for feature, condition in zip(features, conditions, strict=True):
        mean = Fraction(10 * int(feature * condition @ point), int(condition @ point))
        low, high = (
            math.floor(mean) - rng.choice([0, 0, 1]),
            math.ceil(mean) + rng.choice([0, 1, 2]),
        )
        pair = [Fraction(int(low), 10), Fraction(int(high), 10)]
        if rng.random() < 0.25:
            pair[rng.integers(2)] = None
        bounds.append(pair)
    return bounds


@pytest.mark.parametrize("exact", [True, False])
@pytest.mark.parametrize("shape", ["intervals", "nested", "dense", "conditional", "sparse"])
def test_rates_are_the_slopes_of_another_solver(monkeypatch, shape, exact):
    monkeypatch.setattr(rates_module, "_SMALL", 0)
    if shape == "sparse":
        monkeypatch.setattr(choose, "SMALL_MODEL", 0)
    kinds, names = set(), list("abcde")
    for seed in range(12):
        rng = np.random.default_rng(seed)
        features = {
            "intervals": np.eye(5, dtype=int)[[0, 1, 2, 3, 4, seed % 5]],
            "nested": np.tri(5, dtype=int)[rng.integers(0, 5, 6)],
        }.get(shape, rng.integers(0, 3, (6, 5)))
        conditions = rng.random((6, 5)) < (0.7 if shape in ("conditional", "sparse") else 1)
        event = rng.random(5) < (0.6 if seed % 2 else 1)
        conditions[:, 0] = event[0] = True
        point = 1 + rng.multinomial(5, [0.2] * 5)
        bounds = around(rng, features, conditions, point)
        given = [None if own.all() else list(np.array(names)[own]) for own in (*conditions, event)]
        stated = csr_array(features) if shape == "sparse" else features
        model = ipbench.CredalSet(
            stated, *zip(*bounds, strict=True), given=given[:-1], outcomes=names, exact=exact
        )
        if model.bounds(event.astype(int)).lower < 0.01:
            continue
        found = model.bounds(gamble := rng.integers(0, 5, 5), given[-1])
        for sign, proof in ((1, found.lower_proof), (-1, found.upper_proof)):
            value = by_linprog(features, conditions, sign * gamble, event)
            kinds |= assert_rates(proof, bounds, value, Fraction(1, 10**5), error=2e-3)
            numbers = {type(one.loosening_rate) for one in proof.rates}
            assert numbers <= {Fraction if exact else float}
    assert kinds == {"smooth", "tie", "loss"}


def by_brute_force(features, conditions, gamble, event, regular):
    def value(bounds):
        statements = [
            ([sign * x for x in feature], sign * bound, condition)
            for feature, condition, pair in zip(features, conditions, bounds, strict=True)
            for sign, bound in zip((1, -1), pair, strict=True)
            if bound is not None
        ]
        if regular and (found := oracle.regular_lower(statements, gamble, event)) is not None:
            return found
        if not oracle.avoids_partial_loss(statements):
            return None
        return oracle.natural_lower(statements, gamble, event)

    return value


@pytest.mark.parametrize("regular", [False, True])
def test_rates_are_exact_where_conditions_may_have_no_probability(regular):
    met, events = set(), [{0, 1, 2}] * 3 + [{0, 1}, {1, 2}, {0, 2}]
    for seed in (*range(60), 114):
        rng = random.Random(seed)
        gamble, *features = ([rng.randint(0, 2) for _ in range(3)] for _ in range(4))
        event, *conditions = rng.choices(events, k=4)
        bounds = [[Fraction(rng.randint(0, 3), 2), None] for _ in features]
        value = by_brute_force(features, conditions, gamble, event, regular)
        if by_brute_force(features, conditions, gamble, event, False)(bounds) is None:
            continue
        given = [[oracle.OUTCOMES[k] for k in own] for own in (*conditions, event)]
        model = ipbench.CredalSet(
            features, [b[0] for b in bounds], given=given[:-1], outcomes=oracle.OUTCOMES
        )
        found = model.bounds(gamble, given[-1], regular=regular)
        if found.regular == regular:
            assert_rates(found.lower_proof, bounds, value, HAIR, error=1e-20)
            met |= {one.rate for one in found.lower_proof.rates}
    assert {None, math.inf} < met


def test_rates_of_events_in_words_that_are_searched(monkeypatch):
    monkeypatch.setattr(tables, "FEW_JOINT_OUTCOMES", 0)
    truths = np.array(list(product([1, 0], repeat=3))).T.astype(bool)
    a, b, c = truths
    events = {"a": a, "b": b, "c": c, "a and b": a & b, "b or c": b | c, "a and not c": a & ~c}
    kinds, everywhere = set(), a | ~a
    for seed in range(8):
        rng = np.random.default_rng(seed)
        features, conditions = np.array(list(events.values()), int), np.array([everywhere] * 6)
        conditions[4] = a if seed % 2 else everywhere
        bounds = around(rng, features, conditions, 1 + rng.multinomial(2, [1 / 8] * 8))
        frame = pd.DataFrame(bounds, columns=SIDES).assign(event=list(events), given="")
        frame.loc[4, "given"] = "a" * (seed % 2)
        model = ipbench.CredalSet.read(frame)
        assert model.table.searched
        found = model.bounds("a and c", "b" if seed > 3 else None)
        for sign, proof in ((1, found.lower_proof), (-1, found.upper_proof)):
            value = by_linprog(features, conditions, sign * (a & c), b if seed > 3 else everywhere)
            kinds |= assert_rates(proof, bounds, value, 1e-5, model.table.lines[0], 2e-3)
    assert {"smooth", "tie"} <= kinds


def test_in_a_hull_only_the_experts_who_attain_the_bound_count():
    kinds, everywhere = set(), np.ones((3, 3), bool)
    for seed in range(15):
        rng = np.random.default_rng(seed)
        features = np.eye(3, dtype=int) if seed % 2 else rng.integers(0, 3, (3, 3))
        point, gamble = 2 + rng.multinomial(4, [1 / 3] * 3), rng.integers(0, 4, 3)
        bounds = [pair for _ in range(3) for pair in around(rng, features, everywhere, point)]
        frame = pd.DataFrame(np.tile(features, (3, 1)), columns=list("abc"))
        frame[list(SIDES)], frame["expert"] = bounds, np.repeat(["A", "B", "C"], 3)
        model = ipbench.CredalSet.read(frame, pool="hull")
        own, proof = by_linprog(features, everywhere, gamble, everywhere[0]), model.bounds(gamble)

        def value(changed, own=own, lower=proof.lower):
            values = [own(changed[k : k + 3]) for k in (0, 3, 6)]
            least = min((one for one in values if one is not None), default=math.inf)
            return None if None in values and least > lower + 1e-9 else least

        first = model.table.lines[0]
        kinds |= assert_rates(proof.lower_proof, bounds, value, 1e-5, first, 2e-3)
        assert all(one.expert == "ABC"[(one.line - first) // 3] for one in proof.lower_proof.rates)
    assert {"smooth", "tie"} <= kinds


def test_a_large_table_with_a_tie_gets_every_rate():
    """The cheaper half of the outcomes is filled exactly, so every rate is one-sided."""
    count = 2000
    frame = pd.DataFrame({"outcome": [f"w{j}" for j in range(count)]})
    model = ipbench.CredalSet.read(frame.assign(lower="1/4000", upper="3/4000"))
    rates = model.bounds(np.arange(count)).lower_proof.rates
    assert len(rates) == count
    for one in rates:
        gap = abs(int(one.name[1:]) - Fraction(count - 1, 2))
        assert (one.rate, one.loosening_rate) == (gap + Fraction(1, 2), gap - Fraction(1, 2))


def test_rates_that_the_time_does_not_allow_are_left_open():
    bounds = [[1, 1, 0, 0], [0, 1, 1, 0], [1, 2, 1, 0], [0, 0, 1, 2]], [0.5, 0.5, 1, 0.25]
    proof = ipbench.CredalSet(*bounds).bounds([1, 2, 1, 0]).lower_proof
    assert not all(one.is_known for one in proof.rates_within(1e-9))
    assert {one.name: one.rate for one in pickle.loads(pickle.dumps(proof)).rates} == dict.fromkeys(
        "123", 1
    )


def test_the_command_words_the_rates(cli, examples):
    def explain(table, *flags):
        result = cli("extend", "-", "--explain", *flags, stdin=table)
        assert result.exit_code == 0, result.output
        return " ".join(result.stdout.split())

    demand = (examples / "demand.csv").read_text()
    text = explain(demand, "--gamble", "1,2,4")
    assert "line name bound stated rate 4 high lower 0.4 2 2 low upper 0.3 1" in text
    (found,) = json.loads(explain(demand, "--gamble", "1,2,4", "--json"))["results"]
    assert found["lower_proof"]["rates"][0] == {
        **{"name": "high", "line": 4, "expert": None, "side": "lower", "stated": "2/5"},
        **{"stake": "2", "rate": "2", "loosening_rate": "2"},
        **{"one_sided": False, "causes_loss": False},
    }
    tie = "outcome,lower,upper\na,,0.5\nb,,0.5\nc,,\n"
    assert "2 a upper 0.5 3 1" in (text := explain(tie, "--gamble", "1,2,4"))
    assert "A tie makes some rates one-sided" in text
    assert "3 b lower 0.3 loss 1" in explain(
        "outcome,lower,upper\na,0.1,\nb,0.3,0.3\n", "--event", "b"
    )
    experts = (examples / "experts.csv").read_text()
    assert "2 Ana low lower 0.1 1" in explain(experts, "--event", "low", "--pool", "hull")
    masses = "event,mass\na,0.3\na|b,0.4\na|b|c,0.3\n"
    assert "no bounds to tighten" in explain(masses, "--gamble", "1,2,4")
    many = "outcome,lower,upper\n" + "".join(f"w{j},0.001,0.02\n" for j in range(100))
    text = explain(many, "--gamble", ",".join(map(str, range(100))))
    assert "and 87 other statements. --json gives all." in text
