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
