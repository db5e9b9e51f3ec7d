"""Sparse sets, memory, metrics and misses, through whole runs."""

from pathlib import Path

import numpy as np
import pytest
from scipy import sparse

import ipbench
from ipbench.bench.worker import footprint
from ipbench.bench.worker.judge import judge
from ipbench.sureloss.suite import SUITE
from tests.bench.running import rows_of

SPARSE = """
import numpy as np, ipbench
from scipy import sparse
def losing(rng, gambles, outcomes):
    return ipbench.Instance(-sparse.eye_array(outcomes, dtype=int, format="coo"), "loss")
def telling(gambles):
    return ipbench.Answer("loss", np.ones(gambles.shape[0]), stage=type(gambles).__name__)
ipbench.register_family(ipbench.Family("losing", losing, resize=lambda gambles, outcomes: (outcomes,) * 2))
ipbench.register_method(ipbench.Method("takes", telling, sparse=True))
ipbench.register_method(ipbench.Method("dense", telling))
ipbench.register_method(ipbench.Method("silent", lambda gambles: telling(gambles.tocsr())))
"""
HUNGRY = """
import ctypes, subprocess, numpy as np, ipbench
libc = ctypes.CDLL(None)
libc.malloc.restype = ctypes.c_void_p
def native(_):
    blocks = [libc.malloc(40_000) for _ in range(1000)]
    for block in blocks: ctypes.memset(block, 1, 40_000)
    for block in blocks[:-1]: libc.free(ctypes.c_void_p(block))
for name, work in {
    "native": native, "numpy": lambda _: np.ones(10**7).sum(), "frugal": len,
    "outside": lambda _: subprocess.run("true"),
}.items():
    solve = lambda gambles, work=work: (work(gambles), ipbench.Answer("loss", [1.0]))[1]
    ipbench.register_method(ipbench.Method(name, solve))
"""


def test_each_method_gets_a_sparse_set_in_its_form_or_a_row_that_says_why_not(cli):
    Path("p.py").write_text(SPARSE)
    methods = [
        word
        for name in ("takes", "dense", "silent", "highs", "simplex/P3")
        for word in ("--method", name)
    ]
    flags = (
        "--plugin p.py --family losing --outcomes 5,400000 --trials 1 --memory-limit 2GB -o r.csv"
    )
    assert cli("run", *flags.split(), *methods[:2], *methods[2:4], *methods[8:]).exit_code == 0
    assert cli("run", *flags.replace(",400000", "").split(), *methods).exit_code == 0
    rows = {(row["method"], row["outcomes"]): row for row in rows_of("r.csv")}
    kinds = [rows[name, "5"]["stage"] for name in ("takes", "dense", "silent")]
    assert kinds == ["coo_array", "ndarray", "csr_array"]
    assert all(row["nonzeros"] == row["gambles"] == row["outcomes"] for row in rows.values())
    skipped = {key for key, row in rows.items() if row["status"] != "ok"}
    assert skipped == {("dense", "400000"), ("simplex", "400000")}
    assert rows["dense", "400000"]["message"].startswith("skipped: it takes no sparse matrix")


@pytest.mark.parametrize("ending", ["npz", "mtx", "mat"])
def test_a_sparse_file_is_never_made_dense(cli, ending):
    from scipy import io

    matrix = sparse.coo_array(([-1.0, 2.0], ([0, 299_999], [5, 7])), (300_000, 200_000))
    writers = {
        "npz": sparse.save_npz,
        "mtx": io.mmwrite,
        "mat": lambda f, m: io.savemat(f, {"F": m}),
    }
    writers[ending](f"big.{ending}", matrix)
    (instance,) = SUITE.read(Path(f"big.{ending}"))
    assert (instance.problem != matrix).nnz == 0
    if ending == "mat":
        io.savemat("big.mat", {"Problem": {"name": "x", "A": matrix}})
        assert (next(SUITE.read(Path("big.mat"))).problem != matrix).nnz == 0
    writers[ending](f"bad.{ending}", matrix * np.inf)
    with pytest.raises(ipbench.InputError, match=r"row 1, column 6|line 4"):
        list(SUITE.read(Path(f"bad.{ending}")))


