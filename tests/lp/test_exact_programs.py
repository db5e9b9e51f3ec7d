import math
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

from ipbench.errors import InputError
from ipbench.lp import highs
from ipbench.lp.exact.guide import Guide
from ipbench.lp.exact.numbers import integer_rows, to_fraction, to_fractions
from ipbench.lp.exact.solver import ExactSolver, solve_exactly
from ipbench.lp.exact.verify import Products, program_flaw
from ipbench.lp.program import LinearProgram

TINY = Fraction(1, 10**30)


def random_program(seed):
    rng = np.random.default_rng(seed)
    height, width = rng.integers(1, 6, 2)

    def bounds(count):
        lower = rng.integers(-3, 2, count).astype(float)
        upper = lower + rng.integers(0, 5, count)
        return np.where(rng.random(count) < 0.3, -np.inf, lower), np.where(
            rng.random(count) < 0.5, np.inf, upper
        )

    matrix = rng.integers(-3, 4, (height, width)) / 2
    cost = rng.integers(-3, 4, width)
    return LinearProgram(cost, matrix, *bounds(height), *bounds(width), bool(seed % 2), 1.5)


@pytest.mark.parametrize("guided", [True, False])
def test_random_programs_agree_with_highs(guided, monkeypatch):
    if not guided:
        monkeypatch.setattr(Guide, "_run", lambda *_: None)
    statuses = set()
    for seed in range(200):
        program = random_program(seed)
        exact, rounded = solve_exactly(program), highs.solve(program, presolve="off")
        statuses.add(exact.status)
        assert exact.status in rounded.status or rounded.status == "unknown"
        if exact.optimal:
            assert exact.objective == pytest.approx(rounded.objective)
    assert statuses == {"optimal", "infeasible", "unbounded"}


@pytest.mark.parametrize("scale", [TINY, 1 / TINY, Fraction(10**400), Fraction(1, 10**400)])
def test_scaling_beyond_doubles_scales_the_answer(scale):
    program = LinearProgram([1, scale], [[1, 2 * scale], [3, scale]], row_upper=[4, 6])
    solution = solve_exactly(replace(program, maximise=True))
    assert solution.objective == Fraction(14, 5)
    assert list(solution.values) == [Fraction(8, 5), Fraction(6, 5) / scale]
    assert list(solution.row_duals) == [Fraction(2, 5), Fraction(1, 5)]


def test_differences_below_any_tolerance_decide():
    assert (
        solve_exactly(LinearProgram([1], [[1], [1]], [1, 0], [2, 1 - TINY])).status == "infeasible"
    )
    best = solve_exactly(LinearProgram([1, 1 - TINY, 1], [[1, 1, 1]], 1, 1))
    assert list(best.values) == [0, 1, 0]
    nearly_parallel = LinearProgram([-1, 0], [[1, -1], [-1, 1 + TINY]], row_upper=[1, 0])
    assert solve_exactly(nearly_parallel).objective == -1 - 1 / TINY


def test_beales_cycling_program_ends(monkeypatch):
    monkeypatch.setattr(Guide, "_run", lambda *_: None)
    matrix = [["1/4", -60, "-1/25", 9], ["1/2", -90, "-1/50", 3], [0, 0, 1, 0]]
    program = LinearProgram(["-3/4", 150, "-1/50", 6], matrix, row_upper=[0, 0, 1])
    assert solve_exactly(program).objective == Fraction(-1, 20)


def test_refinement_spares_exact_pivots():
    rng = np.random.default_rng(0)
    matrix = rng.random((80, 20))
    program = LinearProgram(rng.random(20), matrix - matrix.mean(axis=0), 0, lower=-np.inf)
    shifted = replace(program, row_lower=program.matrix @ rng.random(20) - 1e-16)
    assert solve_exactly(shifted).pivots <= 2


def test_programs_without_rows_or_columns_and_crossed_bounds():
    assert solve_exactly(LinearProgram([1, -1], np.zeros((0, 2)), upper=2)).objective == -2
    assert solve_exactly(LinearProgram([], np.zeros((1, 0)), 1)).status == "infeasible"
    assert solve_exactly(LinearProgram([1], [[1]], lower=1, upper=0)).status == "infeasible"


def test_a_changed_model_is_solved_again():
    solver = ExactSolver(LinearProgram([1, 2], [[1, 1]], 1, 1))
    assert solver.solve().objective == 1
    solver.set_cost(["1/3", "1/4"])
    solver.set_bounds(1, 0, "1/2")
    solver.set_row_bounds(0, 2, 2)
    assert solver.solve().objective == Fraction(5, 8)


@pytest.mark.parametrize(
    ("status", "values", "duals", "ray"),
    [
        ("optimal", [0, 1], [1], None),
        ("optimal", [1 - TINY, 0], [1], None),
        ("optimal", [1, 0], [1 + TINY], None),
        ("infeasible", [0, 0], [1], None),
        ("infeasible", [0, 0], [0], None),
        ("unbounded", [1, 0], [0], [1, 0]),
        ("unbounded", [1, 0], [0], [1, -1]),
    ],
)
def test_the_verifier_refuses_false_certificates(status, values, duals, ray):
    bounds = to_fractions([0, 0, 1]), np.full(3, math.inf, dtype=object)
    data = to_fractions([[1, 1]]), to_fractions([1, 2]), bounds
    assert program_flaw(*data, "optimal", to_fractions([1, 0]), to_fractions([1]), None) is None
    ray = ray and to_fractions(ray)
    assert program_flaw(*data, status, to_fractions(values), to_fractions(duals), ray)


def test_products_have_a_tolerance_only_in_floating_point():
    assert Products(to_fractions([[1, -1]])).signs([1, 1 + TINY]).tolist() == [-1]
    floats = Products(np.array([[1.0, -1.0]]))
    assert [floats.signs(np.array([1, 1 + gap]))[0] for gap in (1e-12, 1e-6)] == [0, -1]


@pytest.mark.parametrize("tenth", [0.1, "0.1", " 10% ", "1/10", Decimal("1e-1"), np.float32(0.1)])
def test_every_spelling_of_a_tenth(tenth):
    assert to_fraction(tenth) == Fraction(1, 10)


@pytest.mark.parametrize("value", [math.nan, math.inf, "1/0", "one", None, 1j, "1e999999999", [1]])
def test_what_is_not_a_number_is_refused(value):
    with pytest.raises(InputError):
        to_fraction(value)


@pytest.mark.parametrize(
    "row", [[0.1, -2.5, 3], [0.1 + 0.2, 1], [1e-300, 1e300], [123456789.123456, 1e-6], [2.0**70, 0]]
)
def test_an_array_of_floats_is_the_decimals_that_it_prints(row):
    rows = integer_rows(np.array([[1.0] * len(row), row]))
    read = [Fraction(int(entry), rows.denominators[1]) for entry in rows.numerators[1]]
    assert read == [Fraction(repr(float(entry))) for entry in row]
