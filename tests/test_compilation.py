import os
import re
import subprocess
import sys

import numba
import numpy as np
import pytest

from ipbench.lp.kernels import blas
from ipbench.lp.kernels.products import WHOLE, add_rows, dots
from ipbench.lp.simplex import tableau
from ipbench.sureloss import verifier

PROGRAM = "from ipbench.lp.kernels.simd import padded; print(padded(9))"


def run(program, cache):
    environment = os.environ | {"IPBENCH_CACHE_DIR": str(cache)}
    return subprocess.run(
        [sys.executable, "-c", program], env=environment, capture_output=True, text=True, check=True
    )


def test_compiling_is_announced_and_happens_once(tmp_path):
    first, second = run(PROGRAM, tmp_path), run(PROGRAM, tmp_path)
    assert first.stdout == second.stdout == "16\n"
    assert "compiling" in first.stderr
    assert second.stderr == ""


def test_kernels_work_with_nowhere_to_keep_them(tmp_path):
    (tmp_path / "file").touch()
    result = run(PROGRAM, tmp_path / "file" / "folder")
    assert result.stdout == "16\n"
    assert "IPBENCH_CACHE_DIR" in result.stderr


@pytest.mark.parametrize(
    ("words", "unwanted"),
    [
        (["--help"], "numpy numba scipy pandas"),
        (["check", "forecast.csv"], "numba scipy pandas matplotlib"),
    ],
)
def test_quick_commands_import_nothing_heavy(tmp_path, examples, monkeypatch, words, unwanted):
    monkeypatch.chdir(examples)
    call = f"ipbench.cli.main({words}, standalone_mode=False)"
    program = f"import sys, ipbench.cli; {call}; print(*sys.modules)"
    assert not set(run(program, tmp_path).stdout.split()) & set(unwanted.split())


MATRIX, VECTOR, FOUR = np.ones((24, 24)), np.ones(24), (0, 1, 2, 3)


@pytest.mark.parametrize(
    ("function", "arguments"),
    [
        (dots, (MATRIX, FOUR, VECTOR, WHOLE)),
        (add_rows, (MATRIX, FOUR, (1.0,) * 4, VECTOR.copy(), WHOLE)),
        (tableau._apply_pending.py_func, (MATRIX.copy(), MATRIX, MATRIX)),
        (verifier._dense_sums, (MATRIX, VECTOR, False, MATRIX.copy())),
        (blas.dot.py_func, (VECTOR, VECTOR)),
    ],
    ids=lambda value: getattr(value, "__name__", ""),
)
def test_the_hot_loops_multiply_whole_vectors(function, arguments):
    compiled = numba.njit(fastmath={"reassoc"})(function)
    compiled(*arguments)
    assert re.search(r"fmul [a-z ]*<\d+ x double>", compiled.inspect_llvm(compiled.signatures[0]))
