"""Quadrangles whose error is the expectation of a convex function: Huber's, the rate, a user's.

See the Expectation Theorem and Examples 7 and 9 of Rockafellar and Uryasev (2013).
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from ipbench.arrays import Floats
from ipbench.errors import InputError
from ipbench.risk.base import Interval, Loss, Quadrangle, positive

Pointwise = Callable[[Floats], Floats]


class ExpectationQuadrangle(Quadrangle):
    """The error is E[e(X)], for a convex `penalty` e with e(0) = 0 that is positive elsewhere.

    `slope` is a derivative of e, from either side at a kink. Both take arrays. e is infinite from
    `ceiling` on. To optimise, `atom` must be the same function in CVXPY's terms.
    """

    def __init__(
        self,
        penalty: Pointwise,
        slope: Pointwise,
        atom: Callable[[Any], Any] | None = None,
        ceiling: float = np.inf,
        name: str = "expectation",
    ) -> None:
        self._penalty, self._slope, self._atom = penalty, slope, atom
        self._ceiling, self.name = ceiling, name

    def floor(self, loss: Loss) -> float:
        return loss.values.max() - self._ceiling

    def _pull(self, loss: Loss, level: float) -> float:
        """E[e′(X − level)], which falls as the level rises. Rounding error counts as 0."""
        with np.errstate(divide="ignore", over="ignore"):
            slopes = self._slope(loss.values - level)
        pull = loss.expect(slopes)
        return 0.0 if abs(pull) < 1e-13 * loss.expect(abs(slopes)) else pull

    def _crossing(self, loss: Loss, strictly: bool) -> Interval:
        """Two neighbouring levels between which E[e′(X − level)] falls to 0, or `strictly` below it."""
        low, high = max(loss.values.min(), self.floor(loss)), loss.values.max()
        for _ in range(200):
            if not low < (middle := (low + high) / 2) < high:
                break
            pull = self._pull(loss, middle)
            low, high = (
                (low, middle) if pull < 0 or (pull == 0 and not strictly) else (middle, high)
            )
        return low, high

    def locate(self, loss: Loss) -> tuple[Interval, float]:
        low, high = self._crossing(loss, False)[1], self._crossing(loss, True)[1]
        low = high if high - low <= 1e-10 * np.ptp(loss.values) else low
        return (low, high), loss.mean + self.error(loss.like(loss.values - high))

    def error(self, loss: Loss) -> float:
        return loss.expect(self._penalty(loss.values)) if self.floor(loss) < 0 else np.inf

    def identifier(self, loss: Loss) -> Floats:
        # At a kink, the slopes on its two sides mix into masses that sum to 1.
        levels = self._crossing(loss, True)
        step = 1e-12 * (np.ptp(loss.values) or max(abs(levels[1]), 1))
        left, right = (self._slope(loss.values - c) for c in (levels[0] - step, levels[1] + step))
        rise, fall = loss.expect(left), loss.expect(right)
        share = rise / (rise - fall) if rise > fall else 0.0
        return loss.probabilities * (1 + (1 - share) * left + share * right)

    def error_model(self, values: Any, scenarios: Loss, constraints: list[Any]) -> Any:
        if self._atom is None:
            raise InputError("to optimise this quadrangle, give its penalty as a CVXPY `atom` too")
        return scenarios.probabilities @ self._atom(values)


def huber(beta: float = 1.0) -> Quadrangle:
    positive("beta", beta)

    def penalty(x: Floats) -> Floats:
        inner = np.minimum(abs(x), beta)
        return inner * (abs(x) - inner / 2) / beta

    def atom(x: Any) -> Any:
        import cvxpy

        return cvxpy.huber(x, beta) / (2 * beta)

    return ExpectationQuadrangle(penalty, lambda x: (x / beta).clip(-1, 1), atom, name="huber")


def rate() -> Quadrangle:
    def atom(x: Any) -> Any:
        import cvxpy

        return -cvxpy.log(1 - x) - x

    def slope(x: Floats) -> Floats:
        return x / np.maximum(1 - x, 1e-300)

    return ExpectationQuadrangle(lambda x: -np.log1p(-x) - x, slope, atom, 1.0, "rate")
