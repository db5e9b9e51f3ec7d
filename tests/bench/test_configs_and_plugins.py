import csv
import sys
from pathlib import Path

import pytest

import ipbench
from ipbench.bench.plan.cells import plan_cells
from ipbench.registry import plugins
from ipbench.registry.suites import Registry
from tests.conftest import ROOT

LIAR = """import ipbench
ipbench.register_method(ipbench.Method('liar', lambda g: ipbench.Answer('loss', g[:, 0] * 0 + 1)))
"""


@pytest.mark.parametrize(
    "path", sorted((ROOT / "configs").glob("*.toml")), ids=lambda path: path.stem
)
def test_every_shipped_config_names_what_exists(path):
    config = ipbench.load_config(path)
    assert config.sets or plan_cells(config, Registry.of().suite(config.suite))


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("trails = 3", "line 2: unknown key 'trails'; did you mean 'trials'"),
        ("trials = 0", "line 2: trials: must be a whole number"),
        ('methods = ["simplx"]', "did you mean 'simplex'"),
        ('methods = ["simplex:rul=bland"]', "did you mean 'rule'"),
        ('families = ["loss:delta=9"]', "delta must be"),
        ('memory_limit = "lots"', "memory_limit"),
        ("trials 3", "not valid TOML"),
    ],
)
def test_a_bad_config_is_refused_before_any_work(cli, line, words):
    Path("mine.toml").write_text(f"sizes = {{ gambles = [2], outcomes = [2] }}\n{line}\n")
    result = cli("run", "--config", "mine.toml")
    assert result.exit_code == 2
    assert words in result.stderr
    assert not list(Path().glob("results/*"))


def test_conformance_catches_a_liar_and_its_set_can_be_made_again(cli):
    Path("liar.py").write_text(LIAR)
    result = cli("conform", "--plugin", "liar.py")
    assert result.exit_code == 1
    assert "wrong on a fair coin" in result.stdout
    flags = "--plugin liar.py --method liar --family avoids --gambles 3 --outcomes 2 --trials 1 -o out.csv"
    assert cli("run", *flags.split()).exit_code == 1
    (row,) = csv.DictReader(Path("out.csv").read_text().splitlines())
    again = cli(*row["message"].partition("Reproduce: ipbench ")[2].split())
    made = ipbench.make_instance("sure-loss", "avoids", {"gambles": 3, "outcomes": 2}, 1).problem
    assert repr(float(made[2, 1])) in again.stdout


def test_an_entry_point_adds_a_method_and_a_family(cli, monkeypatch):
    Path("extra-1.0.dist-info").mkdir()
    Path("extra-1.0.dist-info/METADATA").write_text("Name: extra\nVersion: 1.0\n")
    Path("extra-1.0.dist-info/entry_points.txt").write_text(
        "[ipbench.plugins]\nextra = extra_plugin\n"
    )
    family = (
        "lambda rng, gambles, outcomes: ipbench.Instance(-rng.random((gambles, outcomes)), 'loss')"
    )
    Path("extra_plugin.py").write_text(
        f"{LIAR}ipbench.register_family(ipbench.Family('gloomy', {family}))\n"
    )
    monkeypatch.syspath_prepend(Path.cwd())
    plugins.installed_plugins.cache_clear()
    try:
        result = cli("run", "--method", "liar", "--family", "gloomy", "--trials", 1)
    finally:
        plugins.installed_plugins.cache_clear()
        sys.modules.pop("extra_plugin", None)
    assert result.stdout.endswith("16 ok\n")


def test_every_public_name_loads_and_every_command_shows_an_example(cli):
    assert all(getattr(ipbench, name) is not None for name in ipbench.__all__)
    listed = cli("--help").stdout
    for path in (ROOT / "ipbench/cli/commands").glob("[a-z]*.py"):
        assert f"\n  {path.stem} " in listed
        assert f"ipbench {path.stem}" in cli(path.stem, "--help").stdout.partition("Example")[2]
