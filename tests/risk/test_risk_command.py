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
