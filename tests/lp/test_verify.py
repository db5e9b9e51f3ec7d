from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from ipbench.lp.highs import solve
from ipbench.lp.program import LinearProgram
from ipbench.lp.status import checked_status
from ipbench.lp.verify import Split, infeasibility_flaw, optimum_flaw, point_flaw, ray_flaw
from tests.lp.programs import in_other_units, random_program


def test_the_true_status_is_proved_in_any_units_and_no_other_can_be():
    seen, rng = Counter(), np.random.default_rng(0)
    for seed in range(150):
        truth = solve(random_program(seed), presolve="off").status
        program = in_other_units(random_program(seed), seed)[0]
        found = checked_status(program)
        assert found.status == truth, seed
        height, width = program.matrix.shape
        point = found.point if found.point.size else rng.normal(size=width)
        for multipliers in (found.multipliers, rng.normal(size=height), np.zeros(height)):
            if multipliers.size:
                assert truth == "optimal" or optimum_flaw(program, point, multipliers), seed
                assert truth == "infeasible" or infeasibility_flaw(program, multipliers), seed
        assert truth == "unbounded" or ray_flaw(program, point, point), seed
        seen[truth] += 1
    assert min(seen.values()) > 15


def test_a_split_must_cover_every_integer():
    half, ends = np.array([1.0]), (np.array([0.0]), np.array([9.0]))
    program = LinearProgram(0 * half, np.array([[2.0]]), half, half, *ends, integer=half > 0)
    assert infeasibility_flaw(program, Split(0, 0, half, -half)) is None
    assert infeasibility_flaw(program, Split(0, 1, half, -half))
    assert infeasibility_flaw(program, Split(0, 0.25, half, -half))
    assert infeasibility_flaw(replace(program, integer=half < 0), Split(0, 0, half, -half))


PLAN = LinearProgram(
    np.array([3.0, 2]),
    np.array([[1.0, 1], [1, 0]]),
    np.full(2, -np.inf),
    np.array([4.0, 3]),
    np.zeros(2),
    np.full(2, np.inf),
    maximise=True,
)


@pytest.mark.parametrize(
    ("point", "multipliers", "passes"),
    [
        ([3, 1], [2, 1], True),
        ([3, 0.999], [2, 1], False),
        ([3.2, 0.7], [2, 1], False),
        ([3, 1], [0, 11 / 3], False),
        ([3, np.nan], [2, 1], False),
        ([3, 1], [2, np.nan], False),
    ],
)
def test_a_forged_optimum_fails(point, multipliers, passes):
    assert (optimum_flaw(PLAN, np.array(point), np.array(multipliers)) is None) == passes


def test_a_fractional_integer_fails():
    whole = LinearProgram(**vars(PLAN) | {"integer": np.array([True, False])})
    assert point_flaw(whole, np.array([2, 0.5])) is None
    assert point_flaw(whole, np.array([2.5, 0.5]))
