import subprocess
import sys

import pytest

from ipbench import TooLargeError, memory

GB = 10**9
V2 = {"jobs/memory.max": GB, "jobs/memory.current": GB * 0.8, "jobs/a/memory.max": "max"}
V1 = {"memory/memory.limit_in_bytes": GB, "memory/memory.usage_in_bytes": GB * 0.8}


@pytest.mark.parametrize(
    ("own", "files"),
    [
        ("0::/jobs/a", V2 | {"jobs/memory.stat": "anon 5\ninactive_file 100000000"}),
        (
            "5:cpu:/x\n4:memory:/docker/1",
            V1 | {"memory/memory.stat": "total_inactive_file 100000000"},
        ),
    ],
)
def test_a_cgroups_limit_counts_and_its_cached_files_do_not(tmp_path, monkeypatch, own, files):
    for name, value in (files | {"own": own}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{value if isinstance(value, str) else int(value)}\n")
    monkeypatch.setattr(memory, "_OWN_GROUPS", tmp_path / "own")
    monkeypatch.setattr(memory, "_ALL_GROUPS", tmp_path)
    assert memory.fits_in_memory(0.29 * GB)
    with pytest.raises(TooLargeError, match=r"0\.3 GB is free"):
        memory.require_memory(0.31 * GB, "this")


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces it")
def test_ulimit_v_counts():
    program = "from ipbench.memory import fits_in_memory as f; print(f(2e8), f(6e8))"
    command = ["sh", "-c", 'ulimit -v 500000; exec "$@"', "sh", sys.executable, "-c", program]
    assert subprocess.check_output(command, text=True).split() == ["True", "False"]
