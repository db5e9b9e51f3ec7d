from decimal import Decimal
from fractions import Fraction
from types import SimpleNamespace

import numpy as np
import pytest

from ipbench.errors import InputError, UndecidedError
from ipbench.lp.highs import solve
from ipbench.lp.program import LinearProgram
from ipbench.sureloss.auto import exact
from ipbench.sureloss.auto.exact import decide_exactly
from ipbench.sureloss.verify.exact import exact_flaw

TINY = Fraction(1, 10**30)


def by_highs(gambles):
    shifted = 1 + gambles / max(np.abs(gambles).max(), 1e-300) / 2
    solution = solve(LinearProgram(1, shifted, row_lower=1))
    return SimpleNamespace(
        avoids=solution.objective <= 1 + 1e-9,
        probabilities=solution.values,
        stakes=solution.row_duals,
    )


def giving_up(gambles):
    raise UndecidedError("no idea")


def lying(gambles):
    return SimpleNamespace(avoids=False, stakes=np.ones(len(gambles)))


@pytest.fixture(params=[None, by_highs, giving_up, lying])
def avoids(request):
    def decide(gambles):
        verdict, certificate = decide_exactly(gambles, request.param)
        matrix = np.array([[Fraction(str(x)) for x in row] for row in gambles])
        assert sum(certificate) == 1 and min(certificate) >= 0
        assert min(matrix @ certificate) >= 0 if verdict else max(certificate @ matrix) < 0
        return verdict

    return decide


def precise(probabilities):
    rows = [[int(i == j) - p for j in range(3)] for i, p in enumerate(probabilities)]
    return rows + [[-entry for entry in row] for row in rows]


def test_ties_are_ties_and_tiny_losses_are_losses(avoids):
    tenths = [Fraction(k, 10) for k in (1, 2, 7)]
    assert avoids(precise(tenths))
    assert avoids([[float(x) for x in row] for row in precise(tenths)])
    assert not avoids(precise([Decimal("0.333")] * 3))
    assert not avoids(precise([tenths[0] + TINY, *tenths[1:]]))
    assert avoids([["1", "-1"], ["-1", "1"]])
    assert not avoids([[1, -1], [-1, 1 - TINY]])


@pytest.mark.parametrize("size", [Fraction(10**400), Fraction(1, 10**400), TINY])
@pytest.mark.parametrize("margin", [-TINY, 0, TINY])
def test_rows_and_columns_of_any_size(avoids, size, margin):
    game = np.array([[0, 1, -1], [-1, 0, 1], [1, -1, 0]], dtype=object) + margin
    game[0] *= size
    game[:, 1] *= size
    assert avoids(game) == (margin >= 0)


@pytest.mark.parametrize("seed", range(5))
def test_skew_games_have_margin_zero(avoids, seed):
    half = np.random.default_rng(seed).integers(-(10**6), 10**6, (12, 12))
    assert avoids((half - half.T) / 10**6)
    assert not avoids((half - half.T).astype(object) - TINY)


def test_margin_zero_is_settled_without_a_second_lp(monkeypatch):
    monkeypatch.setattr(exact, "_solve_game", None)
    half = np.random.default_rng(0).integers(-(10**6), 10**6, (30, 30))
    assert decide_exactly(half - half.T, by_highs)[0]


def test_degenerate_shapes(avoids):
    assert decide_exactly(np.zeros((0, 2))) == (True, (Fraction(1, 2),) * 2)
    assert avoids([[0, 0]]) and avoids([[0], [3]]) and not avoids([[2], [-TINY]])
    assert not avoids(np.array([[-(2**63), -1]]))


@pytest.mark.parametrize("gambles", [[1, 2], [[1, 2], [3]], [[]], [[np.nan]], [["a"]], [[[1]]], 3])
def test_bad_input_is_refused(gambles):
    with pytest.raises(InputError):
        decide_exactly(gambles)


@pytest.mark.parametrize(
    ("verdict", "certificate"),
    [
        (True, [1, 0]),
        (True, [1, 1]),
        (True, [1]),
        (False, [1, 1]),
        (False, [-1, 0]),
        (False, [0, 0]),
    ],
)
def test_the_verifier_refuses_false_certificates(verdict, certificate):
    game = np.array([[1, -1], [-1, 1]])
    assert exact_flaw(game, [1, 1], True, [Fraction(1, 2)] * 2) is None
    assert exact_flaw(game, [1, 1], verdict, list(map(Fraction, certificate)))
