"""No verdict of `robust` depends on the units of the model or of its costs."""

from collections import Counter
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from ipbench import InputError, check_robustness
from ipbench.lp.highs import solve
from tests.lp.programs import in_other_units, random_program, write_mps


def test_large_right_sides(tmp_path):
    path = tmp_path / "m.lp"
    path.write_text("Maximize\n profit: bonds\nSubject To\n budget: bonds <= 2000000\nEnd\n")
    found = check_robustness(path, relative=0.05)
    assert (found.necessarily_optimal, found.solution) == (True, {"bonds": 2_000_000})
    path.write_text("Minimize\n 10 north + 10.2 south\nst\n north + south = 50000000\nEnd\n")
    found = check_robustness(path, relative=0.05)
    assert (found.necessarily_optimal, found.advantage) == (False, pytest.approx(0.81 * 5e7))


def truth_of(program, share):
    """By solving at every corner of the box."""
    middle = solve(program, presolve="off")
    if not middle.optimal:
        return middle.status
    for signs in product((-1, 1), repeat=len(program.cost)):
        cost = program.cost * (1 + share * np.array(signs))
        corner = solve(replace(program, cost=cost), presolve="off")
        if not corner.optimal or abs(corner.objective - cost @ middle.values) > 1e-7:
            return "not-robust"
    return "robust"


@pytest.mark.parametrize("as_polytope", [False, True])
def test_no_change_of_units_changes_the_verdict(tmp_path, as_polytope):
    seen, path, costs = Counter(), tmp_path / "m.mps", tmp_path / "costs.csv"
    for seed in range(70):
        program = random_program(seed)
        truth, changed = truth_of(program, 0.6), in_other_units(program, seed)[0]
        names = [f"x{j}" for j in range(len(program.cost))]
        write_mps(path, changed)
        table = np.c_[np.eye(len(names)), np.sort(changed.cost[:, None] * [0.4, 1.6])]
        np.savetxt(
            costs, table, delimiter=",", header=",".join([*names, "lower,upper"]), comments=""
        )
        question = {"costs": costs} if as_polytope else {"relative": 0.6}
        if truth in ("infeasible", "unbounded"):
            with pytest.raises(InputError, match=f"the model is {truth}"):
                check_robustness(path, **question)
        else:
            found = check_robustness(path, **question)
            assert found.status == truth, seed
            again = check_robustness(path, **question, solution=found.solution)
            assert (again.status, again.possibly_optimal) == (truth, True), seed
        seen[truth] += 1
    assert len(seen) == 4
    assert min(seen.values()) >= 3
