"""One attempt at a set: the uniform mix, then regret matching, then the simplex finish.

`attempt` is the whole of it in one compiled call. `attempt_large` takes the same steps from Python,
where a pass is long enough to share between threads and Ctrl-C must be heard.
"""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeAlias

import numpy as np

from ipbench.arrays import Floats
from ipbench.jit import any_int, kernel, subkernel
from ipbench.lp.kernels.products import Matrix
from ipbench.memory import fits_in_memory
from ipbench.sureloss.auto.interval import settle_on_line
from ipbench.sureloss.auto.regret import opening, respond, swap_with_means, sweep
from ipbench.sureloss.auto.sifting import finish
from ipbench.sureloss.game import (
    COLUMNS_WIN,
    NOBODY,
    SCALE,
    UNSCALED,
    WEIGHT,
    Game,
    certificate,
    columns_are_uneven,
    columns_win,
    new_game,
    survey,
    unscale,
)
from ipbench.sureloss.storage import Stored

# The winner, its certificate, the iterations, and the stage that decided.
Outcome: TypeAlias = tuple[int, Floats, int, int]

# Each time a tableau is put off, the steps double and so does the room that it may take.
_MOST_DOUBLINGS = 9
_SMALLEST_ROOM = 1 << 22


UNIFORM, INTERVAL, FIRST_ORDER, SIMPLEX = range(4)
_STAGES = ("uniform", "interval", "first-order", "simplex")
STAGES = (*_STAGES, *(f"rescaled {stage}" for stage in _STAGES))


@subkernel
def _place(stage: int, scales: Floats) -> int:
    """The place of a stage in STAGES."""
    return stage + len(_STAGES) * (len(scales) > 0)


@subkernel
def step_budget(height: int, width: int) -> int:
    """First-order steps before the simplex stage: about where a step stops saving its own cost."""
    shorter = min(height, width)
    return min(shorter // 2 + 1, int(4 * math.sqrt(shorter)))


@kernel
def _set_up(height: int, width: int, transposed: bool, scales: Floats, parts: int) -> Game:
    game = new_game(height, width, transposed, parts)
    for j, scale in enumerate(scales):
        game.columns[SCALE, j] = scale
    unscale(game.columns)
    return game


@subkernel
def _after_survey(matrix: Matrix, game: Game, scaled: bool) -> tuple[int, float]:
    for figures in game.parts:
        if figures[WEIGHT] != 0:
            return UNSCALED, 0.0
    winner, value = opening(game)
    if winner == NOBODY and not scaled and columns_are_uneven(matrix, game):
        return UNSCALED, 0.0
    return winner, value


@kernel
def _conclude(matrix: Matrix, game: Game, room: float) -> tuple[int, int]:
    """The simplex stage, from the averages. If it fails, regret matching can go on."""
    swap_with_means(game)
    winner, pivots = (COLUMNS_WIN, 0) if columns_win(matrix, game) else finish(matrix, game, room)
    if winner == NOBODY:
        swap_with_means(game)
        unscale(game.columns)
    return winner, pivots


@kernel
def attempt(matrix: Matrix, transposed: bool, scales: Floats) -> Outcome:
    """Try a dense set. `scales` holds a factor per column, or is empty."""
    height, width = matrix.shape
    game = _set_up(height, width, transposed, scales, 1)
    part = step = pivots = any_int(0)
    survey(matrix, game, part)
    winner, value = _after_survey(matrix, game, len(scales) > 0)
    drift, stage = 0.0, UNIFORM
    if winner == NOBODY and min(height, width) == 2:
        winner, step, stage = settle_on_line(matrix, game), 1, INTERVAL
        if winner == NOBODY:
            (winner, pivots), stage = finish(matrix, game, np.inf), SIMPLEX
    elif winner == NOBODY:
        while winner == NOBODY and step < step_budget(height, width):
            step += 1
            sweep(matrix, game, part, value, drift)
            winner, value, drift = respond(matrix, game, step, value)
        if winner == NOBODY:
            winner, pivots = _conclude(matrix, game, np.inf)
        stage = SIMPLEX if pivots else FIRST_ORDER
    return winner, certificate(game, winner), step + pivots, _place(stage, scales)


def attempt_large(stored: Stored, scales: Floats, threads: int) -> Outcome:
    """Try a large or sparse set, with a tableau no larger than the work so far justifies."""
    matrix, height, width, transposed = stored
    game = _set_up(height, width, transposed, scales, threads)
    with ThreadPoolExecutor(threads) as pool:

        def on_each_part(task: Callable[..., None], *arguments: Any) -> None:
            others = [pool.submit(task, matrix, game, k, *arguments) for k in range(1, threads)]
            task(matrix, game, 0, *arguments)
            for other in others:
                other.result()

        on_each_part(survey)
        winner, value = _after_survey(matrix, game, len(scales) > 0)
        step = pivots = 0
        for doubling in range(_MOST_DOUBLINGS):
            drift = math.inf if doubling else 0.0
            while winner == NOBODY and step < step_budget(height, width) << doubling:
                step += 1
                on_each_part(sweep, value, drift)
                winner, value, drift = respond(matrix, game, step, value)
            if winner != NOBODY:
                break
            room = max(stored.entries // 5, _SMALLEST_ROOM) << doubling
            while not fits_in_memory(16 * room):
                room //= 2
            winner, taken = _conclude(matrix, game, float(room))
            pivots += taken
            if room >= height * width:
                break
    stage = SIMPLEX if pivots else FIRST_ORDER if step else UNIFORM
    return winner, certificate(game, winner), step + pivots, _place(stage, scales)
