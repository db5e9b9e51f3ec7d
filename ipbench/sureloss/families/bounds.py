"""Sets that bound the expectations of features, as they arise in applications.

A *feature* is a function of the outcome, such as an event's indicator or an option's payoff. Each
kind of set below draws a hidden mass function and lists its features. `bounded` then puts an
interval around each expectation, so that the set avoids sure loss.

For its losing variant each kind also gives misstated expectations. Any two of them are consistent,
but together they break an inequality that holds in every outcome.
"""

from collections.abc import Callable
from itertools import combinations
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from ipbench.arrays import Floats
from ipbench.sureloss.families.generators import mass_function, overpriced

# How much too high the last gamble is priced, in a shape too small for the kind's own loss.
_OVERSHOOT = 0.01
# A smaller breach of the inequality, relative to its weights, could pass for rounding.
_CLEAR_BREACH = 1e-6
# Events are numbered by their bits up to this many outcomes, and drawn bit by bit beyond.
_MOST_BITS = 62


class Features(NamedTuple):
    """One feature per row of `values`, and the hidden `mass` function.

    `weights @ misstated` is greater than `weights @ values` in every outcome, so that no mass
    function has the misstated expectations. Both are None if the shape is too small for that.
    """

    values: Floats
    mass: Floats
    misstated: Floats | None = None
    weights: Floats | None = None


# Given the most features wanted and the number of outcomes.
Kind: TypeAlias = Callable[[Generator, int, int], Features]


