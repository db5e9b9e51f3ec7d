"""`calibrate` beyond mixtures of extremes, against planted distributions and the whole LP."""

import json
from collections import Counter
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linprog

from ipbench import InputError, calibrate
from ipbench.calibration import joint
from ipbench.calibration.marginals import extreme_correlations
from ipbench.calibration.problem import FEASIBLE, Target
from ipbench.calibration.verify import distribution_flaw, refutation_flaw, verify
from ipbench.protocol import Answer

CYCLE = [[0, 1, 2], [1, 2, 0], [2, 0, 1]]


def constant(size, value):
    return np.where(np.eye(size), 1, value)


def target_of(found, correlations):
    return Target(correlations, *extreme_correlations(found.marginals))


def test_independent_variables_reach_the_identity(cli):
    arguments = "calibrate", "-", "--poisson", "0.1,0.2,0.3", "--json"
    found = json.loads(cli(*arguments, stdin="1,0,0\n0,1,0\n0,0,1\n").stdout)
    assert found["components"] == [{"signs": [1, 1, 1], "weight": 1, "blocks": [0, 1, 2]}]
    assert cli(*arguments, "--extremes-only", stdin="1,0,0\n0,1,0\n0,0,1\n").exit_code == 1
    assert calibrate(np.eye(300), poisson=[0.1] * 300).status == "feasible"


def test_the_suite_does_not_take_independent_blocks_for_extremes():
    found = calibrate(np.eye(3), poisson=[0.1, 0.2, 0.3])
    assert verify(target_of(found, np.eye(3)), Answer(FEASIBLE, found.mixture))


def test_rounding_is_named_as_the_likely_cause(cli):
    Path("data.csv").write_text("a,b\n1,0\n1,0\n0,1\n0,0\n0,0\n0,0\n0,0\n")
    result = cli("calibrate", "-", "--data", "data.csv", stdin="1,-0.2581989\n-0.2581989,1\n")
    assert result.exit_code == 1
    for words in ("from -0.258198889 to", "not -0.2581989", "Rounding is the likely", "e-08"):
        assert words in result.stdout
    assert not calibrate(constant(2, -0.27), data="data.csv").likely_rounding


def test_shared_shocks_among_many_rare_events_need_blocks():
    rng = np.random.default_rng(0)
    hits, rates = rng.random((30, 12)) < 0.2, rng.uniform(0.01, 0.05, 30)
    covariance = hits.T * rates @ hits + 0.2 * np.eye(12)
    means = covariance.diagonal()
    target = covariance / np.sqrt(np.outer(means, means))
    assert calibrate(target, poisson=means, extremes_only=True).status == "infeasible"
    found = calibrate(target, poisson=means)
    assert (found.status, found.joint_tables) == ("feasible", ())
    samples = found.sample(200_000)
    assert np.corrcoef(samples.T) == pytest.approx(target, abs=0.02)
    assert samples.mean(axis=0) == pytest.approx(means, abs=0.01)


def test_a_table_serves_one_group_and_a_mixture_the_rest(cli):
    target = np.eye(5)
    target[:3, :3], target[3:, 3:] = constant(3, -0.5), constant(2, 0.6)
    found = calibrate(target, marginals=[*CYCLE, "poisson(2)", "poisson(3)"])
    samples = found.sample(100_000)
    assert (samples[:, :3].sum(axis=1) == 3).all()
    assert np.corrcoef(samples.T) == pytest.approx(target, abs=0.02)
    np.savetxt("target.csv", target, delimiter=",")
    result = cli("calibrate", "target.csv", *["--marginal", "randint(0,3)"] * 5)
    assert "x1, x2, x3 follow this table" in result.stdout
    (table,) = found.joint_tables
    for forged in (
        replace(table, weights=np.eye(len(table.weights))[0]),
        replace(table, lowest=0 * table.lowest),
    ):
        assert distribution_flaw(target_of(found, target), found.marginals, found.mixture, [forged])


def fits(marginals, target):
    """The LP over all joint distributions, written out."""
    cells = np.array(list(product(*(range(len(one.values)) for one in marginals))))
    scores = [one.standardised()[cells[:, k]] for k, one in enumerate(marginals)]
    rows = [cells[:, k] == v for k, one in enumerate(marginals) for v in range(len(one.values))]
    pairs = np.triu_indices(len(marginals), 1)
    rows += [scores[j] * scores[k] for j, k in zip(*pairs, strict=True)]
    sides = np.concatenate([*(one.masses for one in marginals), target[pairs]])
    return linprog(np.zeros(len(cells)), A_eq=rows, b_eq=sides).status == 0


def test_the_verdict_is_that_of_the_whole_lp():
    seen = Counter()
    for seed in range(60):
        rng = np.random.default_rng(seed)
        data = np.vstack([np.zeros(4), np.ones(4), rng.integers(0, 3, (3, 4)) ** 2])
        data = rng.permuted(data, axis=0)
        own = np.corrcoef(data.T)
        assert calibrate(own, data=data).status == "feasible", seed
        noise = np.triu(rng.normal(0, 0.04, (4, 4)), 1)
        target = (0.9 * own + 0.1 * np.eye(4) + noise + noise.T).clip(-1, 1)
        found = calibrate(target, data=data)
        assert found.status == ("feasible" if fits(found.marginals, target) else "infeasible"), seed
        if found.refutation is not None:
            assert refutation_flaw(target_of(found, own), found.marginals, found.refutation)
            assert fits(found.marginals, found.correlations)
        seen[type(found.refutation).__name__, bool(found.joint_tables)] += 1
    assert seen["NoneType", True] and seen["MomentBound", True]


def test_a_large_support_is_coarsened_or_else_unknown(monkeypatch):
    found = calibrate(constant(3, -0.49), poisson=[100, 100, 100])
    assert found.status == "feasible"
    assert np.corrcoef(found.sample(100_000).T) == pytest.approx(constant(3, -0.49), abs=0.01)
    coins = ["bernoulli(0.5)"] * 3
    target = constant(4, 0.01)
    target[:3, :3] = constant(3, -0.4)
    found = calibrate(target, marginals=[*coins, "randint(0, 200000)"])
    assert (found.status, found.at_fault) == ("infeasible", ("x1", "x2", "x3"))
    monkeypatch.setattr(joint, "MOST_CELLS", 4)
    found = calibrate(constant(3, -0.4), marginals=coins)
    assert (found.status, "cells" in found.reason) == ("unknown", True)


def test_without_marginals_only_a_pair_or_a_negative_variance_refutes():
    ones = np.ones((3, 3))
    statuses = [calibrate(constant(3, c), highest=ones, lowest=-ones).status for c in (-0.4, -0.6)]
    assert statuses == ["unknown", "infeasible"]


def test_marginals_are_matched_by_label(tmp_path):
    (path := tmp_path / "target.csv").write_text("a,b\n1,0.3\n0.3,1\n")
    for given in (
        {"poisson": {"b": 9, "a": 1}},
        {"poisson": pd.Series({"b": 9, "a": 1})},
        {"marginals": {"b": "poisson(9)", "a": "poisson(1)"}},
    ):
        found = calibrate(path, **given)
        assert [one.masses @ one.values for one in found.marginals] == pytest.approx([1, 9])
    assert found.to_frame().loc["a", "b"] == pytest.approx(0.3)
    for counts in ({0: 0.3, 1: 0.7}, pd.Series([5, 5, 7]).value_counts()):
        with pytest.raises(InputError, match="not observations"):
            calibrate(path, marginals=[counts, "poisson(1)"])
