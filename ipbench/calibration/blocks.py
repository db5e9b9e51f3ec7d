"""Mixtures whose components may have blocks of variables that are independent of each other.

Within a block, a pair is at its highest or lowest correlation, by its signs. Across blocks it is
at 0. Each round finds the mixture of the known components that is nearest to the target, and then
searches for components that point along what is still missing (Wolfe's method of the nearest point).
"""

import numpy as np
from scipy.optimize import nnls

from ipbench.arrays import Floats, Ints
from ipbench.calibration.limits import Watch
from ipbench.calibration.problem import CLOSE_ENOUGH, Mixture, Target, above_diagonal

# Each round solves a dense least-squares problem with a row per pair, which takes minutes past this.
MOST_VARIABLES = 80
_MOST_ROUNDS, _MOST_SWEEPS, _FRUITLESS_SEARCHES = 500, 10, 5


def nearest_with_blocks(target: Target, watch: Watch) -> Mixture:
    """The mixture found nearest to the target, in the sum of squared differences.

    A component is held as one label per variable: twice its block, plus 1 for the sign −1.
    """
    size, pairs, rng = target.size, above_diagonal(target.size), np.random.default_rng(0)
    labels, weights, tried, fruitless = 2 * np.arange(size)[None], np.ones(1), 0, 0
    offsets = _offsets(target, labels)
    for _ in range(_MOST_ROUNDS):
        miss = weights @ offsets
        worst = abs(miss).max()
        if worst <= CLOSE_ENOUGH / 1000 or watch.expired(tried, worst):
            break
        starts = labels[rng.integers(len(labels), size=32 + len(miss) // 2)]
        starts[::2] = rng.integers(
            2 * rng.integers(1, size + 1, (len(starts[::2]), 1)), size=starts[::2].shape
        )
        wanted = np.zeros((size, size))
        wanted[pairs] = -miss / worst
        found = _improved(
            starts, (wanted + wanted.T) * target.highest, (wanted + wanted.T) * target.lowest
        )
        new, first = np.unique(_offsets(target, found), axis=0, return_index=True)
        helps = (miss - new) @ miss > 1e-7 * miss @ miss
        fruitless = 0 if helps.any() else fruitless + 1
        if fruitless == _FRUITLESS_SEARCHES:
            break
        if helps.any():
            more = np.vstack([offsets, new[helps]])
            # With a last row that asks for a sum of 1, the weights are those of the nearest point.
            system = np.vstack([more.T, np.ones(len(more))])
            try:
                shares, _ = nnls(system, np.r_[np.zeros(len(miss)), 1], maxiter=30 * len(more))
            except RuntimeError:
                break
            used, tried = shares > 0, tried + int(helps.sum())
            labels, offsets = np.vstack([labels, found[first[helps]]])[used], more[used]
            weights = shares[used] / shares.sum()
            if np.linalg.norm(weights @ offsets) >= np.linalg.norm(miss):
                break
    return Mixture((1 - 2 * (labels % 2)).astype(np.int8), weights, labels // 2)


def _offsets(target: Target, labels: Ints) -> Floats:
    """For each component, its correlations less the target's, in pair order."""
    pairs = np.triu_indices(target.size, 1)
    difference = labels[:, pairs[0]] ^ labels[:, pairs[1]]
    reached = (difference == 0) * target.highest[pairs] + (difference == 1) * target.lowest[pairs]
    return reached - target.correlations[pairs]


def _improved(labels: Ints, if_alike: Floats, if_opposite: Floats) -> Ints:
    """Move one variable at a time to its best block and sign, in all the components at once.

    Two variables of one block score `if_alike` or `if_opposite`, by their signs.
    """
    count, size = labels.shape
    firsts = 2 * size * np.arange(count)[:, None]
    for _ in range(_MOST_SWEEPS):
        before = labels.copy()
        for k in range(size):
            scores = sum(
                np.bincount((firsts + own).ravel(), np.tile(score[k], count), 2 * size * count)
                for own, score in ((labels, if_alike), (labels ^ 1, if_opposite))
            )
            labels[:, k] = np.reshape(scores, (count, -1)).argmax(axis=1)
        if (labels == before).all():
            break
    return labels
