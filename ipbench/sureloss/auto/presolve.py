"""Look for one outcome, or two, that can take all the probability. Each search costs about a pass."""

from ipbench.jit import kernel, subkernel
from ipbench.lp.kernels.products import NEGATIVE_PART, Matrix, add_rows, four_from
from ipbench.lp.kernels.simd import scatter
from ipbench.sureloss.auto.game import MIX, PAYOFF, REGRET, Game, clear, columns_win, rows_win
from ipbench.sureloss.auto.ranges import LOW, NONE, Ranges, first_with_key, new_table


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


@kernel
def opposite_outcomes_suffice(matrix: Matrix, game: Game, ranges: Ranges) -> bool:
    """Whether two outcomes cancel in every gamble, as two like cases with unlike labels do.

    Parallel columns have the same ratio of two random combinations of their entries. If a pair
    with opposite signs is a certificate, it is left as the column mix.
    """
    rows, columns, width = game.rows, game.columns, game.width
    for turn in range(2):
        for j in range(width):
            # The first-order stage has not begun, so its line can keep the first combination.
            columns[REGRET, j] = columns[PAYOFF, j]
        for i in range(game.height):
            rows[MIX, i] = scatter(2 * i + turn) * (ranges.links[LOW, width + i] != NONE)
        rows_win(matrix, game)
    table = new_table(width)
    for j in range(width):
        k = first_with_key(table, columns[PAYOFF, j], columns[REGRET, j], j)
        if columns[PAYOFF, j] * columns[PAYOFF, k] < 0:
            clear(columns, MIX)
            columns[MIX, j], columns[MIX, k] = abs(columns[PAYOFF, k]), abs(columns[PAYOFF, j])
            return columns_win(matrix, game)
    return False
