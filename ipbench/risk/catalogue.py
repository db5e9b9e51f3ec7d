"""The thirteen quadrangles by name, and the everyday names that lead to them."""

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
from ipbench.tables.options import note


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
# Each pattern matches a name in lower case, without its spaces and hyphens. These name a risk.
_ALIASES = {
    r"[cat]var|(conditional|average|tail)va(r|lueatrisk)|es|etl|expected(shortfall|tailloss)"
    r"|superquantile": "quantile",
    r"meanvariance": "variance",
    r"max(imum)?(loss)?|worst": "worst-case",
    r"entropic": "log-exponential",
    r"order": "order-k",
}
_STANDARD_DEVIATION = r"sd|std(dev)?|stdev|standarddeviation|vol(atility)?"
# These name another of a quadrangle's five quantities, so a note says where to look.
_PARTS = {
    r"valueatrisk": (
        "quantile",
        "value at risk is the statistic of the quantile quadrangle. Its risk, which a portfolio "
        "minimises, is CVaR",
    ),
    _STANDARD_DEVIATION: (
        "mean",
        "the standard deviation is the deviation of the mean quadrangle, when lambda is 1. Its "
        "risk, which a portfolio minimises, adds the mean",
    ),
}
# These are unclear or not offered, and the nearest spelling would be another measure.
_REFUSED = {
    r"var": "has two meanings. Use --measure VaR for value at risk, or --measure variance",
    r"[cat]?var\d.*|es\d.*": "includes a level. Give the name alone, and the level with --alpha",
    r"mad|(mean|median)?absolutedeviation": (
        "has several meanings. With --measure median, the deviation is the mean absolute deviation "
        "from the median. That from the mean, and the median absolute deviation, are not offered"
    ),
    r"evar|entropicva(r|lueatrisk)": (
        "is entropic value at risk, which is not offered. --measure CVaR gives a lower bound on it"
    ),
    r"(semi|downside)(variance|deviation|sd|std)": "counts one side only, and is not offered",
}
_EVERYDAY = ("VaR", "CVaR", "value-at-risk", "expected-shortfall", "standard-deviation")


def _word(name: str) -> str:
    return "valueatrisk" if name.strip() in ("VaR", "V@R") else re.sub(r"[\s_-]", "", name.lower())


def limited_by(name: str, parameters: dict[str, Any]) -> tuple[Quadrangle, bool]:
    """The quadrangle of a limit on this name, and whether it is the deviation that the name means."""
    word = _word(name)
    if word == "valueatrisk":
        raise InputError(
            "a limit on value at risk is not convex. One on CVaR at that level implies it"
        )
    if re.fullmatch("mean(loss)?|expectedloss", word) and "lambda_" not in parameters:
        advice = "for the mean plus a multiple of the standard deviation, give its lambda"
        raise InputError(f"use --mean-at-most for the expected loss; {advice}")
    if re.fullmatch(_STANDARD_DEVIATION, word):
        return quadrangle("mean", **parameters), True
    return quadrangle(name, **parameters), word == "variance"


def _key_of(name: str) -> str:
    """The key in `MAKERS` of the quadrangle that a user means."""
    word = _word(name)
    for pattern, key in (_ALIASES | {key.replace("-", ""): key for key in MAKERS}).items():
        if re.fullmatch(pattern, word):
            return key
    for pattern, (key, where) in _PARTS.items():
        if re.fullmatch(pattern, word):
            note(where, name)
            return key
    for pattern, why in _REFUSED.items():
        if re.fullmatch(pattern, word):
            raise InputError(f"the measure {name!r} {why}")
    raise InputError(unknown_name("measure", name, (*MAKERS, *_EVERYDAY)))


def quadrangle(name: str = "quantile", **parameters: Any) -> Quadrangle:
    """A quadrangle by name. Its parameters are among `alpha`, `lambda_`, `beta`, `weights`, `k`."""
    key = _key_of(name)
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
