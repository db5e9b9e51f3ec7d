"""The dual simplex stage, for sets with structure: solve a part of the set, and grow it as needed.

Probabilities that suit the part are tried on every gamble, and the gambles that they fail join it.
Stakes that lose on the part are tried on every outcome, and the outcomes where they gain join it.
Few of the rows of a tall set, or the columns of a wide one, ever enter the tableau.
"""

import numpy as np

from ipbench.arrays import Floats, Ints
from ipbench.jit import kernel, subkernel
from ipbench.lp.kernels.products import Matrix
from ipbench.lp.kernels.simd import LANES, padded, scatter
from ipbench.lp.simplex.dual import (
    COST,
    DIRECTION,
    FEASIBLE,
    LABEL,
    LOWER,
    OUT_OF_PIVOTS,
    SCORE,
    UPPER,
    VALUE,
    WEIGHT,
    move,
    repair,
    solve,
    violation,
)
from ipbench.lp.simplex.tableau import (
    HEIGHT,
    NEXT,
    PIVOTS,
    WIDTH,
    Tableau,
    new_tableau,
    read_column,
    with_room,
)
from ipbench.sureloss.auto import settings
from ipbench.sureloss.auto.game import (
    COLUMNS_WIN,
    MIX,
    NOBODY,
    PAYOFF,
    ROW_MEAN,
    ROWS_WIN,
    Game,
    clear,
    find_row_payoffs,
    payoffs_suffice,
    rows_win,
)
from ipbench.sureloss.auto.merging import (
    HIGH,
    LOADED,
    LOW,
    NONE,
    OWNER,
    Ranges,
    slope_of,
    stake_on_bound,
)
from ipbench.sureloss.auto.working_set import add_columns, add_rows, drop_distant

# The violation that is let pass at first. It is above the rounding error of a long run, on which the
# method must not pivot. If the probabilities then fail, they are refined and it is tightened.
_TOLERANCE = 1e-9
# A smaller probability is what rounding has left of a zero. The verifier's tolerance scales with
# each probability, so such a leftover can fail the check.
_LEFTOVER = 1e-14
# How many times rounding may spoil a certificate before the stage gives up.
_RETRIES = 4


