import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from ipbench.registry.programs import Program
from ipbench.sureloss.solvers.programs import ask_program
from tests.bench.running import rows_of, wait_until_gone
from tests.conftest import ROOT

PROGRAM = """
import os, subprocess, sys, time
fault = sys.argv[1]
child = subprocess.Popen(["sleep", "600"], stdout=subprocess.DEVNULL, stdin=subprocess.DEVNULL)
for pid in (os.getpid(), child.pid):
    open(f"pid-{pid}", "w").close()
time.sleep(1.2 * (fault == "slow"))
for header in sys.stdin:
    n, m = map(int, header.split())
    rows = [sys.stdin.readline() for _ in range(n)]
    if not os.path.exists(fault):
        open(fault, "w").close()
        if fault == "hang": time.sleep(600)
        if fault == "crash": os.abort()
        if fault == "leave": sys.exit()
        if fault == "chat": print("Welcome!")
        if fault == "short": n -= 1
    print("loss 1e-6", *[7] * n, flush=True)
"""


def test_each_fault_of_a_program_is_one_row_and_it_starts_again(cli):
    Path("p.py").write_text(PROGRAM)
    Path("set.csv").write_text("a,b\n-1,-2\n-3,-1\n")
    causes = {
        "slow": ("ok", ""),
        "hang": ("timeout", "time limit"),
        "crash": ("error", "crashed: Abort"),
        "leave": ("error", "exited with status 0"),
        "chat": ("error", "Welcome!"),
        "short": ("error", "2 stakes"),
    }
    commands = "".join(
        f'{name} = ["{sys.executable}", "-S", "p.py", "{name}"]\n' for name in causes
    )
    Path("c.toml").write_text(f'inputs = ["set.csv"]\nmethods = ["slow"]\n[programs]\n{commands}')
    cli("run", "--config", "c.toml", "--trials", 2, "--timeout", 0.5, "-o", "out.csv")
    rows = {(row["method"], row["trial"]): row for row in rows_of("out.csv")}
    for name, (status, words) in causes.items():
        assert (rows[name, "0"]["status"], rows[name, "1"]["status"]) == (status, "ok")
        assert words in rows[name, "0"]["message"]
    assert float(rows["slow", "0"]["solve_seconds"]) == 1e-6
    assert sys.executable not in Path("out.json").read_text()
    wait_until_gone([int(path.name[4:]) for path in Path().glob("pid-*")])


def test_a_programs_settings_make_its_rows_stale_and_its_log_does_not(cli):
    Path("p.sh").write_text('while read a; do read b; echo "$b" >> "$2"; echo loss - 1; done\n')
    for name in ("set.csv", "settings", "log"):
        Path(name).write_text("a,b\n-1,-2\n")
    run = ("run", "--program", "p=sh p.sh settings log", "--method", "p", "--input", "set.csv")
    assert cli(*run, "-o", "out.csv").stdout.endswith("1 ok\n")
    Path("settings").write_text("faster")
    stale = cli(*run, "-o", "out.csv").stderr
    assert ("file settings has changed" in stale, "log" in stale) == (True, False)


def test_numbers_go_out_exactly_and_weights_may_have_any_sum():
    gambles, sent = np.array([[0.1, 1 / 3], [-5e-324, 1e300]]), []
    answer = ask_program(lambda text: sent.append(text) or "avoids - 3 1\r", gambles)
    assert [float(word) for word in sent[0].split()] == [2, 2, *gambles.ravel()]
    assert (answer.certificate.tolist(), answer.solve_seconds) == ([0.75, 0.25], None)


def test_a_programs_code_covers_the_scripts_that_it_calls_and_no_others(tmp_path):
    for name, text in (("main", "step(1)"), ("step", "1"), ("notes", "")):
        (tmp_path / f"{name}.m").write_text(text)
    program = Program("p", (sys.executable, "--eval", "main()"), str(tmp_path))
    before = program.code()
    (tmp_path / "notes.m").write_text("2")
    assert program.code() == before
    (tmp_path / "step.m").write_text("2")
    assert program.code() != before
    assert Program("p", ("./absent",)).code() == ""


@pytest.mark.skipif(not all(map(shutil.which, ("cc", "octave-cli"))), reason="needs cc and Octave")
def test_the_manual_leads_from_programs_to_a_figure_and_a_table(cli, examples):
    shutil.copytree(examples, ".", dirs_exist_ok=True)
    manual = (ROOT / "docs/extending.md").read_text(encoding="utf-8")
    build, *commands = re.search(r"```sh\n(cc .*?)```", manual, re.DOTALL)[1].splitlines()
    subprocess.run(shlex.split(build), check=True)
    results = [cli(*shlex.split(command)[1:]) for command in commands]
    assert [result.exit_code for result in results] == [0, 0, 0]
    assert results[0].stdout.endswith(": 120 ok\n")
    assert Path("results/time.pdf").exists()
    if shutil.which("pdflatex"):
        paper = r"\documentclass{article}\usepackage{booktabs}\begin{document}\input{times}\end{document}"
        subprocess.run(["pdflatex", "-halt-on-error", paper], check=True, capture_output=True)
