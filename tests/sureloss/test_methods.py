import csv
import random
from itertools import product
from pathlib import Path

import numpy as np
import pytest

import ipbench
from ipbench.lp.simplex.revised import revised_simplex
from ipbench.lp.standard import OPTIMAL, StandardForm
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


def settings_of(method, most=150):
    """Every combination of the method's options, or a seeded sample if there are too many."""
    values = {k: o.choices or (True, False) for k, o in method.options.items() if k != "threads"}
    if "step" in values:
        values["step"] = (method.options["step"].default, 0.5, 0.9)
    every = [dict(zip(values, chosen, strict=True)) for chosen in product(*values.values())]
    return random.Random(0).sample(every, min(most, len(every)))


@pytest.mark.parametrize("name", METHODS)
def test_every_setting_of_every_switch_is_right(name):
    families = ("avoids", "loss", "precise", "tight-loss")
    sets = [made(family, *shape) for family in families for shape in ((12, 9), (6, 13))]
    for options, instance in product(settings_of(METHODS[name]), sets):
        assert status(METHODS[name], instance, **options) is True, options


VARIANTS = [
    *(
        (f"simplex/{lp}", {"basis": basis, "rule": "dantzig"})
        for lp in ("P3", "D3")
        for basis in ("afresh", "inverse")
    ),
    *(
        (f"{name}/{lp}", {"side": "shorter", "refine": "as-needed", "exit": True})
        for name in ("affine-scaling", "primal-dual")
        for lp in ("P3", "D4'")
    ),
]


@pytest.mark.parametrize(("name", "options"), VARIANTS, ids=str)
def test_each_variant_is_right_on_awkward_sets_and_on_every_family(name, options):
    shapes = ((1, 1), (2, 2), (30, 3), (3, 30), (17, 18))
    for instance in (*SUITE.awkward(), *(made(f, *shape) for f in SPECS for shape in shapes)):
        found = status(METHODS[name], instance, **options)
        assert found is True, (instance.name, instance.problem.shape)


@pytest.mark.parametrize("lp", ["P3", "D3"])
@pytest.mark.parametrize("rule", ["dantzig", "steepest-edge", "bland"])
def test_the_three_kinds_of_basis_make_the_same_pivots(lp, rule):
    gambles, solve = made("tight-avoids", 40, 30).problem, METHODS[f"simplex/{lp}"].solve
    compact, *others = (
        solve(gambles, rule=rule, basis=b) for b in ("compact", "inverse", "afresh")
    )
    for answer in others:
        assert answer.iterations == compact.iterations > 20
        assert answer.certificate == pytest.approx(compact.certificate, abs=1e-9)


@pytest.mark.parametrize("name", ["affine-scaling", "primal-dual"])
@pytest.mark.parametrize(("lp", "shape"), [("P3", (5, 40)), ("D4'", (40, 5))])
@pytest.mark.parametrize(
    "option", [{"side": "shorter"}, {"refine": "as-needed"}, {"slack_columns": True}], ids=str
)
def test_the_linear_algebra_does_not_change_the_iterates(name, lp, shape, option):
    gambles, solve = made("loss", *shape).problem, METHODS[f"{name}/{lp}"].solve
    usual, other = solve(gambles), solve(gambles, **option)
    assert other.iterations == usual.iterations
    assert other.certificate == pytest.approx(usual.certificate, abs=1e-6)


@pytest.mark.parametrize("name", ["affine-scaling/P3", "affine-scaling/D4'", "primal-dual/D4'"])
def test_the_exit_and_a_longer_step_save_iterations(name):
    gambles, solve = made("avoids", 32, 32).problem, METHODS[name].solve
    assert solve(gambles, exit=True).iterations < solve(gambles, step=0.9, exit=False).iterations
    assert solve(gambles, step=0.9).iterations < solve(gambles, step=0.5).iterations


@pytest.mark.parametrize("step", [0, 1, -0.5])
def test_a_step_outside_the_interior_is_refused(step):
    with pytest.raises(ipbench.InputError, match="step must be"):
        ipbench.check_sure_loss([[1, -1]], "affine-scaling", "P3", step=step)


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
    dense = np.array([[0.25, -60, -0.04, 9], [0.5, -90, -0.02, 3], [0, 0, 1, 0]])
    cost = np.array([-0.75, 150, -0.02, 6, 0, 0, 0])
    lp = StandardForm(dense, np.arange(3), np.ones(3), np.array([0, 0, 1.0]), cost, -1)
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
    count = len(list(SUITE.awkward()))
    assert f"linprog: {count} of {count} ok" in cli("conform", "--plugin", plugin).stdout


def test_a_pair_that_does_not_exist_is_refused_with_those_that_do(cli):
    result = cli("run", "--method", "simplex", "--lp", "d4prime")
    assert result.exit_code == 2
    assert "D3" in result.stderr
