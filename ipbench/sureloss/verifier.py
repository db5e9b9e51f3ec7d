"""The judge of floating-point certificates. It shares no code with any method.

- Probabilities p pass if (Fp)ᵢ ≥ −1e-9 · (|F|p)ᵢ for every gamble i.
- Stakes λ pass if λᵀF is negative in every outcome, by more than its own rounding error.

Neither test changes when a row or a column is multiplied by a positive number. Each takes one pass
over F, and each is written so that a NaN fails it.
"""

from typing import Any

import numpy as np
from numba import types
from numba.extending import overload

from ipbench.arrays import Floats
from ipbench.jit import kernel
from ipbench.sureloss.storage import Stored
from ipbench.sureloss.verdicts import AVOIDS, LOSS

TOLERANCE = 1e-9
_EPSILON = float(np.finfo(float).eps)
# The most that one product can lose to underflow, also on a processor that flushes it to zero.
_UNDERFLOW = float(np.finfo(float).tiny)
# An expectation whose terms are this small may have underflowed, and is taken again magnified.
_DOUBTFUL, _MAGNIFIER = _UNDERFLOW / _EPSILON, 2.0**1000
PASSED, NOT_WEIGHTS = -1, -2


def verify(stored: Stored, verdict: str | None, certificate: Any) -> str | None:
    """None if the certificate proves the verdict, or else the reason why it does not."""
    if verdict not in (AVOIDS, LOSS):
        return f"the verdict must be {AVOIDS!r} or {LOSS!r}, not {verdict!r}"
    loss = verdict == LOSS
    kind, unit = ("stakes", "gamble") if loss else ("probabilities", "outcome")
    down = loss != stored.transposed
    length = stored.height if down else stored.width
    weights = certificate
    if not (type(weights) is np.ndarray and weights.dtype == float and weights.flags.carray):
        try:
            weights = np.array(certificate, dtype=float, order="C")
        except (TypeError, ValueError):
            return f"the {kind} are not numbers"
    if weights.shape != (length,):
        return f"the {kind} must be one number per {unit}, {length} in all, not {weights.shape}"
    others = stored.width if down else stored.height
    place = first_failure(stored.matrix, others, weights, loss, down)
    if place == PASSED:
        return None
    if place == NOT_WEIGHTS:
        return f"the {kind} must be finite and non-negative" + ("" if loss else ", with sum 1")
    if loss:
        return f"the stakes do not lose in outcome {place + 1}"
    return f"gamble {place + 1} has a negative expectation under the probabilities"


@kernel
def _count_weights(weights: Floats, loss: bool) -> int:
    """How many weights are positive, or −1 if they are not weights of the kind needed."""
    whole, positive, sound = 0.0, 0, True
    for weight in weights:
        whole, positive, sound = whole + weight, positive + (weight > 0), sound & (weight >= 0)
    sound &= whole < np.inf if loss else abs(whole - 1) <= TOLERANCE
    return positive if sound else -1


@kernel
def _judge(sums: Floats, terms: int, loss: bool) -> int:
    """sums[0] holds the weighted sums, and sums[1] the same sums of sizes."""
    for place in range(sums.shape[1]):
        value, size = sums[0, place], sums[1, place]
        if loss:
            passes = value < -(terms + 2) * (_EPSILON * size + _UNDERFLOW)
        else:
            passes = value >= -TOLERANCE * size and size < np.inf
        if not passes:
            return place
    return PASSED


def _dense_sums(matrix: Any, weights: Floats, down: bool, sums: Floats) -> None:
    height, width = matrix.shape
    for i in range(height):
        if not down:
            value, size = 0.0, 0.0
            for j in range(width):
                term = matrix[i, j] * weights[j]
                value, size = value + term, size + abs(term)
            sums[0, i], sums[1, i] = value, size
        elif weights[i] != 0:
            weight = weights[i]
            for j in range(width):
                term = matrix[i, j] * weight
                sums[0, j] += term
                sums[1, j] += abs(term)


def _sparse_sums(matrix: Any, weights: Floats, down: bool, sums: Floats) -> None:
    data, indices, starts = matrix
    for i in range(len(starts) - 1):
        for at in range(starts[i], starts[i + 1]):
            weight, place = (weights[i], indices[at]) if down else (weights[indices[at]], i)
            sums[0, place] += data[at] * weight
            sums[1, place] += abs(data[at] * weight)


def _add_sums(matrix: Any, weights: Floats, down: bool, sums: Floats) -> None:
    """Weight the rows and add `down` each column, or else weight the columns and add along."""


@overload(_add_sums, strict=False, jit_options={"fastmath": {"reassoc"}})
def _choose_sums(matrix: Any, weights: Any, down: Any, sums: Any) -> Any:
    return _dense_sums if isinstance(matrix, types.Array) else _sparse_sums


@kernel
def first_failure(matrix: Any, others: int, weights: Floats, loss: bool, down: bool) -> int:
    """PASSED, NOT_WEIGHTS, or the first of the `others` gambles or outcomes that fails."""
    terms = _count_weights(weights, loss)
    if terms < 0:
        return NOT_WEIGHTS
    sums = np.zeros((2, others))
    _add_sums(matrix, weights, down, sums)
    doubtful = False
    for place in range(0 if loss else others):
        doubtful |= sums[1, place] < _DOUBTFUL
    if doubtful:
        magnified, larger = np.zeros((2, others)), np.empty(len(weights))
        for k in range(len(weights)):
            larger[k] = weights[k] * _MAGNIFIER
        _add_sums(matrix, larger, down, magnified)
        for place in range(others):
            if sums[1, place] < _DOUBTFUL:
                sums[0, place], sums[1, place] = magnified[0, place], magnified[1, place]
    return _judge(sums, terms, loss)
