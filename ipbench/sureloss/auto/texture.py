"""Judge from a small sample whether a set looks like noise, which decides the order of the stages.

First-order steps converge quickly when the gambles are close to orthogonal, as random ones are.
Real gambles tend to be correlated or sparse. The steps then crawl, and the simplex method needs few
pivots. A wrong judgement costs only time.
"""

import numpy as np

from ipbench.arrays import Floats
from ipbench.jit import kernel, subkernel
from ipbench.lp.kernels.products import Matrix, element
from ipbench.lp.kernels.simd import LANES, get, put, scatter, splat, total
from ipbench.sureloss.auto import settings
from ipbench.sureloss.auto.game import SCALE, Game
from ipbench.sureloss.auto.merging import usual_value

# NOISE is uncorrelated. So is a REPETITIVE set, but most of its entries equal their neighbours. In a
# SMOOTH set the correlation is so strong that a few gambles explain nearly all of any other.
NOISE, REPETITIVE, CORRELATED, SMOOTH = range(4)

_ROWS, _COLUMNS = settings.SAMPLE_ROWS, settings.SAMPLE_COLUMNS


@subkernel
def _product(sample: Floats, first: int, second: int) -> float:
    result = splat(0.0)
    for k in range(0, _COLUMNS, LANES):
        result += get(sample, first, k) * get(sample, second, k)
    return total(result)


@subkernel
def _novelty(sample: Floats, count: int) -> float:
    """How much of each later row the earlier ones leave unexplained, as a multiple of chance.

    This is Gram-Schmidt orthogonalisation, on rows that are centred and have `count` entries.
    """
    whole, least, judged = 0.0, np.inf, 0
    for i in range(_ROWS):
        before = _product(sample, i, i) + 1e-20
        for earlier in range(i):
            share = _product(sample, i, earlier)
            for k in range(0, _COLUMNS, LANES):
                put(sample, i, k, get(sample, i, k) - get(sample, earlier, k) * share)
        after = _product(sample, i, i)
        for k in range(0, _COLUMNS, LANES):
            put(sample, i, k, get(sample, i, k) * (1 / np.sqrt(after + 1e-20)))
        # A sparse row can be constant on the sample, which says nothing about correlation.
        if 2 * i >= _ROWS and before > 1e-19:
            novelty = after / before / (1 - i / (count - 1))
            whole, least, judged = whole + novelty, min(least, novelty), judged + 1
    # The least is left out, since the sample may hold both halves of one interval by chance.
    return (whole - least) / (judged - 1) if judged > 1 else 1.0


@kernel
def texture(matrix: Matrix, game: Game) -> int:
    """NOISE, REPETITIVE, CORRELATED or SMOOTH, for a game that has been surveyed."""
    height, width = game.height, game.width
    if height * width < settings.SMALLEST_SAMPLED or min(height, width) < 2 * _ROWS:
        return NOISE
    # The sample's last line adds up the sizes of its columns.
    sample, count, repeats = np.zeros((_ROWS + 1, _COLUMNS)), min(_COLUMNS, width), 0
    for k in range(count):
        game.listed[k] = int((k + 0.5 + 0.49 * scatter(k)) * width / count)
    for i in range(_ROWS):
        row = int((3 * i % _ROWS + 0.5 + 0.25 * scatter(i)) * height / _ROWS)
        mean, last, scale = 0.0, np.nan, game.rows[SCALE, row]
        for k in range(np.uint64(count)):
            j = np.uint64(game.listed[k])
            value = sample[i, k] = element(matrix, row, j) * game.columns[SCALE, j] * scale
            repeats += value == last
            mean, last = mean + value, value
        for k in range(count):
            sample[_ROWS, k] += abs(sample[i, k])
            sample[i, k] -= mean / count
    whole, dwarfed = 0.0, 0
    for k in range(count):
        whole += sample[_ROWS, k]
    for k in range(count):
        dwarfed += 0 < sample[_ROWS, k] < settings.DWARFED * whole / count
    if 2 * dwarfed > count:
        return NOISE
    novelty = _novelty(sample, count)
    if novelty < settings.CORRELATED_NOVELTY:
        return SMOOTH if novelty < settings.SMOOTH_NOVELTY else CORRELATED
    return REPETITIVE if repeats > settings.REPEATS * _ROWS * count else NOISE


@subkernel
def is_sparse(matrix: Matrix, game: Game) -> bool:
    """Whether, in a sample, few entries differ from their row's usual value."""
    others, most = 0, settings.SPARSE_SHARE * _ROWS * _COLUMNS
    for i in range(_ROWS):
        row = int((i + 0.5 + 0.49 * scatter(i)) * game.height / _ROWS)
        usual = usual_value(matrix, row, game.width, game.sums[0])
        for k in range(_COLUMNS):
            j = int((k + 0.5 + 0.49 * scatter(i + k)) * game.width / _COLUMNS)
            others += element(matrix, row, j) != usual
        if others > most:
            return False
    return True
