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


def test_solves_after_other_code_has_chosen_a_thread_count():
    script = """
import numpy as np
from ipbench.lp.highs import solve
from ipbench.lp.program import LinearProgram
program = LinearProgram([1.0], np.ones((1, 1)), row_lower=2)
solve(program, threads=2)
print(solve(program).objective)
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout.strip() == "2.0"
