"""The driver of the stages that read the gambles in place, and the order in which they come.

1. The survey, which scales the rows and tries equal probabilities.
2. With two outcomes or two gambles in a small array, the `interval` stage.
3. For a set with structure (see `texture`), the presolve and the dual simplex stage. If its basis
   is large and sparse, the set is handed over to `sparse` instead.
4. A few first-order steps and then the dual simplex stage, where its tableau stays small.
5. The full run of first-order steps, and the simplex finish from their averages.
6. If the columns proved uneven, or nothing won, all of it again with the columns scaled too.

`solve` is compiled into one call for a small set, where a step in Python would cost more than the
whole solve. For a large set the same code runs in Python, with a `Crew`.
"""

import math
from typing import NamedTuple, TypeAlias

import numpy as np

from ipbench.arrays import Floats
from ipbench.jit import kernel, python_or_kernel, subkernel
from ipbench.lp.kernels.products import Matrix
from ipbench.lp.kernels.scaling import column_scales
from ipbench.sureloss.auto import settings
from ipbench.sureloss.auto.crew import Crew
from ipbench.sureloss.auto.finish import finish
from ipbench.sureloss.auto.game import (
    ASLEEP,
    COLUMNS_WIN,
    HANDED_OVER,
    NOBODY,
    PAYOFF,
    ROWS_WIN,
    UNSCALED,
    WEIGHT,
    Game,
    certificate,
    columns_are_uneven,
    columns_win,
    highest,
    new_game,
    one_outcome_suffices,
    prepare_survey,
    survey,
    unscale,
)
from ipbench.sureloss.auto.growing import grow_and_solve
from ipbench.sureloss.auto.interval import settle_on_line
from ipbench.sureloss.auto.merging import Ranges, merge_rows, mostly_paired, no_ranges
from ipbench.sureloss.auto.regret import opening, respond, swap_with_means, sweep
from ipbench.sureloss.auto.texture import CORRELATED, NOISE, REPETITIVE, SMOOTH, is_sparse, texture

# The winner, its certificate, the iterations, and the place in STAGES of the stage that decided.
Outcome: TypeAlias = tuple[int, Floats, int, int]

UNIFORM, PRESOLVE, INTERVAL, DUAL, FIRST_ORDER, SIMPLEX = range(6)
_STAGES = ("uniform", "presolve", "interval", "dual simplex", "first-order", "simplex")
STAGES = (*_STAGES, *(f"rescaled {stage}" for stage in _STAGES))
RESCALED = len(_STAGES)

# In place of the number of first-order steps that come before the dual simplex stage.
NEVER = -1


class Route(NamedTuple):
    """What `choose_route` found: a winner if any, and which stages are to come.

    `kind` is the texture. `wait` is the number of first-order steps before the dual simplex stage,
    and `side` limits its tableau.
    """

    winner: int
    kind: int
    wait: int
    side: int
    ranges: Ranges


