"""The quantile quadrangle, whose risk is CVaR, and the quantile radius."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ipbench.arrays import Floats
from ipbench.risk.base import TIE, Interval, Loss, Quadrangle, positive, require

# From this many scenarios a sample brackets the quantile, and only what lies inside is sorted.
_MANY, _SAMPLE, _BRACKET = 50_000, 8192, 0.025


def quantile(loss: Loss, level: float) -> Interval:
    values, masses, below = loss.values, loss.probabilities, 0.0
    if len(values) >= _MANY:
        step = len(values) // _SAMPLE
        sample = Loss(values[::step], masses[::step] / masses[::step].sum())
        low = quantile(sample, level - _BRACKET)[0] if level > _BRACKET else -np.inf
        high = quantile(sample, level + _BRACKET)[1] if level + _BRACKET < 1 else np.inf
        under = values < low
        inside = np.flatnonzero((values <= high) ^ under)
        mass_under = float(np.einsum("i,i", masses, under))
        if mass_under + 1e-9 < level < mass_under + masses[inside].sum() - 1e-9:
            values, masses, below = values[inside], masses[inside], mass_under
    order = np.argsort(values)
    cumulative = below + np.cumsum(masses[order])
    # A long sum of probabilities gathers more rounding than a short one.
    tie = max(TIE, 5e-17 * len(loss.values))
    first, last = np.searchsorted(cumulative[:-1], [level - tie, level + tie])
    return float(values[order[first]]), float(values[order[last]])


def excess(loss: Loss, over: float) -> float:
    """E(X − over)₊, in blocks that stay in cache."""
    total = 0.0
    for start in range(0, len(loss.values), 1 << 15):
        block = slice(start, start + (1 << 15))
        total += float(loss.probabilities[block] @ np.maximum(loss.values[block] - over, 0))
    return total


class Quantile(Quadrangle):
    additive = True

    def __init__(self, alpha: float = 0.95, name: str = "quantile") -> None:
        require(0 < alpha < 1, "alpha", alpha, "between 0 and 1")
        self.alpha, self.name = alpha, name

    def locate(self, loss: Loss) -> tuple[Interval, float]:
        low, high = quantile(loss, self.alpha)
        return (low, high), high + excess(loss, high) / (1 - self.alpha)

    def error(self, loss: Loss) -> float:
        return max(excess(loss, 0.0) / (1 - self.alpha) - loss.mean, 0.0)

    def identifier(self, loss: Loss) -> Floats:
        edge = quantile(loss, self.alpha)[1]
        masses = loss.probabilities * (loss.values > edge) / (1 - self.alpha)
        atom = loss.probabilities * (loss.values == edge)
        return masses + atom * max(1 - masses.sum(), 0) / atom.sum()

    def error_model(self, values: Any, scenarios: Loss, constraints: list[Any]) -> Any:
        import cvxpy

        return scenarios.probabilities @ (cvxpy.pos(values) / (1 - self.alpha) - values)


def mixed_quantile_error(loss: Loss, alphas: Sequence[float], weights: Sequence[float]) -> float:
    """The mixing rule for quantile quadrangles, through its dual, which has one variable θ.

    The regret is the largest Σ w·T(θ(1 − α))/(1 − α), where T(t) is the expected loss within the
    worst share t of the scenarios. It is concave in θ, with slope Σ w·(the loss at that share).
    """
    if loss.probabilities.min() == loss.probabilities.max():
        values, masses = np.sort(loss.values)[::-1], loss.probabilities
    else:
        order = np.argsort(loss.values)[::-1]
        values, masses = loss.values[order], loss.probabilities[order]
    shares, tails = np.cumsum(masses), 1 - np.array(alphas)
    low, high = 0.0, 1 / tails.max()
    for _ in range(60):
        theta = (low + high) / 2
        places = np.searchsorted(shares[:-1], theta * tails)
        low, high = (theta, high) if weights @ values[places] > 0 else (low, theta)
    within = [
        masses[: k + 1] @ values[: k + 1] - (shares[k] - share) * values[k]
        for k, share in zip(places, theta * tails, strict=True)
    ]
    return max(float(weights @ (within / tails)) - loss.mean, 0.0)


class QuantileRadius(Quadrangle):
    """The quantile quadrangle reverted with itself. Its error is CVaR of |X| at level 2α − 1."""

    name, additive = "quantile-radius", True

    def __init__(self, alpha: float = 0.95, lambda_: float = 1.0) -> None:
        require(0.5 < alpha < 1, "alpha", alpha, "between 0.5 and 1")
        self._tail, self._both = Quantile(alpha), Quantile(2 * alpha - 1)
        self._scale = positive("lambda", lambda_)

    def locate(self, loss: Loss) -> tuple[Interval, float]:
        (up, up_risk), (down, down_risk) = map(self._tail.locate, (loss, loss.like(-loss.values)))
        statistic = (up[0] - down[1]) / 2, (up[1] - down[0]) / 2
        return statistic, loss.mean + self._scale * (up_risk + down_risk) / 2

    def error(self, loss: Loss) -> float:
        return self._scale * self._both.locate(loss.like(abs(loss.values)))[1]

    def identifier(self, loss: Loss) -> Floats:
        up, down = map(self._tail.identifier, (loss, loss.like(-loss.values)))
        return loss.probabilities + self._scale * (up - down) / 2

    def error_model(self, values: Any, scenarios: Loss, constraints: list[Any]) -> Any:
        import cvxpy

        edge = cvxpy.Variable()
        beyond = scenarios.probabilities @ cvxpy.pos(cvxpy.abs(values) - edge)
        return self._scale * (edge + beyond / (1 - self._both.alpha))
