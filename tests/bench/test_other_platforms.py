"""Windows and macOS, by giving the calls in which they differ from Linux their behaviour there."""

import fcntl
import ntpath
import os
import subprocess
import sys
import termios
import time
from contextlib import contextmanager
from pathlib import Path
from types import ModuleType

import numpy as np
import pytest

import ipbench
from ipbench.registry import programs
from ipbench.registry.programs import Program, ProgramSolver
from ipbench.registry.usercode import UserCode
from ipbench.sureloss.solvers.programs import ask_program

SLOW_STARTER = """
import sys, time
time.sleep(0.2)
open("started", "w").close()
for header in sys.stdin:
    sys.stdin.readline()
    print("loss - 1", flush=True)
"""


@pytest.fixture
def windows(monkeypatch):
    """A flush of a pipe waits for its reader, and a program is sought from the parent's folder."""
    monkeypatch.setattr(programs, "_ON_WINDOWS", True)
    monkeypatch.setenv("PATHEXT", ".com;.exe")
    start = subprocess.Popen

    def flush(descriptor):
        while any(fcntl.ioctl(descriptor, termios.FIONREAD, bytes(4))):
            time.sleep(0.002)

    def create_process(words, **options):
        return start([Path(words[0]).absolute(), *words[1:]], **options)

    monkeypatch.setattr(os, "fsync", flush)
    monkeypatch.setattr(subprocess, "Popen", create_process)


@pytest.fixture
def macos(monkeypatch):
    """The writing end of a pipe never has bytes waiting."""
    ask = fcntl.ioctl

    def ioctl(pipe, request, buffer):
        is_writing = fcntl.fcntl(pipe, fcntl.F_GETFL) & os.O_ACCMODE == os.O_WRONLY
        return bytes(4) if is_writing else ask(pipe, request, buffer)

    monkeypatch.setattr(fcntl, "ioctl", ioctl)


def verdict_of(program):
    solver = ProgramSolver(program, ask_program)
    try:
        return solver(-np.ones((1, 1))).verdict
    finally:
        solver.stop()


@pytest.mark.parametrize("platform", ["windows", "macos"])
def test_the_clock_stands_until_a_program_has_started(cli, request, monkeypatch, platform):
    request.getfixturevalue(platform)
    seen = []

    @contextmanager
    def clock_stopped():
        yield 0.1
        seen.append(Path("started").exists())

    monkeypatch.setattr(programs, "clock_stopped", clock_stopped)
    assert verdict_of(Program("slow", (sys.executable, "-S", "-c", SLOW_STARTER))) == "loss"
    assert seen == [True]


def test_windows_finds_a_program_beside_its_config_without_its_ending(cli, windows):
    Path("study").mkdir()
    Path("study/solver.exe").write_text("#!/bin/sh\nwhile read a; do read b; echo loss - 1; done\n")
    Path("study/solver.exe").chmod(0o755)
    Path("study/c.toml").write_text('[programs]\nmine = "./solver"\n')
    program = ipbench.load_config("study/c.toml").programs["mine"]
    assert program.code()
    assert verdict_of(program) == "loss"


def test_windows_keeps_the_backslashes_of_a_command_and_drops_its_quotes(windows):
    command = r'"C:\Program Files\s.exe" D:\Ann' + "'s" + r'\#1.m --out="E:\a b"'
    words = ipbench.Config(programs={"mine": command}).programs["mine"].words
    assert words == (r"C:\Program Files\s.exe", r"D:\Ann's\#1.m", r"--out=E:\a b")


def test_files_on_another_drive_are_still_watched(cli, monkeypatch):
    monkeypatch.setattr(os.path, "relpath", lambda *_: ntpath.relpath("D:\\a", "C:\\b"))
    Path("helper.py").write_text("COST = 1")
    module = ModuleType("helper_on_another_drive")
    module.__file__ = str(Path("helper.py").resolve())
    monkeypatch.setitem(sys.modules, module.__name__, module)
    code, key = UserCode([], []), f"file {module.__file__}"
    before = code.newly_loaded()[key]
    Path("helper.py").write_text("COST = 2")
    assert code.as_now([key])[key] not in (before, "unreadable")
    Path("settings").write_text("")
    assert list(Program("p", ("sh", "settings")).other_files()) == [f"file {Path.cwd()}/settings"]
