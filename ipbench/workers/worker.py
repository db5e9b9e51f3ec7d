"""Call functions in a child process that can be killed, whatever they are doing.

with Worker(memory_limit=2e9) as worker:
    answer = worker.call(solve, model, timeout=10, on_message=print)
"""

import math
import os
import pickle
import signal
import time
import weakref
from collections.abc import Callable
from contextlib import suppress
from typing import Any, Self, TypeVar

from ipbench.workers import frames
from ipbench.workers.process import Process

Result = TypeVar("Result")

# How often to check the deadline, the memory and whether the worker is alive.
_WATCH_SECONDS = 0.05


class WorkerLost(RuntimeError):
    """A call ended with its worker. The text is the cause; the next call starts a new worker."""


class TimedOut(WorkerLost):
    """The worker was killed at its deadline."""


class OverMemoryLimit(WorkerLost):
    """The worker was killed for holding more memory than it was allowed."""


class Crashed(WorkerLost):
    """The worker died of a signal, or left without answering."""


class Worker:
    """One child process, started by the first call and kept for the next. It dies with its parent.

    `memory_limit` is in resident bytes. `threads` fixes the thread count of BLAS, OpenMP and numba
    in the child; None leaves the environment's.
    """

    def __init__(self, *, memory_limit: float | None = None, threads: int | None = 1) -> None:
        self._memory_limit, self._threads = memory_limit, threads
        self._process: Process | None = None
        self._closed = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Kill the worker for good. A call that another thread is waiting on raises `Crashed`."""
        self._closed = True
        self.reset()

    def reset(self) -> None:
        """Kill the worker, so that the next call starts a new one."""
        if self._process is not None:
            self._process.kill()

    def keep_to(self, core: int) -> None:
        """Let the running worker use only this core, where the system can arrange that."""
        if self._process is not None and self._process.exit_code is None:
            with suppress(OSError, AttributeError):
                os.sched_setaffinity(self._process.pid, {core})

    def call(
        self,
        function: Callable[..., Result],
        *arguments: object,
        timeout: float | None = None,
        on_message: Callable[[Any], object] | None = None,
    ) -> Result:
        """Return `function(*arguments)`, or raise what it raised, or raise a `WorkerLost`.

        The function must be importable, and its arguments and result must pickle. `timeout` counts
        from when the function starts, after its module is imported; `child.restart_clock` moves
        it. `on_message` receives, in order, everything that the function passes to `child.send`.
        """
        call = frames.pack(frames.CALL, (function, arguments, timeout))
        process = self._running()
        try:
            process.tell(call)
            kind, value = self._wait(process, on_message or (lambda _: None))
        except BaseException:
            process.kill()
            raise
        if kind == frames.RAISED:
            raise value
        return value

    def _running(self) -> Process:
        if not self._closed and (self._process is None or self._process.exit_code is not None):
            self.reset()
            self._process = Process(self._threads)
            weakref.finalize(self, self._process.kill)
        if self._closed or self._process is None:
            self.reset()
            raise Crashed("the worker has been closed")
        return self._process

    def _wait(self, process: Process, on_message: Callable[[Any], object]) -> tuple[int, Any]:
        timeout, deadline, next_watch = math.inf, math.inf, 0.0
        loss: WorkerLost | None = None
        while True:
            # Check the deadline before reading. If the parent was held up, a waiting message
            # may still move it.
            overdue = time.monotonic() > deadline
            for kind, body in process.hear(0 if loss else _WATCH_SECONDS):
                value = pickle.loads(body)
                if kind == frames.MESSAGE:
                    on_message(value)
                elif kind == frames.CLOCK:
                    timeout = math.inf if value is None else value
                    deadline, overdue = time.monotonic() + timeout, False
                else:
                    return kind, value
            if loss:
                raise loss
            if overdue:
                loss = TimedOut(f"stopped at the time limit of {timeout:g} s")
            elif time.monotonic() >= next_watch:
                loss, next_watch = self._trouble(process), time.monotonic() + _WATCH_SECONDS / 2
            if loss:
                process.kill()

    def _trouble(self, process: Process) -> WorkerLost | None:
        if (code := process.exit_code) is not None:
            return Crashed(_cause_of_death(code))
        if self._memory_limit and process.resident_bytes() > self._memory_limit:
            return OverMemoryLimit(
                f"stopped at the memory limit of {self._memory_limit / 1e6:g} MB"
            )
        return None


def _cause_of_death(code: int) -> str:
    if code >= 0:
        return f"the worker crashed: it exited with status {code}"
    name = next((known.name for known in signal.Signals if known == -code), f"signal {-code}")
    if name == "SIGKILL":
        return "the worker was killed (SIGKILL), as the system does when memory runs out"
    return f"the worker crashed: {name} ({signal.strsignal(-code)})"
