"""The simplex finish: reach an exact optimum from what the first-order stage has learnt.

The players' mixes show which rows and columns matter. The subgame on those, and on the nearest
others, goes into a tableau as max 1ᵀx subject to (κ − G)x ≤ 1, with κ above every entry of G. The
guessed basis is pivoted in, and a path leads from the mixes to the optimum. If the whole game shows
that a row or column is missing, the subgame grows and the same is done from that optimum.
"""

import numpy as np

from ipbench.arrays import Floats, Ints
from ipbench.jit import kernel, subkernel
from ipbench.lp.kernels.products import Matrix, gather
from ipbench.lp.kernels.simd import LANES, best_place, get, if_greater, largest, maximum, put, splat
from ipbench.lp.simplex.parametric import (
    FEASIBLE,
    LABEL,
    SCORE,
    TARGET,
    VALUE,
    crash,
    follow_path,
    slack_basis,
)
from ipbench.lp.simplex.pivot_rules import GOLDEN_RATIO
from ipbench.lp.simplex.tableau import WIDTH, Tableau
from ipbench.sureloss.auto import settings
from ipbench.sureloss.auto.game import (
    COLUMNS_WIN,
    MIX,
    NOBODY,
    PAYOFF,
    ROWS_WIN,
    SCALE,
    SPARE,
    Game,
    clear,
    columns_win,
    rows_win,
)

# Rounds in a row that may end with nothing to add and still no certificate.
_RETRIES = 2
_ROUNDING = 1e-10


@subkernel
def _rank(player: Floats, length: int, value: float, sign: float, rate: float) -> tuple[int, float]:
    """Rank the rows, or columns, by how likely each is to be in the optimal basis.

    The score, written to SPARE, is the weight less `rate` times the slack. Returns how many of
    them seem to be in use, and the most that any of them gains over `value`.
    """
    used, gain = 0, 0.0
    for i in range(length):
        slack = sign * (player[PAYOFF, i] - value)
        player[SPARE, i] = player[MIX, i] - rate * slack
        used += player[MIX, i] > rate * abs(slack)
        gain = max(gain, -slack)
    player[SPARE, length:] = -np.inf
    return used, gain


@subkernel
def _enlist(
    player: Floats, members: Ints, count: int, wanted: int, value: float, rate: float
) -> tuple[int, int]:
    """Add the best-scored moves to members[:count], and put those in use first. Returns the new
    count and the number in use."""
    scores = player[SPARE]
    for i in members[:count]:
        scores[i] = -np.inf
    while count < min(wanted, len(members)):
        best = best_place(player, SPARE, len(scores))
        members[count], scores[best] = best, -np.inf
        count += 1
    used = 0
    for k in range(count):
        if player[MIX, members[k]] > rate * abs(player[PAYOFF, members[k]] - value):
            members[used], members[k] = members[k], members[used]
            used += 1
    return count, used


@subkernel
def _fill(matrix: Matrix, game: Game, rows: Ints, columns: Ints, tableau: Tableau) -> float:
    """Write κ − G into the tableau's entries, and return κ."""
    entries, scales, width = tableau.entries, tableau.columns, len(columns)
    for k in range(tableau.counts[WIDTH]):
        scales[SCORE, k] = game.columns[SCALE, columns[k]] if k < width else 0.0
    highest = splat(0.0)
    for k in range(len(rows)):
        scale = game.rows[SCALE, rows[k]]
        gather(matrix, rows[k], columns, game.sums[0], entries[k])
        for j in range(0, tableau.counts[WIDTH], LANES):
            # A row with the scale 0 takes no part, which a payoff of 1 ensures.
            entry = get(entries, k, j) * get(scales, SCORE, j) * scale + (scale == 0)
            highest = maximum(highest, entry)
            put(entries, k, j, entry)
    shift = 1.0 + max(1.0, largest(highest))
    for k in range(len(rows)):
        for j in range(0, tableau.counts[WIDTH], LANES):
            entry = shift - get(entries, k, j)
            put(entries, k, j, if_greater(get(scales, SCORE, j), 0.0, entry, 0.0))
    return shift


@subkernel
def _target(
    player: Floats, move: int, in_use: bool, value: float, noise: float, label: int
) -> float:
    """Where the path starts for one variable: at the mixes' estimate, made positive and generic."""
    estimate = player[MIX, move] if in_use else abs(player[PAYOFF, move] - value)
    return estimate + noise * (0.5 + label * GOLDEN_RATIO - int(label * GOLDEN_RATIO))


