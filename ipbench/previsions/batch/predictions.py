"""Take arrays of predictions as they come: mend their rounding, and find the cases that are no use."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ipbench.arrays import Floats
from ipbench.errors import InputError
from ipbench.jit import subkernel

Faults = NDArray[np.int8]
# A case with no fault has 0.
EMPTY, NOT_FINITE, NOT_PROBABILITIES = 1, 2, 3
CAUSES = {
    EMPTY: "no probabilities lie within its intervals",
    NOT_FINITE: "it has a NaN or an infinity",
    NOT_PROBABILITIES: "its numbers are not probabilities",
}
# A mass function's sum may miss 1 by this much, which covers half precision and three decimals.
SUM_SLACK = 0.01


def numbers(source: Any, name: str, *shapes: tuple[int | None, ...], wanted: str) -> NDArray[Any]:
    """An array of one of these shapes, where None is any length. It is copied only if it must be."""
    try:
        array = (
            np.ma.filled(source.astype(float), np.nan) if np.ma.isMA(source) else np.asarray(source)
        )
        array = array.astype(float) if array.dtype == object else array
    except (TypeError, ValueError, RuntimeError) as error:
        raise InputError(f"{name} must be an array of numbers, {wanted}: {error}") from None
    if array.dtype.kind not in "fiub":
        raise InputError(f"{name} must hold real numbers, and its type is {array.dtype}")
    if (
        not any(
            len(shape) == array.ndim
            and all(n in (None, m) for n, m in zip(shape, array.shape, strict=True))
            for shape in shapes
        )
        or 0 in array.shape[1:]
    ):
        raise InputError(f"{name} must be {wanted}, and its shape is {array.shape}")
    return array


def precision(*arrays: NDArray[Any]) -> float:
    """How far rounding may have moved a probability that has one of these arrays' types."""
    sizes = [array.itemsize if array.dtype.kind == "f" else 8 for array in arrays]
    return {2: 1e-3, 4: 1e-6}.get(min(sizes), 1e-9)


def tidy_points(points: NDArray[Any]) -> tuple[Floats, Faults]:
    """A copy in which each member sums to 1. A case that is no use becomes uniform."""
    tidied, faults = np.array(points, float, order="C"), np.zeros(len(points), np.int8)
    _tidy_points(tidied, faults)
    return tidied, faults


def tidy_intervals(lower: NDArray[Any], upper: NDArray[Any]) -> tuple[Floats, Floats, Faults]:
    """Copies within 0 and 1 that some mass function fits. A case that is no use becomes vacuous.

    Doubles often come from float32, so even they may miss by 1e-6.
    """
    low, high = np.array(lower, float, order="C"), np.array(upper, float, order="C")
    faults = np.zeros(len(low), np.int8)
    _tidy_intervals(low, high, max(4 * precision(lower, upper), 1e-6), faults)
    return low, high, faults


@subkernel
def _tidy_points(points: Floats, faults: Faults) -> None:
    members, outcomes = points.shape[1:]
    for i in range(len(points)):
        for m in range(members):
            total, negative = 0.0, 0.0
            for k in range(outcomes):
                total, negative = total + points[i, m, k], negative + min(points[i, m, k], 0.0)
            if not (abs(total - 1) <= SUM_SLACK and negative >= -1e-6):
                faults[i] = NOT_PROBABILITIES if abs(total) < np.inf else NOT_FINITE
            for k in range(outcomes):
                points[i, m, k] = max(points[i, m, k], 0.0) / (total - negative)
        for m in range(members if faults[i] else 0):
            for k in range(outcomes):
                points[i, m, k] = 1 / outcomes


@subkernel
def _tidy_intervals(lower: Floats, upper: Floats, slack: float, faults: Faults) -> None:
    """A limit a little beyond 0 or 1, as from a mean ± its spread, says nothing and is cut off."""
    for i in range(len(lower)):
        size, lows, highs, strange, crossed = 0.0, 0.0, 0.0, 0, 0
        for k in range(lower.shape[1]):
            low, high = lower[i, k], upper[i, k]
            size, crossed = size + (abs(low) + abs(high)), crossed + (low > high + slack)
            strange += (low < -1) | (low > 1 + slack) | (high < -slack) | (high > 2)
            upper[i, k] = high = min(max(high, 0.0), 1.0)
            lower[i, k] = low = min(max(low, 0.0), high)
            lows, highs = lows + low, highs + high
        if not size < np.inf:
            faults[i] = NOT_FINITE
        elif strange or crossed or lows > 1 + slack or highs < 1 - slack:
            faults[i] = NOT_PROBABILITIES if strange else EMPTY
        for k in range(lower.shape[1] if faults[i] or lows > 1 or highs < 1 else 0):
            lower[i, k] = 0.0 if faults[i] else lower[i, k] / max(lows, 1.0)
            upper[i, k] = 1.0 if faults[i] else upper[i, k] / min(highs, 1.0)


def refuse_other_numbers(faults: Faults, name: str, case: Callable[[int], NDArray[Any]]) -> None:
    """If most cases hold no probabilities, the mistake is in all of them. Name its likely cause."""
    strange = np.flatnonzero(faults == NOT_PROBABILITIES)
    if 2 * len(strange) <= np.count_nonzero(faults != NOT_FINITE):
        return
    rows = np.atleast_2d(case(strange[0])).astype(float)
    sums, low, high = rows.sum(axis=1), rows.min(), rows.max()
    if high <= 0 and low < 0:
        advice = "If they are log-probabilities, take their exp; if they are logits, their softmax"
    elif low >= 0 and sums.min() <= 101 and sums.max() >= 99:
        advice = (
            "If they are percentages, divide them by 100; if they are logits, take their softmax"
        )
    elif low >= 0 and len(rows) > 1 and np.allclose(rows.sum(axis=0), 1, 0, SUM_SLACK):
        advice = "They sum to 1 along another axis, and the classes must be the last"
    else:
        advice = "If they are logits, take their softmax; if they are votes, divide by their sum"
    raise InputError(
        f"{name} must hold probabilities, but in case {strange[0]} the numbers run from {low:.3g} to "
        f"{high:.3g}, and a row sums to {sums[abs(sums - 1).argmax()]:.4g}. {advice}"
    )
