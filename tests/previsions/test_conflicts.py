"""Conflicts among experts, against trying every group of them."""

import json
import random
from fractions import Fraction
from functools import cache
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linprog

import ipbench
from ipbench import progress
from ipbench.assessments import table as tables
from ipbench.previsions.pictures import bars
from ipbench.previsions.questions import conflicts
from tests.previsions import oracle

FIVE = """expert,name,boom,base,bust,crash,lower,upper
A,boom,1,0,0,0,10%,30%
A,base likely,0,1,0,0,55%,80%
A,crash,0,0,0,1,,5%
B,boom,1,0,0,0,0.2,
B,bust twice boom,-2,0,1,0,0,
C,base,0,1,0,0,40%,60%
C,crash,0,0,0,1,10%,20%
D,boom twice bust,1,0,-2,0,0,
D,bust,0,0,1,0,0.1,0.2
E,base unlikely,0,1,0,0,20%,45%
"""
THREE = "expert,outcome,lower,upper\nA,a,0.4,\nB,b,0.4,\nC,c,0.4,\nD,a,0.1,\n"


def assert_search(found, names, agree):
    """`agree` judges a tuple of experts. Returns the sizes of the conflicts."""
    alone = [name for name in names if not agree((name,))]
    rest = [name for name in names if name not in alone]
    if agree(tuple(names)):
        assert found is None
        return set()
    assert [one.experts for one in found.alone] == [(name,) for name in alone]
    pairs = [pair for pair in combinations(rest, 2) if not agree(pair)]
    assert [one.experts for one in found.pairs] == pairs and found.all_pairs
    for one in found.larger:
        assert not agree(one.experts)
        assert all(map(agree, combinations(one.experts, len(one.experts) - 1)))
    for size in range(len(names) + 1):
        groups = combinations(names, size)
        if best := {g for g in groups if agree(tuple(n for n in names if n not in g))}:
            break
    listed = {found.leave_out, *found.other_groups}
    assert found.smallest and found.fewest == size
    assert listed <= best and len(listed) == min(len(best), 4)
    assert listed == best or not found.all_groups
    assert found.all_groups or len(best) >= 4
    return {len(one.experts) for one in found.conflicts}


@pytest.mark.parametrize(("exact", "pool"), [(True, None), (False, None), (True, "hull")])
def test_pairs_and_smallest_groups_are_those_of_brute_force(exact, pool):
    sizes, names = set(), list("ABCDEF")
    for seed in range(12):
        rng = np.random.default_rng(seed)
        gambles = np.eye(4, dtype=int)[rng.integers(0, 4, 12)]
        gambles = gambles if seed % 2 else gambles + (rng.random((12, 4)) < 0.2)
        frame = pd.DataFrame(gambles, columns=list("wxyz"))
        frame["lower"], frame["expert"] = rng.integers(0, 7, 12) / 10, np.repeat(names, 2)
        desirable = gambles - frame[["lower"]].to_numpy()

        def fits(rows, desirable=desirable):
            own = np.vstack([desirable[rows], np.zeros(4)])
            return linprog(np.zeros(4), -own, np.zeros(len(own)), [np.ones(4)], [1]).success

        model = ipbench.CredalSet.read(frame, exact=exact, pool=pool)
        found = model.check().disagreement
        agree = cache(lambda group, frame=frame, fits=fits: fits(frame.expert.isin(group)))
        sizes |= assert_search(found, names, agree)
        for one in found.conflicts if found else ():
            rows = [model.table.lines.index(line) for line in one.lines]
            assert (np.array([float(s.stake) for s in one.stakes]) @ desirable[rows] < 0).all()
            if one.experts[1:]:
                assert all(fits([r for r in rows if r != spared]) for spared in rows)
        if found:
            point = np.array(list(found.probabilities.values()), float)
            assert (desirable[~frame.expert.isin(found.leave_out)] @ point > -1e-9).all()
    assert {1, 2, 3} <= sizes


def test_a_partial_loss_is_a_conflict_too():
    names, partial = list("ABCD"), set()
    for seed in range(40):
        rng = random.Random(seed)
        stated = {
            name: (
                [int(k == top) for k in range(3)],
                Fraction(rng.choice([1, 2, 2]), 3),
                rng.choice([{0, 1, 2}, {top, 1, 2}, {top, 1, 2}]),
            )
            for name, top in zip(names, rng.choices(range(3), k=4), strict=True)
        }
        rows = [
            [name, *gamble, lower, "|".join(oracle.OUTCOMES[k] for k in event)]
            for name, (gamble, lower, event) in stated.items()
        ]
        frame = pd.DataFrame(rows, columns=["expert", *oracle.OUTCOMES, "lower", "given"])
        found = ipbench.check_assessments(frame).disagreement
        assert_search(
            found, names, lambda g, own=stated: oracle.avoids_partial_loss([own[n] for n in g])
        )
        partial |= {one.partial for one in found.conflicts} if found else set()
    assert partial == {True, False}


