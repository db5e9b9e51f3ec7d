import json

import numpy as np
import pytest

import ipbench
from tests.risk.test_quadrangles import ALL, CELLS, NAMED, P, X

OTHER, Y = np.array([4.0, 3, 2, 0, -3]), np.array([1.0, 0, 4, 3, 9])
OPTIMISED = [name for name in ALL if name != "own"]


def scenarios(**columns):
    return ipbench.read_scenarios(columns, P, cells=CELLS)


def test_the_worst_case_gains_and_infinity(cli, examples):
    def shares(*flags):
        return json.loads(cli("risk", examples / "losses.csv", *flags, "--json").stdout)["results"][
            0
        ]

    assert shares("--alpha", "80%", "--worst-case")["worst_case"] == pytest.approx(
        [0, 0, 0, 0.25, 0.75]
    )
    assert shares("--alpha", 0.8, "--gains")["risk"] == pytest.approx(1)
    assert shares("--measure", "worst case")["regret"] == "inf"


@pytest.mark.parametrize(
    "measure",
    [
        *(
            ALL[name]
            for name in (
                "quantile",
                "median",
                "worst case",
                "worst case per cell",
                "mixed quantile",
                "quantile radius",
                "blend",
            )
        ),
        ipbench.quadrangle("range", lambda_=0.2),
    ],
    ids=lambda measure: measure.name,
)
def test_extend_on_the_credal_set_gives_the_risk(tmp_path, measure):
    ipbench.risk_credal_set(scenarios(x=X), measure, tmp_path / "set.csv")
    for gamble in (X, OTHER):
        (bounds,) = ipbench.natural_extension(tmp_path / "set.csv", gamble)
        expected = -measure(-gamble, P, CELLS).risk, measure(gamble, P, CELLS).risk
        assert (float(bounds.lower), float(bounds.upper)) == pytest.approx(expected)


@pytest.mark.parametrize("name", ["range", "mean", "Huber"])
def test_other_risks_have_no_such_table(name):
    with pytest.raises(ipbench.InputError, match="not"):
        ipbench.risk_credal_set(scenarios(x=X), NAMED[name])


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("probability,x\n0.5,1\n0.4,2\n", "sum to 0.9"),
        ("probability,x\n1.5,1\n-0.5,2\n", "line 3, column 1"),
        ("p,x\n0.5,1\n0.5,2\n", "meant to be 'probability'"),
        ("x,y\n1,\n2,3\n", "empty"),
    ],
)
def test_bad_tables_are_refused(cli, table, words):
    result = cli("risk", "-", stdin=table)
    assert result.exit_code == 2
    assert words in result.stderr


def shares_by(cli, examples, *flags):
    result = cli("risk", examples / "losses.csv", "--json", "--measure", *flags)
    return json.loads(result.stdout)["results"][0]


@pytest.mark.parametrize(
    "name", ["CVaR", "es", "Expected Shortfall", "avar", "TVaR", "conditional_value_at_risk"]
)
def test_the_names_of_cvar(cli, examples, name):
    assert shares_by(cli, examples, name, "--alpha", 0.8)["risk"] == pytest.approx(5.25)
    assert ipbench.quadrangle(name, alpha=0.8)(X, P).risk == pytest.approx(5.25)


@pytest.mark.parametrize("name", ["VaR", "value-at-risk", "Value at Risk"])
def test_value_at_risk_is_said_to_be_the_statistic(cli, examples, name):
    result = cli("risk", examples / "losses.csv", "--measure", name, "--alpha", 0.8, "--portfolio")
    assert "At level 0.8, the statistic is VaR" in result.stdout
    assert "which a portfolio minimises, is CVaR" in result.stderr
    with pytest.warns(ipbench.ReadingNote, match="is the statistic"):
        found = ipbench.assess_risk(scenarios(x=X), name, alpha=0.8)
    assert (found[0].statistic, "the risk is CVaR" in repr(found)) == ((3, 3), True)


def test_the_standard_deviation_is_said_to_be_the_deviation(cli, examples):
    assert shares_by(cli, examples, "std")["deviation"] == pytest.approx(np.sqrt(5.2875))
    result = cli("risk", examples / "losses.csv", "--measure", "volatility", "--lambda", 2)
    assert "The deviation is 2 times the standard deviation" in result.stdout


@pytest.mark.parametrize(
    ("name", "advice", "key", "expected"),
    [
        ("var", "VaR", "statistic", [6, 6]),
        ("VAR", "variance", "deviation", 5.2875),
        ("mad", "median", "deviation", P @ abs(X - 1)),
        ("EVaR", "CVaR", "risk", 6),
    ],
)
def test_an_unclear_name_stops_and_its_advice_is_right(cli, examples, name, advice, key, expected):
    result = cli("risk", examples / "losses.csv", "--measure", name)
    assert (result.exit_code, f"--measure {advice}" in result.stderr) == (2, True)
    assert "did you mean" not in result.stderr
    assert shares_by(cli, examples, advice)[key] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("name", "words"),
    [("cvar80", "with --alpha"), ("semivariance", "not offered"), ("varr", "did you mean 'VaR'")],
)
def test_no_other_name_leads_to_the_variance(name, words):
    with pytest.raises(ipbench.InputError, match=words):
        ipbench.quadrangle(name)
