from collections import Counter

import numpy as np
import pytest

from ipbench.diagnose.proof import _least_violation, _point_and_ray
from ipbench.lp.highs import solve
from ipbench.lp.program import LinearProgram
from ipbench.lp.verify import infeasibility_flaw, optimum_flaw, point_flaw, ray_flaw


def random_program(seed):
    rng = np.random.default_rng(seed)
    height, width = rng.integers(1, 7, 2)

    def ends(count):
        lower = rng.integers(-4, 3, count).astype(float)
        upper = lower + rng.integers(0, 6, count)
        return np.where(rng.random(count) < 0.4, -np.inf, lower), np.where(
            rng.random(count) < 0.4, np.inf, upper
        )

    matrix = rng.normal(size=(height, width)) * (rng.random((height, width)) < 0.7)
    return LinearProgram(
        rng.normal(size=width), matrix, *ends(height), *ends(width), maximise=seed % 2 == 0
    )


def test_the_true_status_has_a_certificate_and_no_other_does():
    seen = Counter()
    for seed in range(300):
        program = random_program(seed)
        found = solve(program, presolve="off")
        pair = _point_and_ray(program, 10)
        passes = {
            "optimal": optimum_flaw(program, found.values, found.row_duals) is None,
            "infeasible": infeasibility_flaw(program, _least_violation(program, 10)) is None,
            "unbounded": pair is not None and ray_flaw(program, *pair) is None,
        }
        assert [status for status in passes if passes[status]] == [found.status], seed
        seen[found.status] += 1
    assert min(seen.values()) > 30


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
