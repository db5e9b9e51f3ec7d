import json

import numpy as np
import pytest
from scipy.optimize import linprog

import ipbench
from ipbench import InputError, RiskLimit, least_risk_portfolio


def drawn(seed, count=4, rows=30):
    rng = np.random.default_rng(seed)
    return rng.normal(size=(rows, count)) * np.arange(1, count + 1) - np.arange(count)


def named(losses):
    return {f"p{k}": column for k, column in enumerate(losses.T)}


def least_mean_by_hand(losses, alpha, bound):
    """Over the weights, a level c, and each scenario's excess over c."""
    rows, count = losses.shape
    excess = np.column_stack([losses, -np.ones(rows), -np.eye(rows)])
    tail = np.r_[np.zeros(count), 1, np.full(rows, 1 / rows / (1 - alpha))]
    return linprog(
        np.r_[losses.mean(axis=0), np.zeros(rows + 1)],
        np.vstack([excess, tail]),
        np.r_[np.zeros(rows), bound],
        [np.r_[np.ones(count), np.zeros(rows + 1)]],
        [1],
        [(0, None)] * count + [(None, None)] + [(0, None)] * rows,
    )


@pytest.mark.parametrize(("seed", "unit"), [(0, 1), (1, 1e6), (2, 1e-4), (3, 1)])
def test_the_least_mean_under_a_tail_limit_and_its_price(seed, unit):
    losses = drawn(seed)
    bound = least_risk_portfolio(named(losses), alpha=0.9).measures.risk + 0.3
    truth = least_mean_by_hand(losses, 0.9, bound)
    limit = f"CVaR:alpha=0.9<={bound * unit}"
    found = least_risk_portfolio(named(losses * unit), limits=limit, minimise="mean")
    assert found.verified
    assert found.mean == pytest.approx(truth.fun * unit, rel=1e-6)
    assert found.limits[0].value == pytest.approx(bound * unit, rel=1e-6)
    assert found.limits[0].price == pytest.approx(-truth.ineqlin.marginals[-1], rel=1e-5)


@pytest.mark.parametrize(
    ("name", "formula"),
    [
        ("std", lambda x: x.std(axis=0)),
        ("variance", lambda x: x.var(axis=0)),
        ("worst-case", lambda x: x.max(axis=0)),
        ("entropic", lambda x: np.log(np.exp(x).mean(axis=0))),
    ],
)
def test_two_positions_against_a_grid(name, formula):
    losses, shares = drawn(5, 2) * [1, 2] - [0, 2], np.linspace(0, 1, 20_001)
    mixes = losses @ [shares, 1 - shares]
    risks, limited = np.sort(mixes, axis=0)[15:].mean(axis=0), formula(mixes)
    bound = (limited.min() + limited[risks.argmin()]) / 2
    found = least_risk_portfolio(named(losses), alpha=0.5, limits=[f"{name}<={bound}"])
    assert found.verified
    assert risks[limited <= bound].min() > risks.min() + 1e-3
    assert found.measures.risk == pytest.approx(risks[limited <= bound].min(), abs=1e-3)
    assert formula(losses @ list(found.weights.values())) == pytest.approx(bound, rel=1e-5)


def test_a_limit_with_room_changes_nothing_and_has_no_price():
    losses = named(drawn(6))
    limit = RiskLimit(ipbench.quadrangle("mean"), 100, deviation=True)
    found = least_risk_portfolio(losses, limits=limit)
    assert found.measures.risk == pytest.approx(least_risk_portfolio(losses).measures.risk)
    assert found.limits[0].price == 0


def test_a_stress_file_is_matched_by_name(cli, examples, tmp_path):
    (stress := tmp_path / "stress.csv").write_text("scenario,Bonds,Shares\nrun,0,20\ncalm,1,1\n")
    flags = "--portfolio", "--alpha", 0.8, "--limit", f"worst-case@{stress}<=4", "--json"
    found = json.loads(cli("risk", examples / "losses.csv", *flags).stdout)["portfolio"]
    assert found["weights"] == pytest.approx({"shares": 0.2, "bonds": 0.8})
    assert found["verified"]


@pytest.mark.parametrize(
    ("limits", "cause"),
    [
        (["std<=0.01"], "no weights meet the limits; the nearest give std"),
        (["CVaR<=-50", "std<=100"], "the nearest give CVaR [-0-9.]+$"),
        (["VaR<=3"], "not convex"),
        (["mean<=3"], "mean-at-most"),
        (["CVaR>=3"], "write a limit as in"),
        (["CVaR:0.9<=3"], "alpha=0.99"),
        (["CVaR<=much"], "in the limit"),
        ([RiskLimit(ipbench.quadrangle("worst-case"), 1, {"p0": [1, 2]})], "no column 'p1'"),
    ],
)
def test_refusals(limits, cause):
    with pytest.raises(InputError, match=cause):
        least_risk_portfolio(named(drawn(7)), limits=limits)
