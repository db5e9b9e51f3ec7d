import json
import os
import resource
import shutil
import signal
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ipbench.bench.execute.tally import Tally
from ipbench.bench.plan.config import Config
from ipbench.bench.run import run_benchmark
from tests.bench.running import (
    NORMAL,
    TOY,
    answers,
    descendants,
    rows_of,
    stuck_workers,
    toy_process,
    wait_until_gone,
)

GATED = f"{NORMAL} --method gated --method scan --trials 200 -o out.csv"


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    """The results of `GATED`, run without a break on one worker."""
    config = Config(
        suite="toy", families="normal", methods=["gated", "scan"], sizes={"length": 3}, trials=200
    )
    return run_benchmark(config, tmp_path_factory.mktemp("done") / "out.csv", plugins=[TOY]).path


@pytest.fixture
def earlier(toy, finished):
    for suffix in (".csv", ".json"):
        shutil.copy(finished.with_suffix(suffix), f"out{suffix}")
    return finished.read_bytes()


@pytest.mark.parametrize(("stop", "status"), [(signal.SIGINT, 130), (signal.SIGKILL, -9)])
def test_a_stopped_run_leaves_no_worker_and_resumes_exactly(toy, finished, stop, status):
    Path("gate").touch()

    def heed_ctrl_c():
        signal.signal(signal.SIGINT, signal.default_int_handler)

    with toy_process(f"{GATED} --jobs 2", preexec_fn=heed_ctrl_c) as process:
        stuck_workers(2)
        children = descendants(process)
        if stop == signal.SIGINT:
            second = toy(GATED)
            assert (second.exit_code, second.stdout) == (2, "")
            assert "another run is writing" in second.stderr
        process.send_signal(stop)
        assert process.wait() == status
        wait_until_gone(children)
    before = Path("out.csv").read_bytes()
    assert 0 < len(rows_of("out.csv")) < 600
    Path("gate").unlink()
    assert toy(f"{GATED} --jobs 2").exit_code == 0
    assert Path("out.csv").read_bytes().startswith(before)
    assert answers("out.csv") == answers(finished)


def test_a_full_disk_stops_the_run_with_whole_rows_and_it_resumes(toy, finished):
    def limit_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (10_000, 10_000))

    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": "1"}
    with toy_process(GATED, preexec_fn=limit_files, env=environment) as process:
        assert "out.csv: cannot write" in process.communicate()[1]
        assert process.returncode == 2
    assert Path("out.csv").read_bytes().endswith(b",\n")
    assert "resuming" in toy(GATED).stderr
    assert answers("out.csv") == answers(finished)


def test_a_torn_last_line_is_mended_and_a_deleted_row_is_run_again(toy, earlier, finished):
    lines = earlier.splitlines(keepends=True)
    Path("out.csv").write_bytes(b"".join(lines[:50] + lines[51:])[:-9] + b"\0\0")
    result = toy(GATED)
    assert "torn last line" in result.stderr
    assert "598 of 600" in result.stderr
    assert answers("out.csv") == answers(finished)


def test_more_trials_and_methods_in_any_order_or_spelling_add_only_what_is_missing(toy, earlier):
    methods = "--method plain --method SCAN/bp:pause=0 --method scan/a"
    done = json.loads(toy(f"{NORMAL} {methods} --trials 210 -o out.csv --json").stdout)
    assert (done["resumed"], done["added"], done["counts"]) == (400, 230, {"ok": 630})
    assert Path("out.csv").read_bytes().startswith(earlier)
    assert len(set(answers("out.csv"))) == len(answers("out.csv")) == 830


def edit_metadata(change):
    found = json.loads(Path("out.json").read_text())
    change(found)
    Path("out.json").write_text(json.dumps(found))


