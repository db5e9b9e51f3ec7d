"""Real processes, with a file as their standard input or a closed pipe as their output."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import ipbench


def run(command, folder, **streams):
    settings = os.environ | {"PYTHONPATH": str(Path(ipbench.__file__).parent.parent)}
    settings.pop("PYTHONUNBUFFERED", None)
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | streams
    words = [sys.executable, "-m", "ipbench", *command.split()]
    return subprocess.run(words, cwd=folder, env=settings, text=True, **streams)


@pytest.mark.parametrize(
    "command",
    [
        "capacity - -o x.csv",
        "check - -o x.csv",
        "credal - -o x.csv",
        "extend - --event low -o x.csv",
        "extend - --by group -o x.csv",
        "decide demand.csv - -o x.csv",
        "calibrate - --nearest x.csv",
        "risk - --credal x.csv",
        "risk - -o x.svg",
        "robust - --relative 5% -o x.svg",
        "summary - -o x.csv",
        "report - -o x.html",
        "run --input - -o x.csv",
    ],
)
def test_standard_input_is_never_overwritten(tmp_path, examples, command):
    file = Path(shutil.copy(examples / "demand.csv", tmp_path / command.split()[-1]))
    with file.open() as stream:
        result = run(command, tmp_path, stdin=stream)
    assert (result.returncode, "is the standard input" in result.stderr) == (2, True)
    assert file.read_bytes() == (examples / "demand.csv").read_bytes()


def test_another_file_is_still_replaced(tmp_path, examples):
    (tmp_path / "x.csv").write_text("old")
    with (examples / "demand.csv").open() as stream:
        assert run("credal - -o x.csv", tmp_path, stdin=stream).returncode == 0
    assert (tmp_path / "x.csv").read_text().startswith("low,medium,high")


@pytest.mark.skipif(os.name == "nt", reason="Windows reports a closed pipe as another error")
@pytest.mark.parametrize(
    ("command", "stream"),
    [
        ("--help", "stdout"),
        ("check --help", "stdout"),
        ("check conflict.csv", "stdout"),
        ("extend demand.csv --gamble 1,2,4 --json", "stdout"),
        ("generate --gambles 2 --outcomes 2", "stdout"),
        ("generate --gambles 200 --outcomes 200", "stdout"),
        ("risk losses.csv", "stdout"),
        ("check absent.csv", "stderr"),
        ("check --no-such-flag", "stderr"),
    ],
)
def test_a_closed_pipe_ends_a_command_quietly(examples, command, stream):
    reader, writer = os.pipe()
    os.close(reader)
    with os.fdopen(writer, "w") as pipe:
        result = run(command, examples, **{stream: pipe})
    assert (result.returncode, result.stderr or result.stdout or "") == (141, "")
