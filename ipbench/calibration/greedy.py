"""Column generation without a factor, for a target well inside the feasible set.

The rows of a Hadamard matrix mix to the identity, so any weight left over can be spent on them at
no cost to a correlation. Columns can then be added greedily and never revisited: each block takes
the weights that best shorten the residual R, and the method succeeds if R vanishes before the
weight runs out. About 25·d columns do that, in O(d³) time and O(d²) memory.

Strong correlations would use up the weight, so they are first matched roughly by the signs of
Gaussian vectors, whose correlation is (2/π)·arcsin of the Gaussians' (Sheppard's formula).
"""

import numpy as np
from scipy.linalg import hadamard
from scipy.linalg.lapack import dpotrf

from ipbench.arrays import Floats, Singles
from ipbench.calibration.limits import Watch
from ipbench.calibration.problem import CLOSE_ENOUGH, Mixture, Signs, equations, mixture_of
from ipbench.calibration.search import climb
from ipbench.jit import kernel

# Shrinking a residual that looks like noise takes weight of about this multiple of ‖R‖/√d.
_WEIGHT_PER_NORM = 1.8
_COLUMNS_PER_VARIABLE = 28
# The shares of the weight that a Gaussian start may leave for the greedy part, best first.
_RESERVES = (0.5, 0.4, 0.3, 0.25, 0.2, 0.15, 0.1)
_SEED, _ROWS_AT_ONCE, _SWEEPS = 1, 2048, 3


def greedy(goal: Floats, watch: Watch) -> Mixture | None:
    """A mixture of at most m components, or None if this method cannot find one."""
    size, rng = len(goal), np.random.default_rng(_SEED)
    fillers = 1 << (size - 1).bit_length()
    room = equations(size) - fillers
    if room < _COLUMNS_PER_VARIABLE * size:
        return None
    residual = goal - np.eye(size)
    blocks: list[tuple[Signs, Floats]] = []
    if _WEIGHT_PER_NORM * np.linalg.norm(residual) > np.sqrt(size):
        blocks = _gaussian_start(residual, room - _COLUMNS_PER_VARIABLE * size, rng, watch)
        if not blocks:
            return None
    count, spare = sum(len(w) for _, w in blocks), 1 - sum(w.sum() for _, w in blocks)
    while (miss := max(residual.max(), -residual.min())) > CLOSE_ENOUGH:
        signs, weights = _block(residual.astype(np.float32), rng)
        blocks.append(_take(residual, signs, weights))
        count, spare = count + len(weights), spare - weights.sum()
        if spare < 0 or count > room or not len(weights) or watch.expired(count, miss):
            return None
    blocks.append((hadamard(fillers, np.int8)[:, :size], np.full(fillers, spare / fillers)))
    return mixture_of(*(np.concatenate(part) for part in zip(*blocks, strict=True)))


def _take(residual: Floats, signs: np.ndarray, weights: Floats) -> tuple[Signs, Floats]:
    scaled = signs * np.sqrt(weights)[:, None]
    residual -= scaled.T @ scaled
    np.fill_diagonal(residual, 0.0)
    return signs.astype(np.int8), weights


def _gaussian_start(
    residual: Floats, room: int, rng: np.random.Generator, watch: Watch
) -> list[tuple[Signs, Floats]]:
    """Draw so many columns that their sampling error can be mended with the weight they leave."""
    size = len(residual)
    for reserve in _RESERVES:
        count = int(size * (_WEIGHT_PER_NORM * (1 - reserve) / reserve) ** 2)
        if count > room:
            break
        covariance = np.sin(np.pi / 2 * np.clip(residual / (1 - reserve), -1, 1)) + np.eye(size)
        upper, failed = dpotrf(covariance, overwrite_a=True)
        if failed:
            continue
        blocks, upper = [], upper.astype(np.float32)
        for start in range(0, count, _ROWS_AT_ONCE):
            rows = min(_ROWS_AT_ONCE, count - start)
            signs = np.copysign(1, rng.standard_normal((rows, size), np.float32) @ upper)
            blocks.append(_take(residual, signs, np.full(rows, (1 - reserve) / count)))
            if watch.expired(start + rows, np.abs(residual).max()):
                return []
        return blocks
    return []


def _block(residual: Singles, rng: np.random.Generator) -> tuple[Singles, Floats]:
    """Local maxima of sᵀRs, with their weights. Single precision is enough to choose them."""
    size = len(residual)
    signs = np.copysign(1, rng.random((size // 8, size), np.float32) - 0.5)
    fields = signs @ residual
    gains = _climb_all(residual, signs, fields)
    weights = _share_out(gains, signs @ signs.T, size)
    return signs[weights > 0], weights[weights > 0]


@kernel
def _climb_all(residual: Singles, signs: Singles, fields: Singles) -> Floats:
    gains = np.empty(len(signs))
    for i in range(len(signs)):
        gains[i] = climb(residual, signs[i], fields[i])  # type: ignore[arg-type]
    return gains


@kernel
def _share_out(gains: Floats, overlaps: Singles, size: int) -> Floats:
    """Non-negative least squares within a block, roughly, by coordinate descent."""
    weights = np.zeros(len(gains))
    for _ in range(_SWEEPS):
        for i in range(len(gains)):
            step = max(gains[i] / (size * size - size), -weights[i])
            weights[i] += step
            for j in range(len(gains)):
                gains[j] -= step * (overlaps[i, j] ** 2 - size)
    return weights
