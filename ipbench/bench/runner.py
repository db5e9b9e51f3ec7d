"""Run tasks on one worker, and turn each death of that worker into a row."""

from collections import deque
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

from ipbench.bench.job import (
    MAKING,
    SOLVING,
    Environment,
    Job,
    Notice,
    Outcome,
    Row,
    Task,
    timed_out,
)
from ipbench.errors import InputError, UndecidedError
from ipbench.workers.worker import OverMemoryLimit, TimedOut, Worker, WorkerLost

Event: TypeAlias = Row | Notice | Environment
Emit: TypeAlias = Callable[[Event], object]

# A worker that dies this often in a row before it has begun anything cannot be started here.
_FALSE_STARTS = 3


class Runner:
    """Gives exactly one row for each method of each task, whatever happens to the worker."""

    def __init__(self, job: Job) -> None:
        self.closed = False
        self._job = job
        self._worker = Worker(memory_limit=job.memory_limit, threads=job.threads)
        self._host, self._stage, self._rows_by_worker = "", "", 0
        self._waiting: deque[Task] = deque()
        self._emit: Emit = lambda _: None

    def close(self) -> None:
        """Safe from any thread. The solve that it cuts short leaves no row."""
        self.closed = True
        self._worker.close()

    def run(self, tasks: Sequence[Task], emit: Emit) -> None:
        """A task without methods is only made, which shows whether its family accepts it."""
        self._waiting, self._emit = deque(task for task in tasks if task.methods), emit
        false_starts = 0
        while True:
            self._stage = ""
            try:
                return self._worker.call(_run_tasks, self._job, tasks, on_message=self._hear)
            except WorkerLost as loss:
                if self.closed:
                    raise
                false_starts = 0 if self._stage else false_starts + 1
                if false_starts == _FALSE_STARTS:
                    kind = InputError if isinstance(loss, OverMemoryLimit) else UndecidedError
                    raise kind(f"a worker cannot even start: {loss}") from None
                if self._stage and self._waiting:
                    self._blame(loss)
            if not (tasks := list(self._waiting)) and self._stage:
                return None

    def _hear(self, message: Any) -> None:
        if type(message) is str:
            self._stage = message
        elif type(message) is tuple:
            self._stage = ""
            self._rows_by_worker += 1
            self._record(Outcome(*message))
        else:
            if isinstance(message, Environment):
                self._host, self._rows_by_worker = message.machine["host"], 0
            self._emit(message)

    def _record(self, outcome: Outcome) -> None:
        task = self._waiting.popleft()
        if len(task.methods) > 1:
            self._waiting.appendleft(Task(*task[:3], task.methods[1:], task.stored))
        self._emit(Row(task, task.methods[0], outcome, self._host))

    def _blame(self, loss: WorkerLost) -> None:
        if isinstance(loss, OverMemoryLimit) and self._rows_by_worker:
            return  # An earlier method may have kept the memory, so a new worker tries again.
        if self._stage != SOLVING:
            outcome = Outcome("error", message=f"{self._stage}: {loss}")
        elif isinstance(loss, TimedOut):
            outcome = timed_out(self._job)
        else:
            outcome = Outcome("error", message=str(loss))
        for _ in range(len(self._waiting[0].methods) if self._stage == MAKING else 1):
            self._record(outcome._replace(spent=outcome.spent + 1))


def _run_tasks(job: Job, tasks: Sequence[Task]) -> None:
    # Imported in the worker alone, since it brings numba with it.
    from ipbench.bench.trials import run_tasks

    run_tasks(job, tasks)
