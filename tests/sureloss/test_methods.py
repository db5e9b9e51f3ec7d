import csv
from itertools import product
from pathlib import Path

import numpy as np
import pytest

import ipbench
from ipbench.lp.simplex.revised import revised_simplex
from ipbench.lp.standard import OPTIMAL, blank_form
from ipbench.sureloss.suite import SUITE
from tests.sureloss.test_generators import SPECS, made

METHODS = {f"{m.name}/{m.lp}".rstrip("/"): m for m in SUITE.methods if not m.requires}


def status(method, instance, **options):
    answer = method.solve(instance.problem.copy(), **options)
    return SUITE.verify(instance.problem, answer) or instance.truth in (None, answer.verdict)


@pytest.mark.parametrize("name", METHODS)
def test_every_method_is_right_on_awkward_sets_and_on_every_family(name):
    shapes = ((1, 1), (2, 2), (30, 3), (3, 30), (17, 18))
    for instance in (*SUITE.awkward(), *(made(f, *shape) for f in SPECS for shape in shapes)):
        assert status(METHODS[name], instance) is True, (instance.name, instance.problem.shape)


@pytest.mark.parametrize("name", METHODS)
def test_every_setting_of_every_switch_is_right(name):
    method = METHODS[name]
    switches = {k: o.choices or (True, False) for k, o in method.options.items() if k != "threads"}
    sets = [made(family, 12, 9) for family in ("avoids", "loss", "precise", "tight-loss")]
    for values, instance in product(product(*switches.values()), sets):
        assert status(method, instance, **dict(zip(switches, values, strict=True))) is True, values


@pytest.mark.parametrize("shape", [(2, 256), (64, 64), (256, 256)])
def test_affine_scaling_survives_the_unbounded_face_of_precise_pairs(shape):
    assert status(METHODS["affine-scaling/P3"], made("pairs", *shape)) is True


@pytest.mark.parametrize(("gambles", "trial"), [(256, 115), (128, 697)])
def test_simplex_resolves_a_probability_near_zero(gambles, trial):
    assert status(METHODS["simplex/P3"], made("avoids", gambles, 2, trial)) is True


@pytest.mark.parametrize("name", ["affine-scaling/P3", "primal-dual/P3"])
def test_the_early_stop_saves_iterations(name):
    gambles = made("loss", 32, 32).problem
    early, late = (METHODS[name].solve(gambles, early_stop=stop) for stop in (True, False))
    assert early.iterations < late.iterations


def test_affine_scaling_on_the_unreduced_lp_stops_well_before_its_limit():
    assert METHODS["affine-scaling/P1"].solve(made("avoids", 32, 32).problem).iterations < 60


@pytest.mark.parametrize("rule", range(3))
def test_simplex_does_not_cycle_on_beales_example(rule):
    lp = blank_form(3, 4, 3, -1)
    lp.dense[:] = [[0.25, -60, -0.04, 9], [0.5, -90, -0.02, 3], [0, 0, 1, 0]]
    lp.cost[:4], lp.rhs[2] = [-0.75, 150, -0.02, 6], 1
    x, z = np.empty(7), np.empty(7)
    assert revised_simplex(lp, rule, 1e-11, x, z)[0] == OPTIMAL
    assert lp.cost @ x == pytest.approx(-0.05)


def test_gurobi_agrees_where_it_is_installed():
    pytest.importorskip("gurobipy")
    for family in ("precise", "loss"):
        assert bool(ipbench.check_sure_loss(made(family, 9, 7).problem, "gurobi")) == (
            family != "loss"
        )


def test_all_eight_find_the_two_sure_gains_of_a_real_season(cli, shared_data):
    assert (
        cli(
            "run", "--input", shared_data / "football-odds.csv", "-o", "out.csv", "--strict"
        ).exit_code
        == 0
    )
    with Path("out.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    losses = [row["message"].split(",")[0] for row in rows if row["verdict"] == "loss"]
    assert len(rows) == 8 * 380
    assert sorted(losses) == ["line 365"] * 8 + ["line 99"] * 8


def test_a_folder_of_sets_and_a_plugin_run_together(cli, examples):
    cli("generate", "--family", "loss", "--count", 3, "--format", "npy", "-o", "sets")
    plugin = examples / "linprog_method.py"
    result = cli(
        "run",
        "--input",
        "sets",
        "--input",
        examples / "odds.csv",
        "--method",
        "linprog",
        "--plugin",
        plugin,
    )
    assert "5 rows" in result.stdout
    assert result.stdout.endswith("5 ok\n")
    assert "linprog: 30 of 30 ok" in cli("conform", "--plugin", plugin).stdout


def test_a_pair_that_does_not_exist_is_refused_with_those_that_do(cli):
    result = cli("run", "--method", "simplex", "--lp", "d4prime")
    assert result.exit_code == 2
    assert "D3" in result.stderr
