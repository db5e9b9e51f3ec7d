"""New quadrangles from old ones: by blending, by a change of unit, by mixing and by reverting.

These are the Scaling, Mixing and Reverting Theorems of Rockafellar and Uryasev (2013).
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ipbench.arrays import Floats
from ipbench.errors import InputError
from ipbench.risk.base import Interval, Loss, Quadrangle, positive, require
from ipbench.risk.quantiles import Quantile, mixed_quantile_error
from ipbench.tables.labels import aligned

_GOLDEN = (np.sqrt(5) - 1) / 2
# The error of a general mixture takes a search within a search for each further part.
_MOST_GENERAL_PARTS = 4


def _least(function: Callable[[float], float], guesses: Sequence[float], domain: Interval) -> float:
    """The minimum of a convex function whose free minimiser lies among `guesses`, on a domain."""
    if domain[0] > domain[1]:
        return np.inf
    low, high = np.clip([min(guesses), max(guesses)], *domain)
    inner, least = low + _GOLDEN * (high - low), min(function(low), function(high))
    at_inner = function(inner)
    for _ in range(60):
        other = high - _GOLDEN * (high - low)
        if (at_other := function(other)) < at_inner:
            high, inner, at_inner = inner, other, at_other
        else:
            low, high = high, other
    return min(least, at_inner)


class BlendedQuadrangle(Quadrangle):
    """Risk (1 − λ)·EX + λ·R(X). It stays monotone for λ ≤ 1."""

    def __init__(self, base: Quadrangle, lambda_: float) -> None:
        self._base, self._share = base, positive("lambda", lambda_)
        self.name, self.additive = f"blended {base.name}", base.additive

    def locate(self, loss: Loss) -> tuple[Interval, float]:
        statistic, risk = self._base.locate(loss)
        return statistic, loss.mean + self._share * (risk - loss.mean)

    def error(self, loss: Loss) -> float:
        return self._share * self._base.error(loss)

    def floor(self, loss: Loss) -> float:
        return self._base.floor(loss)

    def identifier(self, loss: Loss) -> Floats:
        return (1 - self._share) * loss.probabilities + self._share * self._base.identifier(loss)

    def error_model(self, values: Any, scenarios: Loss, constraints: list[Any]) -> Any:
        return self._share * self._base.error_model(values, scenarios, constraints)


class RescaledQuadrangle(Quadrangle):
    """Each quantity F becomes λ·F(X/λ), so that λ is the unit of loss."""

    def __init__(self, base: Quadrangle, lambda_: float) -> None:
        self._base, self._unit = base, positive("lambda", lambda_)
        self.name, self.additive = base.name, base.additive

    def _inner(self, loss: Loss) -> Loss:
        return loss.like(loss.values / self._unit)

    def locate(self, loss: Loss) -> tuple[Interval, float]:
        (low, high), risk = self._base.locate(self._inner(loss))
        return (self._unit * low, self._unit * high), self._unit * risk

    def error(self, loss: Loss) -> float:
        return self._unit * self._base.error(self._inner(loss))

    def floor(self, loss: Loss) -> float:
        return self._unit * self._base.floor(self._inner(loss))

    def identifier(self, loss: Loss) -> Floats:
        return self._base.identifier(self._inner(loss))

    def error_model(self, values: Any, scenarios: Loss, constraints: list[Any]) -> Any:
        return self._unit * self._base.error_model(values / self._unit, scenarios, constraints)


class MixedQuadrangle(Quadrangle):
    """Statistic and risk are weighted sums. The error is the least Σ w·Err(X − b) with Σ w·b = 0."""

    def __init__(
        self, parts: Sequence[Quadrangle], weights: Sequence[float], name: str = "mixture"
    ) -> None:
        parts, weights = aligned(parts, weights, kind="part")
        if not parts or len(parts) != len(weights):
            raise InputError(f"there are {len(weights)} weights for {len(parts)} parts")
        is_sound = min(weights) > 0 and abs(sum(weights) - 1) <= 1e-9
        require(is_sound, "the weights", list(weights), "positive, with sum 1")
        self._parts, self._weights, self.name = list(parts), np.array(weights), name
        self._alphas = [part.alpha for part in parts if isinstance(part, Quantile)]
        self.additive = all(part.additive for part in parts)
        if len(self._alphas) == len(parts):
            levels = ", ".join(f"{float(alpha):.12g}" for alpha in self._alphas)
            self.legend = (
                f"Over the levels {levels}, the statistic mixes VaR and the risk mixes CVaR."
            )
        if len(self._alphas) < len(parts) > _MOST_GENERAL_PARTS:
            raise InputError(f"at most {_MOST_GENERAL_PARTS} parts mix, unless all are quantiles")

    def locate(self, loss: Loss) -> tuple[Interval, float]:
        found = [(*statistic, risk) for statistic, risk in (p.locate(loss) for p in self._parts)]
        low, high, risk = self._weights @ np.array(found)
        return (low, high), risk

    def floor(self, loss: Loss) -> float:
        return self._weights @ [part.floor(loss) for part in self._parts]

    def error(self, loss: Loss) -> float:
        if len(self._alphas) == len(self._parts):
            return mixed_quantile_error(loss, self._alphas, self._weights.tolist())
        first, share = self._parts[0], self._weights[0]
        if len(self._parts) == 1:
            return first.error(loss)
        rest = MixedQuadrangle(self._parts[1:], (self._weights[1:] / (1 - share)).tolist())
        lever = -share / (1 - share)

        def total(shift: float) -> float:
            own, others = (loss.like(loss.values - b) for b in (shift, lever * shift))
            return share * first.error(own) + (1 - share) * rest.error(others)

        guesses = first.locate(loss)[0][0], rest.locate(loss)[0][0] / lever
        return _least(total, guesses, (first.floor(loss), rest.floor(loss) / lever))

    def identifier(self, loss: Loss) -> Floats:
        return self._weights @ np.array([part.identifier(loss) for part in self._parts])

    def error_model(self, values: Any, scenarios: Loss, constraints: list[Any]) -> Any:
        import cvxpy

        shifts = cvxpy.Variable(len(self._parts))
        constraints.append(self._weights @ shifts == 0)
        return sum(
            self._weights[k] * part.error_model(values - shifts[k], scenarios, constraints)
            for k, part in enumerate(self._parts)
        )


class RevertedQuadrangle(Quadrangle):
    """The mean of one quadrangle's deviation of X and another's of −X."""

    def __init__(self, first: Quadrangle, second: Quadrangle) -> None:
        self._first, self._second = first, second
        self.name, self.additive = "reverted", first.additive and second.additive

    def locate(self, loss: Loss) -> tuple[Interval, float]:
        up, up_risk = self._first.locate(loss)
        down, down_risk = self._second.locate(loss.like(-loss.values))
        return ((up[0] - down[1]) / 2, (up[1] - down[0]) / 2), loss.mean + (up_risk + down_risk) / 2

    def error(self, loss: Loss) -> float:
        sides = (self._first, loss), (self._second, loss.like(-loss.values))

        def total(level: float) -> float:
            return sum(part.error(side.like(side.values - level)) for part, side in sides) / 2

        guesses = [part.locate(side)[0][0] for part, side in sides]
        return _least(total, guesses, (max(part.floor(side) for part, side in sides), np.inf))

    def identifier(self, loss: Loss) -> Floats:
        moved = self._first.identifier(loss) - self._second.identifier(loss.like(-loss.values))
        return loss.probabilities + moved / 2

    def error_model(self, values: Any, scenarios: Loss, constraints: list[Any]) -> Any:
        import cvxpy

        shift = cvxpy.Variable()
        up = self._first.error_model(shift + values, scenarios, constraints)
        return (up + self._second.error_model(shift - values, scenarios, constraints)) / 2
