"""The first-order stage: predictive regret matching plus, with the players taking turns.

Each player adds to a move's regret what the move would have gained, keeps regrets non-negative, and
plays in proportion to regret plus a share of the last gain. One step is one pass over the matrix,
because a row's new weight needs only its own payoff, so the row is added to the column payoffs
while it is still in cache. A row with no regret is not read at all: it sleeps until the column mix
has moved far enough to have used up its slack.
"""

import numpy as np

from ipbench.arrays import Floats
from ipbench.jit import subkernel
from ipbench.lp.kernels.products import WHOLE, Matrix, add_rows, dots, four_from
from ipbench.sureloss.auto import settings
from ipbench.sureloss.auto.game import (
    ASLEEP,
    COLUMNS_WIN,
    LOWEST,
    MEAN_MIX,
    MEAN_PAYOFF,
    MIX,
    NOBODY,
    PAYOFF,
    REGRET,
    ROW_MEAN,
    ROWS_WIN,
    SCALE,
    SLEEP,
    SPARE,
    START,
    STOP,
    WEIGHT,
    Game,
    clear,
    columns_win,
    highest,
    unscale,
)

# Payoffs are near 1 in size, so a win by this much is far beyond rounding. Closer games are left
# to the simplex stage, which works the rounding out.
_CLEAR_WIN = 1e-8


@subkernel
def _set_sleep(rows: Floats, value: float) -> None:
    for i in range(rows.shape[1]):
        rows[SLEEP, i] = 0.0 if rows[REGRET, i] > 0 else rows[PAYOFF, i] - value


@subkernel
def opening(game: Game) -> float:
    """Start from equal weights on the columns, whose payoffs the survey found. Returns their mean."""
    rows, columns, mean, count = game.rows, game.columns, 0.0, 0
    for line in (MIX, SPARE, REGRET, MEAN_MIX, MEAN_PAYOFF):
        clear(rows, line)
        clear(columns, line)
    for j in range(game.width):
        columns[MIX, j] = 1.0 / game.width
    unscale(columns)
    for i in range(game.height):
        rows[PAYOFF, i] = rows[ROW_MEAN, i]
        mean += rows[ROW_MEAN, i] * (rows[SCALE, i] != 0)
        count += rows[SCALE, i] != 0
    # Just above the mean, so that some row has regret even when all payoffs are equal.
    value = mean / count + 1e-6
    _set_sleep(rows, value)
    return value


@subkernel
def sweep(matrix: Matrix, game: Game, part: int, value: float, drift: float) -> None:
    """The row player's turn on one part of the rows.

    `value` is what the present mixes pay, and `drift` how far a payoff may have moved since the
    last turn.
    """
    rows, figures, sums = game.rows, game.parts[part], game.sums[part]
    scale, regret, sleep, x = rows[SCALE], rows[REGRET], rows[SLEEP], game.columns[SPARE]
    start, stop = np.uint64(figures[START]), np.uint64(figures[STOP])
    awake, count, asleep = game.listed[start:], 0, 0
    for row in range(start, stop):
        sleep[row] -= drift
        awake[np.uint64(count)] = row
        count += (scale[row] != 0) & (sleep[row] <= 0)
        asleep += sleep[row] > 0
    lowest, weight = np.inf, 0.0
    sums[:] = 0.0
    for first in range(0, count, 4):
        a, b, c, d = four_from(first, count)
        four = awake[a], awake[b], awake[c], awake[d]
        means, before = dots(matrix, four, x, WHOLE), weight
        for k in range(min(4, count - first)):
            i = np.uint64(four[k])
            payoff = rows[PAYOFF, i] = scale[i] * means[k]
            regret[i] = max(regret[i] + value - payoff, 0.0)
            rows[MIX, i] = max(regret[i] + settings.PREDICTION * (value - payoff), 0.0)
            rows[SPARE, i] = rows[MIX, i] * scale[i]
            lowest, weight = min(lowest, payoff), weight + rows[MIX, i]
            sleep[i] = 0.0 if regret[i] > 0 else payoff - value
        if weight > before:
            y = rows[SPARE]
            weights = y[four[0]], y[four[1]] * (b > a), y[four[2]] * (c > b), y[four[3]] * (d > c)
            add_rows(matrix, four, weights, sums, WHOLE)
    figures[ASLEEP], figures[WEIGHT], figures[LOWEST] = asleep, weight, lowest


