"""Checks of the certificates about cones. They share no code with CONEstrip.

They are exact when the members are Fractions. Each returns why a certificate fails, or None.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ipbench.arrays import Bools, Ints
from ipbench.lp.exact.verify import Products


def stripping_flaw(
    members: NDArray[Any],
    owners: Ints,
    kept: Bools,
    coefficients: NDArray[Any],
    separators: Sequence[NDArray[Any]],
) -> str | None:
    """Check that the `kept` sets together write 0, and that no other set can take part."""
    if coefficients.shape != owners.shape or any(y.shape != members.shape[1:] for y in separators):
        return "the certificate has the wrong shape"
    products, left = Products(members), np.ones(len(owners), dtype=bool)
    for separator in separators:
        signs = products.signs(separator)
        if (signs[left] < 0).any():
            return "a separator is negative on a member that is still in play"
        left &= ~np.isin(owners, owners[signs > 0])
    if (left != kept[owners]).any():
        return "the separators do not leave just the sets that are kept"
    if not (coefficients[left] > 0).all() or (coefficients[~left] != 0).any():
        return "the coefficients are not positive on just the sets that are kept"
    if left.any() and Products(members[left].T).signs(coefficients[left]).any():
        return "the combination is not zero"
    return None


def optimum_flaw(
    members: NDArray[Any],
    target: NDArray[Any],
    gains: NDArray[Any],
    coefficients: NDArray[Any],
    prices: NDArray[Any] | None,
    ray: NDArray[Any] | None,
) -> str | None:
    """Check that gains·μ over {μ ≥ 0: Σμ·member = target} peaks at `coefficients`, or has no peak."""
    combine = Products(members.T)
    if (coefficients < 0).any() or combine.signs(coefficients, target).any():
        return "the coefficients do not write the point"
    if ray is not None:
        improves = Products(gains[None]).signs(ray)[0] > 0
        stays = (ray >= 0).all() and not combine.signs(ray).any()
        return None if improves and stays else "the ray does not show an unbounded objective"
    if prices is None or (Products(members).signs(prices, gains) < 0).any():
        return "the prices do not bound the objective"
    if Products(target[None]).signs(prices, gains @ coefficients).any():
        return "the bound is not reached"
    return None
