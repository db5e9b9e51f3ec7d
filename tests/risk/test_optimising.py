import json

import numpy as np
import pandas as pd
import pytest

import ipbench
from ipbench.risk import optimise, proposal
from ipbench.risk.proposal import Proposal
from tests.risk.test_quadrangles import ALL, CELLS, P, X

OTHER, Y = np.array([4.0, 3, 2, 0, -3]), np.array([1.0, 0, 4, 3, 9])
OPTIMISED = [name for name in ALL if name != "own"]


def scenarios(**columns):
    return ipbench.read_scenarios(columns, P, cells=CELLS)


def test_the_reference_portfolio_and_regression():
    found = ipbench.least_risk_portfolio(scenarios(x=X, other=OTHER), alpha=0.8)
    assert (found.weights["x"], found.measures.risk, found.solver) == (
        pytest.approx(0.5),
        pytest.approx(1.5),
        "HiGHS",
    )
    fit = ipbench.risk_regression(scenarios(x=X, y=Y), "y", alpha=0.8)
    assert (fit.intercept, fit.slopes["x"], fit.error) == pytest.approx((3, 1, 1.35))


@pytest.mark.parametrize("name", OPTIMISED)
def test_no_point_of_a_grid_beats_the_optimum(name):
    measure = ALL[name]

    def located(values):
        return measure.locate(scenarios(x=X).loss(values))[1]

    portfolio = ipbench.least_risk_portfolio(scenarios(x=X, other=OTHER), measure)
    assert (
        portfolio.measures.risk
        <= min(located(w * X + (1 - w) * OTHER) for w in np.linspace(0, 1, 41)) + 1e-6
    )
    fit = ipbench.risk_regression(scenarios(x=X, y=Y), "y", measure)
    assert (
        fit.error <= min(located(Y - b * X) - P @ (Y - b * X) for b in np.linspace(0, 2, 41)) + 1e-6
    )


def test_constraints_bind_and_impossible_ones_are_named(cli, examples):
    def run(table, *flags):
        return cli(
            "risk",
            examples / "losses.csv",
            "--portfolio",
            "--constraints",
            "-",
            *flags,
            "--json",
            stdin=table,
        )

    assert json.loads(run("name,Shares,upper\ncap,1,30%\n").stdout)["portfolio"]["weights"][
        "shares"
    ] == pytest.approx(0.3)
    assert "no weights" in run("shares,lower\n1,0.9\n", "--mean-at-most", 1.2).stderr
    assert "unknown column 'gold'" in run("gold,lower\n1,0.9\n").stderr


def returns():
    rng = np.random.default_rng(0)
    return rng.standard_t(5, (120, 5)) * rng.uniform(0.5, 2, 5) + rng.normal(0, 0.1, 5)


@pytest.mark.parametrize("name", ["quantile", "mean", "variance", "huber", "log-exponential"])
@pytest.mark.parametrize(("unit", "offset"), [(1e-8, 0), (1e9, 0), (1, 1e6)])
def test_the_optimum_is_the_same_in_any_unit_and_from_any_offset(name, unit, offset):
    in_unit = {
        "variance": {"lambda_": 1 / unit},
        "huber": {"beta": unit},
        "log-exponential": {"lambda_": unit},
    }.get(name, {})
    plain = ipbench.least_risk_portfolio(returns(), name)
    moved = ipbench.least_risk_portfolio(returns() * unit + offset, name, **in_unit)
    assert moved.verified
    assert (moved.measures.risk - offset) / unit == pytest.approx(plain.measures.risk, abs=1e-5)


@pytest.mark.parametrize("name", ["quantile", "range", "variance", "order-k"])
def test_a_solver_that_claims_a_wrong_optimum_is_corrected(name, monkeypatch):
    truth = ipbench.least_risk_portfolio(returns(), name).measures.risk
    monkeypatch.setattr(optimise, "propose", lambda task: Proposal(np.eye(5)[0], "liar", True))
    found = ipbench.least_risk_portfolio(returns(), name)
    assert found.verified
    assert found.measures.risk - found.gap - 1e-12 <= truth
    assert found.measures.risk == pytest.approx(truth, abs=1e-5)