def bounded(
    kind: Kind, rng: Generator, gambles: int, outcomes: int, loss: bool, width: float
) -> Floats:
    """The gambles f − lower and upper − f of each feature f, or the first alone for a capacity.

    Each bound lies up to `width` standard deviations of f from its expectation. If there are more
    gambles than the kind has features for, features come round again with new bounds.
    """
    sides = np.array([1.0] if kind is capacity else [1.0, -1.0])
    count = -(-gambles // len(sides))
    values, mass, misstated, weights = kind(rng, count, outcomes)
    means, least, most = values @ mass, values.min(axis=1), values.max(axis=1)
    deviations = np.sqrt((values - means[:, None]) ** 2 @ mass)
    feature, side = np.repeat(np.arange(count) % len(values), len(sides)), np.tile(sides, count)
    slack = width * deviations[feature] * rng.uniform(0.25, 1, len(side))

    stakes, planted = np.zeros(len(side)), False
    if loss and misstated is not None and weights is not None:
        misstated = misstated.clip(least, most)
        breach = weights @ misstated - (weights @ values).max()
        planted = breach > _CLEAR_BREACH * abs(weights).sum()
        if planted:
            first = slice(len(values) * len(sides))
            stakes[first] = np.maximum(side[first] * weights[feature[first]], 0)
            # The bounds that make the loss are narrowed until they leave half of the breach.
            slack[stakes > 0] *= breach / max(2 * stakes @ slack, breach)
            means = misstated

    bounds = (means[feature] - side * slack).clip(least[feature], most[feature])
    # An odd number of gambles leaves out one bound, which the loss must not need.
    kept = np.delete(np.arange(len(side)), np.flatnonzero(stakes == 0)[::-1][: len(side) - gambles])
    rows = values[feature[kept]]
    rows -= bounds[kept, None]
    rows *= side[kept, None]
    rows += 0.0  # turns −0.0 into 0.0
    return overpriced(rows[:-1], rows[-1], _OVERSHOOT) if loss and not planted else rows


def single_outcomes(rng: Generator, count: int, outcomes: int) -> Features:
    """Probability intervals. The misstated probabilities add up to 1.05."""
    mass = mass_function(rng, outcomes)
    chosen = _sample(rng, outcomes, count)
    values = (chosen[:, None] == np.arange(outcomes)).astype(float)
    misstated = 1.05 * mass[chosen] / mass[chosen].sum()
    return Features(values, mass, misstated, np.ones(len(chosen)))


def p_box(rng: Generator, count: int, outcomes: int) -> Features:
    """The mean of x, and the events x ≤ t. The misstated mean is more than those events allow.

    The mean is there because a loss among the events alone always shows in two of them.
    """
    x, mass = _grid_and_mass(rng, outcomes)
    steps = min(count, outcomes)
    thresholds = x[np.arange(1, steps) * outcomes // steps - 1]
    values = np.vstack([x, x <= thresholds[:, None]])
    weights = np.r_[1.0, np.diff(thresholds, append=x[-1])]
    misstated = values @ mass
    misstated[0] += x[-1] - weights @ misstated + 0.01
    return Features(values, mass, misstated, weights)


def moments(rng: Generator, count: int, outcomes: int) -> Features:
    """The powers of x. The misstated fourth moment is less than the first three allow."""
    x, mass = _grid_and_mass(rng, outcomes)
    values = x ** np.arange(1, count + 1)[:, None]
    if min(count, outcomes) < 4:
        return Features(values, mass)
    # The inequality is (x² − ax − b)² ≥ 0, where ax + b is the least-squares fit to x².
    a, b = np.polyfit(x, x**2, 1, w=np.sqrt(mass))
    weights = np.zeros(count)
    weights[:4] = -2 * a * b, 2 * b - a * a, 2 * a, -1
    misstated = values @ mass
    allowed_by_three = misstated[3] - (x**2 - a * x - b) ** 2 @ mass
    allowed_by_one = max(misstated[2] ** (4 / 3), x**5 @ mass)
    misstated[3] = (allowed_by_three + allowed_by_one) / 2
    return Features(values, mass, misstated, weights)


def calls(rng: Generator, count: int, outcomes: int) -> Features:
    """The payoffs (x − K)₊ at evenly spaced strikes K. The misstated prices are not convex in K."""
    x, mass = _grid_and_mass(rng, outcomes)
    strikes = np.arange(count) / count
    values = np.maximum(x - strikes[:, None], 0)
    low, high = np.searchsorted(strikes, x[np.searchsorted(mass.cumsum(), [0.3, 0.7])])
    low, high = min(low - 1, high - 2), min(high, count - 1)
    if low < 0 or high - low < 2:
        return Features(values, mass)
    # Between two strikes the prices rise above their chord, so a butterfly spread costs less than 0.
    misstated, inside = values @ mass, strikes[low : high + 1]
    chord = np.interp(inside, inside[[0, -1]], misstated[[low, high]])
    misstated[low : high + 1] = chord + 0.1 * np.minimum(inside - inside[0], inside[-1] - inside)
    middle, weights = (low + high) // 2, np.zeros(count)
    weights[[low, middle, high]] = middle - high, high - low, low - middle
    return Features(values, mass, misstated, weights)


def table_margins(rng: Generator, count: int, outcomes: int) -> Features:
    """The two-way margins of a d × d × d table of X, Y and Z, which tend to agree.

    The misstatement makes X and Z independent, against P(X = Y) + P(Y = Z) − P(X = Z) ≤ 1.
    Outcomes beyond d³ repeat cells.
    """
    d = int(outcomes ** (1 / 3) + 1e-9)
    x, y, z = np.unravel_index(np.arange(outcomes) % d**3, (d, d, d))
    agreeing = ((x == y) & (y == z)) * rng.uniform(1, 2, outcomes)
    mass = 0.7 * agreeing / agreeing.sum() + 0.3 * mass_function(rng, outcomes)
    cells = np.array([x * d + y, (d + y) * d + z, (2 * d + x) * d + z])
    misstated = np.bincount(cells.ravel(), np.tile(mass, 3)).astype(float)
    misstated[2 * d * d :] = np.outer(np.bincount(x, mass), np.bincount(z, mass)).ravel()
    weights = np.outer([1, 1, -1], np.eye(d)).ravel()
    chosen = _sample(rng, 3 * d * d, count, first=np.flatnonzero(weights))
    values = (cells[chosen // (d * d)] == chosen[:, None]).astype(float)
    return Features(values, mass, misstated[chosen], weights[chosen])


def clauses(rng: Generator, count: int, outcomes: int) -> Features:
    """Distinct clauses of three literals, over all truth values of k variables.

    The misstatement makes a ∨ b ∨ d and a ∨ c ∨ ¬d too probable for their consequence a ∨ b ∨ c.
    Outcomes beyond 2ᵏ repeat truth values.
    """
    k = outcomes.bit_length() - 1
    truth = np.arange(outcomes) % 2**k
    leaning = sum(rng.normal(0, 0.7) * (truth >> bit & 1) for bit in range(k))
    mass = mass_function(rng, outcomes) * np.exp(leaning)
    mass /= mass.sum()
    # A clause is the bits of its variables, and the one setting of those bits that makes it false.
    every = [
        (sum(bits), sum(ones))
        for bits in combinations([1 << bit for bit in range(k)], min(k, 3))
        for size in range(4)
        for ones in combinations(bits, size)
    ]
    needed = []
    if k >= 4 and count >= 3:
        a, b, c, d = (1 << int(bit) for bit in rng.permutation(k)[:4])
        needed = [every.index(one) for one in ((a + b + d, 0), (a + c + d, d), (a + b + c, 0))]
    chosen = _sample(rng, len(every), count, first=np.array(needed, dtype=int))
    variables, falsifying = np.array(every)[chosen].T
    values = (truth & variables[:, None] != falsifying[:, None]).astype(float)
    if not needed:
        return Features(values, mass)
    *premises, consequence = np.searchsorted(chosen, needed)
    misstated, weights = values @ mass, np.zeros(len(chosen))
    doubts = 1 - misstated[premises]
    misstated[premises] = 1 - 0.9 * (1 - misstated[consequence]) * doubts / doubts.sum()
    weights[premises], weights[consequence] = 1, -1
    return Features(values, mass, misstated, weights)


def capacity(rng: Generator, count: int, outcomes: int) -> Features:
    """Every event but the empty and the sure one, or a sample of them.

    The misstatement draws each probability towards 1/2. An event and its complement still add up
    to 1, but three events that partition the outcomes add up to more.
    """
    mass = mass_function(rng, outcomes)
    thirds = rng.permutation(outcomes) % 3 == np.arange(3)[:, None]
    has_thirds = min(count, outcomes) >= 3
    if outcomes > _MOST_BITS:
        values = rng.integers(0, 2, (count, outcomes)).astype(float)
        values[:3], places = thirds[:count], np.arange(3)
    else:
        bits = 1 << np.arange(outcomes)
        needed = (thirds @ bits - 1)[: 3 * has_thirds]
        chosen = _sample(rng, max(2**outcomes - 2, 1), count, first=needed)
        values = ((chosen[:, None] + 1) & bits > 0).astype(float)
        places = np.searchsorted(chosen, needed)
    if not has_thirds:
        return Features(values, mass)
    odds_for, odds_against = (values @ mass) ** 0.9, ((1 - values) @ mass) ** 0.9
    weights = np.zeros(len(values))
    weights[places] = 1
    return Features(values, mass, odds_for / (odds_for + odds_against), weights)


def _grid_and_mass(rng: Generator, outcomes: int) -> tuple[Floats, Floats]:
    """An even grid inside [0, 1], and a mixture of three bell curves on it with heavy tails."""
    x = (np.arange(outcomes) + 0.5) / outcomes
    centres, spreads = rng.uniform(0.25, 0.6, (3, 1)), rng.uniform(0.05, 0.12, (3, 1))
    mass = mass_function(rng, 3) @ (1 + ((x - centres) / spreads) ** 2 / 5) ** -3
    return x, mass / mass.sum()


def _sample(
    rng: Generator, total: int, count: int, first: NDArray[np.int_] | None = None
) -> NDArray[np.int_]:
    """Up to `count` distinct numbers below `total`, in order. Those in `first` have priority."""
    drawn = rng.choice(total, min(count, total), replace=False)
    if first is not None:
        drawn = np.r_[first, drawn[~np.isin(drawn, first)]]
    return np.sort(drawn[:count])