def test_memory_counts_native_blocks_and_nothing_of_other_solves(cli):
    Path("p.py").write_text(HUNGRY)
    Path("set.csv").write_text("a\n-1\n")
    methods = [
        word for name in ("native", "numpy", "frugal", "outside") for word in ("--method", name)
    ]
    run = ("run", "--plugin", "p.py", "--input", "set.csv", "--trials", 2, *methods)
    assert "outside has rows without peak_bytes" in cli(*run, "--memory", "-o", "r.csv").stderr
    for row in rows_of("r.csv"):
        planted = {"native": 40e6, "numpy": 80e6, "frugal": 0}.get(row["method"])
        assert row["status"] == "ok"
        assert (
            row["peak_bytes"] == ""
            if planted is None
            else abs(int(row["peak_bytes"]) - planted) < 5e6
        )
    cli(*run[:-6], "-o", "plain.csv")
    assert "run without --memory" in cli(*run[:-6], "--memory", "-o", "plain.csv").stderr


def test_a_program_is_charged_its_own_memory_and_not_the_text_that_it_is_sent(cli):
    np.save("set.npy", -np.ones((1, 400_000)) / 3)
    Path("p.sh").write_text("while read a; do head -n 1 > /dev/null; echo loss - 1; done\n")
    cli(
        "run",
        "--program",
        "p=sh p.sh",
        "--method",
        "p",
        "--input",
        "set.npy",
        "--memory",
        "-o",
        "r.csv",
    )
    (row,) = rows_of("r.csv")
    assert (row["status"], row["iterations"]) == ("ok", "")
    assert 1e5 < int(row["peak_bytes"]) < 8e6


def test_memory_is_sampled_where_the_system_keeps_no_peak(monkeypatch, tmp_path):
    monkeypatch.setattr(footprint, "_PROCESSES", tmp_path / "no proc")
    monkeypatch.setattr(footprint, "_descendants", lambda _: [])
    sampled, resident = [], footprint.psutil.Process.memory_info
    monkeypatch.setattr(
        footprint.psutil.Process, "memory_info", lambda p: (resident(p), sampled.append(1))[0]
    )

    def hold_until_sampled(size):
        block, seen = np.ones(size), len(sampled)
        while len(sampled) < seen + 2:
            block[0] += 1

    assert footprint.peak_bytes(hold_until_sampled, 10**7) == pytest.approx(80e6, abs=8e6)


@pytest.mark.parametrize("form", [np.array, sparse.csr_array])
@pytest.mark.parametrize(
    ("verdict", "weights", "miss"),
    [
        ("avoids", [0.5, 0.5], 1 / 2),  # The second gamble gives −2 ÷ 4, and the first only −1 ÷ 3.
        ("loss", [3, 1], 0.0),  # These pay exactly 0 in the second outcome.
        ("loss", [7, 1], 4 / 10),
        ("loss", [1, 1, 1], None),
        ("loss", [1, 1], None),
    ],
)
def test_a_rejected_certificate_has_its_worst_miss(form, verdict, weights, miss):
    instance = ipbench.Instance(form(np.array([[-2.0, 1], [1, -3]])))
    outcome = judge(SUITE, instance, ipbench.Answer(verdict, weights), 1.0)
    assert outcome.miss == (miss and pytest.approx(miss))
    assert (outcome.status == "ok") == (weights == [1, 1])


@pytest.mark.parametrize(
    ("metrics", "stored"),
    [
        (
            {"Duality gap": np.float32(0.5), "restarts": 3, "cut": True},
            "duality_gap=0.5 restarts=3.0 cut=1.0",
        ),
        ({"gap": np.nan, "bound": -np.inf, "other": None, "small": 1e-300}, "small=1e-300"),
        ({"seconds": 1}, None),
        ({"gap": "1"}, None),
        ({"gap": np.ones(2)}, None),
        ({"a b": 1, "A_b": 2}, None),
        ([1], None),
    ],
)
def test_metrics_are_numbers_under_names_of_their_own(metrics, stored):
    answer = ipbench.Answer("loss", [1.0], metrics=metrics)
    outcome = judge(SUITE, ipbench.Instance(-np.ones((1, 1))), answer, 1.0)
    assert (outcome.status, outcome.metrics) == (
        ("error", "") if stored is None else ("ok", stored)
    )


def test_a_suite_may_still_have_a_size_with_the_name_of_a_new_column(cli):
    solve = ipbench.Method("m", lambda _: ipbench.Answer("yes", metrics={"gap": 2}))
    family = ipbench.Family("f", lambda rng, nonzeros: ipbench.Instance(0))
    ipbench.register_suite(
        ipbench.Suite(
            "own", "", ("nonzeros",), ("yes",), (family,), (solve,), lambda *_: None, len, list
        )
    )
    ipbench.run_benchmark(
        ipbench.Config(suite="own", sizes={"nonzeros": [3, 9]}, trials=1), "r.csv"
    )
    found = ipbench.summarise("r.csv", table="sizes", value="gap")
    assert found[["nonzeros", "m"]].to_numpy().tolist() == [[3, 2], [9, 2]]
