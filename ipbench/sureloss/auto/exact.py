"""The exact sure-loss verdict.

Three things are tried in turn, until a certificate passes the exact test.

1. Round a floating-point certificate to a few digits. That works unless the margin is about 0.
2. At margin 0 some expectations must be exactly 0. Solve those equations in rationals.
3. Solve the matrix game as an exact LP.
"""

from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import Any

import numpy as np
from flint import fmpz_mat

from ipbench.arrays import Floats
from ipbench.errors import InputError, UndecidedError
from ipbench.lp.exact.numbers import (
    Array,
    IntegerRows,
    as_array,
    integer_matrix,
    integer_rows,
    nonsingular_part,
    objects,
)
from ipbench.lp.exact.solver import ExactSolver
from ipbench.lp.program import LinearProgram
from ipbench.sureloss.verify.exact import exact_flaw

Claim = tuple[bool, tuple[Fraction, ...]]
Proposer = Callable[[Floats], Any]

_DIGITS = (2, 4, 6, 9, 12, 16)
# An expectation below this share of the size of its terms is taken to be exactly 0.
_MEANT_AS_ZERO = 1e-8
# Columns are rescaled only if their sizes differ by more than this many binary digits.
_UNEVEN_BITS = 20
_ZERO = Fraction(0)


def decide_exactly(gambles: Any, propose: Proposer | None = None) -> Claim:
    """Whether the gambles avoid sure loss, with verified probabilities or stakes that sum to 1.

    Entries are ints, Fractions, Decimals, number strings or floats; a float is the shortest decimal
    that prints it. `propose` takes the nearest doubles and returns a floating-point `Verdict`.
    Without it the certificate is a vertex.
    """
    matrix = as_array(gambles)
    if matrix.shape == (0,):
        matrix = matrix.reshape(0, 1)
    if matrix.ndim != 2 or matrix.shape[1] == 0:
        raise InputError("gambles must be rows of one length, with at least one outcome")
    rows = integer_rows(matrix)
    for avoids, certificate in _claims(rows, propose):
        flaw = exact_flaw(rows.numerators, rows.denominators, avoids, certificate)
        if flaw is None:
            return avoids, certificate
    raise UndecidedError(f"the exact certificate failed its check: {flaw}")


def _claims(rows: IntegerRows, propose: Proposer | None) -> Iterator[Claim]:
    height, width = rows.numerators.shape
    if height == 0:
        yield True, _shares([1] * width)
    if propose is not None:
        yield from _proposed_claims(rows, propose)
    yield _solve_game(rows)


def _proposed_claims(rows: IntegerRows, propose: Proposer) -> Iterator[Claim]:
    try:
        numerators, denominators = rows.numerators, rows.denominators[:, None]
        floats = (numerators / denominators.astype(numerators.dtype)).astype(float, copy=False)
    except OverflowError:
        try:
            floats = (numerators.astype(object) / denominators).astype(float)
        except OverflowError:
            return
    try:
        verdict = propose(floats)
    except UndecidedError:
        return
    avoids = bool(verdict.avoids)
    weights = np.array(verdict.probabilities if avoids else verdict.stakes, dtype=float)
    weights /= weights.max()
    for digits in _DIGITS:
        rounded = np.rint(weights * 10.0**digits)
        with np.errstate(over="ignore", invalid="ignore"):
            promising = (floats @ rounded).min() >= 0 if avoids else (rounded @ floats).max() < 0
        if promising:
            yield avoids, _shares(rounded.astype(np.int64).tolist())
    if avoids:
        yield from _projection(rows.numerators, floats, weights)


def _projection(integers: Array, floats: Floats, weights: Floats) -> Iterator[Claim]:
    """Make the nearly zero expectations exactly zero, by moving the largest probabilities."""
    support = np.argsort(-weights, kind="stable")[: np.count_nonzero(weights)]
    with np.errstate(over="ignore", invalid="ignore"):
        tight = floats @ weights <= _MEANT_AS_ZERO * (np.abs(floats) @ weights)
    face = integers[np.ix_(tight, support)]
    equations, moved = nonsingular_part(face)
    if len(moved) == len(support):
        return
    held = weights[support]
    held[moved] = 0
    whole = objects(np.rint(held / held.max() * 1e15).astype(np.int64).tolist())
    pull = integer_matrix(face[equations]) * fmpz_mat(len(whole), 1, whole.tolist())
    above, below = integer_matrix(face[np.ix_(equations, moved)]).solve(-pull).numer_denom()
    whole *= int(below)
    whole[moved] = objects(map(int, above.entries()))
    masses = np.zeros(len(weights), dtype=object)
    masses[support] = whole
    if min(whole) >= 0:
        yield True, _shares(masses.tolist())


def _solve_game(rows: IntegerRows) -> Claim:
    """Maximise t subject to Np ≥ t·(the size of each row), where N holds the numerators.

    p ≥ 0 has a weighted sum of 1, with weights that even out the columns. The set avoids sure loss
    if t ≥ 0, and otherwise the rows' duals are losing stakes.
    """
    height, width = rows.numerators.shape
    mantissas, exponents = rows.split()
    exponents -= exponents.max(axis=1, keepdims=True)
    sizes = exponents.max(axis=0, where=mantissas != 0, initial=exponents.min())
    sizes = (
        sizes - sizes.min() if sizes.max() - sizes.min() > _UNEVEN_BITS else np.zeros_like(sizes)
    )
    column_weights = 1 << sizes.astype(object)
    matrix = np.zeros((height + 1, width + 1), dtype=object)
    matrix[:height, :width], matrix[height, :width] = rows.numerators, column_weights
    top = column_weights.max()
    weighted = abs(matrix[:height, :width]) * (top // column_weights)
    matrix[:height, width] = -np.maximum(weighted.max(axis=1), 1)
    program = LinearProgram(
        cost=[0] * width + [1],
        matrix=matrix,
        row_lower=[0] * height + [1],
        row_upper=[np.inf] * height + [1],
        lower=[0] * width + [-np.inf],
        maximise=True,
    )
    solution = ExactSolver(program).solve()
    avoids = solution.objective >= 0
    weights = solution.values[:-1] if avoids else -solution.row_duals[:-1] * rows.denominators
    return avoids, tuple(weights if (total := weights.sum()) == 1 else weights / total)


def _shares(weights: list[int]) -> tuple[Fraction, ...]:
    total = sum(weights)
    return tuple(Fraction(weight, total) if weight else _ZERO for weight in weights)
