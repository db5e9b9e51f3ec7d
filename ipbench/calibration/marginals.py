"""Discrete marginal distributions, the correlations that they can attain, and drawing from them."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ipbench.arrays import Floats
from ipbench.calibration.problem import JointTable, Mixture
from ipbench.errors import InputError, unknown_name
from ipbench.memory import require_memory
from ipbench.tables import parse_number
from ipbench.tables.labels import is_default, keys_of

# A support is cut where the masses fall below this, and refused if that takes more values.
_NEGLIGIBLE_MASS, MOST_VALUES = 1e-18, 4_000_000
# The names that pandas gives to the result of `value_counts`.
_COUNTS = ("count", "proportion")
_CALL = re.compile(r"\s*(\w+)\s*(?:\((.*)\)|:(.*))\s*")


@dataclass(frozen=True, eq=False)
class Marginal:
    """Ascending values, and the probability of each."""

    values: Floats
    masses: Floats

    @property
    def cumulative(self) -> Floats:
        return np.minimum(np.cumsum(self.masses), 1.0)

    def standardised(self) -> Floats:
        centred = self.values - self.masses @ self.values
        return centred / np.sqrt(self.masses @ centred**2)


def marginal_of(description: Any) -> Marginal:
    """From text such as `binom(10, 0.3)`, a frozen scipy.stats distribution, or observations."""
    if isinstance(description, Marginal):
        return description
    if isinstance(description, str):
        description = _named(description)
    if hasattr(description, "pmf"):
        values, masses = _support(description)
    elif hasattr(description, "pdf"):
        raise InputError("a marginal must be discrete; give a sample of a continuous one")
    elif isinstance(description, Mapping) or _is_value_counts(description):
        raise InputError(
            "counts or probabilities by value are not observations; give "
            "scipy.stats.rv_discrete(values=(values, probabilities))"
        )
    else:
        observed = np.asarray(description, dtype=float)
        if observed.ndim != 1 or not np.isfinite(observed).all():
            raise InputError("observations must be a list of finite numbers")
        values, counts = np.unique(observed, return_counts=True)
        masses = counts.astype(float)
    if len(values) < 2:
        raise InputError("it is constant, and so has no correlation")
    return Marginal(values, masses / masses.sum())


def _is_value_counts(series: Any) -> bool:
    return getattr(series, "name", None) in _COUNTS and not is_default(keys_of(series) or ())


def _named(text: str) -> Any:
    from scipy import stats

    known = {name: it for name, it in vars(stats).items() if isinstance(it, stats.rv_discrete)}
    if not (call := _CALL.fullmatch(text.lower())):
        raise InputError(f"write a distribution as binom(10, 0.3), not {text!r}")
    if call[1] not in known:
        raise InputError(unknown_name("discrete distribution", call[1], known))
    items = [item.rpartition("=") for item in (call[2] or call[3] or "").split(",")]
    numbers = [(key.strip(), float(parse_number(value))) for key, _, value in items]
    try:
        return known[call[1]](*(v for k, v in numbers if not k), **{k: v for k, v in numbers if k})
    except TypeError:
        raise InputError(f"{call[1]} takes the parameters {known[call[1]].shapes}") from None


def _support(distribution: Any) -> tuple[Floats, Floats]:
    with np.errstate(all="ignore"):
        (first, last), mean, variance = (
            distribution.support(),
            distribution.mean(),
            distribution.var(),
        )
    if not np.isfinite([mean, variance]).all():
        raise InputError("its parameters are out of range, or its variance is infinite")
    if hasattr(distribution, "xk"):
        return distribution.xk[distribution.pk > 0].astype(float), distribution.pk[
            distribution.pk > 0
        ]
    # The values are a whole number of steps from the support's end, wherever that has been put.
    centre = first + round(mean - first) if np.isfinite(first) else round(mean)
    reach = 10 * np.ceil(np.sqrt(variance)) + 10
    while (high := min(centre + reach, last)) - (low := max(centre - reach, first)) < MOST_VALUES:
        values = np.arange(low, high + 1.0)
        masses = distribution.pmf(values)
        if max(masses[0] * (low > first), masses[-1] * (high < last)) < _NEGLIGIBLE_MASS:
            return values[masses > _NEGLIGIBLE_MASS], masses[masses > _NEGLIGIBLE_MASS]
        reach *= 2
    raise InputError(f"it spreads over more than {MOST_VALUES:,} values")


def extreme_correlations(marginals: Sequence[Marginal]) -> tuple[Floats, Floats]:
    """The highest and lowest correlation of each pair: comonotone and antimonotone.

    With standardised quantile functions Q, they are ∫Q_k(u)·Q_l(u)du and ∫Q_k(u)·Q_l(1 − u)du.
    Q_k is a step function, so each is a sum of differences of the integral of Q_l.
    """
    breaks = [np.r_[0.0, one.cumulative] for one in marginals]
    steps = [one.standardised() for one in marginals]
    every_break = np.concatenate(breaks)
    jumps = np.concatenate([-np.diff(np.r_[0.0, step, 0.0]) for step in steps])
    starts = np.r_[0, np.cumsum(list(map(len, breaks)))[:-1]]
    highest, lowest = np.empty((2, len(marginals), len(marginals)))
    for k, one in enumerate(marginals):
        integral = np.r_[0.0, np.cumsum(one.masses * steps[k])]
        highest[k] = np.add.reduceat(jumps * np.interp(every_break, breaks[k], integral), starts)
        lowest[k] = -np.add.reduceat(
            jumps * np.interp(1 - every_break, breaks[k], integral), starts
        )
    return ((highest + highest.T) / 2).clip(-1, 1), ((lowest + lowest.T) / 2).clip(-1, 1)


def draw(
    marginals: Sequence[Marginal],
    mixture: Mixture,
    tables: Sequence[JointTable],
    count: int,
    seed: int,
) -> Floats:
    """Each draw picks a component, and a uniform U for each block. The sign −1 takes 1 − U."""
    require_memory(8 * count * (2 * len(marginals) + 5), f"{count:,} samples")
    rng = np.random.default_rng(seed)
    components = rng.choice(len(mixture.weights), count, p=mixture.weights / mixture.weights.sum())
    blocks = np.zeros_like(mixture.signs) if mixture.blocks is None else mixture.blocks
    uniforms, samples = (
        rng.random((count, int(blocks.max()) + 1)),
        np.empty((count, len(marginals))),
    )
    for k, one in enumerate(marginals):
        uniform = uniforms[np.arange(count), blocks[components, k]]
        levels = np.where(mixture.signs[components, k] > 0, uniform, 1 - uniform)
        samples[:, k] = one.values[np.searchsorted(one.cumulative[:-1], levels)]
    for table in tables:
        cells = rng.choice(len(table.weights), count, p=table.weights / table.weights.sum())
        for place, k in enumerate(table.variables):
            values, levels = marginals[k].values, np.r_[0.0, marginals[k].cumulative]
            first, last = (
                values.searchsorted(end[cells, place]) for end in (table.lowest, table.highest)
            )
            chosen = levels.searchsorted(rng.uniform(levels[first], levels[last + 1])) - 1
            samples[:, k] = values[chosen.clip(first, last)]
    return samples
