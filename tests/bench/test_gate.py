"""No test here reads a real clock: the statistics get planted times, and whole gates planted faults."""

import json
import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest

from ipbench.bench.gate import evidence
from ipbench.bench.gate.versions import opened
from ipbench.bench.messages import Outcome
from ipbench.bench.worker.version import foreign_code
from tests.bench.running import descendants, started, wait_until_gone
from tests.conftest import ROOT
from tests.workers.faults import wait_until

# The plugin replaces the stopwatch's clock, so that a solve takes exactly `helper.COST` ticks.
PLUGIN = """
import helper, ipbench
from ipbench.bench.worker import stopwatch
now = [0.0]
stopwatch.perf_counter = stopwatch.thread_time = lambda: now[0]
def solve(gambles):
    now[0] += helper.COST * 1e-3
    return ipbench.Answer("loss", -gambles[:, 0], helper.COST)
make = lambda rng, gambles, outcomes: ipbench.Instance(-1 - rng.random((gambles, outcomes)))
ipbench.register_family(ipbench.Family("gloomy", make))
ipbench.register_method(ipbench.Method("mine", solve))
"""
FEW = ("--family", "gloomy", "--gambles", 2, "--outcomes", 2, "--trials", 2)


def git(*words):
    settings = ("user.name=t", "user.email=t@example.org", "protocol.file.allow=always")
    command = ["git", *(word for one in settings for word in ("-c", one)), *words]
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout


def commit(folder, **files):
    Path(folder).mkdir(exist_ok=True)
    for name, text in files.items():
        Path(folder, f"{name}.py").write_text(text)
    for words in (("init", "-b", "main"), ("add", "."), ("commit", "-m", "next")):
        git("-C", folder, *words)


def judged(factor, seed=0, luck=0.02):
    """Rounds as a noisy machine gives them: luck for each process, noise and hiccups for each set."""
    rng = np.random.default_rng(seed)
    parts = [(f"family {k % 20}", f"size {k % 3}") for k in range(120)]
    found = evidence.Evidence("m", parts, 0.1, 60)
    for number in range(evidence.MOST_ROUNDS):
        times = rng.lognormal(rng.normal(0, luck / 2**0.5, 2), 0.04, (120, 2))
        times *= np.where(rng.random((120, 2)) < 0.03, 3, 1)
        for k, (old, new) in enumerate(times):
            found.add(number, k, "", Outcome("ok", "", old), Outcome("ok", "", new * factor(k)))
        if found.settled:
            break
    return found.change()


@pytest.mark.parametrize(("factor", "verdict"), [(1, "passes"), (1.2, "slower")])
def test_planted_ratios_are_found_through_noise(factor, verdict):
    changes = [judged(lambda _: factor, seed) for seed in range(40)]
    assert {change.verdict for change in changes} == {verdict}
    assert sum(change.low < factor < change.high for change in changes) >= 37


def test_a_slowdown_on_few_sets_is_found_and_one_at_the_threshold_is_unclear():
    one_family = judged(lambda k: 1 + (k % 20 == 7))
    assert (one_family.verdict, one_family.part) == ("slower", "family 7")
    scattered = judged(lambda k: 4 if k % 7 == 0 else 1)
    assert (scattered.verdict, scattered.ratio) == (
        "slower",
        pytest.approx(4 ** (18 / 120), rel=0.05),
    )
    assert judged(lambda _: 1.1).verdict == "unclear"
    assert judged(lambda _: 0.5).verdict == "faster"


def test_the_manuals_recipe_finds_a_slower_helper_module(cli, monkeypatch):
    commit(".", my_method=PLUGIN, helper="COST = 4\n")
    git("update-ref", "refs/remotes/origin/main", "HEAD")
    Path("helper.py").write_text("COST = 5  # slower\n")
    manual = (ROOT / "docs/gate.md").read_text(encoding="utf-8")
    _, command = re.search(r"```sh\n(.*?)```", manual, re.DOTALL)[1].splitlines()
    assert f"    {command}\n" in manual
    result = cli(*shlex.split(command)[1:], *FEW)
    assert result.exit_code == 1, result.output
    assert result.stdout.splitlines() == [
        "Failed: mine is slower by more than 10%.",
        "  mine is slower: 1.25 (1.25–1.25) times as long, on 2 sets in 3 rounds",
        "    iterations: changed on 2 sets, from 8 to 10 in all",
    ]
    assert "| mine | is slower | 1.25" in Path("gate.md").read_text(encoding="utf-8")
    assert git("diff", "--name-only", "--cached") == ""
    assert "a git repository here (git: Needed a single" in cli("gate", "nope", ".").stderr


