"""The judge of floating-point certificates. It shares no code with any method.

- Probabilities p pass if (Fp)ᵢ ≥ −1e-9 · (|F|p)ᵢ for every gamble i.
- Stakes λ pass if λᵀF is negative in every outcome, by more than its own rounding error.

Very near the boundary both can pass. A verdict for a user therefore needs `clear` stakes, with
λᵀF < −1e-9 · λᵀ|F|. Those exclude any probabilities that pass, so a tie avoids sure loss.

No test changes when a row or a column is multiplied by a positive number. Each takes at most
one pass over F, whose entries must be finite, and each is written so that a NaN fails it.
"""

from typing import Any

import numpy as np
from numba import types
from numba.extending import overload

from ipbench.arrays import Floats, read_only
from ipbench.jit import kernel
from ipbench.sureloss.sets.storage import Stored
from ipbench.sureloss.verify.verdicts import AVOIDS, LOSS

TOLERANCE = 1e-9
_EPSILON = float(np.finfo(float).eps)
# The most that one product can lose to underflow, also on a processor that flushes it to zero.
_UNDERFLOW = float(np.finfo(float).tiny)
# An expectation whose terms are this small may have underflowed, and is taken again magnified.
_DOUBTFUL, _MAGNIFIER = _UNDERFLOW / _EPSILON, 2.0**1000
# What rounding may leave of the probability outside an event that has it all.
_ROUNDED_SUM = 1e-14
PASSED, NOT_WEIGHTS = -1, -2


def verify(
    stored: Stored, verdict: str | None, certificate: Any, clear: bool = False
) -> str | None:
    """None if the certificate proves the verdict, or else the reason why it does not."""
    if verdict not in (AVOIDS, LOSS):
        return f"the verdict must be {AVOIDS!r} or {LOSS!r}, not {verdict!r}"
    loss = verdict == LOSS
    kind, unit = ("stakes", "gamble") if loss else ("probabilities", "outcome")
    length, others = (stored.height, stored.width) if loss else (stored.width, stored.height)
    weights = certificate
    if not (type(weights) is np.ndarray and weights.dtype == float and weights.flags.carray):
        try:
            weights = np.array(certificate, dtype=float, order="C")
        except (TypeError, ValueError):
            return f"the {kind} are not numbers"
    if weights.shape != (length,):
        return f"the {kind} must be one number per {unit}, {length} in all, not {weights.shape}"
    matrix = stored.matrix if stored.sparse else read_only(stored.matrix)
    place, found, limit = first_failure(matrix, others, weights, loss, clear)
    if place == PASSED:
        return None
    if place == NOT_WEIGHTS and (loss or not np.all(weights >= 0)):
        reason = f"the {kind} must be finite and non-negative"
    elif place == NOT_WEIGHTS:
        reason = f"the {kind} miss a sum of 1 by {found - 1:.2g}, and the tolerance is {limit:.2g}"
    elif loss:
        reason = (
            f"the stakes do not lose in outcome {place + 1}: they pay {found:.2g}, "
            f"and must pay less than {limit:.2g}"
        )
    else:
        reason = (
            f"gamble {place + 1} has a negative expectation under the probabilities: {found:.2g}, "
            f"and the tolerance is {abs(limit):.2g}"
        )
    return reason


def miss(gambles: Any, verdict: str | None, certificate: Any) -> float:
    """How far a certificate is from a proof: its worst sum, as a share of that sum's terms.

    A negative weight counts by its share of all the weights, and a total other than 1 by the
    difference. `gambles` is an array or a scipy.sparse matrix. NaN if there are no such weights.
    """
    matrix = gambles.T if verdict == LOSS else -gambles
    try:
        weights = np.array(certificate, dtype=float).reshape(matrix.shape[1])
    except (TypeError, ValueError):
        return np.nan
    with np.errstate(all="ignore"):
        sums, sizes = matrix @ weights, abs(matrix) @ abs(weights)
        worst = np.max(np.where(sizes == 0, 0.0, sums / sizes), initial=0.0)
        total = 0.0 if verdict == LOSS else abs(weights.sum() - 1)
        return float(np.max([worst, -weights.min() / abs(weights).sum(), total]))


