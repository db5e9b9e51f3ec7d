import os
import subprocess
import sys
import threading

import pytest

from ipbench.workers.worker import Crashed, OverMemoryLimit, TimedOut, Worker
from tests.conftest import ROOT
from tests.workers import faults


@pytest.fixture
def worker():
    with Worker(memory_limit=200e6, threads=3) as started:
        yield started


def test_one_process_serves_many_calls_with_fixed_threads(worker):
    assert worker.call(os.getpid) == worker.call(os.getpid) != os.getpid()
    assert worker.call(os.getenv, "OPENBLAS_NUM_THREADS") == "3"


def test_large_values_travel_both_ways(worker):
    assert worker.call(bytes.upper, b"x" * 5_000_000) == b"X" * 5_000_000


def test_errors_are_raised_in_the_caller_and_the_worker_lives(worker):
    pid = worker.call(os.getpid)
    with pytest.raises(ZeroDivisionError):
        worker.call(divmod, 1, 0)
    with pytest.raises(RuntimeError, match="ValueError"):
        worker.call(faults.raise_unpicklable)
    assert worker.call(os.getpid) == pid


def test_printing_goes_to_standard_error(capfd):
    with Worker() as worker:
        assert worker.call(os.write, 1, b"chatter") == 7
    assert capfd.readouterr() == ("", "chatter")


def test_a_deadline_kills_compiled_code_and_its_children(worker):
    heard = []
    with pytest.raises(TimedOut, match=r"0\.5 s"):
        worker.call(faults.stick_with_a_child, timeout=0.5, on_message=heard.extend)
    assert len(heard) == 2
    faults.wait_until(lambda: not any(map(faults.is_running, heard)))
    assert worker.call(abs, -1) == 1


def test_the_function_can_lift_its_deadline(worker):
    assert worker.call(faults.outlast_first_deadline, timeout=0.2) == "finished"


def test_a_crash_names_its_signal_and_loses_no_message(worker):
    heard = []
    with pytest.raises(Crashed, match="SIGSEGV"):
        worker.call(faults.count_then_crash, 20_000, on_message=heard.append)
    assert heard == list(range(20_000))
    with pytest.raises(Crashed, match="status 7"):
        worker.call(sys.exit, 7)


def test_the_memory_limit_is_named(worker):
    with pytest.raises(OverMemoryLimit, match="200 MB"):
        worker.call(faults.hoard)


def test_closing_from_another_thread_ends_the_call_for_good(worker):
    with pytest.raises(Crashed):
        worker.call(
            faults.stick_with_a_child,
            on_message=lambda _: threading.Thread(target=worker.close).start(),
        )
    with pytest.raises(Crashed, match="closed"):
        worker.call(abs, -1)


def test_nothing_outlives_a_killed_script_that_has_no_main_guard(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        f"import sys; sys.path.insert(0, {str(ROOT)!r})\n"
        "from ipbench.workers.worker import Worker\n"
        "from tests.workers import faults\n"
        "Worker().call(faults.stick_with_a_child, on_message=lambda m: print(*m, flush=True))\n"
    )
    with subprocess.Popen([sys.executable, script], stdout=subprocess.PIPE) as parent:
        pids = [int(pid) for pid in parent.stdout.readline().split()]
        assert len(pids) == 2
        assert all(map(faults.is_running, pids))
        parent.kill()
    faults.wait_until(lambda: not any(map(faults.is_running, pids)))
