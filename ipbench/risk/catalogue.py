"""The thirteen quadrangles by name."""

import inspect
import re
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ipbench.errors import InputError, unknown_name
from ipbench.risk.base import Quadrangle
from ipbench.risk.constructions import MixedQuadrangle, RescaledQuadrangle
from ipbench.risk.expectation import huber, rate
from ipbench.risk.extremes import Range, WorstCase
from ipbench.risk.moments import LogExponential, Mean, Order, Variance
from ipbench.risk.quantiles import Quantile, QuantileRadius


def _mixed_quantile(alpha: Any = (0.5, 0.95), weights: Sequence[float] | None = None) -> Quadrangle:
    parts = [Quantile(level) for level in np.atleast_1d(alpha).tolist()]
    shares = [1 / len(parts)] * len(parts) if weights is None else np.atleast_1d(weights).tolist()
    return MixedQuadrangle(parts, shares, "mixed-quantile")


MAKERS: dict[str, Callable[..., Quadrangle]] = {
    "mean": Mean,
    "variance": Variance,
    "quantile": lambda alpha=0.95: Quantile(alpha),
    "median": lambda: Quantile(0.5, "median"),
    "range": Range,
    "worst-case": lambda: WorstCase(),
    "worst-case-per-cell": lambda: WorstCase(per_cell=True),
    "huber": huber,
    "log-exponential": lambda lambda_=1.0: RescaledQuadrangle(LogExponential(), lambda_),
    "rate": lambda lambda_=1.0: RescaledQuadrangle(rate(), lambda_),
    "mixed-quantile": _mixed_quantile,
    "quantile-radius": QuantileRadius,
    "order-k": Order,
}
_ALIASES = {"cvar": "quantile", "order": "order-k"}


def quadrangle(name: str = "quantile", **parameters: Any) -> Quadrangle:
    """A quadrangle by name. Its parameters are among `alpha`, `lambda_`, `beta`, `weights`, `k`."""
    key = re.sub(r"[\s_]+", "-", name.strip().lower())
    key = _ALIASES.get(key, key)
    if key not in MAKERS:
        raise InputError(unknown_name("measure", name, MAKERS))
    known = inspect.signature(MAKERS[key]).parameters
    for parameter, value in parameters.items():
        if parameter not in known:
            takes = ", ".join(one.rstrip("_") for one in known) or "none"
            raise InputError(f"{key} has no parameter {parameter.rstrip('_')}; it takes {takes}")
        if np.ndim(value) and key != "mixed-quantile":
            raise InputError(f"{key} takes one {parameter}; mixed-quantile takes several")
    return MAKERS[key](**parameters)


def as_quadrangle(measure: Quadrangle | str, parameters: dict[str, Any]) -> Quadrangle:
    if isinstance(measure, str):
        return quadrangle(measure, **parameters)
    if parameters:
        raise InputError("parameters go with a measure's name, not with a Quadrangle")
    return measure
