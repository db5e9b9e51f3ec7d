"""The quadrangles built on moments: mean, variance, log-exponential and order k.

They are Examples 1, 1′, 8 and 12 of Rockafellar and Uryasev (2013), the last with its exponent
corrected.
"""

from typing import Any

import numpy as np

from ipbench.arrays import Floats
from ipbench.risk.base import TIE, Interval, Loss, Quadrangle, positive, require


def _norm(loss: Loss, sizes: Floats, order: float) -> float:
    """‖·‖_k of non-negative values, scaled so that no power overflows."""
    largest = float(sizes.max())
    return largest and largest * loss.expect((sizes / largest) ** order) ** (1 / order)


class Mean(Quadrangle):
    name, _spread = "mean", "standard deviation"

    def __init__(self, lambda_: float = 1.0) -> None:
        self._scale = positive("lambda", lambda_)
        times = f"{float(lambda_):.12g} times " * (lambda_ != 1)
        self.legend = (
            f"The deviation is {times}the {self._spread}, and the risk is the mean plus that."
        )

    def locate(self, loss: Loss) -> tuple[Interval, float]:
        return (loss.mean, loss.mean), loss.mean + self.error(loss.like(loss.values - loss.mean))

    def error(self, loss: Loss) -> float:
        return self._scale * _norm(loss, abs(loss.values), 2)

    def identifier(self, loss: Loss) -> Floats:
        centred = loss.values - loss.mean
        spread = _norm(loss, abs(centred), 2) if np.ptp(centred) else np.inf
        return loss.probabilities * (1 + self._scale * centred / spread)

    def error_model(self, values: Any, scenarios: Loss, constraints: list[Any]) -> Any:
        import cvxpy

        return self._scale * cvxpy.norm2(cvxpy.multiply(np.sqrt(scenarios.probabilities), values))


class Variance(Mean):
    name, _spread = "variance", "variance"

    def error(self, loss: Loss) -> float:
        return self._scale * loss.expect(loss.values**2)

    def identifier(self, loss: Loss) -> Floats:
        return loss.probabilities * (1 + 2 * self._scale * (loss.values - loss.mean))

    def error_model(self, values: Any, scenarios: Loss, constraints: list[Any]) -> Any:
        return self._scale * scenarios.probabilities @ values**2


class LogExponential(Quadrangle):
    name = "log-exponential"

    def locate(self, loss: Loss) -> tuple[Interval, float]:
        largest = loss.values.max()
        if largest - loss.mean < 1:
            # On small losses the logarithm's argument would round to 1.
            risk = loss.mean + np.log1p(loss.expect(np.expm1(loss.values - loss.mean)))
        else:
            risk = largest + np.log(loss.expect(np.exp(loss.values - largest)))
        return (risk, risk), risk

    def error(self, loss: Loss) -> float:
        with np.errstate(over="ignore"):
            return loss.expect(np.expm1(loss.values) - loss.values)

    def identifier(self, loss: Loss) -> Floats:
        return loss.probabilities * np.exp(loss.values - self.locate(loss)[1])

    def error_model(self, values: Any, scenarios: Loss, constraints: list[Any]) -> Any:
        import cvxpy

        return scenarios.probabilities @ (cvxpy.exp(values) - values) - 1


class Order(Quadrangle):
    """Its regret is ‖X₊‖_k/(1 − α)."""

    name = "order-k"

    def __init__(self, alpha: float = 0.95, k: float = 2.0) -> None:
        require(0 < alpha < 1, "alpha", alpha, "between 0 and 1")
        require(1 < k <= 1000, "k", k, "above 1, and at most 1000")
        self._tail, self._order = 1 - alpha, k

    def locate(self, loss: Loss) -> tuple[Interval, float]:
        from scipy.optimize import brentq

        largest = float(loss.values.max())
        second = float(loss.values.max(where=loss.values < largest, initial=-np.inf))
        lead = loss.expect(loss.values == largest) / self._tail**self._order - 1
        if lead >= -TIE:
            return (second if lead <= TIE else largest, largest), largest

        def surplus(level: float) -> float:
            return self._masses(loss, level).sum() - 1

        reach = np.ptp(loss.values)
        while surplus(largest - reach) < 0:
            reach *= 2
        root = brentq(surplus, largest - reach, second, xtol=1e-15 * reach, rtol=1e-15)
        return (root, root), root + _norm(
            loss, (loss.values - root).clip(0), self._order
        ) / self._tail

    def _masses(self, loss: Loss, level: float) -> Floats:
        above = (loss.values - level).clip(0)
        density = (above / _norm(loss, above, self._order)) ** (self._order - 1)
        return loss.probabilities * density / self._tail

    def error(self, loss: Loss) -> float:
        return max(_norm(loss, loss.values.clip(0), self._order) / self._tail - loss.mean, 0.0)

    def identifier(self, loss: Loss) -> Floats:
        (_, level), _ = self.locate(loss)
        return loss.on_largest() if level == loss.values.max() else self._masses(loss, level)

    def error_model(self, values: Any, scenarios: Loss, constraints: list[Any]) -> Any:
        import cvxpy

        masses = scenarios.probabilities
        weighted = cvxpy.multiply(masses ** (1 / self._order), cvxpy.pos(values))
        return cvxpy.pnorm(weighted, self._order) / self._tail - masses @ values
