"""The quantile quadrangle, whose risk is CVaR, and the quantile radius.

They are Examples 2 and 11 of Rockafellar and Uryasev (2013), the second with its formulas corrected.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ipbench.arrays import Floats
from ipbench.risk.base import TIE, Interval, Loss, Quadrangle, positive, require
from ipbench.risk.ranking import Ranking, Sample, rank

# With more parts than this, one full sort costs less than a window for each.
_MOST_WINDOWS = 8


def quantile(loss: Loss, level: float) -> Interval:
    sample = Sample.of(loss)
    ranking = sample.window(level, level) if sample else None
    if ranking is None or not ranking.covers(level):
        ranking = rank(loss.values, loss.probabilities)
    # A long sum of probabilities gathers more rounding than a short one.
    tie = max(TIE, 5e-17 * len(loss.values))
    return float(ranking.at(level - tie)), float(ranking.at(level + tie))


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
        self.legend = (
            f"At level {float(alpha):.12g}, the statistic is VaR (value at risk) and the risk is CVaR "
            "(expected shortfall)."
        )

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
    tails = 1 - np.array(alphas)
    sample = Sample.of(loss) if len(tails) <= _MOST_WINDOWS else None
    found = _peak_in_windows(sample, tails, weights) if sample else None
    theta, edges = found or _peak(rank(loss.values, loss.probabilities).at, tails, weights)
    regrets = [theta * c + excess(loss, c) / tail for c, tail in zip(edges, tails, strict=True)]
    return max(float(np.dot(weights, regrets)) - loss.mean, 0.0)


def _peak(
    at: Callable[[Floats], Floats], tails: Floats, weights: Sequence[float], steps: int = 60
) -> tuple[float, Floats]:
    """The θ at which the slope changes sign, and each part's loss there."""
    low, high = 0.0, 1 / tails.max()
    for _ in range(steps):
        theta = (low + high) / 2
        edges = at(1 - theta * tails)
        low, high = (theta, high) if weights @ edges > 0 else (low, theta)
    return theta, edges


def _peak_in_windows(
    sample: Sample, tails: Floats, weights: Sequence[float]
) -> tuple[float, Floats] | None:
    """The same from windows around the sample's peak, or None if the true one lies outside them."""
    least, most = (_peak(at, tails, weights, 20)[0] for at in (sample.lower, sample.upper))
    windows = [sample.window(1 - most * tail, 1 - least * tail) for tail in tails]

    def at(levels: Floats) -> Floats:
        return np.array([window.at(level) for window, level in zip(windows, levels, strict=True)])

    theta, edges = _peak(at, tails, weights)
    is_inside = all(map(Ranking.covers, windows, 1 - theta * tails))
    return (theta, edges) if is_inside else None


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
