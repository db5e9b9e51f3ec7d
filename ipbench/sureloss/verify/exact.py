"""Tests of a sure-loss certificate that need no compiler. They share no code with what finds one."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from flint import fmpz_mat
from numpy.typing import NDArray


def exact_flaw(
    numerators: NDArray[Any],
    denominators: Sequence[int] | NDArray[Any],
    avoids: bool,
    certificate: Sequence[Fraction],
) -> str | None:
    """Why the probabilities or stakes fail, or None. Gamble i is numerators[i]/denominators[i]."""
    if len(certificate) != numerators.shape[avoids]:
        return "the certificate has the wrong length"
    ratios = [value.as_integer_ratio() for value in certificate]
    if not avoids:
        ratios = [(top, bottom * d) for (top, bottom), d in zip(ratios, denominators, strict=True)]
    common = math.lcm(*{bottom for top, bottom in ratios if top})
    weights = [top * (common // bottom) for top, bottom in ratios]
    if min(weights, default=0) < 0:
        return "an entry is negative"
    if not avoids:
        return None if max(_product(numerators.T, weights)) < 0 else "the stakes do not always lose"
    if sum(weights) != common:
        return "the probabilities do not sum to 1"
    least = min(_product(numerators, weights), default=0)
    return None if least >= 0 else "a gamble has a negative expectation"


def passes_as_floats(gambles: NDArray[Any], avoids: bool, weights: NDArray[Any]) -> bool:
    """The test of `floats.py` in NumPy, but stricter, so that whatever passes here is clear there."""
    if weights.shape != (gambles.shape[avoids],) or not (weights >= 0).all():
        return False
    matrix = gambles if avoids else gambles.T
    with np.errstate(all="ignore"):
        sums, sizes = matrix @ weights, np.abs(matrix) @ weights
    # Unless a sum has only zeros in it, it must be far from underflow and from overflow.
    in_range = ((sizes > 1e-250) & (sizes < 1e300)) | ~matrix[:, weights > 0].any(axis=1)
    is_sound = in_range.all() and (not avoids or abs(weights.sum() - 1) <= 5e-10)
    return bool(is_sound and (sums >= -5e-10 * sizes if avoids else sums < -2e-9 * sizes).all())


def _product(matrix: NDArray[Any], weights: list[int]) -> list[Any]:
    largest = max(int(matrix.max(initial=1)), -int(matrix.min(initial=0)))
    if matrix.dtype == np.int64 and largest * sum(weights) < 2**63:
        return (matrix @ np.array(weights, dtype=np.int64)).tolist()
    used = [j for j, weight in enumerate(weights) if weight]
    part = fmpz_mat(len(matrix), len(used), matrix[:, used].ravel().tolist())
    return (part * fmpz_mat(len(used), 1, [weights[j] for j in used])).entries()
