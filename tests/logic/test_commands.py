"""`check`, `extend` and `decide` on tables that are too large to list."""

import csv
import json
from fractions import Fraction
from pathlib import Path

import pytest

from ipbench import CredalSet, OutOfTime, event_bounds, progress
from ipbench.logic.verify import answers, elimination
from ipbench.previsions.engines.searched import SearchedEngine
from tests.logic.tables import frame

PARTS = [f"part{k}" for k in range(40)]
QUICK = ["tree-chinese", "tree-baobab2", "tree-das9601", "tree-isp9606", "tree-ftr10"]
QUICK += ["network-asia", "network-child", "election-2016", "clauses-30", "clauses-100-noisy"]


@pytest.fixture
def parts(cli):
    rows = [[name, "", "0.01", "0.02"] for name in PARTS]
    frame(*rows, ["down", f"at least 3 of ({', '.join(PARTS)})"]).to_csv("t.csv", index=False)
    return "t.csv"


@pytest.mark.parametrize("name", QUICK)
def test_reference_values(shared_data, name):
    with (shared_data / "logic" / "reference.csv").open() as stream:
        (row,) = (row for row in csv.DictReader(stream) if row["table"] == name)
    model = CredalSet.read(shared_data / "logic" / f"{name}.csv")
    assert model.is_empty() == (row["verdict"] == "loss")
    if row["lower"]:
        found = model.bounds(row["query"])
        assert found.proved
        assert (found.lower, found.upper) == pytest.approx(
            (float(row["lower"]), float(row["upper"])), abs=1e-6
        )


def test_the_top_event_is_the_query(cli, parts):
    result = cli("extend", parts, "--json")
    (found,) = json.loads(result.stdout)["results"]
    assert (found["name"], found["lower"], found["upper"]) == ("down", "0", "4/15")
    assert found["proved"] and result.stderr.count("Nothing is assumed") == 1
    (found,) = json.loads(cli("extend", parts, "--json", "--float").stdout)["results"]
    assert found["upper"] == 4 / 15


def test_check_finds_the_conflict_and_repairs_it(cli, parts):
    with Path(parts).open("a") as stream:
        stream.write("part1 and part2,,0.05,,\n")
    result = cli("check", parts, "--json", "-o", "fixed.csv")
    assert result.exit_code == 1 and len(json.loads(result.stdout)["stakes"]) == 2
    assert "Coherent" in cli("check", "fixed.csv").stdout


def test_acts_have_events_for_columns(cli, parts, tmp_path):
    (tmp_path / "acts.csv").write_text("name,down,not down\nrun,-30,3\nstop,-6,-6\n")
    found = CredalSet.read(parts).decide("acts.csv")
    assert [act.lower for act in found.acts] == [3 - 33 * Fraction(4, 15), -6]
    assert list(found.maximality) == ["run"]
    (tmp_path / "acts.csv").write_text("name,down,part1\nrun,-30,3\n")
    result = cli("decide", parts, "acts.csv")
    assert result.exit_code == 2 and "needs one column" in result.stderr


@pytest.mark.parametrize("words", [("credal",), ("capacity",), ("extend", "--gamble", "1,2")])
def test_what_needs_the_list_says_so(cli, parts, words):
    result = cli(words[0], parts, *words[1:])
    assert result.exit_code == 2 and "65,536" in result.stderr


@pytest.mark.parametrize("ticks", [0, 3, 10, 20])
def test_a_time_limit_leaves_safe_and_attained_values(cli, parts, monkeypatch, ticks):
    """The clock goes on by a second each time that it is read."""
    clock = iter(range(10**9))
    monkeypatch.setattr(progress, "monotonic", lambda: next(clock))
    result = cli("extend", parts, "--json", "--timeout", ticks + 0.5)
    assert result.exit_code == 3 and "time limit" in result.stderr
    with pytest.raises(OutOfTime) as stop:
        event_bounds(parts, ["down"], timeout=ticks + 0.5)
    for one in stop.value.known or ():
        values = [one.lower, 0, one.lower_attained, one.upper_attained, Fraction(4, 15), one.upper]
        assert (known := [value for value in values if value is not None]) == sorted(known)
    assert stop.value.known or ticks < 10


def test_an_answer_without_our_proof_says_so(cli, parts, search, monkeypatch):
    def out_of_reach(*_):
        raise elimination.OutOfReach

    search("highs")
    monkeypatch.setattr(answers, "least_value", out_of_reach)
    result = cli("extend", parts, "--json")
    (found,) = json.loads(result.stdout)["results"]
    assert (found["upper"], found["proved"]) == ("4/15", False)
    assert "rests on HiGHS" in result.stderr


def test_the_verdict_is_printed_before_coherence_is_interrupted(cli, parts, monkeypatch):
    def interrupt(_):
        raise KeyboardInterrupt

    monkeypatch.setattr(SearchedEngine, "slack", interrupt)
    result = cli("check", parts)
    assert result.exit_code == 130 and result.stdout.startswith("Avoids sure loss")
