"""What users stored with a release opens whole, and a run adds to it.

`format1/` was written by commit ee75114. Its files are never to be written again.
"""

import csv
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
