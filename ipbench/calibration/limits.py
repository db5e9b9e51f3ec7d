"""A deadline and a progress report, looked at between stretches of compiled work."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from time import monotonic
from typing import TypeAlias

Progress: TypeAlias = Callable[[int, float], object]


@dataclass(frozen=True)
class Watch:
    """`deadline` is on the monotonic clock. `progress` gets the columns tried and the residual."""

    deadline: float = math.inf
    progress: Progress | None = None

    def expired(self, columns: int, miss: float) -> bool:
        """Report progress, and say whether the time is up."""
        if self.progress:
            self.progress(columns, float(miss))
        return monotonic() > self.deadline
