import json
from itertools import product

import numpy as np
import pytest
from scipy import sparse

from ipbench import diagnose_model
from ipbench.diagnose import trial_solves as solves
from ipbench.diagnose.budget import TimeBudget
from ipbench.diagnose.cuts import violated_cuts, with_cuts
from ipbench.diagnose.diagnosis import static_findings
from ipbench.diagnose.integer import judge_progress
from ipbench.diagnose.structure import causes_of_stalls
from ipbench.diagnose.trial_solves import Progress
from ipbench.lp.files.modelfile import read_model, write_model
from ipbench.lp.highs import solve
from ipbench.lp.program import LinearProgram
from ipbench.workers.worker import Worker
from tests.workers import faults

PAIRS = ("12", "13", "23")
MODELS = {
    "T1": "Maximize\n x1 + x2\nst\n thirds: 0.333333 x1 + 0.666667 x2 = 1\n whole: x1 + 2 x2 = 3\n",
    "T2": "Minimize\n 0 x1\nst\n edge: - x1 + 24 x2 <= 21\nBounds\n -inf <= x1 <= 3\n x2 >= 1.00000008\n",
    "T3": "Maximize\n 3 x1 + 2 x2 + x3 + 2 x4 + x5\nst\n x1 + x2 <= 1\n x1 + x3 <= 1\n x2 + x3 <= 1\n"
    " 4 x3 + 3 x4 + 5 x5 <= 10\n x1 + 2 x4 <= 2\n 3 x2 + 4 x5 <= 5\nBinary\n x1 x2 x3 x4 x5\n",
    "T4": "Minimize\n x2 + x3\nst\n 4 x1 + 3 x2 + 5 x3 = 10\nGeneral\n x1 x2 x3\n",
    "T5": "Minimize\n 0 x1\nst\n 13429 x1 + 26850 x2 + 26855 x3 + 40280 x4 + 40281 x5 + 53711 x6"
    " + 53714 x7 + 67141 x8 = 45094583\nGeneral\n x1 x2 x3 x4 x5 x6 x7 x8\n",
    "T6a": "Minimize\n z\nst\n m: x - 1e10 z <= 0\n x >= 1000\nBounds\n x <= 5000\nBinary\n z\n",
    "T6b": "Maximize\n x - 10000 z\nst\n m: x - 1e10 z <= 0\n x - 0.5 y <= 2500\n y - x <= 0\nBinary\n z\n",
    "T6c": "Minimize\n 10000 z + x + 20 y\nst\n m: x - 1e10 z <= 0\n x + y >= 1000\nBinary\n z\n",
    "T7": "Maximize\n 3 z12 + 4 z13 + 5 z23\nst\n x1 + x2 + x3 <= 2\n"
    + "".join(
        f" z{i}{j} - x{i} <= 0\n z{i}{j} - x{j} <= 0\n x{i} + x{j} - z{i}{j} <= 1\n"
        for i, j in PAIRS
    )
    + "Binary\n x1 x2 x3 z12 z13 z23\n",
    "unbounded": "Maximize\n x + y\nst\n x - y <= 1\n",
    "conflict": "Minimize\n x\nst\n a: x + y >= 4\n spare: z <= 9\n b: x <= 1\n c: y <= 2\n",
    "odd": "Minimize\n x\nst\n spare: x <= 9\n parity: 2 x + 2 y = 3\nGeneral\n x y\n",
}


@pytest.fixture
def diagnosed(tmp_path):
    def run(name, **options):
        (tmp_path / "model.lp").write_text(MODELS[name] + "End\n")
        found = diagnose_model(tmp_path / "model.lp", **options)
        return found, {finding.check: finding for finding in found.findings}

    return run


def test_rounded_thirds_change_the_answer_though_the_basis_is_fine(diagnosed):
    found, by = diagnosed("T1")
    assert found.objective == pytest.approx(2)
    assert (by["rounded-fractions"].severity, by["rounded-fractions"].where[0]) == ("bad", "thirds")
    assert "becomes 3" in by["rounded-fractions"].detail
    assert "ill-conditioning" not in by


def test_the_edge_of_feasibility(diagnosed):
    found, by = diagnosed("T2")
    assert (found.status, by["data-near-tolerance"].where) == ("infeasible", ("x2",))
    assert "edge-of-feasibility" in by


@pytest.mark.parametrize(
    ("name", "optimum", "check", "words"),
    [
        (
            "T3",
            4,
            "clique-cut",
            ["x1 + x2 + x3 ≤ 1", "x1 + x4 ≤ 1", "x2 + x5 ≤ 1", "from 5.375 to 4"],
        ),
        ("T3", 4, "cover-cut", ["x3 + x4 + x5 ≤ 2"]),
        ("T4", 2, "rounding-cut", ["from 0 to"]),
        ("T7", 5, "counting-cut", ["z12 + z13 + z23 ≤ 1", "from 8 to 5"]),
    ],
)
def test_violated_cuts_are_listed(diagnosed, name, optimum, check, words):
    found, by = diagnosed(name)
    assert found.objective == pytest.approx(optimum)
    assert all(text in by[check].advice + by[check].detail for text in words)


