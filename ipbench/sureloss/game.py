"""A set of gambles as a matrix game, scaled on the fly so that the matrix is never copied.

The game is diag(row scales) · M · diag(column scales). The column player wants its value high and
the row player wants it low. M is the set itself, so that columns mix to probabilities and rows to
stakes; or, for a set stored by columns, M is its transpose with negative row scales, and the
players have changed places. All that is known of one player is one array with the lines below.
"""

from typing import NamedTuple

import numpy as np

from ipbench.arrays import Floats, Ints
from ipbench.jit import kernel, subkernel
from ipbench.lp.kernels.products import (
    NEGATIVE_PART,
    WHOLE,
    Matrix,
    add_rows,
    dots,
    dots_and_losses,
    four_from,
)
from ipbench.lp.kernels.simd import aligned_zeros, padded

# MIX is the player's mixed strategy, and PAYOFF what each own move pays against the other's MIX.
SCALE, MIX, PAYOFF, REGRET, MEAN_MIX, MEAN_PAYOFF, SLEEP, SPARE = range(8)
_LINES = 8
# Each part of the rows (one per thread) has a line of column sums, and a line of these figures.
START, STOP, ASLEEP, WEIGHT, LOWEST = range(5)

NOBODY, COLUMNS_WIN, ROWS_WIN, UNSCALED = range(4)

# Half of what the verifier allows, so that its own rounding cannot tip the balance.
_TOLERANCE = 5e-10
_EPSILON = float(np.finfo(float).eps)
# Columns are judged uneven when a quarter of them are this much smaller than the mean one.
_UNEVEN = 64
# How many groups of four rows are sampled to judge that.
_SAMPLES = 16


class Game(NamedTuple):
    height: int
    width: int
    transposed: bool
    rows: Floats
    columns: Floats
    awake: Ints
    sums: Floats
    parts: Floats


@kernel
def new_game(height: int, width: int, transposed: bool, parts: int) -> Game:
    """A game with unscaled columns, whose rows are split into equal parts."""
    columns = aligned_zeros(_LINES + parts, padded(width))
    rows, figures = aligned_zeros(_LINES, padded(height)), aligned_zeros(parts, 8)
    for j in range(width):
        columns[SCALE, j], columns[MIX, j] = 1.0, 1.0 / width
    for part in range(parts):
        figures[part, START] = height * part // parts
        figures[part, STOP] = height * (part + 1) // parts
    awake = np.empty(height, np.int64)
    return Game(height, width, transposed, rows, columns, awake, columns[_LINES:], figures)


@subkernel
def unscale(player: Floats) -> None:
    """Put the mix in the matrix's own units into SPARE, ready for a product."""
    for j in range(player.shape[1]):
        player[SPARE, j] = player[MIX, j] * player[SCALE, j]


@subkernel
def survey(matrix: Matrix, game: Game, part: int) -> None:
    """The first pass: scale each row to mean size 1, and find its payoff against the uniform mix.

    A gamble with no negative entry can never help a sure loss, so it gets the scale 0 and takes no
    further part. A row that is not finite, or is beyond scaling, makes the part's WEIGHT NaN.
    """
    rows, x = game.rows, game.columns[SPARE]
    start, stop = int(game.parts[part, START]), int(game.parts[part, STOP])
    sign, check = -1.0 if game.transposed else 1.0, 0.0
    for first in range(start, stop, 2):
        second = min(first + 1, stop - 1)
        sums = dots_and_losses(matrix, first, second, x)
        for row, mean, loss in ((first, sums[0], sums[2]), (second, sums[1], sums[3])):
            size = mean - 2 * loss
            scale = sign / size if size > 0 else sign
            check += 0.0 * (size + scale)
            idle = loss == 0 and not game.transposed
            rows[SCALE, row] = 0.0 if idle else scale
            rows[PAYOFF, row] = 1.0 if idle else scale * mean
    game.parts[part, WEIGHT] = check


@subkernel
def columns_are_uneven(matrix: Matrix, game: Game) -> bool:
    """Whether, in a sample of the scaled rows, many columns are dwarfed by the others."""
    sizes, scale = game.sums[0], game.rows[SCALE]
    sizes[:] = 0.0
    for first in range(0, game.height, max(4, game.height // _SAMPLES)):
        a, b, c, d = four_from(first, game.height)
        weights = abs(scale[a]), abs(scale[b]), abs(scale[c]), abs(scale[d])
        add_rows(matrix, (a, b, c, d), weights, sizes, WHOLE)
        weights = -2 * weights[0], -2 * weights[1], -2 * weights[2], -2 * weights[3]
        add_rows(matrix, (a, b, c, d), weights, sizes, NEGATIVE_PART)
    whole, present, dwarfed = 0.0, 0, 0
    for j in range(game.width):
        whole += sizes[j]
        present += sizes[j] > 0
    for j in range(game.width):
        dwarfed += (sizes[j] > 0) & (sizes[j] * present * _UNEVEN < whole)
    return 4 * dwarfed > present


@subkernel
def _secures(gain: float, size: float, strictly: bool, terms: int) -> bool:
    """Whether a sum of `terms` numbers, of total size `size`, is as good as its player needs."""
    return gain > 2 * (terms + 4) * _EPSILON * size if strictly else gain >= -_TOLERANCE * size


@subkernel
def columns_win(matrix: Matrix, game: Game) -> bool:
    """Work out every row's payoff, and say whether the column mix is a certificate."""
    rows, x, wins = game.rows, game.columns[SPARE], True
    unscale(game.columns)
    for first in range(0, game.height, 4):
        four = four_from(first, game.height)
        means = dots(matrix, four, x, WHOLE)
        losses = dots(matrix, four, x, NEGATIVE_PART) if wins else means
        for k in range(4):
            scale = rows[SCALE, four[k]]
            rows[PAYOFF, four[k]] = scale * means[k] if scale != 0 else 1.0
            size = abs(scale) * (means[k] - 2 * losses[k])
            wins &= _secures(scale * means[k], size, game.transposed, game.width)
    return wins


@subkernel
def rows_win(matrix: Matrix, game: Game) -> bool:
    """Work out every column's payoff, and say whether the row mix is a certificate."""
    columns, y, used = game.columns, game.rows[SPARE], 0
    sums, losses = columns[PAYOFF], game.sums[0]
    unscale(game.rows)
    for i in range(game.height):
        game.awake[used] = i
        used += y[i] != 0
    sums[:] = losses[:] = 0.0
    for first in range(0, used, 4):
        a, b, c, d = four_from(first, used)
        four = game.awake[a], game.awake[b], game.awake[c], game.awake[d]
        weights = y[four[0]], y[four[1]] * (b > a), y[four[2]] * (c > b), y[four[3]] * (d > c)
        add_rows(matrix, four, weights, sums, WHOLE)
        add_rows(matrix, four, weights, losses, NEGATIVE_PART)
    wins = used > 0
    for j in range(game.width):
        wins &= _secures(-sums[j], abs(sums[j] - 2 * losses[j]), not game.transposed, used)
        sums[j] *= columns[SCALE, j]
    return wins


@kernel
def certificate(game: Game, winner: int) -> Floats:
    """The winner's mix in the set's own units, with sum 1."""
    player, length = (game.rows, game.height) if winner == ROWS_WIN else (game.columns, game.width)
    out, whole = np.empty(length), 0.0
    for i in range(length):
        out[i] = abs(player[MIX, i] * player[SCALE, i])
        whole += out[i]
    for i in range(length):
        out[i] /= whole
    return out
