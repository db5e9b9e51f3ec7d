import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numba
import numpy as np
import pytest
from numba.core import event

from ipbench import jit
from ipbench.jit import CAN_LINK, kernel
from ipbench.lp.kernels import blas
from ipbench.lp.kernels.products import WHOLE, add_rows, dots
from ipbench.lp.kernels.simd import padded
from ipbench.lp.simplex import tableau
from ipbench.sureloss.verify import floats as verifier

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
TABLEAU = tableau.Tableau(MATRIX.copy(), MATRIX, MATRIX, np.full(24, 8))


@pytest.mark.parametrize(
    ("function", "arguments"),
    [
        (dots, (MATRIX, FOUR, VECTOR, WHOLE)),
        (add_rows, (MATRIX, FOUR, (1.0,) * 4, VECTOR.copy(), WHOLE)),
        (tableau.apply_terms.py_func, (TABLEAU, 0, 4, 0, 0)),
        (verifier._dense_sums, (MATRIX, VECTOR, np.arange(24), False, 0, 24, MATRIX.copy())),
        (blas.dot.py_func, (VECTOR, VECTOR)),
    ],
    ids=lambda value: getattr(value, "__name__", ""),
)
def test_the_hot_loops_multiply_whole_vectors(function, arguments):
    compiled = numba.njit(fastmath={"reassoc"})(function)
    compiled(*arguments)
    assert re.search(r"fmul [a-z ]*<\d+ x double>", compiled.inspect_llvm(compiled.signatures[0]))


def ours(function, **options):
    function.__module__ = "ipbench.jit"
    return kernel(**options)(function)


@pytest.mark.skipif(not CAN_LINK, reason="this numba compiles each function by itself")
def test_a_callee_is_translated_once_and_fully_optimised_in_its_caller(tmp_path, monkeypatch):
    monkeypatch.setenv("IPBENCH_CACHE_DIR", str(tmp_path))
    shifted = ours(lambda x, start: blas.dot(x[start:], x))
    caller = ours(lambda x: shifted(x, 1) + shifted(x, 2))
    with event.install_recorder("numba:compile") as recorder:
        assert caller(np.arange(5.0)) == (0 + 2 + 6 + 12) + (0 + 3 + 8)
    started = [step.data["dispatcher"].py_func for _, step in recorder.buffer if step.is_start]
    assert started.count(shifted.py_func) == 1
    assert not shifted.signatures
    assert re.search(r"fmul [a-z ]*<\d+ x double>", caller.inspect_llvm(caller.signatures[0]))
    assert shifted(np.arange(5.0), 3) == 4


def test_other_compiled_code_can_call_a_kernel():
    def length(size):
        return len(np.zeros(padded(size)))

    assert numba.njit(length)(9) == 16
    assert numba.cfunc("int64(int64)")(length).ctypes(17) == 24


@pytest.mark.skipif(not CAN_LINK, reason="this numba compiles each function by itself")
def test_adding_one_row_to_the_others_tests_for_overlap_row_by_row(tmp_path, monkeypatch):
    def eliminate(table, row):
        for i in range(len(table)):
            blas.add_multiple(table[i], 0.5 * i, table[row])

    monkeypatch.setenv("IPBENCH_CACHE_DIR", str(tmp_path))
    compiled = ours(eliminate)
    compiled(np.ones((2, 2)), 0)
    code = compiled.inspect_llvm(compiled.signatures[0])
    # A test for the whole nest would be made before the loop, and so before its first phi.
    assert code.index(" = phi ") < code.index("%found.conflict")


@pytest.mark.skipif(not CAN_LINK, reason="this numba compiles each function by itself")
def test_a_part_made_in_another_process_gives_the_same_code(tmp_path):
    setup = """
import numpy as np
from ipbench import jit
from ipbench.lp.kernels import scaling
matrix = np.array([[1e-9, 3e9], [-2e-9, 5e9]])
"""
    make_part = """
calls = [(jit.part(scaling.column_scales), (matrix, 1, 1, True))]
jit.not_yet_cached(calls)[0]()
"""
    use = """
whole = scaling.equilibrated
print(whole(matrix)[0].tolist(), whole.inspect_llvm(whole.signatures[0]).count("\\ndefine "))
print(len(scaling._even_sizes.part.signatures))
"""
    run(setup + make_part, tmp_path / "shared")
    helped, alone = (run(setup + use, tmp_path / name).stdout for name in ("shared", "own"))
    assert helped.splitlines() == [alone.splitlines()[0], "0"]
    assert alone.splitlines()[1] == "1"


