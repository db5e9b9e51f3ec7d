"""Checks of certificates against a model with no conditions. No solver uses this code.

Each takes time in proportion to the features' nonzeros, or for nested events to their number. With
`exact`, points and stakes are Python integers, and nothing is rounded. With floats a sum may miss
by 1e-9 of the size of its terms, as in the checks of sure loss.
"""

from fractions import Fraction
from typing import Any

import numpy as np

from ipbench.arrays import Bools, Ints
from ipbench.lp.exact.numbers import Array
from ipbench.lp.exact.verify import ROUNDING, TOLERANCE
from ipbench.model.features import Nested
from ipbench.model.statements import LOWER, SIGNS, UPPER, Model

# What rounding may leave of the probability outside an event that has it all.
_ROUNDED_SUM = 1e-14


class ModelCheck:
    def __init__(self, model: Model, exact: bool) -> None:
        self._model, self._exact, self._kind = model, exact, object if exact else float
        self._bounds, self._unit = model.numbers(exact)
        self._features = model.features
        self._denominator: Any = 1
        if not isinstance(model.features, Nested):
            self._features = own = model.features.sparse()
            self._values = own.exact.numerators.astype(object) if exact else own.values
            self._denominator = own.exact.denominator if exact else 1

    def margins(self, point: Array) -> Array:
        """Each statement's expected gain, times `scale` and the point's sum."""
        prices = self._bounds * (self._denominator * point.sum())
        return (self._along(point)[:, None] * self._unit - prices) * SIGNS * self._model.stated

    @property
    def scale(self) -> Any:
        return self._unit * self._denominator

    def members(self, point: Array) -> tuple[bool, Bools]:
        """Whether a multiple of the point fits every statement, and which it meets with no room."""
        margins, allowed = self.margins(point), 0
        if not self._exact:
            allowed = (
                TOLERANCE * self._sizes(point) + _ROUNDED_SUM * abs(self._bounds) * point.sum()
            )
        is_member = (point >= 0).all() and 0 < point.sum() < np.inf and (margins >= -allowed).all()
        return bool(is_member), (margins <= allowed) & self._model.stated

    def loss(self, stakes: Array, clear: bool = True) -> Any:
        """The least that the stakes lose, or None unless they lose in every outcome.

        In floating point, `clear` stakes lose by enough to rule out any point that would pass.
        """
        payoffs, sizes = self._payoffs(stakes)
        if not (
            self._are_stakes(stakes)
            and (payoffs < -(TOLERANCE if clear else ROUNDING) * sizes).all()
        ):
            return None
        return Fraction(-payoffs.max(), self.scale) if self._exact else -payoffs.max()

    def lowest(self, gamble: Array, event: Bools, point: Array, stakes: Array, scale: Any) -> Any:
        """The gamble's lower expectation given the event, if the certificate proves one, or None.

        The point attains it. Within the event, the gamble less that value is nowhere below what
        stakes / scale pay, and outside it they do not gain.
        """
        total = point[event].sum()
        if not (total > 0 and scale > 0 and self.members(point)[0] and self._are_stakes(stakes)):
            return None
        level, (payoffs, sizes) = point[event] @ gamble[event], self._payoffs(stakes)
        excess = np.where(event, gamble * total - level, 0)
        if self._exact:
            holds = excess * (scale * self.scale) >= payoffs * total
            return Fraction(int(level), total) if holds.all() else None
        own = gamble[event]
        allowed = TOLERANCE * np.ptp(own) + ROUNDING * (abs(own).max() + sizes / scale)
        return level / total if (excess / total - payoffs / scale >= -allowed).all() else None

    def is_extreme(self, point: Array) -> bool:
        """For single outcomes or nested events: whether the point is the only one to meet its bounds."""
        is_member, tight = self.members(point)
        met, features = tight.any(axis=1), self._features
        if isinstance(features, Nested):
            # Between any two outcomes with some mass, a bound must fix the distribution function.
            before = np.r_[0, np.cumsum(point[features.order] > 0)]
            return is_member and len({0, before[-1], *before[features.sizes[met]]}) > before[-1]
        is_free = point > 0
        is_free[features.sparse().columns[met]] = False
        return is_member and is_free.sum() <= 1

    def are_tightest(self, limits: Array, sources: Ints, reached: Array) -> bool:
        """For single outcomes or nested events: whether `reached` are the bounds that all imply.

        Place k is outcome k, or the first k of the nested order. Its `limits` must each come from
        the row in `sources`, or hold anyway where that is −1, and must imply every statement.
        """
        features, stated, unit = self._features, self._model.stated, self._unit
        is_nested, own = isinstance(features, Nested), np.arange(len(limits))[:, None]
        places = features.sizes if isinstance(features, Nested) else features.sparse().columns
        plain = np.zeros(limits.shape, self._kind) + np.array([0, unit], self._kind)
        if is_nested:
            plain[0, UPPER], plain[-1, LOWER] = 0, unit
        at, sides = np.nonzero(sources >= 0)
        rows, slip = sources[at, sides], 0 if self._exact else 4 * TOLERANCE
        plain[at, sides], gaps = (
            self._bounds[rows, sides],
            (own[at, 0] - places[rows]) * SIGNS[sides],
        )
        is_sound = stated[rows, sides].all() and (gaps >= 0 if is_nested else gaps == 0).all()
        checks = [
            is_sound,
            plain == limits,
            ((limits[places] - self._bounds) * SIGNS >= 0) | ~stated,
        ]
        checks += [limits[:, LOWER] >= 0, limits[:, LOWER] <= limits[:, UPPER] + slip]
        if is_nested:
            # Each side is then a distribution function that fits, and attains all its limits.
            checks += [limits[1:] >= limits[:-1], reached == limits]
        else:
            # A probability is reached if the others can make up the rest. It cannot be passed if it
            # is at its own limit, or if they are all at theirs.
            others, rest = limits.sum(axis=0) - limits, unit - reached
            for value, ends in ((reached, limits), (rest, others)):
                checks += [value >= ends[:, :1] - slip, value <= ends[:, 1:] + slip]
            checks += [(abs(reached - limits) <= slip) | (abs(rest - others[:, ::-1]) <= slip)]
        return all(map(np.all, checks))

    def _are_stakes(self, stakes: Array) -> bool:
        return bool(((stakes == 0) | ((stakes > 0) & self._model.stated)).all())

    def _along(self, point: Array, values: Any = None) -> Array:
        """Each feature times the point, with other `values` in place of its entries if given."""
        features = self._features
        if isinstance(features, Nested):
            sums = np.concatenate((point[:1] * 0, np.cumsum(point[features.order])))[features.sizes]
            return sums if values is None else sums * values
        own, sums = features.sparse(), np.zeros(features.shape[0], self._kind)
        np.add.at(sums, own.rows, (self._values if values is None else values) * point[own.columns])
        return sums

    def _down(self, weights: Array, values: Any = None) -> Array:
        """The sum of the features times their weights, likewise."""
        features, sums = self._features, np.zeros(self._model.width + 1, self._kind)
        if isinstance(features, Nested):
            np.add.at(sums, features.sizes, weights if values is None else weights * values)
            sums[features.order] = np.cumsum(sums[:0:-1])[::-1]
        else:
            own = features.sparse()
            np.add.at(
                sums, own.columns, (self._values if values is None else values) * weights[own.rows]
            )
        return sums[:-1]

    def _extra_sizes(self, side: int) -> Array:
        """At each stored entry, by how much |f − bound| exceeds |bound|."""
        bounds = self._bounds[:, side]
        if isinstance(self._features, Nested):
            return abs(1 - bounds) - abs(bounds)
        bounds = bounds[self._features.sparse().rows]
        return abs(self._values - bounds) - abs(bounds)

    def _sizes(self, point: Array) -> Array:
        extra = np.column_stack([self._along(point, self._extra_sizes(side)) for side in range(2)])
        return abs(extra + abs(self._bounds) * point.sum())

    def _payoffs(self, stakes: Array) -> tuple[Array, Any]:
        """What the stakes pay in each outcome, times `scale`, and in floats the size of the terms."""
        price = (stakes * self._bounds * SIGNS).sum() * self._denominator
        payoffs = self._down(stakes[:, LOWER] - stakes[:, UPPER]) * self._unit - price
        if self._exact:
            return payoffs, np.zeros(1)
        extra = sum(self._down(stakes[:, side], self._extra_sizes(side)) for side in range(2))
        return payoffs, abs(extra + (stakes * abs(self._bounds)).sum())
