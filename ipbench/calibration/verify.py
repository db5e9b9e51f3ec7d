"""The judge of certificates. It calls no method's code, and nothing here needs compiling.

A mixture is rebuilt from its weights. A refutation is a proof about the given floating-point
numbers: every rounding error is either absent or bounded, and counted against the certificate.
"""

import math
from collections.abc import Sequence

import numpy as np

from ipbench.arrays import Floats
from ipbench.calibration.marginals import Marginal
from ipbench.calibration.problem import (
    FEASIBLE,
    INFEASIBLE,
    MOST_ENUMERATED,
    TOLERANCE,
    JointTable,
    Mixture,
    MomentBound,
    NegativeVariance,
    Refutation,
    Separation,
    Target,
)
from ipbench.protocol import Answer, Rejection

# Sixteen roundings: a generous bound for the handful that lead to one term of Σ Z·Y.
_ROUNDING = 8 * np.finfo(float).eps
# 32² integers of this size add up to less than 2^53, so that their sums are exact.
_LARGEST_INTEGER = 2.0**42
_ROWS_AT_ONCE = 2048
_INNER_VARIABLES = 10


def verify(target: Target, answer: Answer) -> str | None:
    """None if the certificate proves the verdict on mixtures of extremes, or else why not."""
    certificate = answer.certificate
    if answer.verdict == FEASIBLE and isinstance(certificate, Mixture):
        if certificate.blocks is not None:
            return "a component with independent blocks is not an extreme distribution"
        return distribution_flaw(target, (), certificate, ())
    if answer.verdict == INFEASIBLE and isinstance(certificate, Separation):
        return _check_separation(target, np.asarray(certificate.coefficients, dtype=float))
    if answer.verdict == INFEASIBLE and isinstance(certificate, NegativeVariance):
        return _check_variance(target, np.asarray(certificate.direction, dtype=float))
    return f"a {type(certificate).__name__} cannot prove the verdict {answer.verdict!r}"


def distribution_flaw(
    target: Target, marginals: Sequence[Marginal], mixture: Mixture, tables: Sequence[JointTable]
) -> str | None:
    """None if the mixture, with the tables in its place on their variables, reaches the target."""
    signs, weights = np.asarray(mixture.signs), np.asarray(mixture.weights, dtype=float)
    if weights.ndim != 1 or signs.shape != (len(weights), target.size):
        return f"a mixture needs one row of {target.size} signs for each weight"
    if not (np.abs(signs) == 1).all():
        return "a sign is neither +1 nor −1"
    for part in (weights, *(table.weights for table in tables)):
        if not (part >= 0).all():
            return "a weight is negative or not a number"
        if not abs(part.sum() - 1) <= TOLERANCE:
            return f"the weights sum to {part.sum():.12g}"
    for table in tables:
        for place, k in enumerate(table.variables):
            masses, _ = _column_of(table, place, marginals[k])
            if not abs(masses - marginals[k].masses).max() <= TOLERANCE:
                return "a table does not have the marginals"
    reached = reached_by(target, marginals, Mixture(signs, weights, mixture.blocks), tables)
    miss = abs(reached - target.correlations).max()
    if miss <= TOLERANCE:
        return None
    return Rejection(f"the mixture misses a correlation by {miss:.3g}", miss)


def refutation_flaw(target: Target, marginals: Sequence[Marginal], proof: Refutation) -> str | None:
    """None if the proof rules out every joint distribution, and not only mixtures of extremes."""
    if isinstance(proof, MomentBound):
        return _check_moments(target, marginals, proof)
    if isinstance(proof, NegativeVariance):
        ones = np.ones_like(target.correlations)
        return _check_variance(Target(target.correlations, ones, -ones), proof.direction)
    if np.count_nonzero(proof.coefficients.any(axis=0) | proof.coefficients.any(axis=1)) != 2:
        return "an inequality on sign vectors holds for other distributions only if it is on a pair"
    return _check_separation(target, proof.coefficients)


def reached_by(
    target: Target, marginals: Sequence[Marginal], mixture: Mixture, tables: Sequence[JointTable]
) -> Floats:
    """The correlations when each table's variables follow it, independently of all others."""
    reached = correlations_of(target, mixture)
    for table in tables:
        columns = enumerate(table.variables)
        means = np.array([_column_of(table, place, marginals[k])[1] for place, k in columns])
        reached[table.variables] = reached[:, table.variables] = 0
        reached[np.ix_(table.variables, table.variables)] = means * table.weights @ means.T
    np.fill_diagonal(reached, 1.0)
    return reached


def _column_of(table: JointTable, place: int, marginal: Marginal) -> tuple[Floats, Floats]:
    """One variable's distribution under the table, and its standardised mean in each cell."""
    ends = np.column_stack([table.lowest[:, place], table.highest[:, place]])
    ranges, which = np.unique(ends, axis=0, return_inverse=True)
    totals, scores = np.bincount(which.ravel(), table.weights), marginal.standardised()
    masses, means = np.zeros(len(scores)), np.empty(len(ranges))
    for number, (low, high) in enumerate(ranges):
        inside = slice(
            marginal.values.searchsorted(low), marginal.values.searchsorted(high, "right")
        )
        shares = marginal.masses[inside] / marginal.masses[inside].sum()
        masses[inside] += totals[number] * shares
        means[number] = shares @ scores[inside]
    return masses, means[which.ravel()]


def _check_moments(target: Target, marginals: Sequence[Marginal], proof: MomentBound) -> str | None:
    """Visit every cell. Whatever the inequality is broken by is counted against the proof."""
    chosen = [marginals[k] for k in proof.variables]
    scores, limits = np.ix_(*(one.standardised() for one in chosen)), np.ix_(*proof.limits)
    if [limit.shape for limit in limits] != [score.shape for score in scores]:
        return "the proof needs one limit for each value of each variable"
    coefficients = np.triu(proof.coefficients, 1)
    excess, size = np.zeros(()), 0.0
    for k, (score, limit) in enumerate(zip(scores, limits, strict=True)):
        partners = sum(coefficients[j, k] * scores[j] for j in range(k))
        excess = excess + (partners * score - limit)
        size += np.abs(partners).max() * abs(score).max() + abs(limit).max()
    wanted = (coefficients * target.correlations[np.ix_(proof.variables, proof.variables)]).sum()
    allowed = math.fsum(one.masses @ limit for one, limit in zip(chosen, proof.limits, strict=True))
    if wanted - allowed > excess.max() + len(chosen) * _ROUNDING * (size + abs(coefficients).sum()):
        return None
    return "the inequality does not separate the target from every joint distribution"


def correlations_of(target: Target, mixture: Mixture) -> Floats:
    """A mixture's correlations: a pair is at its highest where its signs agree, else its lowest."""
    balance = np.zeros((target.size, target.size))
    if mixture.blocks is not None:
        for signs, blocks, weight in zip(
            mixture.signs, mixture.blocks, mixture.weights, strict=True
        ):
            extremes = np.where(signs[:, None] == signs, target.highest, target.lowest)
            balance += weight * extremes * (blocks[:, None] == blocks)
        np.fill_diagonal(balance, 1.0)
        return balance
    for start in range(0, len(mixture.weights), _ROWS_AT_ONCE):
        rows = slice(start, start + _ROWS_AT_ONCE)
        scaled = mixture.signs[rows] * np.sqrt(mixture.weights[rows])[:, None]
        balance += scaled.T @ scaled
    total = mixture.weights.sum()
    reached = (total + balance) / 2 * target.highest + (total - balance) / 2 * target.lowest
    np.fill_diagonal(reached, 1.0)
    return reached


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
