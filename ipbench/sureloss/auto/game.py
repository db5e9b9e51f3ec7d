"""A set of gambles as a matrix game, scaled on the fly so that the matrix is never copied.

The game is diag(row scales) · M · diag(column scales). The column player wants its value high and
the row player wants it low. Columns mix to probabilities, and rows to stakes. All that is known of
one player is one array with the lines below.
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
    dots_on,
    four_from,
    profile,
)
from ipbench.lp.kernels.simd import (
    LANES,
    aligned_lines,
    largest,
    load,
    maximum,
    padded,
    put,
    scatter,
    splat,
)
from ipbench.sureloss.auto import settings

# MIX is the player's mixed strategy, and PAYOFF what each own move pays against the other's MIX.
SCALE, MIX, PAYOFF, SPARE = range(4)
# From the survey: a row's mean, and its fingerprint, which is its product with the columns' PRINT,
# a pseudo-random vector of mean 0.
ROW_MEAN, PRINT = 4, 5
# The first-order stage's own lines, which it must clear before use.
REGRET, MEAN_MIX, MEAN_PAYOFF, SLEEP = range(6, 10)
_LINES = 10
# Each part of the rows (one per thread) has a line of column sums, and a line of these figures.
START, STOP, ASLEEP, WEIGHT, LOWEST = range(5)

NOBODY, COLUMNS_WIN, ROWS_WIN, UNSCALED, HANDED_OVER = range(5)

# Half of what the verifier allows, so that its own rounding cannot tip the balance.
_TOLERANCE = 5e-10
_EPSILON = float(np.finfo(float).eps)


class Game(NamedTuple):
    """With `thorough`, no gamble is set aside, and merging reads every entry."""

    height: int
    width: int
    thorough: bool
    rows: Floats
    columns: Floats
    listed: Ints
    sums: Floats
    parts: Floats


@kernel
def new_game(height: int, width: int, parts: int, thorough: bool) -> Game:
    """A game with unscaled columns, whose rows are split into equal parts."""
    # One allocation serves all, since on a small set each costs as much as a pass.
    left = (_LINES + parts) * padded(width)
    right = left + _LINES * padded(height)
    flat = aligned_lines(1, right + 8 * parts + padded(max(height, width + 4)))[0]
    columns = flat[:left].reshape((_LINES + parts, padded(width)))
    rows = flat[left:right].reshape((_LINES, padded(height)))
    figures = flat[right : right + 8 * parts].reshape((parts, 8))
    listed = flat[right + 8 * parts :].view(np.int64)
    for line in range(_LINES + parts):
        put(columns, line, padded(width) - LANES, 0.0)
    for line in range(_LINES if height else 0):
        put(rows, line, padded(height) - LANES, 0.0)
    for j in range(width):
        columns[SCALE, j], columns[MIX, j] = 1.0, 1.0 / width
    for part in range(parts):
        put(figures, part, 0, 0.0)
        figures[part, START] = height * part // parts
        figures[part, STOP] = height * (part + 1) // parts
    return Game(height, width, thorough, rows, columns, listed, columns[_LINES:], figures)


@subkernel
def clear(player: Floats, line: int) -> None:
    for j in range(0, player.shape[1], LANES):
        put(player, line, j, 0.0)


@subkernel
def highest(values: Floats, length: int, sign: float) -> float:
    """The largest of sign · values[:length]."""
    whole = length // LANES * LANES
    best = splat(-np.inf)
    for j in range(0, whole, LANES):
        best = maximum(best, load(values, j) * sign)
    result = largest(best)
    for j in range(whole, length):
        result = max(result, sign * values[j])
    return result


@subkernel
def unscale(player: Floats) -> None:
    """Put the mix in the matrix's own units into SPARE, ready for a product."""
    for j in range(player.shape[1]):
        player[SPARE, j] = player[MIX, j] * player[SCALE, j]


@subkernel
def prepare_survey(game: Game, scales: Floats) -> None:
    """Give the columns these scales, if any, and set the vectors by which the survey multiplies."""
    columns, mean = game.columns, 0.0
    for j in range(len(scales)):
        columns[SCALE, j] = scales[j]
    for j in range(game.width):
        columns[PRINT, j] = scatter(j)
        mean += columns[PRINT, j] * columns[MIX, j]
    unscale(columns)
    for j in range(game.width):
        columns[PRINT, j] = (columns[PRINT, j] - mean) * columns[SPARE, j]


@subkernel
def survey(matrix: Matrix, game: Game, part: int, even: bool) -> None:
    """The first pass: scale each row to mean size 1, and find its payoff against the uniform mix.

    A gamble with no negative entry can never help a sure loss, so it gets the scale 0 and takes no
    further part. A row that is not finite, or is beyond scaling, makes the part's WEIGHT NaN.
    """
    rows, x, z = game.rows, game.columns[SPARE], game.columns[PRINT]
    start, stop = int(game.parts[part, START]), int(game.parts[part, STOP])
    check = 0.0
    for row in range(np.uint64(start), np.uint64(stop)):
        mean, loss, mark = profile(matrix, row, x, z, even)
        size = mean - 2 * loss
        scale = 1 / size if size > 0 else 1.0
        check += 0.0 * (size + scale)
        idle = loss == 0 and not game.thorough
        rows[SCALE, row] = 0.0 if idle else scale
        rows[PAYOFF, row] = rows[ROW_MEAN, row] = 1.0 if idle else scale * mean
        rows[PRINT, row] = scale * mark
    game.parts[part, WEIGHT] = check


