"""A program's first small sets are decided without compiled code."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import ipbench
from ipbench.registry import plugins
from ipbench.sureloss.auto.uncompiled import decide_uncompiled
from ipbench.sureloss.families.generators import planted
from ipbench.sureloss.sets.storage import store
from ipbench.sureloss.suite import SUITE
from ipbench.sureloss.verify.exact import passes_as_floats
from ipbench.sureloss.verify.floats import verify
from ipbench.workers.worker import Worker
from tests.sureloss.test_generators import SPECS, made

PROGRAM = """
import sys, ipbench, numpy as np
first = ipbench.check_sure_loss([[1, -2], [-2, 1]])
print(first.avoids, *first.stakes, first.stakes.dtype, "numba" in sys.modules)
try:
    ipbench.check_sure_loss([[1, np.nan]])
except ipbench.InputError as error:
    print(error)
tie = np.array([[1, -1], [-1, 1]]) - 1e-12
print(*{ipbench.check_sure_loss(tie).avoids for _ in range(CALLS)})
print(ipbench.check_sure_loss(np.ones((2, 2))).stage)
"""


@pytest.mark.parametrize(
    ("is_warm", "calls", "stage"), [(True, 40, "uniform"), (False, 5, "uncompiled")]
)
def test_the_first_call_imports_no_numba_and_no_verdict_depends_on_earlier_calls(
    tmp_path, monkeypatch, is_warm, calls, stage
):
    ipbench.check_sure_loss(np.ones((2, 2)))
    if not is_warm:
        monkeypatch.setenv("IPBENCH_CACHE_DIR", str(tmp_path))
    assert lines_of(PROGRAM.replace("CALLS", str(calls))) == [
        "False 0.5 0.5 float64 False",
        "gambles[0, 1] is nan; entries must be finite",
        "True",
        stage,
    ]


def test_a_warm_cache_serves_the_second_call():
    ipbench.check_sure_loss(np.ones((2, 2)))
    program = "import ipbench\nfor _ in 'ab': print(ipbench.check_sure_loss([[1, 1]]).stage)"
    assert lines_of(program) == ["uncompiled", "uniform"]


def lines_of(program):
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    return done.stdout.splitlines()


@pytest.mark.parametrize(
    "loss", [1e-16, 1e-12, 3e-10, 8e-10, 0.995e-9, 1.005e-9, 1.3e-9, 3e-9, 1e-7]
)
def test_every_path_has_one_rule_for_ties(loss):
    rng = np.random.default_rng(0)
    for gambles in (
        np.array([[1.0, -1], [-1, 1]]),
        planted(rng, 9, 7, 0.0),
        planted(rng, 30, 40, 0.0),
    ):
        gambles = gambles - loss * abs(gambles)
        # Each entry is lowered by this share of its size, so the rule draws the line at 1e-9.
        verdicts = [
            *(
                ipbench.check_sure_loss(gambles, method).avoids
                for method in ("auto", "simplex", "highs")
            ),
            ipbench.check_sure_loss(sparse.csc_array(gambles)).avoids,
            ipbench.check_sure_loss_batch([gambles]).avoids[0],
            not ipbench.CredalSet(gambles, exact=False).is_empty(),
            *(decide_uncompiled(gambles) or ())[:1],
        ]
        assert set(verdicts) == {loss < 1e-9}, gambles.shape


def test_a_worker_uses_compiled_code_from_its_first_call():
    with Worker() as worker:
        assert worker.call(ipbench.check_sure_loss, np.ones((2, 2))).stage == "uniform"


def test_uncompiled_certificates_pass_the_compiled_verifier():
    shapes = ((1, 1), (2, 2), (20, 3), (3, 20), (9, 10))
    generated = [made(family, *shape) for family in SPECS for shape in shapes]
    awkward = [instance for instance in SUITE.awkward() if instance.problem.size < 500]
    for place, instance in enumerate(generated + awkward):
        found = decide_uncompiled(instance.problem)
        # Only entries near the limits of floating point may be left to the compiled code.
        assert found or place >= len(generated)
        if found:
            verdict = "avoids" if found[0] else "loss"
            assert verify(store(instance.problem), verdict, found[1]) is None
            assert instance.truth in (None, verdict)


def test_a_loss_of_one_rounding_error_is_within_the_tolerance():
    assert decide_uncompiled(np.array([[0.7, -0.3], [-0.7, 0.29999999999999993]]))[0]


@pytest.mark.parametrize(
    ("gambles", "avoids", "weights"),
    [
        ([[1, -1]], True, [0.49, 0.51]),
        ([[1, -1]], True, [0.6, 0.6]),
        ([[1, -1]], True, [1.5, -0.5]),
        ([[1, -1]], True, [1, np.nan]),
        ([[0, -1e-300]], True, [1, 1e-300]),
        ([[1, -1], [-1, 1]], False, [0.5, 0.5]),
        ([[-1, -1]], False, [0]),
        ([[-1, -1]], False, [0.5, 0.5]),
    ],
)
def test_the_uncompiled_check_rejects_a_false_certificate(gambles, avoids, weights):
    assert not passes_as_floats(np.array(gambles, float), avoids, np.array(weights, float))


@pytest.mark.parametrize("exact", [False, True])
def test_rows_are_matched_by_label_and_name_the_certificate(exact):
    rows = {"wet": {"rain": 1, "sun": -2}, "dry": {"sun": 1, "rain": -2}}
    stakes = ipbench.check_sure_loss(rows, exact=exact).to_frame()["stake"]
    assert list(stakes.index) == ["wet", "dry"]
    assert (pd.DataFrame(rows) @ stakes < 0).all()
    only_sun = ipbench.check_sure_loss(pd.DataFrame({"rain": [-1], "sun": [0]}), exact=exact)
    assert only_sun.to_frame()["probability"].to_dict() == {"rain": 0, "sun": 1}
    with pytest.raises(ipbench.InputError, match="'lower' is not an outcome"):
        ipbench.check_sure_loss(pd.DataFrame({"rain": [1], "lower": [0.2]}), exact=exact)


def test_a_plugins_method_can_be_chosen_and_is_not_believed(monkeypatch):
    def careless(gambles, first=3.0):
        gambles[:] = 0
        return ipbench.Answer("loss", [first, 3.0])

    method = ipbench.Method("careless", careless, options={"first": ipbench.Option(3.0)})
    gambles = np.array([[1.0, -2.0], [-2.0, 1.0]])
    monkeypatch.setattr(plugins, "_in_session", [])
    monkeypatch.setattr(plugins, "_destination", plugins._in_session)
    ipbench.register_method(method)
    assert list(ipbench.check_sure_loss(gambles, "careless").stakes) == [0.5, 0.5]
    with pytest.raises(ipbench.UndecidedError, match="rejected"):
        ipbench.check_sure_loss(gambles, "careless", first=100.0)
    assert gambles[0, 1] == -2
