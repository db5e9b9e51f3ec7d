"""Share batches of tasks among workers on this machine."""

import threading
from collections.abc import Iterator, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from typing import Protocol

from ipbench.bench.job import Job, Task
from ipbench.bench.runner import Emit, Event, Runner


class Pool(Protocol):
    def run(self, batches: Iterator[Sequence[Task]], emit: Emit) -> None:
        """Run every batch. `batches` and `emit` are never entered by two threads at once."""

    def close(self) -> None:
        """Leave no worker behind."""


class LocalPool:
    """A thread for each worker. The caller's thread only waits, so Ctrl-C cannot cut a write."""

    def __init__(self, job: Job, jobs: int) -> None:
        self._runners = [Runner(job) for _ in range(jobs)]
        self._idle = self._runners[::-1]
        self._turn = threading.Lock()

    def run(self, batches: Iterator[Sequence[Task]], emit: Emit) -> None:
        def emit_in_turn(event: Event) -> None:
            with self._turn:
                emit(event)

        with ThreadPoolExecutor(len(self._runners)) as threads:
            try:
                serving = [
                    threads.submit(self._serve, batches, emit_in_turn) for _ in self._runners
                ]
                for finished in wait(serving, return_when=FIRST_EXCEPTION).done:
                    finished.result()
            except BaseException:
                self.close()
                raise

    def close(self) -> None:
        for runner in self._runners:
            runner.close()

    def _serve(self, batches: Iterator[Sequence[Task]], emit: Emit) -> None:
        """Takes the runner that was used last, so that no more workers start than are needed."""
        while True:
            with self._turn:
                if (batch := next(batches, None)) is None:
                    return
                runner = self._idle.pop()
            runner.run(batch, emit)
            self._idle.append(runner)
