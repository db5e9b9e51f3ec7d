import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ipbench
from ipbench import InputError, quadrangle
from ipbench.risk.base import loss_of
from ipbench.risk.constructions import MixedQuadrangle
from ipbench.risk.quantiles import Quantile

X, P, CELLS = np.array([-2.0, 0, 1, 3, 6]), np.array([0.1, 0.2, 0.3, 0.25, 0.15]), [0, 0, 1, 1, 1]
INF = np.inf
REFERENCE = {
    "mean": ({"lambda_": 1}, 1.75, 4.049456, 2.299456, 4.639637, 2.889637),
    "variance": ({"lambda_": 0.5}, 1.75, 4.39375, 2.64375, 5.925, 4.175),
    "quantile": ({"alpha": 0.8}, 3, 5.25, 3.5, 9.75, 8),
    "median": ({}, 1, 3.5, 1.75, 3.9, 2.15),
    "range": ({}, 2, 5.75, 4, 7.75, 6),
    "worst case": ({}, 6, 6, 4.25, INF, INF),
    "worst case per cell": ({}, 4.2, 4.2, 2.45, INF, INF),
    "Huber": ({"beta": 2}, 1.533333, 2.796667, 1.046667, 3.175, 1.425),
    "log-exponential": ({}, 4.198175, 4.198175, 2.448175, 65.564721, 63.814721),
    "rate": ({}, 5.183147, 4.080102, 2.330102, INF, INF),
    "mixed quantile": ({"alpha": (0.5, 0.8), "weights": (0.5, 0.5)}, 2, 4.375, 2.625, 5.875, 4.125),
    "quantile radius": ({"alpha": 0.65, "lambda_": 0.5}, 2, 2.928571, 1.178571, 3.214286, 1.464286),
    "order k": ({"alpha": 0.4, "k": 3}, 1.594590, 5.564931, 3.814931, 5.673675, 3.923675),
}
NAMED = {name: quadrangle(name, **row[0]) for name, row in REFERENCE.items()}
ALL = NAMED | {
    "blend": ipbench.BlendedQuadrangle(NAMED["worst case"], 0.3),
    "mixture": ipbench.MixedQuadrangle([NAMED["quantile"], NAMED["Huber"]], [0.25, 0.75]),
    "bounded mixture": ipbench.MixedQuadrangle([NAMED["worst case"], NAMED["rate"]], [0.5, 0.5]),
    "reverted": ipbench.RevertedQuadrangle(NAMED["quantile"], NAMED["Huber"]),
    "own": ipbench.ExpectationQuadrangle(
        lambda x: np.maximum(4 * x, -x), lambda x: np.where(x > 0, 4.0, -1)
    ),
}


@pytest.mark.parametrize("name", REFERENCE)
def test_the_reference_values(name):
    found, (_, statistic, *rest) = NAMED[name](X, P, CELLS), REFERENCE[name]
    values = *found.statistic, found.risk, found.deviation, found.regret, found.error
    assert values == pytest.approx((statistic, statistic, *rest), abs=1e-6)


@pytest.mark.parametrize(
    ("measure", "statistic", "risk"),
    [
        (quadrangle("quantile", alpha=0.6), (1, 3), 4.125),
        (quadrangle("order-k", alpha=0.5), (2.25, 2.25), 5.25),
        (quadrangle("order-k", alpha=0.8), (6, 6), 6),
        (ALL["blend"], (6, 6), 3.025),
        (quadrangle("log-exponential", lambda_=2), (3.163992,) * 2, 3.163992),
        (ALL["mixture"], (1.9, 1.9), 3.41),
        (ALL["reverted"], (2.266667,) * 2, 1.75 + 2.273333),
        (ALL["own"], (3, 3), 5.25),
    ],
)
def test_the_further_reference_values(measure, statistic, risk):
    found = measure(X, P)
    assert (*found.statistic, found.risk) == pytest.approx((*statistic, risk), abs=1e-6)


def test_blending_beyond_1_loses_monotonicity():
    assert ipbench.BlendedQuadrangle(NAMED["quantile"], 2)(
        [-1, 0], [0.1, 0.9]
    ).risk == pytest.approx(0.1)