@subkernel
def step_budget(height: int, width: int) -> int:
    """First-order steps before the simplex finish: about where a step stops saving its own cost."""
    shorter = min(height, width)
    return min(shorter // 2 + 1, int(settings.STEPS_PER_ROOT * math.sqrt(shorter)))


@subkernel
def _steps_before_dual(height: int, width: int) -> int:
    """For a set like noise: about as many steps as the dual simplex stage would cost, or NEVER."""
    shorter, longer = min(height, width), max(height, width)
    is_costly = shorter > settings.SMALL_BASIS and shorter * shorter > 2 * longer
    if longer < settings.LOPSIDED * shorter or is_costly:
        return NEVER
    return min(step_budget(height, width), 4 * shorter * shorter // longer + (width > height))


@subkernel
def _plan(game: Game, kind: int, ranges: Ranges, side: int) -> tuple[int, int]:
    """The first-order steps before the dual simplex stage, and the `side` that it may then use."""
    basis = min(ranges.merged, game.width)
    needs_few_pivots = kind >= CORRELATED or (kind == REPETITIVE and basis <= settings.MEDIUM_BASIS)
    if not mostly_paired(ranges):
        if needs_few_pivots:
            trial = settings.TRIAL_BASE + int(settings.TRIAL_PER_ROOT * math.sqrt(basis))
            return 0, min(side, max(settings.TRIAL_SIDE, trial))
    elif needs_few_pivots or game.width >= settings.WIDE_PAIRS * basis:
        return 0, side
    elif kind == REPETITIVE:
        # The pivots will be many, so first see whether there is a clear margin.
        return min(basis // settings.BASIS_PER_STEP, step_budget(game.height, game.width)), side
    return _steps_before_dual(game.height, game.width), side


@subkernel
def after_survey(game: Game) -> int:
    """COLUMNS_WIN if equal weights on the columns suffice, UNSCALED if a row could not be scaled."""
    for own in range(len(game.parts)):
        if game.parts[own, WEIGHT] != 0:
            return UNSCALED
    return COLUMNS_WIN if highest(game.rows[PAYOFF], game.height, -1.0) <= 0 else NOBODY


@kernel
def choose_route(matrix: Matrix, game: Game, scaled: bool, side: int, may_hand_over: bool) -> Route:
    """Look at the set's texture and its pairs, and presolve it where that seems worth a pass."""
    height, width = game.height, game.width
    possible = min(height, width) > 2
    kind = texture(matrix, game) if possible else NOISE
    wait, wide = _steps_before_dual(height, width) if possible else NEVER, width > 2 * height
    if kind != NOISE and not wide and one_outcome_suffices(matrix, game):
        return Route(COLUMNS_WIN, kind, NEVER, side, no_ranges())
    # Merging costs little beside a pass over a wide set, so there even noise is searched for pairs.
    merging = kind != NOISE or (possible and wait == NEVER and wide)
    ranges = merge_rows(matrix, game) if merging else no_ranges()
    if merging:
        wait, side = _plan(game, kind, ranges, side)
    is_large = kind != NOISE and min(ranges.merged, width) > settings.MEDIUM_BASIS
    if may_hand_over and is_large and is_sparse(matrix, game):
        return Route(HANDED_OVER, kind, NEVER, side, ranges)
    uneven = not scaled and (kind == NOISE or wait != 0) and columns_are_uneven(matrix, game)
    return Route(UNSCALED if uneven else NOBODY, kind, wait, side, ranges)


@kernel
def dual_stage(matrix: Matrix, game: Game, route: Route, trusted: bool) -> tuple[int, int]:
    """The winner and the pivots of the dual simplex stage."""
    ranges = route.ranges if route.ranges.links.size else merge_rows(matrix, game)
    return grow_and_solve(matrix, game, ranges, route.side, route.kind == SMOOTH, trusted)


@kernel(keep_part=True)
def conclude(matrix: Matrix, game: Game, room: float) -> tuple[int, int]:
    """The simplex finish, from the averages. If it fails, the first-order steps can go on."""
    swap_with_means(game)
    winner, pivots = (COLUMNS_WIN, 0) if columns_win(matrix, game) else finish(matrix, game, room)
    if winner == NOBODY:
        swap_with_means(game)
        unscale(game.columns)
    return winner, pivots


@python_or_kernel(_nrt=False)
def _first_order(
    matrix: Matrix,
    game: Game,
    crew: Crew | None,
    step: int,
    value: float,
    until: int,
    may_stop: bool,
) -> tuple[int, int, float]:
    """Go on from this step, at which the mixes pay `value`. Returns the winner, and both anew."""
    winner, drift = NOBODY, np.inf
    if step == 0:
        value, drift = opening(game), 0.0
    while winner == NOBODY and step < until:
        step += 1
        if crew is None:
            sweep(matrix, game, 0, value, drift)
        else:
            crew.share(sweep, matrix, game, value, drift)
        winner, value, drift = respond(matrix, game, step, value)
        # When few rows are in play the finish is cheap, and further steps would save little.
        in_play = game.height - game.parts[0, ASLEEP]
        if may_stop and step * step > settings.SQUARED_STEPS_PER_ROW * in_play:
            break
    return winner, step, value


@python_or_kernel()
def _attempt(
    matrix: Matrix,
    game: Game,
    crew: Crew | None,
    scales: Floats,
    trusted: bool,
    may_hand_over: bool,
) -> tuple[int, int, int]:
    """Steps 1 to 5: the winner, the iterations and the stage. `scales` are the columns', if any."""
    height, width, scaled = game.height, game.width, len(scales) > 0
    prepare_survey(game, scales)
    if crew is None:
        side = settings.LONGEST_SIDE
        survey(matrix, game, 0, not scaled)
    else:
        side = math.isqrt(crew.room(2) // 4)
        crew.share(survey, matrix, game, not scaled)
    winner, taken, stage = after_survey(game), 0, UNIFORM
    if winner == NOBODY:
        route = choose_route(matrix, game, scaled, side, may_hand_over)
        winner, stage = route.winner, PRESOLVE
        if winner == NOBODY and min(height, width) == 2 and crew is None:
            winner, taken, stage = settle_on_line(matrix, game), 1, INTERVAL
        elif winner == NOBODY and route.wait > 0:
            winner, taken, _ = _first_order(matrix, game, crew, taken, 0.0, route.wait, False)
            stage = FIRST_ORDER
        if winner == NOBODY and (route.wait != NEVER or stage == INTERVAL):
            winner, pivots = dual_stage(matrix, game, route, trusted)
            taken, stage = taken + pivots, DUAL
    steps, value = 0, 0.0
    for doubling in range(settings.MOST_DOUBLINGS if winner == NOBODY else 0):
        if crew is None:
            room, may_stop = np.inf, True
        else:
            room, may_stop = float(crew.room(doubling)), False
        until, pivots = step_budget(height, width) << doubling, 0
        winner, steps, value = _first_order(matrix, game, crew, steps, value, until, may_stop)
        if winner == NOBODY:
            winner, pivots = conclude(matrix, game, room)
        taken, stage = taken + pivots, SIMPLEX if pivots else FIRST_ORDER
        if winner != NOBODY or room >= height * width:
            break
    return winner, taken + steps, stage


@python_or_kernel()
def solve(
    matrix: Matrix,
    shape: tuple[int, int],
    threads: int,
    crew: Crew | None,
    trusted: bool,
    may_hand_over: bool,
) -> Outcome:
    """A caller who will verify the certificate passes `trusted`, which can save a test of our own."""
    (height, width), scales, iterations = shape, np.empty(0), 0
    while True:
        game = new_game(height, width, threads, False)
        winner, taken, stage = _attempt(matrix, game, crew, scales, trusted, may_hand_over)
        iterations += taken
        if len(scales) or winner in (COLUMNS_WIN, ROWS_WIN, HANDED_OVER):
            stage += RESCALED * (len(scales) > 0)
            return winner, certificate(game, winner), iterations, stage
        if crew is not None:
            crew.require_finite()
        scales = column_scales(matrix, height, width, False)


@kernel
def solve_alone(matrix: Floats, trusted: bool, may_hand_over: bool) -> Outcome:
    return solve(matrix, matrix.shape, 1, None, trusted, may_hand_over)
