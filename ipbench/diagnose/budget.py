"""One time limit, shared out among the trial solves. Each runs in a worker that can be killed."""

from collections.abc import Callable
from time import monotonic
from typing import Any, TypeVar

from ipbench.diagnose.trial_solves import Trial
from ipbench.workers.worker import TimedOut, Worker, WorkerLost

Result = TypeVar("Result")

# The solver is asked to stop at this share of a trial's time, so that it seldom needs killing.
_OWN_SHARE = 0.85


class TimeBudget:
    """`skipped` lists what the time limit or a crash cut short."""

    def __init__(self, worker: Worker, seconds: float) -> None:
        self._worker, self._deadline, self.skipped = worker, monotonic() + seconds, list[str]()

    def run(
        self,
        what: str,
        share: float,
        function: Callable[..., Result],
        *arguments: Any,
        on_message: Callable[[Any], object] | None = None,
    ) -> Result | None:
        """Call `function(*arguments, seconds)` with this share of the time that is left."""
        seconds = share * (self._deadline - monotonic())
        try:
            if seconds <= 0:
                raise TimedOut("no time was left")
            return self._worker.call(
                function, *arguments, _OWN_SHARE * seconds, timeout=seconds, on_message=on_message
            )
        except WorkerLost as error:
            self.skipped.append(
                f"{what}: {'stopped at the time limit' if isinstance(error, TimedOut) else error}"
            )
            return None

    def solve(
        self, what: str, share: float, function: Callable[..., Trial], *arguments: Any, **more: Any
    ) -> Trial:
        return self.run(what, share, function, *arguments, **more) or Trial("time limit reached")
