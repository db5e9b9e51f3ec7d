"""A deadline and a progress report, looked at between stretches of compiled work."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from time import monotonic
from typing import TypeAlias

Progress: TypeAlias = Callable[[int, float], object]

# Once a target is refuted, the search for the nearest reachable matrix gets at most this long.
_NEAREST_SECONDS = 20.0


@dataclass(frozen=True)
class Watch:
    """`deadline` is on the monotonic clock. `progress` gets the columns tried and the residual."""

    deadline: float = math.inf
    progress: Progress | None = None

    def expired(self, columns: int, miss: float) -> bool:
        """Report progress, and say whether the time is up."""
        if self.progress:
            self.progress(columns, float(miss))
        return self.is_late()

    def is_late(self) -> bool:
        return monotonic() > self.deadline

    def halved(self) -> "Watch":
        """With half of the time that is left."""
        return replace(self, deadline=(monotonic() + self.deadline) / 2)

    def shortened(self) -> "Watch":
        """With the time that a search for the nearest reachable matrix may take."""
        return replace(self, deadline=min(self.deadline, monotonic() + _NEAREST_SECONDS))
