"""A set of gambles rewritten as someone with intervals would give it to an LP solver.

The statement l ≤ E(f) ≤ u comes as two gambles, f − l and u − f, and both are dense even where f is
sparse. Because the probabilities sum to 1, the two are the one row l ≤ f·p ≤ u. `merge` finds such
rows from the matrix alone, whatever their order and scale. It only writes the model: it drops no
gamble and joins no bounds that contradict each other, since that would be solving it.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ipbench.arrays import Bools, Floats

# Rows of largest entry 1 that agree this closely differ by rounding alone.
_SAME = 1e-12


@dataclass(frozen=True)
class Ranges:
    """The constraints lower ≤ features·p ≤ upper, each feature with largest entry 1.

    `sources[0]` holds the gamble behind each lower bound, and `sources[1]` the one behind each
    upper bound. That gamble is `sizes` times f − lower, or upper − f. A missing bound is infinite,
    and so is its size.
    """

    features: Floats
    lower: Floats
    upper: Floats
    sources: NDArray[np.int_]
    sizes: Floats

    def stakes(self, weights: Floats, gambles: int) -> Floats:
        """Stakes on the gambles, from weights on the lower bounds and on the upper ones."""
        stakes = np.zeros(gambles)
        np.add.at(stakes, self.sources, weights / self.sizes)
        return stakes


def merge(gambles: Floats) -> Ranges:
    """Pair each gamble with at most one opposite, and take the constant out of every row."""
    units = _nonzero(abs(gambles).max(axis=1))
    rows = gambles / units[:, None]
    means = rows.mean(axis=1)
    shapes = rows - means[:, None]
    spreads = abs(shapes).max(axis=1)
    shapes /= _nonzero(spreads)[:, None]
    leader, sign = _group(shapes, spreads > 0)
    leaders, group = np.unique(leader, return_inverse=True)

    shifts = _commonest(rows[leaders])
    features = rows[leaders] - shifts[:, None]
    peaks = _nonzero(features[np.arange(len(leaders)), abs(features).argmax(axis=1)])
    features /= peaks[:, None]
    # Each row is ratio · (its leader) + offset, and each leader is peak · feature + shift.
    ratio = sign * _nonzero(spreads) / _nonzero(spreads)[leader]
    offset = means - ratio * means[leader]
    slope = ratio * peaks[group]
    bound = -(offset + ratio * shifts[group]) / slope

    sources = _pair(group, bound, slope < 0)
    present = sources >= 0
    lower, upper = np.where(present, bound[sources], [[-np.inf], [np.inf]])
    upper = np.where(upper - lower <= _SAME, lower, upper)
    sizes = np.where(present, abs(slope * units)[sources], np.inf)
    return Ranges(features[group[sources.max(axis=0)]], lower, upper, sources.clip(0), sizes)


def _pair(group: NDArray[np.int_], bound: Floats, is_upper: Bools) -> NDArray[np.int_]:
    """A column for each range: the gambles that give its lower and its upper bound, or −1.

    Within a group the lower bounds meet the upper ones in order of size. Crossed bounds stay apart.
    """
    n, kind = len(group), 2 * group + is_upper
    counts = np.bincount(kind, minlength=2 * group.max() + 2)
    rank = np.empty(n, int)
    rank[np.lexsort((bound, kind))] = np.arange(n)
    rank -= (counts.cumsum() - counts)[kind]
    # If a group has more upper bounds than lower ones, its smallest go without a partner.
    rank -= is_upper * (counts[1::2] - counts[::2]).clip(0)[group]
    lows, highs, key = np.flatnonzero(~is_upper), np.flatnonzero(is_upper), 2 * n * group + rank
    _, low, high = np.intersect1d(key[lows], key[highs], return_indices=True)
    consistent = bound[lows[low]] <= bound[highs[high]] + _SAME
    low, high = lows[low[consistent]], highs[high[consistent]]
    sources = np.where([~is_upper, is_upper], np.arange(n), -1)
    sources[1, low] = high
    return np.delete(sources, high, axis=1)


def _group(shapes: Floats, varying: Bools) -> tuple[NDArray[np.int_], Floats]:
    """For each row, the first row that equals it or its negative, and which of the two it is.

    Such rows have the same random projection up to sign, so sorting brings them together.
    """
    n, m = shapes.shape
    projection = shapes @ np.random.default_rng(0).standard_normal(m)
    order = np.argsort(abs(projection))
    starts = np.diff(abs(projection[order]), prepend=-1.0) > _SAME * np.sqrt(m)
    leader = np.empty(n, int)
    leader[order] = np.minimum.reduceat(order, np.flatnonzero(starts))[starts.cumsum() - 1]
    sign = np.where(projection * projection[leader] < 0, -1.0, 1.0)
    same = varying & (abs(shapes - sign[:, None] * shapes[leader]).max(axis=1) <= _SAME)
    return np.where(same, leader, np.arange(n)), np.where(same, sign, 1.0)


def _commonest(rows: Floats) -> Floats:
    """Each row's most frequent entry, or 0 if subtracting it would not make the row sparser."""
    ordered, places = np.sort(rows, axis=1), np.arange(rows.shape[1])
    is_new = np.diff(ordered, axis=1, prepend=-np.inf) != 0
    counts = places + 1 - np.maximum.accumulate(is_new * places, axis=1)
    helps = counts.max(axis=1) > np.maximum((rows == 0).sum(axis=1), 1)
    return np.where(helps, ordered[np.arange(len(rows)), counts.argmax(axis=1)], 0.0)


def _nonzero(divisors: Floats) -> Floats:
    return np.where(divisors == 0, 1.0, divisors)