def test_a_slower_submodule_on_the_module_path_is_caught_from_a_detached_head(cli, monkeypatch):
    commit("library", helper="COST = 1\n")
    commit("project", mine=PLUGIN)
    git("-C", "project", "submodule", "add", "../library", "third party/library")
    commit("project")
    git("clone", "--recurse-submodules", "project", "ci")
    monkeypatch.chdir("ci")
    git("checkout", "--detach"), git("branch", "-D", "main")
    commit("third party/library", helper="COST = 3 * 1\n")
    monkeypatch.syspath_prepend(Path("third party/library").resolve())
    result = cli("gate", "main", ".", "--plugin", Path("mine.py").resolve(), *FEW)
    assert (result.exit_code, "mine is slower: 3.00" in result.stdout) == (1, True), result.output
    # The slower commit is recorded, but the submodule's folder is left at the old one.
    commit(".")
    git("-C", "third party/library", "checkout", "HEAD~")
    result = cli("gate", "main", ".", "--plugin", "mine.py", *FEW)
    assert result.exit_code == 3, result.output
    assert "different commits of the submodule third party/library." in result.stdout


def test_a_gate_never_passes_when_the_old_version_ran_the_new_code(cli):
    commit("lib", helper="COST = 1\n")
    shutil.rmtree("lib/.git")
    commit(".", mine=f"import sys; sys.path.insert(0, {str(Path('lib').resolve())!r})\n{PLUGIN}")
    Path("lib/helper.py").write_text("COST = 3 * 1\n")
    result = cli("gate", "main", ".", "--plugin", "mine.py", *FEW)
    assert result.exit_code == 3, result.output
    assert "main ran code from outside that version: lib/helper.py." in result.stdout


def test_a_package_that_pip_copied_from_the_checkout_is_foreign_to_a_revision(cli, monkeypatch):
    commit(".", mine="")
    Path("site-packages/copied-1.dist-info").mkdir(parents=True)
    for name, text in {
        "copied.py": "",
        "copied-1.dist-info/METADATA": "Name: copied\n",
        "copied-1.dist-info/RECORD": "copied.py,,\n",
        "copied-1.dist-info/direct_url.json": json.dumps(
            {"url": Path.cwd().as_uri(), "dir_info": {}}
        ),
    }.items():
        Path("site-packages", name).write_text(text)
    monkeypatch.syspath_prepend(Path("site-packages").resolve())
    monkeypatch.setitem(sys.modules, "copied", import_module("copied"))
    with opened("main", ".", []) as versions:
        assert [foreign_code(one, []) for one in versions] == [["the installed package copied"], []]


def test_a_gate_that_is_terminated_leaves_nothing(cli, tmp_path):
    started_file, scratch = tmp_path / "started", tmp_path / "scratch"
    stuck = f"open({str(started_file)!r}, 'w'); __import__('time').sleep(600)"
    commit(".", mine=PLUGIN.replace("now[0] += helper.COST * 1e-3", stuck), helper="")
    scratch.mkdir()
    words = "-m", "ipbench", "gate", "main", "HEAD", "--plugin", "mine.py", *FEW
    with started(*words, env=os.environ | {"TMPDIR": str(scratch)}) as process:
        wait_until(started_file.exists)
        workers = descendants(process)
        assert len(list(scratch.iterdir())) == 2
        process.terminate()
        assert process.wait(30) == -signal.SIGTERM
    assert not list(scratch.iterdir())
    wait_until_gone(workers)


def test_each_copy_of_ipbench_runs_itself_and_a_lost_set_or_method_fails(cli):
    """The copies hold only a suite, whose `auto` gives up in the new one."""
    suite = """
from ipbench.protocol import *
auto = Method("auto", lambda gambles: Answer({!r}, message="from the copy"))
SUITE = Suite("sure-loss", "", ("gambles", "outcomes"), ("avoids", "loss"), (), (auto,),
              lambda *_: None, len, list)
"""
    plugin = "import ipbench\nipbench.register_method(ipbench.Method({!r}, lambda _: ipbench.Answer('loss')))"
    for name, verdict in (("old", "loss"), ("new", None)):
        Path(name, "ipbench/sureloss").mkdir(parents=True)
        for file in ("__init__.py", "__init__.pyi"):
            shutil.copy(ROOT / "ipbench" / file, Path(name, "ipbench"))
        Path(name, "ipbench/sureloss/suite.py").write_text(suite.format(verdict))
        Path(name, "p.py").write_text(plugin.format(name))
    Path("a.csv").write_text("a,b\n-1,-1\n")
    Path("c.toml").write_text('methods = ["auto"]\ninputs = ["a.csv"]\ntrials = 1\n')
    result = cli("gate", "old", "new", "--config", "c.toml", "--plugin", "p.py", "--json")
    changes = json.loads(result.stdout)["changes"]
    assert result.exit_code == 1
    assert [(one["method"], one["verdict"]) for one in changes] == [
        ("auto", "fails"),
        ("old", "missing"),
        ("new", "new"),
    ]
    assert "from the copy" in changes[0]["failures"][0]