@pytest.mark.parametrize("pool", [None, "hull"])
def test_events_in_words_that_are_searched(monkeypatch, pool):
    monkeypatch.setattr(tables, "FEW_JOINT_OUTCOMES", 0)
    frame = pd.DataFrame(
        [
            ("A", "rain and wind", 0.5, 1),
            ("B", "rain", 0, 0.4),
            ("C", "wind or frost", 0, 0.3),
            ("D", "frost", 0.1, 0.2),
        ],
        columns=["expert", "event", "lower", "upper"],
    )
    found = ipbench.check_assessments(frame, pool=pool).disagreement
    assert [one.experts for one in found.pairs] == [("A", "B"), ("A", "C")]
    assert (found.leave_out, found.smallest, found.proved) == (("A",), True, True)


def test_five_experts_in_the_command(cli):
    result = cli("check", "-", stdin=FIVE)
    text = " ".join(result.stdout.split())
    assert result.exit_code == 1 and "5 pairs of experts in conflict" in text
    assert "A and C lines 4, 8" in text and "Leave out A and B, and the rest agree." in text
    found = json.loads(cli("check", "-", "--json", stdin=FIVE).stdout)
    pairs = ["".join(one["experts"]) for one in found["disagreement"]["pairs"]]
    assert pairs == ["AB", "AC", "AE", "BC", "BD"]
    assert found["conflicting_experts"] == list("ABCDE")
    rest = "".join(line for line in FIVE.splitlines(True) if line[0] not in "AB")
    assert cli("check", "-", stdin=rest).exit_code == 0
    assert "--pool hull" in text and "--pool average" in text
    hull = cli("check", "-", "--pool", "hull", stdin=FIVE)
    assert hull.exit_code == 0 and "Leave out A and B" in hull.stdout
    quick = json.loads(cli("check", "-", "--json", "--no-explain", stdin=FIVE).stdout)
    assert quick["disagreement"] is None and quick["conflicting_experts"]


def test_three_experts_can_conflict_with_no_pair(cli):
    text = " ".join(cli("check", "-", stdin=THREE).stdout.split())
    assert "No two experts conflict." in text and "A, B and C lines 2, 3, 4" in text
    assert "Leave out A, and" in text and "one of several. The others are: B C" in text


def test_with_many_experts_the_group_still_works_and_the_limit_is_stated(cli, monkeypatch):
    monkeypatch.setattr(conflicts, "MOST_PAIRED_EXPERTS", 3)
    monkeypatch.setattr(conflicts, "_SHORT_STAGE_SECONDS", 600)
    found = json.loads(cli("check", "-", "--json", stdin=FIVE).stdout)["disagreement"]
    assert (found["leave_out"], found["smallest"], found["all_pairs"]) == (["A", "B"], True, False)

    def give_up(_):
        raise ipbench.OutOfTime("the time limit has passed")

    monkeypatch.setattr(conflicts._Search, "_next_to_leave_out", give_up)
    text = cli("check", "-", stdin=FIVE).stdout
    assert "not proved smallest" in text and "Not every pair was tried" in text


def test_a_timeout_in_the_search_keeps_what_is_known(cli, monkeypatch):
    monkeypatch.setattr(
        conflicts._Search,
        "_find_smallest",
        lambda _: monkeypatch.setattr(progress, "monotonic", lambda: 1e300),
    )
    result = cli("check", "-", "--json", "--timeout", 600, stdin=FIVE)
    found = json.loads(result.stdout)
    assert (result.exit_code, found["finished"], found["avoids_sure_loss"]) == (3, False, False)
    assert len(found["disagreement"]["pairs"]) == 5 and not found["disagreement"]["smallest"]


@pytest.mark.parametrize(
    ("table", "points"),
    [
        (THREE, {(0.4, 1), (0.4, 2), (0.4, 3)}),
        (
            "expert,value,lower_cdf,upper_cdf\nA,1,0.5,0.6\nA,2,1,1\nB,1,0.1,0.2\nB,2,1,1\n",
            {(1, 0.5), (1, 0.2)},
        ),
    ],
)
def test_the_picture_marks_the_bounds_in_conflict(cli, monkeypatch, table, points):
    drawn, save = [], bars.drawing.save_figure
    monkeypatch.setattr(bars.drawing, "save_figure", lambda f, p: drawn.append(f) or save(f, p))
    assert cli("check", "-", "-o", "marked.png", stdin=table).exit_code == 1
    marks = [line for line in drawn[0].axes[0].lines if line.get_marker() in "<>^v"]
    assert {tuple(xy) for line in marks for xy in line.get_xydata()} == points
    assert Path("marked.png").stat().st_size