def test_rounding_cuts_decide_the_hard_knapsack(diagnosed):
    found, by = diagnosed("T5", timeout=4)
    assert found.status == "infeasible"
    assert "cuts-decide" in by
    assert by["rounding-cut"].severity == "warning"


@pytest.mark.parametrize(("name", "optimum"), [("T6a", 1), ("T6b", 0), ("T6c", 11000)])
def test_big_m(diagnosed, name, optimum):
    found, by = diagnosed(name)
    assert found.objective == pytest.approx(optimum, abs=1e-6)
    assert by["big-m"].where == ("m", "z")
    assert name != "T6a" or by["big-m"].threshold == 5000
    assert name != "T6c" or "gives 20000" in by["big-m-leak"].detail


@pytest.mark.parametrize(
    ("name", "parts"),
    [
        ("T1", {"point", "multipliers"}),
        ("T2", {"multipliers"}),
        ("conflict", {"multipliers"}),
        ("unbounded", {"point", "ray"}),
        ("T3", set()),
        ("odd", {"split"}),
    ],
)
def test_a_status_has_a_certificate_unless_it_took_a_search(diagnosed, name, parts):
    found, by = diagnosed(name)
    assert found.verified == bool(parts)
    assert {
        part
        for part in ("point", "multipliers", "ray", "split")
        if getattr(found.certificate, part, None) is not None
    } == parts
    assert "unverified" not in by


def test_a_rejected_certificate_is_a_finding(diagnosed, monkeypatch, without_worker):
    monkeypatch.setattr("ipbench.diagnose.certificate.optimum_flaw", lambda *_: "it is forged")
    monkeypatch.setattr("ipbench.lp.status.optimum_flaw", lambda *_: "it is forged")
    monkeypatch.setattr("ipbench.lp.status.infeasibility_flaw", lambda *_: "it is forged")
    monkeypatch.setattr("ipbench.lp.status.ray_flaw", lambda *_: "it is forged")
    for name, status in {"T1": "optimal", "conflict": "unknown", "unbounded": "unknown"}.items():
        found, by = diagnosed(name)
        assert (found.status, found.verified) == (status, False)
        assert "forged" in by["unverified"].detail


def test_a_conflict_or_a_ray_is_named(diagnosed):
    assert diagnosed("conflict")[1]["infeasible"].where == ("a", "b", "c")
    assert diagnosed("odd")[1]["infeasible"].where == ("parity",)
    found, by = diagnosed("unbounded")
    assert found.status == "unbounded"
    assert "y" in by["unbounded"].where


def test_no_cut_removes_an_integer_point():
    rng, count = np.random.default_rng(0), 0
    points = np.array(list(product((0, 1), repeat=6)))
    for _ in range(150):
        matrix = (
            rng.integers(-4, 8, (3, 6)) * (rng.random((3, 6)) < 0.7) * rng.choice([1, 0.1, 0.7])
        )
        limits = matrix @ points[rng.integers(64)]
        lower = np.where(rng.random(3) < 0.3, limits, -np.inf)
        program = LinearProgram(
            0,
            sparse.csc_array(matrix),
            lower,
            limits,
            np.zeros(6),
            np.ones(6),
            integer=np.ones(6, bool),
        )
        feasible = points[
            ((points @ matrix.T <= limits + 1e-12) & (points @ matrix.T >= lower - 1e-12)).all(
                axis=1
            )
        ]
        if cuts := violated_cuts(program, rng.random(6)):
            cut_down, count = with_cuts(program, cuts), count + len(cuts)
            assert (feasible @ cut_down.matrix.T <= cut_down.row_upper + 1e-9).all()
    assert count > 100


def test_a_stalled_bound_is_told_from_a_stalled_incumbent():
    nodes = range(0, 2001, 100)
    rising_bound = [Progress(n, 100, n / 50) for n in nodes]
    better_solutions = [Progress(n, 100 - n / 50, 1) for n in nodes]
    assert [f.check for f in judge_progress(rising_bound, 0)] == ["stalled-incumbent"]
    assert [f.check for f in judge_progress(better_solutions, 0)] == ["stalled-bound"]


