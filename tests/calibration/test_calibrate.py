import json
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from ipbench import calibrate, make_instance
from ipbench.calibration.marginals import extreme_correlations, marginal_of

TARGET = np.array([[1, 0.5, -0.2], [0.5, 1, 0.1], [-0.2, 0.1, 1]])
WEIGHTS = {(1, 1, 1): 0.324753, (1, 1, -1): 0.425423, (1, -1, 1): 0.038685, (1, -1, -1): 0.211140}


def extremes(*means):
    high, low = extreme_correlations([marginal_of(f"poisson({mean})") for mean in means])
    return high[np.triu_indices(len(means), 1)], low[np.triu_indices(len(means), 1)]


def test_the_worked_poisson_extremes():
    high, low = extremes(1, 2, 3)
    assert high == pytest.approx([0.936890, 0.931864, 0.967189], abs=1e-6)
    assert low == pytest.approx([-0.811896, -0.846224, -0.901319], abs=1e-6)
    assert np.ravel(extremes(1, 1)) == pytest.approx([1, -2 / np.e])


def test_empirical_extremes_are_those_of_sorted_data():
    x, y = np.sort(np.random.default_rng(0).integers(0, 9, (2, 50)) ** 2)
    high, low = extreme_correlations([marginal_of(x), marginal_of(y)])
    assert (high[0, 1], low[0, 1]) == pytest.approx(
        (np.corrcoef(x, y)[0, 1], np.corrcoef(x, y[::-1])[0, 1])
    )


@pytest.mark.parametrize(
    "text",
    [
        "1,0.5,-0.2\n0.5,1,0.1\n-0.2,0.1,1\n",
        "a,b,c\n1,0.5,-0.2\n0.5,1,0.1\n-0.2,0.1,1\n",
        ";a;b;c\nc;-0,2;0,1;1\na;1;0,5;-0,2\nb;0,5;1;0,1\n",
        "1\n0.5,1\n-0.2,0.1,1\n",
        "1,0.5,-0.2\n,1,0.1\n,,1\n",
        "1,0.5,-0.2\n1,0.1\n1\n",
        ",a,b,c\na,,0.5,-0.2\nb,,,0.1\nc,,,\n",
    ],
)
def test_the_worked_weights_however_the_target_is_typed(cli, text):
    found = json.loads(cli("calibrate", "-", "--poisson", "1,2,3", "--json", stdin=text).stdout)
    assert (found["status"], found["residual"] <= 1e-9) == ("feasible", True)
    assert {tuple(c["signs"]): c["weight"] for c in found["components"]} == pytest.approx(
        WEIGHTS, abs=1e-6
    )


@pytest.mark.parametrize(
    ("text", "flags", "words"),
    [
        ("1,0.5\n0.4,1\n", "--poisson 1,2", "line 1, column 2: the matrix is not symmetric"),
        ("1,0.5\n0.5,2\n", "--poisson 1,2", "diagonal"),
        ("1,0.5\n0.5,1\n", "--poisson 1,2,3", "2 variables, but 3 marginals"),
        ("1,0.5\n0.5,1\n", "--poisson 1,0", "constant"),
        ("1,0.5\n0.5,1\n", "--poisson 1,-1", "out of range"),
        ("1,0.5\n0.5,1\n", "--marginal norm(0,1) --marginal geom(0.5)", "unknown discrete"),
        ("1,0.5\n0.5,1\n", "", "--poisson"),
        ("1,0.5,0.1\n0.5,1,0.1\n", "--poisson 1,2", "square"),
    ],
)
def test_bad_input_is_named(cli, text, flags, words):
    result = cli("calibrate", "-", *flags.split(), stdin=text)
    assert result.exit_code == 2
    assert words in result.stderr


def test_an_unreachable_target_names_the_fault_and_offers_a_reachable_one(cli, examples):
    found = calibrate([[1, -0.9], [-0.9, 1]], poisson=[1, 1])
    assert (found.status, found.at_fault) == ("infeasible", ("x1", "x2"))
    assert found.correlations[0, 1] == pytest.approx(-2 / np.e)
    ones = np.ones((3, 3))
    found = calibrate(np.where(np.eye(3), 1, -0.4), highest=ones, lowest=-ones, extremes_only=True)
    assert found.correlations[np.triu_indices(3, 1)] == pytest.approx([-1 / 3] * 3)
    result = cli(
        "calibrate", examples / "unreachable.csv", "--poisson", "1,2,3", "--nearest", "near.csv"
    )
    assert result.exit_code == 1
    assert "calls, claims and repairs" in result.stdout
    assert cli("calibrate", "near.csv", "--poisson", "1,2,3").exit_code == 0


def test_a_time_limit_gives_unknown():
    target = make_instance("calibration", "boundary", {"variables": 60}, 1).problem
    found = calibrate(
        target.correlations, highest=target.highest, lowest=target.lowest, timeout=1e-9
    )
    assert found.status == "unknown"


def test_a_million_samples_match_the_marginals_and_the_correlations():
    marginals = [stats.poisson(1), stats.binom(10, 0.3), stats.nbinom(5, 0.5)]
    samples = calibrate(
        TARGET, marginals=["poisson(1)", "binom(n=10, p=0.3)", marginals[2]]
    ).sample(10**6)
    assert np.corrcoef(samples.T) == pytest.approx(TARGET, abs=0.006)
    for column, marginal in zip(samples.T, marginals, strict=True):
        assert np.bincount(column.astype(int))[:6] / 10**6 == pytest.approx(
            marginal.pmf(range(6)), abs=0.002
        )


def test_data_is_matched_by_name_and_the_seed_fixes_the_draws(cli):
    Path("data.csv").write_text("day,y,x\n1,10,0.5\n2,20,1.5\n3,40,1.5\n4,20,2.5\n")
    Path("target.csv").write_text("x,y\n1,0.3\n0.3,1\n")
    for name in "ab":
        assert (
            cli(
                "calibrate",
                "target.csv",
                "--data",
                "data.csv",
                "--samples",
                99,
                "-o",
                f"{name}.csv",
            ).exit_code
            == 0
        )
    assert Path("a.csv").read_text() == Path("b.csv").read_text()
    assert set(np.loadtxt("a.csv", delimiter=",", skiprows=1)[:, 1]) == {10, 20, 40}
