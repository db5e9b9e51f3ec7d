"""One attempt at a set: which stages it goes through, and in what order.

1. The survey, which scales the rows and tries equal probabilities.
2. With two outcomes or two gambles, the `interval` stage.
3. For a set with structure (see `texture`), the presolve, proportional fitting if it bounds
   many small events, and then the dual simplex stage.
4. A few first-order steps and then the dual simplex stage, where its tableau stays small.
5. The full run of first-order steps, and the simplex finish from their averages.

`attempt` does all of it in one compiled call. `large.attempt_large` takes the same steps from Python.
"""

import math
from typing import NamedTuple, TypeAlias

import numpy as np

from ipbench.arrays import Floats
from ipbench.jit import kernel, subkernel
from ipbench.lp.kernels.products import Matrix, is_dense
from ipbench.sureloss.auto.finish import finish
from ipbench.sureloss.auto.fitting import fit_events
from ipbench.sureloss.auto.game import (
    ASLEEP,
    COLUMNS_WIN,
    NOBODY,
    PAYOFF,
    UNSCALED,
    WEIGHT,
    Game,
    certificate,
    columns_are_uneven,
    columns_win,
    highest,
    new_game,
    prepare_survey,
    survey,
    unscale,
)
from ipbench.sureloss.auto.growing import grow_and_solve
from ipbench.sureloss.auto.interval import settle_on_line
from ipbench.sureloss.auto.presolve import one_outcome_suffices, opposite_outcomes_suffice
from ipbench.sureloss.auto.ranges import Ranges, merge_rows, mostly_paired, no_ranges
from ipbench.sureloss.auto.regret import CLEAR_WIN, opening, respond, swap_with_means, sweep
from ipbench.sureloss.auto.texture import CORRELATED, NOISE, SMOOTH, SPARSE, texture

# The winner, its certificate, the iterations, and the place in STAGES of the stage that decided.
Outcome: TypeAlias = tuple[int, Floats, int, int]

UNIFORM, PRESOLVE, INTERVAL, FITTING, DUAL, FIRST_ORDER, SIMPLEX = range(7)
_STAGES = (
    "uniform",
    "presolve",
    "interval",
    "fitting",
    "dual simplex",
    "first-order",
    "simplex",
)
STAGES = (*_STAGES, *(f"rescaled {stage}" for stage in _STAGES))
RESCALED = len(_STAGES)

# In place of the number of first-order steps that come before the dual simplex stage.
NEVER = -1
# The dual simplex method beats the finish on very tall or wide noise up to a basis of about the first
# size, and on sparse sets up to the second.
_SMALL_BASIS, _MEDIUM_BASIS = 48, 128
# No set that `attempt` is given has a longer short side.
_SIDE = 2048


class Route(NamedTuple):
    """What `choose_route` found: a winner if any, and which stages are to come.

    `kind` is the texture, and `fit` asks for proportional fitting. `wait` is the number of first-order
    steps before the dual simplex stage, and `side` limits its tableau.
    """

    winner: int
    kind: int
    fit: bool
    wait: int
    side: int
    ranges: Ranges


