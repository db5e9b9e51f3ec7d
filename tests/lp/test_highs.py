import subprocess
import sys

import numpy as np
import pytest
import scipy.sparse

from ipbench.lp.highs import Solver, solve
from ipbench.lp.program import LinearProgram

MATRIX = np.array([[3.0, 4.0], [3.0, 1.0], [0.0, 1.0]])


@pytest.mark.parametrize("form", [np.asarray, scipy.sparse.csc_array])
def test_optimum_and_duals(form):
    found = solve(LinearProgram([23, 14], form(MATRIX), row_upper=[42, 24, 9], maximise=True))
    assert found.optimal
    assert found.values == pytest.approx([6, 6])
    assert found.row_duals @ [42, 24, 9] == pytest.approx(222)


def test_changes_in_place():
    solver = Solver(LinearProgram([23, 14], MATRIX, row_upper=[42, 24, 9], maximise=True))
    solver.set_cost([31, 9])
    assert solver.solve().objective == pytest.approx(248)
    solver.set_bounds(0, 0, 7)
    assert solver.solve().values == pytest.approx([7, 3])
    solver.add_rows(np.array([[1.0, 1.0]]), 20, np.inf)
    assert solver.solve().status == "infeasible"
    solver.set_row_bounds(3, 0, 7)
    assert solver.solve().values == pytest.approx([7, 0])


def test_bad_option_raises():
    with pytest.raises(ValueError, match="presolve"):
        solve(LinearProgram([1, 1], MATRIX), presolve="perhaps")


def test_the_callers_own_solves_may_use_more_threads_before_during_and_after_ours():
    script = """
import os, highspy, numpy as np
from ipbench.lp.highs import Solver
from ipbench.lp.program import LinearProgram

def threads():
    return len(os.listdir("/proc/self/task")) if os.path.isdir("/proc/self/task") else 0

def ours():
    solver = Solver(LinearProgram([1.0], np.ones((1, 1)), row_lower=2))
    solver.dual_ray()
    assert solver.solve().objective == 2

def theirs(count):
    highs, calls = highspy.Highs(), []
    highs.silent()
    highs.setOptionValue("threads", count)
    highs.setOptionValue("presolve", "off")
    x, y = highs.addIntegral(), highs.addIntegral()
    highs.addConstr(2 * x + 3 * y >= 7.5)
    highs.cbMipImprovingSolution.subscribe(lambda _: calls.append(ours()))
    highs.minimize(3 * x + 4 * y)
    assert calls and highs.getObjectiveValue() == 11

alone = threads()
for count in (2, 1, 3):
    ours()
    theirs(count)
solver, seen = Solver(LinearProgram([1], np.ones((1, 1)), 1.5, integer=True), presolve="off"), []
solver.report_progress(lambda _: seen.append(threads()))
solver.solve()
assert seen and max(seen) <= alone + 1
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
