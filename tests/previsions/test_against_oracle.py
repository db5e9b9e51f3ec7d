import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

import ipbench
from tests.previsions import oracle
from tests.previsions.oracle import OUTCOMES


def named(event):
    return [OUTCOMES[k] for k in event]


def table(statements):
    gambles, lower, events = zip(*statements, strict=True)
    return ipbench.make_assessments(
        gambles, lower, given=list(map(named, events)), outcomes=OUTCOMES
    )


@settings(max_examples=200)
@given(oracle.models, st.booleans())
def test_verdicts_conflicts_and_repairs(statements, exact):
    found = ipbench.check_assessments(table(statements), exact=exact)
    assert found.avoids_sure_loss == bool(oracle.vertices(oracle.desirable(statements)))
    assert found.avoids_partial_loss == oracle.avoids_partial_loss(statements)
    if found.avoids_partial_loss:
        implied = [oracle.natural_lower(statements, f, event) for f, _, event in statements]
        loose = {k + 1: b for k, b in enumerate(implied) if b != statements[k][1]}
        assert {one.line: one.corrected for one in found.loose_bounds} == pytest.approx(loose)
        assert found.coherent == (not loose)
        return
    fits = (
        oracle.avoids_partial_loss
        if found.avoids_sure_loss
        else lambda s: oracle.vertices(oracle.desirable(s))
    )
    conflict = [statements[one.line - 1] for one in found.stakes or found.partial_loss_stakes]
    assert not fits(conflict)
    assert all(fits(conflict[:k] + conflict[k + 1 :]) for k in range(len(conflict)))
    if exact and found.repair:
        new = {one.line - 1: one.corrected for one in found.repair}
        assert fits(
            [(f, new.get(k, lower), event) for k, (f, lower, event) in enumerate(statements)]
        )


@settings(max_examples=200)
@given(oracle.models, oracle.gambles, oracle.events, st.booleans())
def test_natural_and_regular_extension(statements, gamble, event, exact):
    assume(oracle.avoids_partial_loss(statements))
    natural = oracle.natural_lower(statements, gamble, event)
    regular = oracle.regular_lower(statements, gamble, event)
    for is_regular, expected in ((False, natural), (True, natural if regular is None else regular)):
        (found,) = ipbench.natural_extension(
            table(statements), gamble, given=named(event), regular=is_regular, exact=exact
        )
        assert found.lower == (expected if exact else pytest.approx(float(expected), abs=1e-9))


@given(oracle.models, st.lists(oracle.gambles, min_size=1, max_size=5), st.booleans())
def test_vertices_and_decisions(statements, acts, exact):
    assume(oracle.avoids_partial_loss(statements))
    rows = oracle.desirable(statements)
    points = oracle.vertices(rows)
    assert set(ipbench.credal_vertices(table(statements)).vertices) == points
    low, high = ([pick(oracle.dot(act, p) for p in points) for act in acts] for pick in (min, max))

    def kept(test):
        return tuple(str(k + 1) for k, act in enumerate(acts) if test(k, act))

    found = ipbench.decide(table(statements), acts, pessimism="1/4", exact=exact)
    mixed = [a + 3 * b for a, b in zip(low, high, strict=True)]
    assert found.gamma_maximin == kept(lambda k, _: low[k] == max(low))
    assert found.gamma_maximax == kept(lambda k, _: high[k] == max(high))
    assert found.hurwicz == kept(lambda k, _: mixed[k] == max(mixed))
    assert found.interval_dominance == kept(lambda k, _: high[k] >= max(low))
    assert found.maximality == kept(
        lambda _, f: all(any(oracle.dot(f, p) >= oracle.dot(g, p) for p in points) for g in acts)
    )
    assert found.e_admissibility == kept(
        lambda _, f: oracle.vertices(rows + [np.subtract(f, g).tolist() for g in acts])
    )


@given(oracle.models, oracle.gambles)
def test_the_ends_of_the_price_ranges_are_where_coherence_and_consistency_stop(statements, gamble):
    everything = {0, 1, 2}
    statements = [(f, lower, everything) for f, lower, _ in statements]
    assume(oracle.avoids_partial_loss(statements))
    statements = [
        (f, oracle.natural_lower(statements, f, everything), everything) for f, _, _ in statements
    ]
    (found,) = ipbench.price_ranges(table(statements), gamble)
    (low, high), step = found.coherent_lower_prices, oracle.Fraction(1, 10**9)
    for price in (low - step, low, high, high + step, found.upper, found.upper + step):
        verdict = ipbench.check_assessments(table([*statements, (gamble, price, everything)]))
        assert (verdict.avoids_sure_loss, verdict.coherent) == (
            price <= found.upper,
            low <= price <= high,
        )


@pytest.mark.parametrize("family", ["precise", "pairs", "events"])
def test_many_floating_point_queries_agree_with_linprog(family):
    gambles = ipbench.make_instance("sure-loss", family, {"gambles": 14, "outcomes": 12}, 1).problem
    queries = np.random.default_rng(0).normal(size=(40, 12))
    found = ipbench.natural_extension(ipbench.make_assessments(gambles), queries, exact=False)
    expected = [linprog(query, -gambles, np.zeros(14), [np.ones(12)], [1]).fun for query in queries]
    assert [one.lower for one in found] == pytest.approx(expected, abs=1e-7)


def test_a_cube_of_probability_intervals_has_all_its_vertices():
    model = ipbench.make_assessments(np.eye(7, dtype=int)[:6], ["1/20"] * 6, ["1/10"] * 6)
    assert len(ipbench.credal_vertices(model).vertices) == 2**6
    with pytest.raises(ipbench.UndecidedError, match="40 points"):
        ipbench.credal_vertices(model, most=40)


def test_a_tall_model_takes_its_statements_in_as_needed():
    gambles = np.random.default_rng(0).integers(-9, 10, (60, 3))
    gambles += 2 - gambles.sum(axis=1, keepdims=True) // 3
    points = oracle.vertices(gambles.tolist())
    for gamble, found in zip(
        gambles, ipbench.natural_extension(ipbench.make_assessments(gambles), gambles), strict=True
    ):
        assert found.lower == min(oracle.dot(gamble.tolist(), p) for p in points)
