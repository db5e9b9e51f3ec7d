"""One attempt at a large or sparse set: the stages of `stages.attempt`, driven from Python.

Here a pass over the matrix is long enough to share between threads, Ctrl-C must be heard, and a
tableau may take only as much memory as the work so far justifies.
"""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

from ipbench.arrays import Floats
from ipbench.memory import fits_in_memory
from ipbench.sureloss.auto.fitting import fit_events
from ipbench.sureloss.auto.game import NOBODY, Game, certificate, new_game, prepare_survey, survey
from ipbench.sureloss.auto.regret import opening, respond, sweep
from ipbench.sureloss.auto.stages import (
    DUAL,
    FIRST_ORDER,
    FITTING,
    NEVER,
    PRESOLVE,
    RESCALED,
    SIMPLEX,
    UNIFORM,
    Outcome,
    after_survey,
    choose_route,
    conclude,
    dual_stage,
    step_budget,
)
from ipbench.sureloss.sets.storage import Stored

# Each time the simplex finish is put off, the steps double and so does the room that it may take.
_MOST_DOUBLINGS = 9
_SMALLEST_ROOM = 1 << 22


@dataclass
class _Passes:
    """Runs the passes over one game's matrix, with a part of the rows for each thread."""

    stored: Stored
    game: Game
    pool: ThreadPoolExecutor
    step: int = 0
    value: float = 0.0

    def share(self, task: Callable[..., None], *arguments: Any) -> None:
        given, parts = (self.stored.matrix, self.game), range(1, len(self.game.parts))
        others = [self.pool.submit(task, *given, part, *arguments) for part in parts]
        task(*given, 0, *arguments)
        for other in others:
            other.result()

    def first_order(self, until: int) -> int:
        """Take steps until their number is `until`, or there is a winner."""
        winner, drift = NOBODY, math.inf
        if self.step == 0:
            self.value, drift = opening(self.game), 0.0
        while winner == NOBODY and self.step < until:
            self.step += 1
            self.share(sweep, self.value, drift)
            winner, self.value, drift = respond(
                self.stored.matrix, self.game, self.step, self.value
            )
        return winner


def _room(stored: Stored, doubling: int) -> int:
    """The most entries that a tableau may have."""
    room = max(stored.entries // 5, _SMALLEST_ROOM) << doubling
    while not fits_in_memory(24 * room):
        room //= 2
    return room


def attempt_large(stored: Stored, scales: Floats, threads: int) -> Outcome:
    """`scales` holds a factor per column, or is empty."""
    matrix, height, width, transposed = stored
    game, scaled = new_game(height, width, transposed, threads), len(scales) > 0
    prepare_survey(game, scales)
    with ThreadPoolExecutor(threads) as pool:
        passes = _Passes(stored, game, pool)
        passes.share(survey, not scaled)
        winner, taken, stage = after_survey(game), 0, UNIFORM
        if winner == NOBODY:
            route = choose_route(matrix, game, scaled, math.isqrt(_room(stored, 2) // 4))
            winner, stage = route.winner, PRESOLVE
            if route.fit:
                (winner, taken), stage = fit_events(matrix, game, route.ranges, False), FITTING
            if winner == NOBODY and route.wait > 0:
                winner, stage = passes.first_order(route.wait), FIRST_ORDER
            if winner == NOBODY and route.wait != NEVER:
                winner, pivots = dual_stage(matrix, game, route, False)
                taken, stage, passes.step = pivots + passes.step, DUAL, 0
            del route
        for doubling in range(_MOST_DOUBLINGS if winner == NOBODY else 0):
            winner, stage = passes.first_order(step_budget(height, width) << doubling), FIRST_ORDER
            if winner != NOBODY:
                break
            room = _room(stored, doubling)
            winner, pivots = conclude(matrix, game, float(room))
            taken, stage = taken + pivots, SIMPLEX if pivots else FIRST_ORDER
            if winner != NOBODY or room >= height * width:
                break
    return winner, certificate(game, winner), taken + passes.step, stage + RESCALED * scaled
