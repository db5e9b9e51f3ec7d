"""What users stored with a release opens whole, and a run adds to it.

In `format1/`, the files `named*` were written by commit c449055, and the others by ee75114. They are
never to be written again.
"""

import csv
import json
import shutil
from pathlib import Path

import pytest

import ipbench

STORED = Path(__file__).with_name("format1")


@pytest.fixture
def stored(cli, tmp_path):
    shutil.copytree(STORED, tmp_path, dirs_exist_ok=True)
    return tmp_path


def rows_of(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def kept(old, new):
    """Whether `new` starts with the rows of `old`, in every column that holds a measurement."""
    columns = ("gambles", "outcomes", "method", "options", "status", "verdict", "seconds")
    return all(a[c] == b[c] for a, b in zip(old, new[: len(old)], strict=True) for c in columns)


@pytest.mark.parametrize(("name", "count"), [("families.csv", 16), ("input.csv", 2)])
def test_every_stored_row_opens(cli, stored, name, count):
    assert ipbench.summarise(stored / name)["ok"].sum() == count
    assert cli("summary", name).exit_code == 0


def test_a_stored_run_resumes(cli, stored):
    before = rows_of(stored / "families.csv")
    run = ("run", "--config", "config.toml", "-o", "families.csv", "--allow-mixing")
    assert cli(*run).exit_code == 0
    assert len(rows_of(stored / "families.csv")) == 16
    assert cli(*run, "--trials", 3).exit_code == 0
    after = rows_of(stored / "families.csv")
    assert kept(before, after)
    assert [row["trial"] for row in after[16:]] == ["2"] * 8
    assert ipbench.summarise(stored / "families.csv")["ok"].sum() == 24


def test_a_stored_run_on_a_folder_resumes(cli, stored):
    before = rows_of(stored / "input.csv")
    run = ("run", "--input", "sets", "--trials", 1, "-o", "input.csv", "--allow-mixing")
    assert cli(*run, "--method", "highs", "--method", "highs:form=game").exit_code == 0
    after = rows_of(stored / "input.csv")
    assert kept(before, after)
    assert [row["options"] for row in after[2:]] == ["form=game"] * 2


@pytest.mark.parametrize("release", ["ee75114", "c449055"])
def test_adding_to_format_1_upgrades_the_file_and_keeps_every_cell(cli, stored, release):
    name = {"ee75114": "families.csv", "c449055": "named.csv"}[release]
    flags = {"ee75114": ("--config", "config.toml"), "c449055": ("--config", "named.toml")}[release]
    path, run = stored / name, ("run", *flags, "-o", name, "--allow-mixing")
    before, content = rows_of(path), path.read_bytes()
    summary = ipbench.summarise(path)
    assert summary["trials"].sum() == len(before)
    assert (cli(*run).exit_code, path.read_bytes()) == (0, content)
    path.write_bytes(content + b"sure-loss,loss,2,")  # As a run that was killed leaves it.
    assert cli(*run, "--trials", 3, "--timeout", 7, "--memory").exit_code == 0
    after = rows_of(path)
    assert [{key: row[key] for key in before[0]} for row in after[: len(before)]] == before
    old, new = after[len(before) - 1], after[-1]
    assert (old["time_limit"], old["peak_bytes"], new["time_limit"]) == ("60", "", "7")
    assert int(new["nonzeros"]) > 0 and int(new["peak_bytes"]) >= 0
    assert json.loads(path.with_suffix(".json").read_text())["format_version"] == 2
    assert ipbench.summarise(path)["trials"].tolist() == [3] * len(summary)


def test_a_stored_summary_opens_and_draws(cli, stored):
    summary = ipbench.summarise(stored / "named-summary.csv")
    assert summary["mean_seconds"].tolist() == pytest.approx(
        ipbench.summarise(stored / "named.csv")["mean_seconds"].tolist(), rel=1e-5
    )
    assert cli("plot", "named-summary.csv", "--figure", "iterations", "--median").exit_code == 0
    refused = cli("summary", "named-summary.csv", "--value", "solve_seconds", "--median")
    assert "give the file of rows" in refused.stderr
