"""Inside a worker: solve twice and time the second, under a deadline that compilation pauses."""

import gc
import sys
from collections.abc import Callable
from time import perf_counter, thread_time
from typing import Any

from numba.core import event

from ipbench.bench.messages import Notice
from ipbench.workers.child import restart_clock, send

# Seconds allowed for making a problem, compiling or verifying. `--timeout` does not cover these.
UNTIMED_LIMIT = 3600.0
# Added before a worker is killed, for imports in a first call. The limit itself is applied to the
# timed solve afterwards.
_GRACE = 0.4
# After a first solve this short the deadline is left alone: moving it is a system call, which
# would cool the caches just before the timed solve.
_BRIEF = 0.02


# A gate repeats a solve this often, or until the repeats have taken this long.
_MOST_REPEATS, _REPEAT_SECONDS = 5, 1e-3


class Stopwatch(event.Listener):
    """It listens to numba's compiler lock, which is held both to compile and to load from disk.

    A gate asks for the `best_of_several` solves, less any time that other processes took from it.
    """

    def __init__(self, timeout: float, best_of_several: bool = False) -> None:
        self._allowed = timeout + _GRACE
        self._timed = _timed_undisturbed if best_of_several else _timed
        self._repeats = _MOST_REPEATS if best_of_several else 1
        self._deadline: float | None = None
        self._depth = self._compilations = 0
        self._paused = 0.0
        self._stderr = sys.stderr
        event.register("numba:compiler_lock", self)

    def time(self, solve: Callable[[Any], Any], copy: Callable[[], Any]) -> tuple[Any, float]:
        """The answer and the seconds of the second solve. Each has its own `copy()` of the problem."""
        started = perf_counter()
        # Keep the first copy alive, so that a method cannot recognise the second by its address.
        first = copy()
        self._arm()
        try:
            solve(first)
            times: list[float] = []
            recompiled = False
            while len(times) < self._repeats and sum(times) < _REPEAT_SECONDS:
                if is_long := perf_counter() - started > _BRIEF:
                    restart_clock(UNTIMED_LIMIT)  # A large copy takes long too.
                fresh, compilations = copy(), self._compilations
                if is_long:
                    self._arm()
                answer, seconds = self._timed(solve, fresh)
                if compilations == self._compilations or recompiled:
                    times.append(seconds)
                else:
                    recompiled = True  # This solve compiled something, so it gets one more try.
            return answer, min(times)
        finally:
            self._deadline = None

    def _arm(self) -> None:
        restart_clock(self._allowed)
        self._deadline = perf_counter() + self._allowed

    def on_start(self, _: Any) -> None:
        self._depth += 1
        if self._depth == 1:
            self._compilations += 1
            self._paused = perf_counter()
            self._stderr, sys.stderr = sys.stderr, _Notices()
            restart_clock(UNTIMED_LIMIT)

    def on_end(self, _: Any) -> None:
        self._depth -= 1
        if self._depth == 0:
            sys.stderr = self._stderr
            if self._deadline is not None:
                self._deadline += perf_counter() - self._paused
                restart_clock(self._deadline - perf_counter())


class _Notices:
    """Stands in for standard error during compilation, and sends each line to the parent to print."""

    def write(self, text: str) -> int:
        if text.strip():
            send(Notice(text.rstrip()))
        return len(text)

    def flush(self) -> None:
        """Nothing is buffered."""


def _timed(solve: Callable[[Any], Any], problem: Any) -> tuple[Any, float]:
    gc.disable()
    try:
        start = perf_counter()
        answer = solve(problem)
        return answer, perf_counter() - start
    finally:
        gc.enable()


def _timed_undisturbed(solve: Callable[[Any], Any], problem: Any) -> tuple[Any, float]:
    """If the solve never waited for anything, its processor time is what it takes on an idle machine.

    One that slept, or waited for a thread, a program or a disk, is charged its whole wall time.
    """
    if sys.platform != "linux":
        return _timed(solve, problem)
    import resource

    waits, started = resource.getrusage(resource.RUSAGE_THREAD).ru_nvcsw, thread_time()
    answer, seconds = _timed(solve, problem)
    busy = thread_time() - started
    waited = resource.getrusage(resource.RUSAGE_THREAD).ru_nvcsw > waits
    return answer, seconds if waited or not busy else min(seconds, busy)
