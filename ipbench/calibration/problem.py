"""The calibration problem, and the certificates that settle it.

The model is that of MacDonald (2020). A sign vector s names the joint distribution in which
variables of equal sign are comonotone and the others antimonotone.

With each correlation rescaled so that its attainable range is [−1, 1],
the target is a matrix Y, and the question is whether Y = Σ w·ssᵀ for some weights w ≥ 0.
"""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from ipbench.arrays import Floats, Ints

Signs: TypeAlias = NDArray[np.int8]

FEASIBLE, INFEASIBLE, UNKNOWN = "feasible", "infeasible", "unknown"

# A mixture matches when no correlation is further off than this: far below any sampling error,
# and far above the rounding of a sum over all components.
TOLERANCE = 1e-9
# Methods stop a little inside it, because the verifier adds the same terms in another order.
CLOSE_ENOUGH = 0.999 * TOLERANCE
# Visiting every sign vector doubles in cost with each variable, and takes seconds at this many.
MOST_ENUMERATED = 32


@dataclass(frozen=True)
class Target:
    """The wanted correlations, and the range that each pair can attain. All are d × d."""

    correlations: Floats
    highest: Floats
    lowest: Floats

    @property
    def size(self) -> int:
        return len(self.correlations)

    def rescaled(self) -> Floats:
        """Y: 1 where a pair is at its highest, −1 at its lowest, and 1 on the diagonal."""
        width = self.highest - self.lowest
        np.fill_diagonal(width, 1.0)
        goal = (2 * self.correlations - self.highest - self.lowest) / width
        np.fill_diagonal(goal, 1.0)
        return goal


@dataclass(frozen=True)
class Mixture:
    """Proof of feasibility: one row of ±1 and one weight for each component.

    With `blocks`, a component's signs tie together only the variables that have the same number
    in its row there, and different blocks are independent. Without, it is an extreme distribution.
    """

    signs: Signs
    weights: Floats
    blocks: Ints | None = None


@dataclass(frozen=True)
class JointTable:
    """A joint distribution of some `variables`: a row and a weight for each cell that it uses.

    In a cell each variable has the value `lowest`. Where `highest` is larger, the variable instead
    follows its marginal between the two, independently of the others.
    """

    variables: Ints
    lowest: Floats
    highest: Floats
    weights: Floats


@dataclass(frozen=True)
class Separation:
    """Proof of infeasibility: Σ Z·Y exceeds sᵀZs for every sign vector s. Z is `coefficients`."""

    coefficients: Floats


@dataclass(frozen=True)
class NegativeVariance:
    """Proof of infeasibility: zᵀYz < 0, although every zᵀssᵀz is a square. z is `direction`.

    With the correlations themselves in place of Y, it refutes every joint distribution.
    """

    direction: Floats


@dataclass(frozen=True)
class MomentBound:
    """Proof that no joint distribution fits, in terms of the standardised `variables` z.

    In every cell, Σ coefficients[k, l]·z_k·z_l is at most the sum of one entry from each of
    `limits`, that of the variable's value. The target would make its mean larger than theirs.
    """

    variables: Ints
    coefficients: Floats
    limits: tuple[Floats, ...]


Refutation: TypeAlias = Separation | NegativeVariance | MomentBound


def equations(size: int) -> int:
    """m: one for each pair and one for the sum of the weights. No mixture needs more components."""
    return size * (size - 1) // 2 + 1


def from_rescaled(goal: Floats, highest: Floats, lowest: Floats) -> Floats:
    """The correlations that a rescaled matrix stands for."""
    correlations = (highest + lowest + (highest - lowest) * goal) / 2
    np.fill_diagonal(correlations, 1.0)
    return correlations


def from_pairs(values: Floats, size: int, diagonal: float = 0.0) -> Floats:
    """The symmetric matrix with `values` in pair order: (1,2), (1,3), …, (2,3), …"""
    matrix = np.zeros((size, size))
    matrix[above_diagonal(size)] = values
    matrix += matrix.T
    np.fill_diagonal(matrix, diagonal)
    return matrix


def above_diagonal(size: int) -> NDArray[np.bool_]:
    """The mask that reads a matrix in pair order."""
    places = np.arange(size)
    return places[:, None] < places


def every_sign_vector(size: int, places: Ints | None = None) -> Signs:
    """All 2^(d−1) with s₁ = +1, or those at `places`. Number i spells i in binary, with + for 1."""
    numbers = (np.arange(1 << (size - 1)) if places is None else places) + (1 << (size - 1))
    return (2 * (numbers[:, None] >> np.arange(size - 1, -1, -1) & 1) - 1).astype(np.int8)


def mixture_of(signs: NDArray[np.generic], weights: Floats) -> Mixture:
    """The components of positive weight, each turned so that s₁ = +1."""
    used = weights > 0
    kept = signs[used].astype(np.int8)
    return Mixture(kept * kept[:, :1], weights[used])


def right_side(target: Target) -> Floats:
    """b: the wanted correlations in pair order, and a final 1."""
    return np.append(target.correlations[above_diagonal(target.size)], 1.0)


def columns_of(target: Target, signs: NDArray[np.generic]) -> Floats:
    """A(s) for each row s of `signs`: its correlations in pair order, and a final 1."""
    columns = np.ones((equations(target.size), len(signs)))
    by_variable, start = np.ascontiguousarray(signs.T), 0
    for k in range(target.size - 1):
        agree, later = by_variable[k] == by_variable[k + 1 :], np.s_[k, k + 1 :, None]
        columns[start : start + len(agree)] = np.where(
            agree, target.highest[later], target.lowest[later]
        )
        start += len(agree)
    return columns


def separation_of(target: Target, multipliers: Floats) -> Separation:
    """The proof given by row multipliers y with yᵀb > 0 and every yᵀA(s) ≤ 0."""
    return Separation(from_pairs(multipliers[:-1], target.size) * (target.highest - target.lowest))
