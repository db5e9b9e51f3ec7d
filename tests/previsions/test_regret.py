"""Costs and minimax regret, against the extreme points and against another solver."""

import json
import pickle
from fractions import Fraction
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linprog

import ipbench
from ipbench.assessments import table as tables
from ipbench.previsions.questions import regret
from ipbench.previsions.questions.decide import CRITERIA

TABLES = {
    "intervals": "outcome,lower,upper\na,0.1,0.5\nb,0.2,0.6\nc,0.1,0.4\n",
    "p-box": "value,lower_cdf,upper_cdf\na,0.1,0.4\nb,0.5,0.8\nc,1,1\n",
    "gambles": "a,b,c,lower,upper,given\n1,2,0,0.7,1.4,\n1,0,0,0.2,0.7,a|c\n0,1,0,0.1,,\n",
    "masses": "event,mass\na,0.3\nb|c,0.4\na|b|c,0.2\nb,0.1\n",
    "hull": "expert,outcome,lower,upper\nA,a,0.5,0.6\nA,b,0.1,0.2\nB,b,0.4,0.7\nB,c,0.2,0.3\n",
}


@pytest.mark.parametrize("many", [False, True])
@pytest.mark.parametrize("kind", TABLES)
def test_regrets_are_the_worst_at_any_extreme_point(tmp_path, monkeypatch, kind, many):
    monkeypatch.setattr(regret, "_FEW_PAIRS", 0 if many else 10**6)
    (path := tmp_path / "model.csv").write_text(TABLES[kind])
    model = ipbench.CredalSet.read(path, pool="hull" if kind == "hull" else None)
    for seed in range(8):
        acts = np.random.default_rng(seed).integers(0, 6, (7, 3))
        acts[-1], minimise, given = acts[0], seed % 2 == 1, "a|b" if seed % 4 > 1 else None
        points = np.array(model.vertices().vertices) * [1, 1, given is None]
        values = (points @ acts.T) / points.sum(axis=1, keepdims=True)
        gains = -values if minimise else values
        worst = (gains.max(axis=1, keepdims=True) - gains).max(axis=0)
        for exact in (True, False):
            found = model.decide(acts, given, minimise=minimise, exact=exact)
            frame = found.to_frame(exact=True)
            true = np.column_stack([values.min(axis=0), values.max(axis=0), worst])
            shown = np.column_stack([frame.lower, frame.upper, list(found.regrets.values())])
            assert abs(shown - true).max() <= (0 if exact else 1e-9)
            assert {type(x) for x in found.regrets.values()} == {Fraction if exact else float}
            assert frame.minimax_regret.tolist() == (worst == worst.min()).tolist()
            turned = model.decide(-acts, given, minimise=not minimise, exact=exact)
            assert all(getattr(found, key) == getattr(turned, key) for key in CRITERIA)
        point = np.array(list(found.acts[0].upper_proof.probabilities.values())) * (
            points != 0
        ).any(0)
        assert point @ acts[0] / point.sum() == pytest.approx(found.acts[0].upper)


def test_rivals_closer_than_rounding_are_told_apart(monkeypatch):
    monkeypatch.setattr(regret, "_FEW_PAIRS", 0)
    hair, model = Fraction(1, 10**30), ipbench.CredalSet([[1, 0, 0]], [0], [1])
    found = model.decide({"x": [1, 0, 0], "y": [0, 1 + hair, 0], "z": [0, 0, 1]})
    assert found.regrets == {"x": 1 + hair, "y": 1, "z": 1 + hair}
    assert pickle.loads(pickle.dumps(found)).minimax_regret == ("y",)


