import errno
import fcntl
import json
import os
from collections import Counter
from pathlib import Path

import pytest

import ipbench
from tests.bench.running import NORMAL, rows_of

pytestmark = pytest.mark.filterwarnings("ignore::ipbench.ReadingNote")


def counted(path="out.csv"):
    return Counter(row["family"] for row in rows_of(path))


def test_sets_are_loaded_in_the_parent_repeated_and_named_everywhere(toy, cli):
    Path("mine.txt").write_text("1 2\n3 -4\n")
    result = toy("--set SEA-* --input mine.txt --method plain --method other --trials 3 -o out.csv")
    names = ["set:sea-1", "set:sea-2", "set:mine.txt/line 1", "set:mine.txt/line 2"]
    assert counted() == dict.fromkeys(names, 6)
    assert result.stderr.count(f" in {os.getpid()}") == 2
    assert "mine.txt/line 2" in result.stdout
    assert set(ipbench.summarise("out.csv")["family"]) == set(names)
    assert ipbench.summarise("out.csv", table="means")["cells"].tolist() == [4, 4]
    assert {one.family for one in ipbench.compare_results("out.csv", "out.csv").ratios} > set(names)
    kept = json.loads(cli("summary", "out.csv", "--set", "sea-?", "--json").stdout)["rows"]
    assert {row["family"] for row in kept} == set(names[:2])
    assert len(ipbench.summarise("out.csv", families=["input:mine.txt"])) == 4
    assert cli("plot", "out.csv").stdout.split() == [
        "results/toy-sets.png",
        "results/toy-profile.png",
    ]
    assert "Time on each named set" in ipbench.write_report("out.csv").read_text()


def test_sets_that_cannot_be_had_get_one_message_and_the_others_run(toy):
    Path("c.toml").write_text('suite = "toy"\nsets = ["*"]\nmethods = ["plain"]\ntrials = 2\n')
    for name in ("sea-1", "land"):
        Path(f"offline-{name}").touch()
    result = toy("--config c.toml -o out.csv")
    assert (result.exit_code, result.stderr.count("no network")) == (2, 1)
    assert counted() == {"set:sea-2": 2}
    alone = toy("--set land -o none.csv")
    assert (alone.exit_code, Path("none.csv").exists()) == (2, False)
    assert "did you mean 'land'" in toy("--set lnd").stderr
    for mark in Path().glob("offline-*"):
        mark.unlink()
    assert "6 rows in out.csv (2 from before)" in toy("--config c.toml -o out.csv").stdout


def test_old_pooled_rows_go_to_the_set_that_they_name_or_to_none(tmp_path):
    lines = [
        "suite,family,length,trial,seed,method,lp,options,status,seconds,message",
        "toy,input:d,2,0,1,a,,,ok,1,x.csv: a remark",
        "toy,input:d,2,0,1,b,,,ok,2,x.csv",
        "toy,input:d,2,1,1,a,,,ok,3,y.csv",
        "toy,input:d,2,1,1,b,,,timeout,,over the time limit",
        "toy,input:d,2,2,1,a,,,timeout,,over the time limit",
        "toy,input:nameless,2,0,1,a,,,ok,4,",
        "toy,input:nameless,2,1,1,a,,,ok,6,",
        "toy,input:one.csv,2,0,1,a,,,ok,7,",
    ]
    (tmp_path / "old.csv").write_text("\n".join(lines) + "\n")
    points = ipbench.summarise(tmp_path / "old.csv").fillna(0)
    assert points[["family", "method", "trials", "mean_seconds"]].to_numpy().tolist() == [
        ["input:d", "a", 1, 0],
        ["input:nameless", "a", 2, 5],
        ["set:d/x.csv", "a", 1, 1],
        ["set:d/x.csv", "b", 1, 2],
        ["set:d/y.csv", "a", 1, 3],
        ["set:d/y.csv", "b", 1, 0],
        ["set:one.csv", "a", 1, 7],
    ]


def test_a_run_goes_on_without_file_locks_and_counts_only_its_own_cores(toy, monkeypatch):
    def refuse(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr(fcntl, "flock", refuse)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {0}, raising=False)
    result = toy(f"{NORMAL} --method plain --trials 1 --jobs 2 -o out.csv")
    assert (result.exit_code, len(rows_of("out.csv"))) == (0, 1)
    assert "cannot be locked" in result.stderr
    assert "2 threads will share 1 core" in result.stderr


def test_an_input_is_read_with_the_flags_that_its_messages_name(cli, toy):
    Path("sets").mkdir()
    Path("sets/a.csv").write_text("name,x,y,year\nf,1,-2,2020\ng,-2,1,2021\n")
    Path("sets/b.csv").write_text("outcome,lower bound\nx,0.2\ny,0.3\n")
    run = ("run", "--input", "sets", "--method", "highs", "-o", "out.csv")
    assert "--ignore year" in cli(*run).stderr
    assert "unknown column 'yr'" in cli(*run, "--ignore", "year,yr").stderr
    assert cli(*run, "--ignore", "year").exit_code == 0
    found = [(row["outcomes"], row["verdict"]) for row in rows_of("out.csv")]
    assert sorted(found) == [("2", "avoids"), ("2", "loss")]
    other = cli(*run, "--role", "year=data")
    assert (other.exit_code, "changed" in other.stderr) == (2, True)
    Path("c.toml").write_text('inputs = ["sets"]\ntrials = 1\nreading = { ignore = ["year"] }\n')
    same = cli("run", "--config", "c.toml", "--method", "highs", "-o", "out.csv", "--json")
    assert json.loads(same.stdout)["added"] == 0
    assert "without --skip=1" in toy("--input sets/a.csv --skip 1").stderr


@pytest.mark.parametrize("reading", [{"ignor": "a"}, {"skip": "1"}, {"decimal": ";"}, "year"])
def test_a_config_with_bad_reading_options_is_refused(reading):
    with pytest.raises(ipbench.InputError, match="reading: "):
        ipbench.Config(reading=reading)


def test_reading_options_go_back_into_flags():
    options = ipbench.ReadOptions(header=False, roles={"low": "lower"}, missing=-99.99, skip=2)
    assert set(options.flags()) == {
        "--no-header",
        "--role=low=lower",
        "--missing=-99.99",
        "--skip=2",
    }