@subkernel
def columns_are_uneven(matrix: Matrix, game: Game) -> bool:
    """Whether, in a sample of the scaled rows, many columns are dwarfed by the others."""
    sizes, scale = game.sums[0], game.rows[SCALE]
    sizes[:] = 0.0
    for first in range(0, game.height, max(4, game.height // settings.UNEVEN_SAMPLES)):
        a, b, c, d = four_from(first, game.height)
        weights = scale[a], scale[b], scale[c], scale[d]
        add_rows(matrix, (a, b, c, d), weights, sizes, WHOLE)
        weights = -2 * weights[0], -2 * weights[1], -2 * weights[2], -2 * weights[3]
        add_rows(matrix, (a, b, c, d), weights, sizes, NEGATIVE_PART)
    whole, present, dwarfed = 0.0, 0, 0
    for j in range(game.width):
        whole += sizes[j]
        present += sizes[j] > 0
    for j in range(game.width):
        dwarfed += (sizes[j] > 0) & (sizes[j] * present * settings.UNEVEN < whole)
    return 4 * dwarfed > present


@subkernel
def one_outcome_suffices(matrix: Matrix, game: Game) -> bool:
    """Whether some outcome loses on no gamble. If so, the column mix is put on it."""
    losses, best = game.sums[0], 0
    for j in range(len(losses)):
        losses[j] = 0.0
    for first in range(0, game.height, 4):
        add_rows(matrix, four_from(first, game.height), (1.0, 1.0, 1.0, 1.0), losses, NEGATIVE_PART)
        while best < game.width and losses[best] < 0:
            best += 1
        if best == game.width:
            return False
    clear(game.columns, MIX)
    game.columns[MIX, best] = 1.0
    return True


@subkernel
def _secures(gain: float, size: float, strictly: bool, terms: int) -> bool:
    """Whether a sum of `terms` numbers, of total size `size`, is as good as its player needs."""
    return gain > 2 * (terms + 4) * _EPSILON * size if strictly else gain >= -_TOLERANCE * size


@subkernel
def _list_support(player: Floats, length: int, listed: Ints) -> int:
    """Unscale the player's mix, list the moves that it uses, and return how many they are."""
    unscale(player)
    count = 0
    for i in range(length):
        listed[np.uint64(count)] = i
        count += player[SPARE, i] != 0
    return count


@subkernel
def find_row_payoffs(matrix: Matrix, game: Game, enough: int) -> tuple[int, int]:
    """Work out the rows' payoffs against the column mix, until `enough` of them are negative.

    Returns how many rows that took, and how many columns the mix uses. Those are then `listed`.
    """
    rows, x, short = game.rows, game.columns[SPARE], 0
    used = _list_support(game.columns, game.width, game.listed)
    for first in range(0, game.height, 4):
        if short >= enough:
            return first, used
        means = dots_on(matrix, four_from(first, game.height), x, game.listed, used, WHOLE)
        for k in range(4):
            i = np.uint64(first + k)
            payoff = rows[PAYOFF, i] = rows[SCALE, i] * means[k] + (rows[SCALE, i] == 0)
            short += payoff < -_TOLERANCE
    return game.height, used


@subkernel
def columns_win(matrix: Matrix, game: Game) -> bool:
    """Work out every row's payoff, and say whether the column mix is a certificate."""
    return payoffs_suffice(matrix, game, find_row_payoffs(matrix, game, game.height + 1)[1])


@subkernel
def payoffs_suffice(matrix: Matrix, game: Game, used: int) -> bool:
    """Whether the payoffs just found for all rows make the column mix a certificate."""
    rows, x = game.rows, game.columns[SPARE]
    # Only a row that seems to fall short needs the size of its terms, to see if rounding explains it.
    doubtful, count = game.listed[used:], 0
    for row in range(game.height):
        if not rows[PAYOFF, row] >= 0:
            doubtful[count] = row
            count += 1
        if count == 4 or (count and row + 1 == game.height):
            a, b, c, d = four_from(0, count)
            four, count = (doubtful[a], doubtful[b], doubtful[c], doubtful[d]), 0
            losses = dots_on(matrix, four, x, game.listed, used, NEGATIVE_PART)
            for k in range(4):
                gain, scale = rows[PAYOFF, four[k]], rows[SCALE, four[k]]
                size = abs(gain - 2 * scale * losses[k])
                if not _secures(gain, size, False, game.width):
                    return False
    return used > 0


@subkernel
def _add_used_rows(matrix: Matrix, game: Game, used: int, out: Floats, ceiling: float) -> None:
    y, listed = game.rows[SPARE], game.listed
    for j in range(len(out)):
        out[j] = 0.0
    for first in range(0, used, 4):
        a, b, c, d = four_from(first, used)
        four = listed[a], listed[b], listed[c], listed[d]
        weights = y[four[0]], y[four[1]] * (b > a), y[four[2]] * (c > b), y[four[3]] * (d > c)
        add_rows(matrix, four, weights, out, ceiling)


@subkernel
def rows_win(matrix: Matrix, game: Game) -> bool:
    """Work out every column's payoff, and say whether the row mix is a certificate."""
    columns, used = game.columns, _list_support(game.rows, game.height, game.listed)
    sums, losses = columns[PAYOFF], game.sums[0]
    _add_used_rows(matrix, game, used, sums, WHOLE)
    wins, gains = used > 0, 0
    for j in range(game.width):
        gains += sums[j] > 0
    if gains:
        wins = False
    else:
        _add_used_rows(matrix, game, used, losses, NEGATIVE_PART)
        for j in range(game.width):
            wins &= _secures(-sums[j], abs(sums[j] - 2 * losses[j]), True, used)
    for j in range(game.width):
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