def test_the_gap_stays_honest_when_the_work_runs_out(monkeypatch):
    truth = ipbench.least_risk_portfolio(returns()).measures.risk
    monkeypatch.setattr(optimise, "propose", lambda task: Proposal(np.eye(5)[0], "liar", True))
    monkeypatch.setattr("ipbench.risk.tangents._MOST_WORK", 1)
    found = ipbench.least_risk_portfolio(returns())
    assert not found.verified
    assert 0.1 < found.measures.risk - truth <= found.gap


def test_the_least_variance_is_the_closed_form_and_a_constant_feature_gets_no_slope():
    losses = returns() - returns().mean(axis=0)
    weights = np.linalg.solve(np.cov(losses.T), np.ones(5))
    found = ipbench.least_risk_portfolio(losses, "variance", short=True)
    assert list(found.weights.values()) == pytest.approx(weights / weights.sum(), abs=1e-5)
    fit = ipbench.risk_regression(scenarios(x=X, flat=np.ones(5), y=2 * X + 1), "y", "mean")
    assert fit.verified
    assert (fit.intercept, *fit.slopes.values()) == pytest.approx((1, 2, 0), abs=1e-6)


def test_an_arbitrage_is_named():
    with pytest.raises(ipbench.InputError, match="without end"):
        ipbench.least_risk_portfolio(scenarios(x=X, worse=X + 1), short=True)


@pytest.mark.parametrize("name", ["quantile", "mean", "worst-case"])
@pytest.mark.parametrize("seed", range(3))
def test_no_change_of_units_changes_a_verdict(name, seed):
    rng = np.random.default_rng(seed)
    losses, (unit, row_unit) = rng.normal(size=(12, 3)), 10.0 ** rng.choice([-9, -5, 6, 9], 2)
    plain = ipbench.least_risk_portfolio(losses, name, short=True)
    scaled = ipbench.least_risk_portfolio(losses * unit, name, short=True)
    assert scaled.verified
    assert scaled.measures.risk / unit == pytest.approx(plain.measures.risk, abs=1e-5)
    with pytest.raises(ipbench.InputError, match="without end"):
        ipbench.least_risk_portfolio(np.c_[losses, losses[:, 0] + 0.01] * unit, name, short=True)
    too_much = ipbench.make_assessments([[row_unit, 0]], [1.001 * row_unit], outcomes=["a", "b"])
    with pytest.raises(ipbench.InputError, match="no weights"):
        ipbench.least_risk_portfolio(scenarios(a=X * unit, b=-X * unit), name, constraints=too_much)
    units = 10.0 ** rng.choice([-9, 0, 9], 3)
    fits = [
        ipbench.risk_regression(dict(zip("yab", table.T, strict=True)), "y", name)
        for table in (losses, losses * units)
    ]
    assert fits[1].verified
    assert fits[1].error / units[0] == pytest.approx(fits[0].error, abs=1e-5)


def test_a_solver_that_wrongly_claims_an_arbitrage_is_not_believed(monkeypatch):
    truth, honest = ipbench.least_risk_portfolio(returns(), short=True), proposal._by_highs
    lies = iter([("unbounded", None, 0.0, [])])
    monkeypatch.setattr(proposal, "_by_highs", lambda *model: next(lies, None) or honest(*model))
    found = ipbench.least_risk_portfolio(returns(), short=True)
    assert found.measures.risk == pytest.approx(truth.measures.risk, abs=1e-5)


def test_labelled_inputs_and_results():
    cvar, losses = ipbench.quadrangle("quantile", alpha=0.5), pd.Series({"a": 1, "b": 5})
    assert cvar(losses, pd.Series({"b": 0.25, "a": 0.75})).risk == 3
    parts = {"tail": cvar, "worst": ipbench.quadrangle("worst-case")}
    mixed = ipbench.MixedQuadrangle(parts, {"worst": 0.25, "tail": 0.75})
    assert mixed(losses, {"b": 0.25, "a": 0.75}).risk == 3.5
    assert ipbench.assess_risk({"x": [1, 5]}, cvar).to_frame().loc["x", "risk"] == 5
    assert ipbench.least_risk_portfolio(returns()).to_frame()["weight"].sum() == pytest.approx(1)
