"""What the driver needs from Python on a large set: threads, and a limit on its memory."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

from ipbench.memory import fits_in_memory
from ipbench.sureloss.auto import settings
from ipbench.sureloss.auto.game import Game
from ipbench.sureloss.sets.storage import Stored, require_finite


@dataclass(frozen=True)
class Crew:
    stored: Stored
    pool: ThreadPoolExecutor

    def share(self, task: Callable[..., None], matrix: Any, game: Game, *arguments: Any) -> None:
        """Run one pass over the matrix, with a part of the rows for each thread."""
        parts = range(1, len(game.parts))
        others = [self.pool.submit(task, matrix, game, part, *arguments) for part in parts]
        task(matrix, game, 0, *arguments)
        for other in others:
            other.result()

    def room(self, doubling: int) -> int:
        """The most entries that a tableau may have."""
        share = int(settings.FIRST_ROOM_SHARE * self.stored.entries)
        room = max(share, settings.SMALLEST_ROOM) << doubling
        while not fits_in_memory(24 * room):
            room //= 2
        return room

    def require_finite(self) -> None:
        require_finite(self.stored)
