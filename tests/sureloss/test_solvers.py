import subprocess
import sys
from importlib.metadata import version
from importlib.util import find_spec

import numpy as np
import pytest

import ipbench
from benchmarks.scouting import solve_timer
from benchmarks.stoppable import run_stoppably
from ipbench.lp.program import LinearProgram
from ipbench.registry.names import choose_methods
from ipbench.sureloss.solvers import rivals
from ipbench.sureloss.solvers.interface import Request, Run
from ipbench.sureloss.solvers.rival_models import FORMS
from ipbench.sureloss.solvers.rivals import METHODS, RIVALS, Setting, settings_of
from ipbench.sureloss.suite import SUITE
from tests.sureloss.test_applied_families import made

SOLVE = {method.name: method.solve for method in METHODS}
OPEN = ("clarabel", "glpk", "glop", "pdlp", "cddlib", "cddlib-exact")


def where_installed(*names):
    def skip(module):
        return pytest.mark.skipif(bool(module) and not find_spec(module), reason=f"needs {module}")

    return [pytest.param(name, marks=skip(RIVALS[name].requires)) for name in names]


@pytest.mark.parametrize("name", where_installed(*OPEN, "cvxpy"))
def test_each_solver_is_right_on_the_awkward_sets(name):
    for instance in SUITE.awkward():
        answer = SOLVE[name](instance.problem)
        assert SUITE.verify(instance.problem, answer) is None, instance.name
        assert instance.truth in (None, answer.verdict)


@pytest.mark.parametrize("name", where_installed(*OPEN))
def test_every_setting_is_right_and_can_be_named(name):
    for setting in settings_of(name):
        (choice,) = choose_methods(SUITE, setting.spec)
        assert choice.arguments(choice.among(SUITE.methods)) == setting.options
        for family in ("p-box:width=0.05", "p-box:loss=true"):
            instance = made(family, (12, 6))
            answer = SOLVE[name](instance.problem, **setting.options)
            assert answer.verdict == instance.truth, setting
            assert SUITE.verify(instance.problem, answer) is None


@pytest.mark.parametrize("name", where_installed(*OPEN, "cvxpy"))
@pytest.mark.parametrize("form", FORMS)
def test_duals_and_rays_give_the_certificate_without_a_retry(name, form):
    """A wrong sign in an adapter would be hidden by the retry."""
    if name == "cvxpy" and form != "game":
        pytest.importorskip("cvxpy", "1.9", reason="an older CVXPY may give no Farkas ray")
    for family in ("intervals", "p-box", "calls"):
        for options in ("width=0.05", "loss=true"):
            instance = made(f"{family}:{options}", (16, 8))
            answer = SOLVE[name](instance.problem, form=form, merge=True)
            assert (answer.verdict, answer.stage) == (instance.truth, ""), (family, options)


@pytest.mark.parametrize("name", where_installed("highs", *OPEN, "cvxpy"))
def test_each_adapter_gives_the_optimum_and_the_signed_duals(name):
    # Minimise x − y with x + y = 3, 1 ≤ x − z ≤ 5 and y + z ≤ 4. The least x is 1, at z = 0.
    matrix = np.array([[1, 1, 0], [1, 0, -1], [0, 1, 1.0]])
    program = LinearProgram([1, -1, 0], matrix, [3, 1, -np.inf], [3, 5, 4])
    algorithm = (*RIVALS[name].algorithms, "")[0]
    found = RIVALS[name].run(program, Request(algorithm, solver="clarabel"))
    assert found.feasible and 0 < found.seconds < np.inf
    assert found.values == pytest.approx([1, 2, 0], abs=1e-4)
    assert found.multipliers == pytest.approx([-1, 2, 0], abs=1e-4)


@pytest.mark.parametrize("name", where_installed("glop"))
def test_or_tools_and_highs_work_in_one_process_whichever_loads_first(name):
    for method in ("highs", name, "highs"):
        assert not ipbench.check_sure_loss([[-2, 1], [1, -2]], method)
    program = "import ortools.math_opt.python.mathopt, highspy as h; print(h.Highs().version())"
    printed = subprocess.check_output([sys.executable, "-c", program], text=True)
    assert printed.strip() == version("highspy")


def test_importing_the_suite_loads_none_of_these_solvers():
    program = "import sys, ipbench.sureloss.suite; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", program], text=True).split()
    assert "numpy" in loaded
    assert not {"cdd", "clarabel", "cvxpy", "ortools", "swiglpk"} & set(loaded)


@pytest.mark.parametrize("name", where_installed("cddlib-exact"))
def test_a_solver_with_no_time_limit_is_stopped_and_starts_again(name):
    setting = settings_of(name)[0]
    assert (
        solve_timer(made("tournament", (150, 150)).problem, run_stoppably)(setting, 0.001) == np.inf
    )
    assert solve_timer(np.eye(2), run_stoppably)(setting, 60) < 60


@pytest.mark.parametrize(
    ("form", "feasible", "values", "counts"),
    [
        ("probabilities", False, [0, 0], True),
        ("probabilities", True, [0.5, 0.5], False),
        ("stakes", False, [0, 0], False),
        ("stakes", None, [1, 1], False),
        ("game", True, [0.5, 0.5, 0], False),
    ],
)
def test_only_a_right_answer_gets_a_time(monkeypatch, form, feasible, values, counts):
    def claim(rival, program, request):
        return Run(feasible, np.array(values, float), np.zeros(len(program.matrix)), 1, 0.25)

    monkeypatch.setattr(rivals.Rival, "run", claim)
    seconds = solve_timer(np.array([[-2, 1], [1, -2.0]]))(Setting(form=form), 1)
    assert seconds == (0.25 if counts else np.inf)


def test_cvxpy_reaches_another_solver_and_names_a_bad_choice():
    assert not ipbench.check_sure_loss([[-2, 1], [1, -2]], "cvxpy:solver=scs")
    for solver, message in (("nonesuch", "CLARABEL"), ("glop", "use the method glop")):
        with pytest.raises(ipbench.InputError, match=message):
            ipbench.check_sure_loss([[1, -1]], "cvxpy", solver=solver)


@pytest.mark.parametrize("name", where_installed("highs", "glpk", "glop", "clarabel", "pdlp"))
def test_scaling_and_pricing_reach_the_solver(name):
    """A switch that an adapter ignored would leave the number of iterations as it was."""
    rng = np.random.default_rng(0)
    sizes = 10 ** rng.uniform(-1, 1, 60) * 10 ** rng.uniform(-1, 1, (40, 1))
    matrices = rng.random((4, 40, 60)) ** 8 * sizes
    programs = [LinearProgram(-rng.random(60), one, row_upper=1.0) for one in matrices]
    algorithms = RIVALS[name].algorithms or ("",)
    plain = Request(
        "primal-simplex" if "primal-simplex" in algorithms else algorithms[0], scaling=False
    )
    requests = [plain, plain._replace(scaling=True), plain._replace(pricing="dantzig")]
    counts = [[RIVALS[name].run(p, request).iterations for p in programs] for request in requests]
    assert counts[1] != counts[0]
    assert (counts[2] != counts[0]) == bool(RIVALS[name].rules)