def test_costs_of_events_in_words_that_are_searched(monkeypatch):
    monkeypatch.setattr(tables, "FEW_JOINT_OUTCOMES", 0)
    model = pd.DataFrame({"event": ["rain", "not wind"], "lower": [0.2, 0.3], "upper": [0.4, 0.5]})
    costs = np.array([[9, 4, 2, 0], [3, 3, 3, 3], [0, 6, 5, 1]])
    events = ["rain and wind", "rain and not wind", "not rain and wind", "not rain and not wind"]
    found = ipbench.decide(model, pd.DataFrame(costs, columns=events), minimise=True)
    rows = np.array([[1, 1, 0, 0], [1, 0, 1, 0]])
    limits = np.vstack([rows, -rows]), [0.4, 0.7, -0.2, -0.5], [[1] * 4], [1]
    true = [max(-linprog(other - own, *limits).fun for other in costs) for own in costs]
    assert list(found.regrets.values()) == pytest.approx(true)
    assert found.acts[0].lower == pytest.approx(linprog(costs[0], *limits).fun)


@pytest.mark.parametrize("minimise", [False, True])
@pytest.mark.parametrize("is_hull", [False, True])
def test_groups_agree_with_each_set_alone(is_hull, minimise):
    rng = np.random.default_rng(0)
    points = (1 + rng.multinomial(16, [0.25] * 4, (6, 2))) / 20
    rows = [
        (f"g{g}", f"m{m}", "abcd"[k], p, points[g, :, k].min(), points[g, :, k].max())
        for (g, m, k), p in np.ndenumerate(points)
    ]
    frame = pd.DataFrame(rows, columns=["id", "model", "outcome", "probability", "lower", "upper"])
    frame = frame.iloc[:, :4] if is_hull else frame[frame.model == "m0"].iloc[:, [0, 2, 4, 5]]
    groups = ipbench.CredalGroups(frame, "id")
    for acts in (None, rng.integers(0, 5, (5, 4))):
        found = groups.decide(acts, minimise=minimise).to_frame()
        for name in groups.names:
            own = np.eye(4) if acts is None else acts
            alone = groups[name].decide(own, minimise=minimise)
            true = alone.to_frame().assign(regret=list(alone.regrets.values()))
            ours = found.loc[name, true.columns].to_numpy(float)
            assert ours == pytest.approx(true.to_numpy(float), abs=1e-9)


def test_the_command_says_which_way_is_better(cli, examples):
    Path("acts.csv").write_text("name,low,medium,high\ncheap,10,20,30\ndear,100,200,300\n")

    def decide(*flags):
        result = cli("decide", examples / "demand.csv", "acts.csv", *flags)
        assert result.exit_code == 0, result.output
        return " ".join(result.stdout.split())

    assert "larger is better. For costs, add --minimise." in decide()
    assert (
        decide("--minimise") == decide("--minimize") != decide("--maximise") == decide("--maximize")
    )
    text = decide("--minimise", "-o", "kept.csv")
    assert "cheap 21 25 0 dear 210 250 225" in text and "least worst cost cheap" in text
    assert "smaller is better" in text and "maximin" not in text
    assert pd.read_csv("kept.csv").regret.tolist() == [0, 225]
    found = json.loads(decide("--minimise", "--json"))
    assert found["acts"][1] == {"name": "dear", "lower": "210", "upper": "250", "regret": "225"}
    assert found["minimise"] and found["gamma_maximin"] == found["minimax_regret"] == ["cheap"]
    long = "shop,outcome,lower,upper\nS,low,0.1,0.3\nS,medium,0.2,0.5\nS,high,0.4,0.6\n"
    result = cli("decide", "-", "acts.csv", "--by", "shop", "--minimise", stdin=long)
    assert "S dear 210 250" + " no" * 7 + " 225" in " ".join(result.stdout.split())
    assert "smaller is better" in result.stderr


@pytest.mark.parametrize("count", [1, 100, 130])
def test_the_picture_keeps_names_as_text(cli, examples, count):
    names = [f"_$x_{k}$" for k in range(count)]
    acts = pd.DataFrame(np.random.default_rng(0).integers(0, 99, (count, 3)), names)
    acts.set_axis(["low", "medium", "high"], axis=1).to_csv("acts.csv", index_label="name")
    assert cli("decide", examples / "demand.csv", "acts.csv", "-o", "acts.svg").exit_code == 0
    picture = Path("acts.svg").read_text(encoding="utf-8")
    assert sum(name in picture for name in names) == min(count, 120)
    assert "minimax regret" in picture and "larger is better" in picture