@pytest.mark.skipif(not CAN_LINK, reason="this numba compiles each function by itself")
def test_auto_lists_its_parts_with_the_types_that_it_gives_them(tmp_path):
    program = """
from numba import typeof
from ipbench.sureloss.auto.solve_and_verify import auto_kernels
(whole, arguments), *parts = auto_kernels()
whole.compile(tuple(map(typeof, arguments)))
print(*(part.signatures == [tuple(map(typeof, given))] for part, given in parts))
"""
    assert set(run(program, tmp_path).stdout.split()) == {"True"}


def test_a_symbol_is_spelt_alike_in_every_process(tmp_path, monkeypatch):
    program = """
from ipbench.lp.kernels.simd import padded
padded(9)
print(padded.overloads[padded.signatures[0]].fndesc.abi_tags)
"""
    spellings = set()
    for seed in "1234":
        monkeypatch.setenv("PYTHONHASHSEED", seed)
        spellings.add(run(program, tmp_path / seed).stdout)
    assert len(spellings) == 1


@pytest.mark.skipif(not CAN_LINK, reason="this numba compiles each function by itself")
def test_a_linked_kernel_leaves_no_symbol_for_other_code_to_mistake(tmp_path, monkeypatch):
    monkeypatch.setenv("IPBENCH_CACHE_DIR", str(tmp_path))
    callee = ours(lambda x, unused: blas.dot(x, x), apart=True)
    caller = ours(lambda x: callee(x, 1))
    assert caller(np.ones(3)) == 3
    code = caller.inspect_llvm(caller.signatures[0])
    assert not re.search(r"define internal .*@_ZN7ipbench", code)


def test_no_verifier_goes_through_our_linking():
    kernels = [value for value in vars(verifier).values() if hasattr(value, "py_func")]
    assert len(kernels) >= 3
    assert {type(one) for one in kernels} == {type(numba.njit(lambda: 0))}


def test_linking_can_be_switched_off(tmp_path, monkeypatch):
    monkeypatch.setenv("IPBENCH_LINK", "0")
    program = f"{PROGRAM}; import sys; print('ipbench.jit.linking' in sys.modules)"
    assert run(program, tmp_path).stdout.split() == ["16", "False"]


@pytest.mark.skipif(not CAN_LINK, reason="this numba compiles each function by itself")
def test_printing_in_a_called_kernel_is_refused_at_once(tmp_path, monkeypatch):
    monkeypatch.setenv("IPBENCH_CACHE_DIR", str(tmp_path))
    talks = ours(lambda x: print("at", x))
    with pytest.raises(numba.core.errors.NumbaError, match="Python calls can print"):
        ours(lambda x: talks(x + 1))(1)


def test_an_edit_to_the_compiler_itself_recompiles_kernels(tmp_path, monkeypatch):
    program = """
from ipbench import jit
from ipbench.lp.kernels.scaling import _exponent
print(_exponent._cache.path((jit.numba.float64,)).name)
"""
    copy = shutil.copytree(Path(jit.__file__).parent.parent, tmp_path / "ipbench")
    monkeypatch.chdir(tmp_path)
    files = sorted((copy / "jit").glob("*.py"))
    names = {run(program, tmp_path).stdout}
    for file in files:
        file.write_bytes(file.read_bytes() + b"# An edit.\n")
        names.add(run(program, tmp_path).stdout)
    assert len(names) == len(files) + 1 > 4


def test_without_the_compiler_commands_work_or_say_that_they_cannot(tmp_path, examples):
    program = f"""
from click.testing import CliRunner
from ipbench.cli import main
for words in ("generate", "extend {examples}/demand.csv --gamble 1,2,4", "run --config smoke",
              "check {examples}/demand.csv --method simplex", "run --suite cones --config smoke"):
    result = CliRunner().invoke(main, words.split())
    print(result.exit_code, "NUMBA_DISABLE_JIT" in result.stderr)
"""
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    printed = subprocess.check_output(
        [sys.executable, "-c", program], env=environment, cwd=tmp_path
    )
    assert printed.decode().splitlines() == ["0 False"] * 2 + ["2 True"] * 3