@kernel(reorder=False, _nrt=False)
def _sums_on_support(
    matrix: Any, weights: Floats, support: Any, start: int, stop: int, sums: Floats
) -> None:
    """Add along rows, skipping outcomes of probability 0. Four at a time keep the processor busy."""
    for i in range(start, stop, 4):
        a, b = np.uint64(i), np.uint64(min(i + 1, stop - 1))
        c, d = np.uint64(min(i + 2, stop - 1)), np.uint64(min(i + 3, stop - 1))
        sum_a = sum_b = sum_c = sum_d = size_a = size_b = size_c = size_d = 0.0
        for k in range(np.uint64(len(support))):
            j = support[k]
            term_a, term_b = matrix[a, j] * weights[j], matrix[b, j] * weights[j]
            term_c, term_d = matrix[c, j] * weights[j], matrix[d, j] * weights[j]
            sum_a, sum_b, sum_c, sum_d = (
                sum_a + term_a,
                sum_b + term_b,
                sum_c + term_c,
                sum_d + term_d,
            )
            size_a, size_b = size_a + abs(term_a), size_b + abs(term_b)
            size_c, size_d = size_c + abs(term_c), size_d + abs(term_d)
        sums[0, a], sums[0, b], sums[0, c], sums[0, d] = sum_a, sum_b, sum_c, sum_d
        sums[1, a], sums[1, b], sums[1, c], sums[1, d] = size_a, size_b, size_c, size_d


@kernel(_nrt=False)
def _clear_gains(matrix: Any, weights: Floats, start: int, stop: int, sums: Floats) -> int:
    """Add along rows while the sums are clearly positive, and return the row at which that ends.

    Such a sum passes whatever the size of its terms, and so can stand in for that size.
    """
    for i in range(start, stop - 3, 4):
        a = b = c = d = 0.0
        for j in range(len(weights)):
            a, b = a + matrix[i, j] * weights[j], b + matrix[i + 1, j] * weights[j]
            c, d = c + matrix[i + 2, j] * weights[j], d + matrix[i + 3, j] * weights[j]
        if not (min(a, b, c, d) > _DOUBTFUL and a + b + c + d < np.inf):
            return i
        for line in range(2):
            sums[line, i], sums[line, i + 1], sums[line, i + 2], sums[line, i + 3] = a, b, c, d
    return start + (stop - start) // 4 * 4


def _dense_sums(
    matrix: Any, weights: Floats, support: Any, down: bool, start: int, stop: int, sums: Floats
) -> None:
    width = matrix.shape[1]
    if down:
        for k in range(0, len(support), 2):
            first, second = support[k], support[min(k + 1, len(support) - 1)]
            weight, other_weight = weights[first], weights[second] * (second != first)
            for j in range(width):
                term, other_term = matrix[first, j] * weight, matrix[second, j] * other_weight
                sums[0, j] += term + other_term
                sums[1, j] += abs(term) + abs(other_term)
    elif 6 * len(support) < width or width < 32:
        _sums_on_support(matrix, weights, support, start, stop, sums)
    else:
        start = _clear_gains(matrix, weights, start, stop, sums)
        for i in range(start, stop, 2):
            other = min(i + 1, stop - 1)
            value = size = other_value = other_size = 0.0
            for j in range(width):
                term, other_term = matrix[i, j] * weights[j], matrix[other, j] * weights[j]
                value, size = value + term, size + abs(term)
                other_value, other_size = other_value + other_term, other_size + abs(other_term)
            sums[0, i], sums[1, i], sums[0, other], sums[1, other] = (
                value,
                size,
                other_value,
                other_size,
            )


def _sparse_sums(
    matrix: Any, weights: Floats, support: Any, down: bool, start: int, stop: int, sums: Floats
) -> None:
    data, indices, starts = matrix
    for i in range(len(weights)) if down else range(start, stop):
        for at in range(np.uint64(starts[i]), np.uint64(starts[i + 1])):
            weight, place = (weights[i], indices[at]) if down else (weights[indices[at]], i)
            sums[0, place] += data[at] * weight
            sums[1, place] += abs(data[at] * weight)


def _add_sums(
    matrix: Any, weights: Floats, support: Any, down: bool, start: int, stop: int, sums: Floats
) -> None:
    """Weight the rows and add `down` each column, or else add along the rows from start to stop.

    `support` lists the weights that are not 0. The sums must be 0 at first.
    """


@overload(
    _add_sums,
    strict=False,
    jit_options={"fastmath": {"reassoc", "contract"}, "error_model": "numpy", "_nrt": False},
)
def _choose_sums(
    matrix: Any, weights: Any, support: Any, down: Any, start: Any, stop: Any, sums: Any
) -> Any:
    return _dense_sums if isinstance(matrix, types.Array) else _sparse_sums


