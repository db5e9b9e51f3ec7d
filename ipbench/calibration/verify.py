"""The judge of certificates. It calls no method's code, and nothing here needs compiling.

A mixture is rebuilt from its weights. A refutation is a proof about the given floating-point
numbers: every rounding error is either absent or bounded, and counted against the certificate.
"""

import math

import numpy as np

from ipbench.arrays import Floats
from ipbench.calibration.problem import (
    FEASIBLE,
    INFEASIBLE,
    MOST_ENUMERATED,
    TOLERANCE,
    Mixture,
    NegativeVariance,
    Separation,
    Target,
)
from ipbench.protocol import Answer

# Sixteen roundings: a generous bound for the handful that lead to one term of Σ Z·Y.
_ROUNDING = 8 * np.finfo(float).eps
# 32² integers of this size add up to less than 2^53, so that their sums are exact.
_LARGEST_INTEGER = 2.0**42
_ROWS_AT_ONCE = 2048
_INNER_VARIABLES = 10


def verify(target: Target, answer: Answer) -> str | None:
    """None if the certificate proves the verdict, or else the reason why not."""
    certificate = answer.certificate
    if answer.verdict == FEASIBLE and isinstance(certificate, Mixture):
        return _check_mixture(target, certificate)
    if answer.verdict == INFEASIBLE and isinstance(certificate, Separation):
        return _check_separation(target, np.asarray(certificate.coefficients, dtype=float))
    if answer.verdict == INFEASIBLE and isinstance(certificate, NegativeVariance):
        return _check_variance(target, np.asarray(certificate.direction, dtype=float))
    return f"a {type(certificate).__name__} cannot prove the verdict {answer.verdict!r}"


def correlations_of(target: Target, mixture: Mixture) -> Floats:
    """A mixture's correlations: a pair is at its highest where its signs agree, else its lowest."""
    balance = np.zeros((target.size, target.size))
    for start in range(0, len(mixture.weights), _ROWS_AT_ONCE):
        rows = slice(start, start + _ROWS_AT_ONCE)
        scaled = mixture.signs[rows] * np.sqrt(mixture.weights[rows])[:, None]
        balance += scaled.T @ scaled
    total = mixture.weights.sum()
    reached = (total + balance) / 2 * target.highest + (total - balance) / 2 * target.lowest
    np.fill_diagonal(reached, 1.0)
    return reached


def residual(target: Target, mixture: Mixture) -> float:
    """The largest difference between a correlation of the mixture and its target."""
    return float(np.abs(correlations_of(target, mixture) - target.correlations).max())


def _check_mixture(target: Target, mixture: Mixture) -> str | None:
    signs, weights = np.asarray(mixture.signs), np.asarray(mixture.weights, dtype=float)
    if weights.ndim != 1 or signs.shape != (len(weights), target.size):
        return f"a mixture needs one row of {target.size} signs for each weight"
    if not (np.abs(signs) == 1).all():
        return "a sign is neither +1 nor −1"
    if not (weights >= 0).all():
        return "a weight is negative or not a number"
    if not abs(weights.sum() - 1) <= TOLERANCE:
        return f"the weights sum to {weights.sum():.12g}"
    miss = residual(target, Mixture(signs, weights))
    return None if miss <= TOLERANCE else f"the mixture misses a correlation by {miss:.3g}"


def _check_variance(target: Target, direction: Floats) -> str | None:
    if direction.shape != (target.size,) or not np.isfinite(direction).all():
        return f"the direction must be {target.size} finite numbers"
    # Whole numbers cannot underflow, and (z·s)² ≥ 0 reads Σ_{k≠l} −z_k·z_l·s_k·s_l ≤ z·z.
    whole = _whole_numbers(direction)
    bound = math.fsum(whole * whole) * (1 + _ROUNDING)
    if _at_least(target, np.arange(target.size), -np.outer(whole, whole)) > bound:
        return None
    return "the variance along the direction is not negative"


def _check_separation(target: Target, coefficients: Floats) -> str | None:
    if coefficients.shape != target.correlations.shape or not np.isfinite(coefficients).all():
        return f"the coefficients must be {target.size} × {target.size} finite numbers"
    whole = _whole_numbers(np.where(np.eye(target.size, dtype=bool), 0.0, coefficients))
    involved = np.flatnonzero(whole.any(axis=0) | whole.any(axis=1))
    if len(involved) > MOST_ENUMERATED:
        return f"an inequality in more than {MOST_ENUMERATED} variables cannot be checked"
    whole = whole[np.ix_(involved, involved)]
    if len(involved) and _at_least(target, involved, whole) > _largest_value(whole):
        return None
    return "the inequality does not separate the target from every sign vector"


def _whole_numbers(values: Floats) -> Floats:
    """Scaled and rounded. It is the rounded certificate that gets proved, so nothing is lost."""
    largest = np.abs(values).max()
    return np.rint(values / largest * _LARGEST_INTEGER) if largest else values


def _at_least(target: Target, involved: np.ndarray, coefficients: Floats) -> float:
    """A lower bound on Σ_{k≠l} Z_kl·Y_kl, where Z's rows stand for the `involved` variables."""
    block, pairs = np.ix_(involved, involved), ~np.eye(len(involved), dtype=bool)
    wanted, high, low = (
        matrix[block][pairs] for matrix in (target.correlations, target.highest, target.lowest)
    )
    factors = coefficients[pairs] / (high - low)
    magnitude = np.abs(factors) @ (2 * np.abs(wanted) + np.abs(high) + np.abs(low))
    return math.fsum(factors * (2 * wanted - high - low)) - _ROUNDING * magnitude


def _largest_value(whole: Floats) -> float:
    """max sᵀZs, exactly. Split s into halves a and b: then all values form a matrix product."""
    size = len(whole)
    split = size - min(size // 2, _INNER_VARIABLES)
    inner = _spell(np.arange(1 << (size - split)), size - split)
    inner_values = ((inner @ whole[split:, split:]) * inner).sum(axis=1)
    cross = (whole[:split, split:] + whole[split:, :split].T) @ inner.T
    right = np.vstack([cross, inner_values])
    largest, count, step = -math.inf, 1 << (split - 1), 64
    for start in range(0, count, step):
        outer = _spell(np.arange(start, min(start + step, count)), split)
        outer_values = ((outer @ whole[:split, :split]) * outer).sum(axis=1)
        rest = (np.column_stack([outer, np.ones(len(outer))]) @ right).max(axis=1)
        largest = max(largest, (outer_values + rest).max())
    return largest


def _spell(numbers: np.ndarray, digits: int) -> Floats:
    return 1.0 - 2.0 * (numbers[:, None] >> np.arange(digits) & 1)