@subkernel
def _add_to_means(player: Floats, step: int, normaliser: float) -> None:
    """Keep averages over the steps, with step t weighted by about t²."""
    share = 3.0 / (step + 2)
    for i in range(player.shape[1]):
        player[MIX, i] *= normaliser
        player[MEAN_MIX, i] += share * (player[MIX, i] - player[MEAN_MIX, i])
        player[MEAN_PAYOFF, i] += share * (player[PAYOFF, i] - player[MEAN_PAYOFF, i])


@subkernel
def _swap_with_mean(player: Floats) -> None:
    for i in range(player.shape[1]):
        player[MIX, i], player[MEAN_MIX, i] = player[MEAN_MIX, i], player[MIX, i]
        player[PAYOFF, i], player[MEAN_PAYOFF, i] = player[MEAN_PAYOFF, i], player[PAYOFF, i]


@subkernel
def swap_with_means(game: Game) -> None:
    """Make the averages the present mixes and payoffs. A second call undoes it."""
    _swap_with_mean(game.rows)
    _swap_with_mean(game.columns)


@subkernel
def _column_turn(columns: Floats, width: int) -> tuple[float, float]:
    """Update the column mix. Returns what it pays against the row mix, and how far it moved."""
    value, weight, paid, moved = 0.0, 0.0, 0.0, 0.0
    for j in range(width):
        value += columns[MIX, j] * columns[PAYOFF, j]
    for j in range(width):
        gain = columns[PAYOFF, j] - value
        columns[REGRET, j] = max(columns[REGRET, j] + gain, 0.0)
        mix = max(columns[REGRET, j] + settings.PREDICTION * gain, 0.0)
        columns[SPARE, j] = mix
        weight += mix
        paid += mix * columns[PAYOFF, j]
    if weight > 0:
        value, normaliser = paid / weight, 1 / weight
        for j in range(width):
            mix = columns[SPARE, j] * normaliser
            change = mix - columns[MIX, j]
            moved += change * change
            columns[MIX, j] = mix
    unscale(columns)
    return value, np.sqrt(moved)


@subkernel
def respond(matrix: Matrix, game: Game, step: int, value: float) -> tuple[int, float, float]:
    """After a sweep: test both mixes and both averages, then take the column player's turn.

    Returns the winner if any, and the value and the drift for the next sweep.
    """
    rows, columns = game.rows, game.columns
    weight, lowest, asleep = 0.0, np.inf, 0.0
    for figures in game.parts:
        weight, lowest = weight + figures[WEIGHT], min(lowest, figures[LOWEST])
        asleep += figures[ASLEEP]
    if lowest >= 0 and step > 1:
        if asleep == 0 or columns_win(matrix, game):
            return COLUMNS_WIN, 0.0, 0.0
        _set_sleep(rows, value)
    normaliser = 1 / weight if weight > 0 else 0.0
    columns[PAYOFF] = 0.0
    for sums in game.sums:
        for j in range(len(sums)):
            columns[PAYOFF, j] += sums[j] * columns[SCALE, j] * normaliser
    _add_to_means(rows, step, normaliser)
    _add_to_means(columns, step, 1.0)
    if weight > 0 and -highest(columns[PAYOFF], game.width, 1.0) >= _CLEAR_WIN:
        return ROWS_WIN, 0.0, 0.0
    if -highest(columns[MEAN_PAYOFF], game.width, 1.0) > _CLEAR_WIN:
        swap_with_means(game)
        return ROWS_WIN, 0.0, 0.0
    if -highest(rows[MEAN_PAYOFF], game.height, -1.0) >= 0:
        # Sleeping rows have stale payoffs in the average, so this is a hint to be checked.
        swap_with_means(game)
        if columns_win(matrix, game):
            return COLUMNS_WIN, 0.0, 0.0
        swap_with_means(game)
    value, moved = _column_turn(columns, game.width)
    return (
        NOBODY,
        value,
        np.inf if step % settings.WAKE_EVERY == 0 or weight == 0 else settings.DRIFT * moved,
    )