@kernel(apart=True)
def _solve_subgame(
    matrix: Matrix,
    game: Game,
    rows: Ints,
    columns: Ints,
    tight: int,
    used: int,
    value: float,
    noise: float,
) -> tuple[int, float]:
    """Replace both mixes by the subgame's optimal ones. Returns the pivots and its value."""
    height, width = len(rows), len(columns)
    tableau = slack_basis(height, width)
    _, by_row, by_column, _ = tableau
    shift = _fill(matrix, game, rows, columns, tableau)
    for k in range(used):
        by_column[TARGET, k] = game.columns[MIX, columns[k]]
    crash(tableau, tight)
    for place in range(height + width):
        edge, at = (by_row, place) if place < height else (by_column, place - height)
        label = int(edge[LABEL, at])
        player, move = (
            (game.rows, rows[label]) if label < height else (game.columns, columns[label - height])
        )
        in_use = (label < height) != (place < height)
        edge[TARGET, at] = _target(player, move, in_use, value, noise, label) / shift
    pivots, whole = follow_path(tableau), 0.0
    clear(game.rows, MIX)
    clear(game.columns, MIX)
    for r in range(height):
        if by_row[LABEL, r] >= height and by_row[VALUE, r] > FEASIBLE:
            game.columns[MIX, columns[int(by_row[LABEL, r]) - height]] = by_row[VALUE, r] * shift
            whole += by_row[VALUE, r]
    for s in range(width):
        if by_column[LABEL, s] < height and by_column[VALUE, s] > FEASIBLE:
            game.rows[MIX, rows[int(by_column[LABEL, s])]] = by_column[VALUE, s] * shift
    for player in (game.rows, game.columns):
        for i in range(player.shape[1]):
            player[MIX, i] /= whole * shift
    return pivots, shift - 1 / whole


@kernel(apart=True)
def finish(matrix: Matrix, game: Game, most_entries: float) -> tuple[int, int]:
    """Solve growing subgames, from mixes whose payoffs are true. Returns the winner and pivots.

    Nobody wins if rounding prevents it, or if the tableau would pass `most_entries`.
    """
    rows, columns = np.empty(game.height, np.int64), np.empty(game.width, np.int64)
    height = width = pivots = retries = 0
    value = 0.0
    for j in range(game.width):
        value += game.columns[MIX, j] * game.columns[PAYOFF, j]
    # An error of ε in each of k weights moves a payoff by about ε√k.
    rate = 1 / np.sqrt(min(game.height, game.width))
    while retries <= _RETRIES and np.isfinite(value):
        tight, row_gain = _rank(game.rows, game.height, value, 1.0, rate)
        used, column_gain = _rank(game.columns, game.width, value, -1.0, rate)
        if height == 0:
            basis = min(tight, used)
            spare = basis // 4 + settings.FINISH_SPARE
            more_rows = min(tight, settings.FINISH_FACTOR * basis) + spare
            more_columns = min(used, settings.FINISH_FACTOR * basis) + spare
        else:
            more_rows = height // 2 + settings.FINISH_GROWTH if row_gain > 100 * FEASIBLE else 0
            more_columns = (
                width // 2 + settings.FINISH_GROWTH if column_gain > 100 * FEASIBLE else 0
            )
        before = height + width
        height, tight = _enlist(game.rows, rows, height, height + more_rows, value, rate)
        width, used = _enlist(game.columns, columns, width, width + more_columns, value, rate)
        if height * width > most_entries:
            break
        retries = retries + 1 if height + width == before else 0
        noise = max(0.1 * rate * (row_gain + column_gain), 1e-8)
        taken, value = _solve_subgame(
            matrix, game, rows[:height], columns[:width], tight, used, value, noise
        )
        pivots += taken
        # A set within rounding of margin 0 is taken to avoid sure loss, if a certificate allows.
        rows_first = value < -_ROUNDING
        if rows_first and rows_win(matrix, game):
            return ROWS_WIN, pivots
        if columns_win(matrix, game):
            return COLUMNS_WIN, pivots
        if not rows_first and rows_win(matrix, game):
            return ROWS_WIN, pivots
    return NOBODY, pivots