@subkernel
def _extra(length: int, one_in: int) -> int:
    """A long set adds more at a time, to save passes."""
    return min(length // one_in, settings.MOST_EXTRA)


@subkernel
def _choose(
    values: Floats, sign: float, floor: float, first: int, ranges: Ranges, chosen: Ints, wanted: int
) -> int:
    """List about `wanted` variables that are not yet loaded, and return how many they are.

    The candidates are the places k with sign · values[k] > floor, which stand for the variables
    first + k. They are cut into runs, and the best of each run is taken. Neighbours are often
    alike, so this gives a more varied choice than the best overall would, and needs no sorting.
    """
    candidates = count = stop = 0
    for k in range(len(values)):
        chosen[np.uint64(candidates)] = k
        candidates += sign * values[k] > floor
    runs = min(wanted, candidates)
    length = (candidates + 0.5) / runs
    for run in range(runs):
        start, stop = stop, int((run + 1) * length)
        best, highest = chosen[start], -np.inf
        for at in range(np.uint64(start), np.uint64(stop)):
            k = chosen[at]
            value = sign * values[np.uint64(k)]
            best, highest = k if value > highest else best, max(value, highest)
        v = ranges.links[OWNER, first + best]
        if v >= first and not ranges.links[LOADED, v]:
            chosen[count], ranges.links[LOADED, v] = v, 1
            count += 1
    return count


@subkernel
def _crossed_bounds_lose(matrix: Matrix, game: Game, ranges: Ranges) -> bool:
    """Whether two gambles alone incur sure loss. Bounds that cross by rounding are made equal."""
    worst, crossing = 0, 0.0
    for v in range(game.width + game.height * (ranges.paired > 0)):
        gap = ranges.bounds[LOW, v] - ranges.bounds[HIGH, v]
        if gap > 0:
            worst, crossing = v if gap > crossing else worst, max(gap, crossing)
            ranges.bounds[HIGH, v] = ranges.bounds[LOW, v]
    if not crossing > _TOLERANCE / 100:
        return False
    clear(game.rows, MIX)
    stake_on_bound(game, ranges, worst, 1.0)
    stake_on_bound(game, ranges, worst, -1.0)
    return rows_win(matrix, game)


@subkernel
def _start(tableau: Tableau, bounded: bool) -> None:
    """Make the probabilities sum to 1, which is the tableau's first row, with the best outcome."""
    entries, rows, columns, counts = tableau
    if bounded:
        left = 1.0
        for s in range(counts[WIDTH]):
            columns[VALUE, s] = columns[LOWER, s]
            left -= columns[LOWER, s]
        for s in range(counts[WIDTH]):
            span = columns[UPPER, s] - columns[LOWER, s]
            if span < left:
                columns[VALUE, s], columns[DIRECTION, s] = columns[UPPER, s], -1.0
                left -= span
            columns[DIRECTION, s] *= span > 0
        for r in range(counts[HEIGHT]):
            value = 0.0
            for s in range(counts[WIDTH]):
                value -= entries[r, s] * columns[VALUE, s]
            rows[VALUE, r] = value
    for s in range(counts[WIDTH]):
        columns[COST, s] = columns[SCORE, s] + 1e-9
    repair(tableau, 0, 1.0)
    for s in range(counts[WIDTH]):
        columns[COST, s] = columns[WEIGHT, s]


@subkernel
def _copy_probabilities(game: Game, edge: Floats, length: int) -> None:
    for place in range(length):
        j = int(edge[LABEL, place])
        if 0 <= j < game.width:
            value = min(max(edge[VALUE, place], edge[LOWER, place]), edge[UPPER, place])
            game.columns[MIX, j] = value if value > _LEFTOVER or edge[LOWER, place] > 0 else 0.0


@subkernel
def _copy_stakes(game: Game, ranges: Ranges, tableau: Tableau, r: int) -> None:
    """The stakes that row r stands for. It has just been read, and could not be repaired."""
    _, rows, columns, counts = tableau
    sign = 1.0 if violation(tableau, r) > 0 else -1.0
    clear(game.rows, MIX)
    stake_on_bound(game, ranges, int(rows[LABEL, r]), sign)
    for s in range(counts[WIDTH]):
        if columns[LABEL, s] != NONE and abs(columns[counts[NEXT], s]) > _LEFTOVER:
            stake_on_bound(game, ranges, int(columns[LABEL, s]), sign * columns[counts[NEXT], s])


@subkernel
def _correct_bounds(game: Game, ranges: Ranges, edge: Floats, length: int) -> None:
    """Shift the bounds so that each slack in the tableau is the one just measured on the gambles."""
    for place in range(length):
        v = int(edge[LABEL, place])
        if 0 <= v < game.width:
            edge[VALUE, place] = game.columns[MIX, v]
        elif v != NONE:
            for side, line in ((LOW, LOWER), (HIGH, UPPER)):
                gamble = ranges.links[side, v]
                if gamble != NONE:
                    slack = game.rows[PAYOFF, gamble] / slope_of(game, ranges, v, gamble)
                    edge[line, place] = -slack
            if v < game.width + game.height:
                edge[VALUE, place] = 0.0
            edge[UPPER, place] = max(edge[UPPER, place], edge[LOWER, place])


@subkernel
def _refine(game: Game, ranges: Ranges, tableau: Tableau) -> None:
    """One step of iterative refinement, after rounding has spoilt the probabilities."""
    _, rows, columns, counts = tableau
    _correct_bounds(game, ranges, rows, counts[HEIGHT])
    _correct_bounds(game, ranges, columns, counts[WIDTH])
    for s in range(counts[WIDTH]):
        target = columns[UPPER if columns[DIRECTION, s] < 0 else LOWER, s]
        if target != columns[VALUE, s]:
            read_column(tableau, s, counts[NEXT], False)
            move(tableau, counts[NEXT], target - columns[VALUE, s])
            columns[VALUE, s] = target


@kernel(apart=True)
def _first_part(
    matrix: Matrix, game: Game, ranges: Ranges, chosen: Ints, rows: int, columns: int
) -> Tableau:
    """A tableau with about this many gambles and outcomes, at a point that sums to 1."""
    height, width = game.height, game.width
    whole = rows == ranges.merged
    tableau = new_tableau(rows + 1 if whole else 4 * rows + 32, min(width, 3 * columns))
    chosen[0], payoffs = width + height, game.rows[PAYOFF, :height]
    count = _choose(payoffs, -1.0, -np.inf, width, ranges, chosen[1:], height if whole else rows)
    add_rows(matrix, game, ranges, tableau, chosen, count + 1)
    if whole and rows >= settings.MEDIUM_BASIS and columns < width:
        # For a large basis it is worth a pass to find the outcomes that do most for the gambles
        # which fail under equal probabilities.
        for i in range(height):
            game.rows[MIX, i] = max(-game.rows[ROW_MEAN, i], 0.0)
        rows_win(matrix, game)
        count = _choose(game.columns[PAYOFF, :width], 1.0, -np.inf, 0, ranges, chosen, columns)
    else:
        # One outcome at random from each of `columns` runs.
        count, stop, length = columns, 0, (width + 0.5) / columns
        for k in range(columns):
            start, stop = stop, int((k + 1) * length)
            chosen[k] = start + int((stop - start) * (0.5 + 0.499 * scatter(k)))
    add_columns(matrix, game, ranges, tableau, chosen, count)
    _start(tableau, ranges.singles > 0)
    return tableau


@subkernel
def _first_size(game: Game, ranges: Ranges, smooth: bool) -> tuple[int, int]:
    """How many gambles and outcomes to start with.

    Most intervals end up at a bound, so they all join at once unless they outnumber the outcomes.
    In a smooth set a few of them imply the rest, and only precise values can be expected to bind.
    """
    rows, merged = settings.FIRST_ROWS + _extra(game.height, settings.ROWS_PER_EXTRA), ranges.merged
    binding = 2 * (ranges.precise if smooth else ranges.paired) >= merged
    # A large set starts small even so, and takes more memory only if its basis proves large.
    cheap = merged * min(game.width, 3 * merged) <= max(
        settings.SMALLEST_ROOM, game.height * game.width // 8
    )
    if merged <= max(rows, settings.ALL_ROWS_UP_TO) or (
        binding and cheap and 4 * merged <= 5 * game.width
    ):
        rows = merged
    columns = 2 * rows + 32 + _extra(game.width, settings.COLUMNS_PER_EXTRA)
    # Outcomes outside the tableau have the probability 0, which bounds on single ones may forbid.
    return rows, game.width if ranges.singles or 2 * game.width <= 3 * columns else columns


@subkernel
def _failed_gambles(
    matrix: Matrix, game: Game, ranges: Ranges, chosen: Ints, wanted: int
) -> tuple[bool, int]:
    """Whether the column mix is a certificate, and if not how many gambles are chosen to join."""
    for enough in (6 * wanted, game.height + 1):
        priced, used = find_row_payoffs(
            matrix, game, enough if game.height > settings.VERY_TALL else game.height + 1
        )
        if priced == game.height and payoffs_suffice(matrix, game, used):
            return True, 0
        count = _choose(game.rows[PAYOFF, :priced], -1.0, 0.0, game.width, ranges, chosen, wanted)
        if count or priced == game.height:
            break
    return False, count


@kernel(apart=True)
def grow_and_solve(
    matrix: Matrix, game: Game, ranges: Ranges, side: int, smooth: bool, trusted: bool
) -> tuple[int, int]:
    """The winner and the pivots.

    Nobody wins if the tableau's shorter side passes `side`, or its entries 4·side².

    If `trusted`, the caller will verify the certificate. It then goes untested where a test would
    cost a whole pass and could find only rounding errors.
    """
    if _crossed_bounds_lose(matrix, game, ranges):
        return ROWS_WIN, 0
    height, width = game.height, game.width
    rows, columns = _first_size(game, ranges, smooth)
    if rows * columns > 4 * side * side:
        return NOBODY, 0
    trust_stakes = trusted and columns == width
    trust_probabilities = trusted and rows == ranges.merged and 8 * (rows + ranges.singles) > width
    chosen = np.empty(max(height, width) + 64 * LANES + 2 * side, np.int64)
    tableau = _first_part(matrix, game, ranges, chosen, rows, columns)
    tolerance, retries, rounds = _TOLERANCE, 0, 0
    while retries <= _RETRIES:
        counts, rounds = tableau.counts, rounds + 1
        basis = min(counts[HEIGHT], counts[WIDTH])
        r = solve(tableau, tolerance, settings.FEWEST_PIVOTS + settings.PIVOTS_PER_BASIS * basis)
        if r == OUT_OF_PIVOTS:
            break
        if r == FEASIBLE:
            clear(game.columns, MIX)
            _copy_probabilities(game, tableau.rows, counts[HEIGHT])
            _copy_probabilities(game, tableau.columns, counts[WIDTH])
            if trust_probabilities:
                return COLUMNS_WIN, counts[PIVOTS]
            wanted = padded(
                settings.FEWEST_JOINING + basis // 4 + _extra(height, settings.ROWS_PER_EXTRA)
            )
            won, count = _failed_gambles(matrix, game, ranges, chosen, wanted)
            if won:
                return COLUMNS_WIN, counts[PIVOTS]
            if count == 0:
                _refine(game, ranges, tableau)
                tolerance, retries = tolerance / 100, retries + 1
        else:
            need = violation(tableau, r)
            _copy_stakes(game, ranges, tableau, r)
            if (trust_stakes and abs(need) > 1e-7) or rows_win(matrix, game):
                return ROWS_WIN, counts[PIVOTS]
            payoffs, wanted = (
                game.columns[PAYOFF, :width],
                padded(
                    settings.FEWEST_JOINING + basis // 3 + _extra(width, settings.COLUMNS_PER_EXTRA)
                ),
            )
            count = _choose(payoffs, 1.0, -abs(need) / 2, 0, ranges, chosen, wanted)
            if count == 0:
                # No stakes come of it, so the violation is rounding error. Let it stand.
                tableau.rows[LOWER if need > 0 else UPPER, r] -= 2 * need
                retries += (abs(need) > 1e-6) * (_RETRIES + 1) + (rounds > 10 * basis)
        if count:
            is_row = r == FEASIBLE
            is_large = counts[HEIGHT] * counts[WIDTH] > settings.DROP_FROM_ENTRIES
            if is_large and rounds < settings.DROP_UNTIL_ROUND:
                drop_distant(game, ranges, tableau, is_row)
            next_height = counts[HEIGHT] + count * is_row
            next_width = counts[WIDTH] + count * (not is_row)
            # `chosen` also serves as a list of the tableau's columns, blanks included.
            too_wide = next_width + LANES >= len(chosen)
            if basis > side or next_height * next_width > 4 * side * side or too_wide:
                break
            tableau = with_room(tableau, next_height, next_width)
            if is_row:
                add_rows(matrix, game, ranges, tableau, chosen, count)
            else:
                add_columns(matrix, game, ranges, tableau, chosen, count)
    return NOBODY, tableau.counts[PIVOTS]