def test_another_machine_or_code_is_refused_unless_mixing_is_asked_for(toy, earlier):
    edit_metadata(lambda found: found.update(fingerprint="other"))
    edit_metadata(lambda found: found["machine"].update(processor="abacus"))
    edit_metadata(lambda found: found["versions"].update(numpy="0.1"))
    Path("toy.py").write_text(TOY.read_text() + "\nTUNED = True\n")
    Path("out.csv").write_bytes(earlier[:-9])
    described = Path("out.json").read_bytes()
    refused = toy(GATED)
    assert refused.exit_code == 2
    for words in ("code of ipbench", "processor was abacus", "numpy was 0.1", "the suite toy"):
        assert words in refused.stderr
    assert (Path("out.csv").read_bytes(), Path("out.json").read_bytes()) == (
        earlier[:-9],
        described,
    )
    assert "mixing results" in toy(f"{GATED} --allow-mixing").stderr
    assert len(json.loads(Path("out.json").read_text())["runs"][1]["mixed"]) == 4


@pytest.mark.parametrize(
    ("file", "content", "words"),
    [
        ("out.csv", lambda old: b"my,own,table\n1,2,3", "not a results file"),
        ("out.csv", lambda old: old.replace(b",ok,", b",", 1), "line 2: this row is damaged"),
        ("out.json", lambda old: b'{"my": "notes"}', "not one that ipbench wrote"),
    ],
)
def test_files_that_are_not_ours_are_left_alone(toy, earlier, file, content, words):
    Path(file).write_bytes(content(earlier))
    result = toy(GATED)
    assert result.exit_code == 2
    assert words in result.stderr
    assert Path(file).read_bytes() == content(earlier)


def test_the_default_file_steps_aside_for_results_that_it_cannot_add_to(toy, earlier):
    Path("results").mkdir()
    Path("out.csv").rename("results/toy.csv")
    result = toy(f"{NORMAL} --method plain")
    assert "toy.json, which describes them, is missing" in result.stderr
    assert Path("results/toy.csv").read_bytes() == earlier
    assert "nothing to run: results/toy-2.csv" in toy(f"{NORMAL} --method plain").stderr
    assert "in results/toy-seed5.csv" in toy(f"{NORMAL} --method plain --seed 5").stdout


def test_code_that_changes_during_a_run_stops_it(toy):
    Path("editor.py").write_text(
        "import os, pathlib, ipbench.bench.worker.environment as environment\n"
        "from ipbench import Method\n"
        "from ipbench.registry.plugins import register_method\n"
        "if pathlib.Path('edited').exists():\n"
        "    environment._LIBRARIES, environment.__version__ = (), '9.9'\n"
        "edit = lambda vector: pathlib.Path('edited').touch() or os._exit(1)\n"
        "register_method(Method('edit', edit), 'toy')\n"
    )
    result = toy(f"{NORMAL} --plugin editor.py --method edit --trials 2 -o out.csv")
    assert result.exit_code == 2
    assert "and is 9.9" in result.stderr
    assert len(rows_of("out.csv")) == 1


def test_the_metadata_can_be_published(finished):
    text = finished.with_suffix(".json").read_text()
    found = json.loads(text)
    assert found["format_version"] == 2
    assert found["config"]["trials"] == 200
    assert {"ipbench", "python", "numpy", "numba", "highspy"} <= set(found["versions"])
    assert {"processor", "blas", "threads", "host"} <= set(found["machine"])
    assert {row["host"] for row in rows_of(finished)} == {found["machine"]["host"]}
    assert "/" not in text.replace(found["machine"]["processor"], "")


@given(st.permutations(range(12)), st.integers(0, 12))
def test_finished_trials_are_kept_as_runs_in_whatever_order_they_come(order, count):
    tally = Tally(range(12))
    for trial in order[:count]:
        tally.add(trial, "ok", 1.0, "")
    assert {trial for trial in range(14) if tally.wants(trial)} == set(order[count:])
    runs = sum(trial - 1 not in order[:count] for trial in order[:count])
    assert len(tally.done) == 2 * runs