@pytest.mark.parametrize("name", ALL)
@settings(max_examples=12)
@given(
    st.lists(
        st.tuples(st.integers(-8, 8), st.integers(1, 4), st.integers(0, 1)), min_size=1, max_size=6
    ),
    st.integers(-6, 6),
)
def test_the_quadrangle_identities(name, scenarios, shift):
    values, weights, cells = np.array(scenarios).T
    values, masses, measure = values / 2, weights / weights.sum(), ALL[name]

    def of(losses):
        return measure(losses, masses, cells)

    found, mean, close = of(values), masses @ values, {"abs": 1e-6}
    assert (found.risk, found.regret) == pytest.approx(
        (mean + found.deviation, mean + found.error), **close
    )
    for level in found.statistic:
        assert of(values - level - 1e-12).error == pytest.approx(found.deviation, **close)
    for level in (found.statistic[0] - 0.1, found.statistic[1] + 0.1):
        assert of(values - level).error > found.deviation + 1e-8
    moved = of(values + shift)
    assert (*moved.statistic, moved.risk) == pytest.approx(
        np.add((*found.statistic, found.risk), shift), **close
    )
    worst = measure.identifier(loss_of(values, masses, cells))
    other = np.roll(values, 1) + shift / 3
    assert worst.sum() == pytest.approx(1, **close)
    assert of(other).risk >= found.risk + worst @ (other - values) - 1e-6


@pytest.mark.parametrize("alpha", [0.01, 0.5, 0.95, 0.999])
@pytest.mark.parametrize("kind", ["smooth", "tied", "lopsided"])
def test_the_shortcut_for_many_scenarios_agrees_with_sorting(alpha, kind):
    rng = np.random.default_rng(0)
    values = rng.normal(size=60_000).round(0 if kind == "tied" else 12)
    masses = rng.random(60_000) ** (2000 if kind == "lopsided" else 1) + 1e-30
    masses /= masses.sum()
    order = np.argsort(values)
    edges = np.r_[0, np.cumsum(masses[order])]
    expected = values[order] @ (edges[1:] - np.maximum(edges[:-1], alpha)).clip(0) / (1 - alpha)
    assert quadrangle("cvar", alpha=alpha)(values, masses).risk == pytest.approx(expected)


@pytest.mark.parametrize("shift", [-50, -2, 0, 1, 50])
@pytest.mark.parametrize("kind", ["plain", "tied", "lopsided", "periodic"])
def test_the_mixed_error_of_many_scenarios_is_the_least_over_shifts(shift, kind):
    rng = np.random.default_rng(2)
    values = shift + rng.normal(size=60_000).round(0 if kind == "tied" else 12)
    values[::3] += 2 * (kind == "periodic")  # The sample takes every third scenario.
    masses = rng.random(60_000) ** (2000 if kind == "lopsided" else 1) + 1e-30
    masses /= masses.sum()

    def regret(b):
        parts = (0.25, 0.6, values - 3 * b), (0.75, 0.95, values + b)
        return sum(w * masses @ np.maximum(x, 0) / (1 - alpha) for w, alpha, x in parts)

    low, high = -200.0, 200.0
    for _ in range(80):
        left, right = (2 * low + high) / 3, (low + 2 * high) / 3
        low, high = (low, right) if regret(left) < regret(right) else (left, high)
    mixture = MixedQuadrangle([Quantile(0.6), Quantile(0.95)], [0.25, 0.75])
    assert mixture(values, masses).regret == pytest.approx(regret(low), abs=1e-8)


def test_a_scenario_of_probability_0_does_not_count():
    assert NAMED["worst case"]([1, 99], [1, 0]).risk == 1


@pytest.mark.parametrize(
    ("name", "parameters", "words"),
    [
        ("quantile", {"alpha": 1}, "between 0 and 1"),
        ("quantile-radius", {"alpha": 0.5}, "between 0.5 and 1"),
        ("mean", {"lambda_": 0}, "positive"),
        ("order-k", {"k": 1}, "above 1"),
        ("mixed-quantile", {"weights": (0.5, 0.6)}, "sum 1"),
        ("median", {"alpha": 0.5}, "no parameter alpha"),
        ("quantle", {}, "did you mean 'quantile'"),
    ],
)
def test_parameters_out_of_range_are_refused(name, parameters, words):
    with pytest.raises(InputError, match=words):
        quadrangle(name, **parameters)
