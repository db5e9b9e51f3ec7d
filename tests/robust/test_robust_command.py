import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from ipbench import check_robustness
from ipbench.lp.files.modelfile import read_model
from ipbench.lp.highs import solve

SIX = {"chairs": 6, "desks": 6}


@pytest.fixture
def plan(examples):
    return examples / "plan.lp"


def test_the_worked_box_and_triangle(cli, plan, examples):
    result = cli("robust", plan, "--costs", examples / "prices.csv", "--json", "-o", "costs.png")
    found = json.loads(result.stdout)
    assert (result.exit_code, found["necessarily_optimal"], found["possibly_optimal"]) == (
        1,
        False,
        True,
    )
    assert (found["solution"], found["witness"]) == (pytest.approx(SIX), {"chairs": 31, "desks": 9})
    assert (found["advantage"], found["widening"]) == pytest.approx((8, 19 / 23))
    assert Path("costs.png").stat().st_size
    assert check_robustness(plan, examples / "price-triangle.csv").necessarily_optimal


def test_the_cone_can_pass_between_the_corners(plan):
    for box, possible in (
        (((9, 10), (1, 15)), True),
        (((1, 2), (10, 11)), False),
        (((9, 14), (1, 3)), True),
    ):
        found = check_robustness(plan, dict(zip(SIX, box, strict=True)), solution=SIX)
        assert (found.necessarily_optimal, found.possibly_optimal) == (False, possible)


def test_the_candidate_comes_from_inside_the_set(plan):
    found = check_robustness(plan, {"chairs": (9, 30), "desks": (1, 2)})
    assert (found.necessarily_optimal, found.solution) == (
        True,
        pytest.approx({"chairs": 8, "desks": 0}),
    )


def test_a_rounded_point_on_an_edge_is_judged_as_meant(plan):
    found = check_robustness(
        plan, {"chairs": (3, 3), "desks": (4, 4)}, solution={"chairs": 3.333333, "desks": 8}
    )
    assert found.necessarily_optimal


def test_minimising_with_ranges_free_columns_and_a_redundant_row(tmp_path):
    (tmp_path / "m.lp").write_text(
        "Minimize\n obj: x + 2 y + 0 z\nSubject To\n a: x + y >= 2\n b: x - z = 0\n c: 2 x - 2 z = 0\n"
        "Bounds\n -1 <= x <= 3\n y free\n z free\nEnd\n"
    )
    found = check_robustness(tmp_path / "m.lp", relative=0.1)
    assert (found.necessarily_optimal, found.solution) == (
        True,
        pytest.approx({"x": 3, "y": -1, "z": 3}),
    )
    assert found.widening == pytest.approx(10 / 3)
    assert check_robustness(tmp_path / "m.lp", {"y": (-1, 5)}).advantage == np.inf


@pytest.mark.parametrize(
    ("costs", "change", "words"),
    [
        ("column,lower,upper\nchairs,3,2\n", None, "empty"),
        ("column,lower,upper\nchairs,3,\n", None, "unbounded"),
        ("column,lower,upper\nchair,1,2\n", None, "did you mean 'chairs'"),
        ("chairs,desks,lower\n1,1,3\n-1,-1,0\n", None, "empty"),
        ("chairs,desks,lower,upper\n1,0,3,4\n0,1,0,\n", None, "desks can rise without end"),
        ("chairs,1,2.5\n", ("End", "General\n desks\nEnd"), "'desks' is an integer"),
        ("chairs,1,2.5\n", ("desks <= 9", "desks >= 99"), "infeasible"),
        ("chairs,1,2.5\n", ("3 chairs +", "- chairs +"), "unbounded"),
    ],
)
def test_each_cause_is_named(cli, plan, costs, change, words):
    Path("m.lp").write_text(plan.read_text().replace(*change or ("", "")))
    result = cli("robust", "m.lp", "--costs", "-", stdin=costs)
    assert result.exit_code == 2
    assert words in result.stderr


def test_an_infeasible_point_names_its_row(cli, plan):
    result = cli(
        "robust", plan, "--relative", "5%", "--solution", "-", stdin="column,value\nchairs,9\n"
    )
    assert "'labour' is off by 3" in result.stderr


@pytest.mark.parametrize("share", [0, 1e-4, 0.05])
@pytest.mark.parametrize("name", ["afiro", "adlittle", "israel"])
def test_verdicts_on_real_models_are_decided_and_confirmed(shared_data, name, share):
    path = shared_data / "mps" / f"{name}.mps"
    found, program = check_robustness(path, relative=share), read_model(path).program
    point, rng = np.array(list(found.solution.values())), np.random.default_rng(0)

    def regret(costs):
        return costs @ point - solve(replace(program, cost=costs)).objective

    if found.necessarily_optimal is True:
        corners = program.cost * (1 + share * rng.choice([-1, 1], (30, len(point))))
        assert max(map(regret, corners)) < 1e-6
    else:
        witness = np.array(list(found.witness.values()))
        assert (abs(witness - program.cost) <= (share + 1e-12) * abs(program.cost)).all()
        assert regret(witness) == pytest.approx(found.advantage, rel=1e-5)
        assert found.advantage > 1e-3


def test_a_vertex_that_needs_its_edges_is_unknown_at_the_limit(cli):
    # Each x must rise with a y, and no one basis or fixed prices show that the pair loses.
    rows = " a: x1 + x2 - y1 - y2 <= 0\n b: y1 + y2 - x1 - x2 <= 0\n"
    Path("m.lp").write_text(f"Maximize\n 0 x1 + 0 x2 + 0 y1 + 0 y2\nSubject To\n{rows}End\n")
    sums = ["1,0,1,0,-3,-1", "1,0,0,1,-3,-1", "0,1,1,0,-3,-1", "0,1,0,1,-3,-1", "1,0,0,0,-9,9"]
    Path("c.csv").write_text("\n".join(["x1,x2,y1,y2,lower,upper", *sums]))
    assert cli("robust", "m.lp", "--costs", "c.csv").exit_code == 0
    result = cli("robust", "m.lp", "--costs", "c.csv", "--max-edges", 1, "--json")
    assert (result.exit_code, json.loads(result.stdout)["necessarily_optimal"]) == (3, None)