@kernel
def _magnify_doubtful(matrix: Any, weights: Floats, support: Any, count: int, sums: Floats) -> None:
    """Take the `count` expectations that may have underflowed again, with much larger weights."""
    others = sums.shape[1]
    magnified, larger = np.zeros((2, others)), np.empty(len(weights))
    for k in range(len(weights)):
        larger[k] = weights[k] * _MAGNIFIER
    # One at a time, a short sum costs several times as much.
    at_once = count * (len(support) + 64) > others * len(support)
    if at_once:
        _add_sums(matrix, larger, support, False, 0, others, magnified)
    for place in range(others):
        if sums[1, place] < _DOUBTFUL:
            if not at_once:
                _add_sums(matrix, larger, support, False, place, place + 1, magnified)
            sums[0, place], sums[1, place] = magnified[0, place], magnified[1, place]


@kernel
def first_failure(
    matrix: Any, others: int, weights: Floats, loss: bool, clear: bool
) -> tuple[int, float, float]:
    """PASSED, NOT_WEIGHTS, or the first of the `others` gambles or outcomes that fails.

    With a failure come the weighted sum, and the limit that it had to keep.
    """
    support, terms, whole, sound = np.empty(len(weights), np.uint64), 0, 0.0, True
    for k in range(len(weights)):
        support[np.uint64(terms)] = k
        whole, terms, sound = (
            whole + weights[k],
            terms + (weights[k] > 0),
            sound & (weights[k] >= 0),
        )
    if not (sound and (whole < np.inf if loss else abs(whole - 1) <= TOLERANCE)):
        return NOT_WEIGHTS, whole, TOLERANCE
    sums, support = np.zeros((2, others)), support[:terms]
    _add_sums(matrix, weights, support, loss, 0, others, sums)
    doubtful = 0
    for place in range(0 if loss else others):
        doubtful += sums[1, place] < _DOUBTFUL
    if doubtful:
        _magnify_doubtful(matrix, weights, support, doubtful, sums)
    for place in range(others):
        value, size = sums[0, place], sums[1, place]
        rounding = (terms + 2) * (_EPSILON * size + _UNDERFLOW) if loss else 0.0
        limit = -rounding - (TOLERANCE * size if clear or not loss else 0.0)
        if not (value < limit if loss else value >= limit and size < np.inf):
            return place, value, limit
    return PASSED, 0.0, 0.0


@kernel(reorder=False)
def passes_on_model(matrix: Any, bounds: Floats, width: int, weights: Floats, loss: bool) -> bool:
    """The same tests, with clear stakes, for bounds on sparse features.

    The gambles are f − lower and upper − f. Where a feature has no entry they are constant, so
    those outcomes are taken together. Stakes come in pairs, one for each bound of a row.
    """
    data, indices, starts = matrix
    whole, sound = 0.0, len(weights) == (bounds.size if loss else width)
    for weight in weights:
        whole, sound = whole + weight, sound and weight >= 0
    if not (sound and (whole < np.inf if loss else abs(whole - 1) <= TOLERANCE)):
        return False
    sums, price, bulk = np.zeros((2, width if loss else 0)), 0.0, 0.0
    for k in range(bounds.size):
        row, sign = k // 2, 1.0 - 2.0 * (k % 2)
        bound, value, size, inside = bounds[row, k % 2], 0.0, 0.0, 0.0
        if loss and weights[k] > 0:
            price, bulk = price + weights[k] * sign * bound, bulk + weights[k] * abs(bound)
            for at in range(starts[row], starts[row + 1]):
                sums[0, indices[at]] += weights[k] * sign * data[at]
                sums[1, indices[at]] += weights[k] * (abs(data[at] - bound) - abs(bound))
        elif not loss and bound != -sign * np.inf:
            for at in range(starts[row], starts[row + 1]):
                term = (data[at] - bound) * weights[indices[at]]
                value, size, inside = value + term, size + abs(term), inside + weights[indices[at]]
            outside = bound * max(whole - inside, 0.0)
            allowed = TOLERANCE * (size + abs(outside)) + _ROUNDED_SUM * abs(bound)
            if not (sign * (value - outside) >= -allowed and allowed < np.inf):
                return False
    for j in range(width if loss else 0):
        rounding = (len(weights) + 2) * (_EPSILON * (abs(sums[1, j]) + 2 * bulk) + _UNDERFLOW)
        if not sums[0, j] - price < -rounding - TOLERANCE * (sums[1, j] + bulk):
            return False
    return True