def test_a_real_stall_is_seen_and_the_time_limit_leaves_it_unknown(tmp_path):
    weights = np.random.default_rng(0).integers(0, 100, (5, 40)).astype(float)
    weights[:, 1] = weights[:, 0]
    matrix, half = np.hstack([weights, np.eye(5), -np.eye(5)]), weights.sum(axis=1) // 2
    is_item = np.arange(50) < 40
    write_model(
        tmp_path / "split.mps",
        LinearProgram(
            1.0 * ~is_item, matrix, half, half, 0, np.where(is_item, 1, np.inf), integer=is_item
        ),
    )
    model, history = read_model(tmp_path / "split.mps"), []
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(solves, "MOST_NODES", 1200)
        patch.setattr(solves, "send", history.append)
        assert solves.solve_milp(model.program, {}, 60).status not in solves.DECIDED
    assert "stalled-bound" in [f.check for f in judge_progress(history, 0)]
    assert [f.check for f in causes_of_stalls(model, True)] == ["elastic-variables", "symmetry"]
    assert diagnose_model(tmp_path / "split.mps", timeout=1).status == "unknown"


def test_a_trial_that_ignores_its_limit_is_killed():
    with Worker() as worker:
        budget = TimeBudget(worker, 0.3)
        assert budget.run("stuck", 1, faults.stick) is None
    assert budget.skipped == ["stuck: stopped at the time limit"]


def checks_of(tmp_path, matrix):
    write_model(tmp_path / "m.mps", LinearProgram(-1.0, matrix, row_upper=1.0))
    return {f.check: f for f in static_findings(read_model(tmp_path / "m.mps"))}


def test_checks_of_the_file_alone(tmp_path):
    rng = np.random.default_rng(0)
    assert not checks_of(tmp_path, rng.uniform(1, 2, (9, 80)).round(5))
    assert "single-precision" in checks_of(
        tmp_path, rng.uniform(1, 2, (4, 4)).astype(np.float32).astype(float)
    )
    assert "many-columns" in checks_of(tmp_path, np.ones((2, 20)))
    assert "many-rows" in checks_of(tmp_path, np.ones((8, 4)))
    assert checks_of(tmp_path, np.diag([1e-11, 1]))["coefficient-range"].severity == "bad"
    assert (
        checks_of(tmp_path, np.column_stack([np.eye(600), np.ones(600)]))["dense-columns"].severity
        == "warning"
    )


def test_an_ill_conditioned_basis(tmp_path):
    write_model(tmp_path / "m.mps", LinearProgram([1, 1], np.diag([1e6, 1e-6]), 1.0))
    by = {f.check: f for f in diagnose_model(tmp_path / "m.mps").findings}
    assert by["ill-conditioning"].value == pytest.approx(1e12)


@pytest.mark.parametrize("family", ["avoids", "loss"])
def test_p3_is_wholly_degenerate(cli, family):
    cli("generate", "--family", family, "--lp", "P3", "-o", "p3.mps")
    findings = json.loads(cli("diagnose", "p3.mps", "--json").stdout)["findings"]
    assert [f["value"] for f in findings if f["check"] == "primal-degeneracy"] == [1]


@pytest.mark.parametrize("lp", ["D3", "D4p"])
def test_the_dual_lps_have_optimum_0_exactly_without_a_loss(cli, lp):
    for family in ("avoids", "loss"):
        cli("generate", "--family", family, "--lp", lp, "-o", "d.mps")
        assert (solve(read_model("d.mps").program).objective > 1e-9) == (family == "loss")


@pytest.mark.parametrize(
    ("name", "optimum"),
    {
        "afiro": -464.75314285714,
        "adlittle": 225494.96316238,
        "israel": -896644.82186305,
        "scrs8": 904.29695380079,
        "perold": -9380.7552782354,
        "qap04": 32,
        "galenet": None,
        "woodinfe": None,
        "flugpl": 1201500,
        "egout": 568.1007,
    }.items(),
)
def test_public_models(shared_data, name, optimum):
    found = diagnose_model(shared_data / "mps" / f"{name}.mps")
    assert (found.status, found.objective) == (
        ("optimal", pytest.approx(optimum)) if optimum else ("infeasible", None)
    )
    assert name != "afiro" or not found.findings
    assert name != "qap04" or found.findings[0].check == "primal-degeneracy"


@pytest.mark.parametrize(("name", "advised"), [("T6a", False), ("T6b", True), ("T6c", True)])
def test_an_indicator_is_advised_only_where_no_modest_m_is_known(diagnosed, name, advised):
    assert ("indicator" in diagnosed(name, solve=False)[1]["big-m"].advice) == advised


@pytest.mark.parametrize(("free", "warned"), [(5999, True), (6000, False)])
def test_six_rows_want_six_kilobytes(diagnosed, monkeypatch, free, warned):
    monkeypatch.setattr("ipbench.diagnose.structure.available_bytes", lambda: free)
    assert ("memory" in diagnosed("T3", solve=False)[1]) == warned