@subkernel
def step_budget(height: int, width: int) -> int:
    """First-order steps before the simplex finish: about where a step stops saving its own cost."""
    shorter = min(height, width)
    return min(shorter // 2 + 1, int(4 * math.sqrt(shorter)))


@subkernel
def _steps_before_dual(height: int, width: int) -> int:
    """For a set like noise: about as many steps as the dual simplex stage would cost, or NEVER."""
    shorter, longer = min(height, width), max(height, width)
    if longer < 3 * shorter or (shorter > _SMALL_BASIS and shorter * shorter > 2 * longer):
        return NEVER
    return min(step_budget(height, width), 4 * shorter * shorter // longer + (width > height))


@subkernel
def _plan(game: Game, kind: int, ranges: Ranges, side: int) -> tuple[int, int]:
    """The first-order steps before the dual simplex stage, and the `side` that it may then use."""
    basis = min(ranges.merged, game.width)
    wide = game.width >= 4 * basis
    if not mostly_paired(ranges):
        if kind >= CORRELATED or (kind == SPARSE and basis <= _MEDIUM_BASIS):
            # Noise around a trend is correlated too, so give up if the basis proves large.
            return 0, min(side, max(160, 48 + int(6 * math.sqrt(basis))))
    elif wide or kind >= CORRELATED or (kind == SPARSE and basis <= _MEDIUM_BASIS):
        return 0, side
    elif kind == SPARSE:
        # The pivots will be many, so first see whether there is a clear margin.
        return min(basis // 16, step_budget(game.height, game.width)), side
    return _steps_before_dual(game.height, game.width), side


@subkernel
def after_survey(game: Game) -> int:
    """COLUMNS_WIN if equal weights on the columns suffice, UNSCALED if a row could not be scaled."""
    for part in range(len(game.parts)):
        if game.parts[part, WEIGHT] != 0:
            return UNSCALED
    # On a transposed set this mix is stakes, which must lose by more than rounding can explain.
    lowest = -highest(game.rows[PAYOFF], game.height, -1.0)
    return COLUMNS_WIN if lowest >= CLEAR_WIN * game.transposed else NOBODY


@kernel
def choose_route(matrix: Matrix, game: Game, scaled: bool, side: int) -> Route:
    """Look at the set's texture and its pairs, and presolve it where that seems worth a pass."""
    height, width = game.height, game.width
    possible = not game.transposed and min(height, width) > 2
    kind = texture(matrix, game) if possible else NOISE
    wait, wide = _steps_before_dual(height, width) if possible else NEVER, width > 2 * height
    if kind != NOISE and not wide and one_outcome_suffices(matrix, game):
        return Route(COLUMNS_WIN, kind, False, NEVER, side, no_ranges())
    # Merging costs little beside a pass over a wide set, so there even noise is searched for pairs.
    merging = kind != NOISE or (possible and wait == NEVER and wide)
    ranges = merge_rows(matrix, game) if merging else no_ranges()
    if merging:
        wait, side = _plan(game, kind, ranges, side)
    many_pairs = min(ranges.merged, width) > _MEDIUM_BASIS and mostly_paired(ranges)
    if many_pairs and width > 4 * ranges.merged and opposite_outcomes_suffice(matrix, game, ranges):
        return Route(COLUMNS_WIN, kind, False, NEVER, side, ranges)
    fit = kind == SPARSE and many_pairs and is_dense(matrix) and not scaled
    uneven = not scaled and (kind == NOISE or wait != 0) and columns_are_uneven(matrix, game)
    return Route(UNSCALED if uneven and not fit else NOBODY, kind, fit, wait, side, ranges)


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


@subkernel
def _first_order(matrix: Matrix, game: Game, budget: int, may_stop: bool) -> tuple[int, int]:
    winner, step, value, drift = NOBODY, 0, opening(game), 0.0
    while winner == NOBODY and step < budget:
        step += 1
        sweep(matrix, game, 0, value, drift)
        winner, value, drift = respond(matrix, game, step, value)
        # When few rows are in play the finish is cheap, and further steps would save little.
        if may_stop and step * step > 20 * (game.height - game.parts[0, ASLEEP]):
            break
    return winner, step


@kernel
def attempt(matrix: Matrix, scales: Floats, trusted: bool) -> Outcome:
    """Try a dense set. `scales` holds a factor per column, or is empty.

    A caller who will verify the certificate passes `trusted`, which can save a test of our own.
    """
    (height, width), scaled = matrix.shape, len(scales) > 0
    game = new_game(height, width, False, 1)
    prepare_survey(game, scales)
    survey(matrix, game, 0, not scaled)
    winner, taken, stage = after_survey(game), 0, UNIFORM
    if winner == NOBODY:
        route = choose_route(matrix, game, scaled, _SIDE)
        winner, stage = route.winner, PRESOLVE
        if route.fit:
            (winner, taken), stage = fit_events(matrix, game, route.ranges, trusted), FITTING
        if winner == NOBODY and min(height, width) == 2:
            winner, taken, stage = settle_on_line(matrix, game), 1, INTERVAL
        elif winner == NOBODY and route.wait > 0:
            (winner, taken), stage = _first_order(matrix, game, route.wait, False), FIRST_ORDER
        if winner == NOBODY and (route.wait != NEVER or stage == INTERVAL):
            winner, pivots = dual_stage(matrix, game, route, trusted)
            taken, stage = taken + pivots, DUAL
    if winner == NOBODY:
        (winner, steps), pivots = _first_order(matrix, game, step_budget(height, width), True), 0
        if winner == NOBODY:
            winner, pivots = conclude(matrix, game, np.inf)
        taken, stage = taken + steps + pivots, SIMPLEX if pivots else FIRST_ORDER
    return winner, certificate(game, winner), taken, stage + RESCALED * scaled
