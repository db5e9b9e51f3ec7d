"""Two outcomes, or two gambles: the mixes of two moves are a line, so one pass settles the game.

Against the mix (t, 1 − t), each move of the opponent allows an interval of t. Either the intervals
meet, or the two moves that end them beat every mix.
"""

from ipbench.arrays import Floats
from ipbench.jit import subkernel
from ipbench.sureloss.auto.game import (
    COLUMNS_WIN,
    MIX,
    NOBODY,
    ROWS_WIN,
    SCALE,
    Game,
    columns_win,
    rows_win,
)

# Intervals that miss each other by less are tried as a tie, which avoids sure loss.
_TIE = 1e-9


@subkernel
def _overlap(first: Floats, second: Floats, sign: float, own: Floats, other: Floats) -> float:
    """Set both mixes, and return the overlap. `own` has two moves, and wants sign·payoff ≥ 0."""
    low, high, at_low, at_high, rise, fall = 0.0, 1.0, 0, 0, 0.0, 0.0
    for k in range(len(first)):
        a = first[k] * sign * own[SCALE, 0] * other[SCALE, k]
        b = second[k] * sign * own[SCALE, 1] * other[SCALE, k]
        if min(low * a + (1 - low) * b, high * a + (1 - high) * b) >= 0:
            continue
        if max(a, b) < 0:
            low, high, at_low, rise, fall = 1.0, 0.0, k, 0.0, 1.0
            break
        if a > b and b / (b - a) > low:
            low, at_low, rise = b / (b - a), k, a - b
        elif a < b and b / (b - a) < high:
            high, at_high, fall = b / (b - a), k, b - a
        if low > high + _TIE:
            break
    own[MIX, 0], own[MIX, 1] = (low + high) / 2, 1 - (low + high) / 2
    other[MIX] = 0.0
    if rise > 0 and fall > 0:
        other[MIX, at_low], other[MIX, at_high] = fall / (rise + fall), rise / (rise + fall)
    else:
        other[MIX, at_low if rise > 0 or low > high else at_high] = 1.0
    return high - low


@subkernel
def settle_on_line(matrix: Floats, game: Game) -> int:
    """The winner. Rounding can leave none."""
    if game.width == 2:
        lead = -_overlap(matrix[:, 0], matrix[:, 1], 1.0, game.columns, game.rows)
    else:
        lead = _overlap(matrix[0], matrix[1], -1.0, game.rows, game.columns)
    rows_first = lead > _TIE
    if rows_first and rows_win(matrix, game):
        return ROWS_WIN
    if columns_win(matrix, game):
        return COLUMNS_WIN
    return ROWS_WIN if not rows_first and rows_win(matrix, game) else NOBODY
