"""Run tasks on one worker, and turn each death of that worker into a row."""

from collections import deque
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby

from ipbench.bench.messages import (
    Emit,
    Event,
    Message,
    Notice,
    Outcome,
    Row,
    RunSetup,
    Stage,
    Task,
    timed_out,
)
from ipbench.errors import InputError, UndecidedError
from ipbench.results.metadata import Metadata
from ipbench.workers.worker import OverMemoryLimit, TimedOut, Worker, WorkerLost

# A worker that dies this often in a row before it has begun anything cannot be started here.
_FALSE_STARTS = 3
# A solve whose memory is measured has to fetch it all from the system anew. It gets twice the time
# limit, and these seconds.
_MEASURING_GRACE = 1.0


class Supervisor:
    """Gives exactly one row for each method of each task, whatever happens to the worker."""

    def __init__(self, setup: RunSetup) -> None:
        self.closed = False
        self._setup = setup
        self.worker = Worker(memory_limit=setup.memory_limit, threads=setup.threads)
        self._host, self._rows_by_worker = "", 0
        self._stage: Stage | None = None
        self._nonzeros: int | None = None
        self._waiting: deque[tuple[Task, int]] = deque()
        self._emit: Emit = lambda _: None

    def close(self) -> None:
        """Safe from any thread. The solve that it cuts short leaves no row."""
        self.closed = True
        self.worker.close()

    def run(self, tasks: Sequence[Task], emit: Emit) -> None:
        """A task without methods is only made, which shows whether its family accepts it."""
        # Each task that is not finished, with the number of its methods that are.
        self._waiting, self._emit = deque((task, 0) for task in tasks if task.methods), emit
        false_starts = 0
        while True:
            self._stage = None
            try:
                return self.worker.call(_run_tasks, self._setup, tasks, on_message=self._hear)
            except WorkerLost as loss:
                if self.closed:
                    raise
                false_starts = 0 if self._stage else false_starts + 1
                if false_starts == _FALSE_STARTS:
                    kind = InputError if isinstance(loss, OverMemoryLimit) else UndecidedError
                    raise kind(f"a worker cannot even start: {loss}") from None
                if self._stage and self._waiting:
                    self._blame(loss)
            self._rows_by_worker = 0
            tasks = [task._replace(methods=task.methods[done:]) for task, done in self._waiting]
            if self._stage and not tasks:
                return None

    def _hear(self, message: Message) -> None:
        match message:
            case Stage():
                self._stage = message
                if message is Stage.MAKING:
                    self._nonzeros = None
            case int():
                self._nonzeros = message
            case Outcome():
                self._stage = None
                self._rows_by_worker += 1
                self._record(message)
            case Metadata():
                self._host = message.machine["host"]
                self._emit(message)
            case _:
                self._emit(message)

    def _record(self, outcome: Outcome) -> None:
        task, done = self._waiting.popleft()
        if done + 1 < len(task.methods):
            self._waiting.appendleft((task, done + 1))
        self._emit(Row(task, task.methods[done], outcome, self._host, self._nonzeros))

    def _blame(self, loss: WorkerLost) -> None:
        if isinstance(loss, OverMemoryLimit) and self._rows_by_worker:
            return  # An earlier method may have kept the memory, so a new worker tries again.
        if self._stage != Stage.SOLVING:
            outcome = Outcome("error", message=f"{self._stage}: {loss}")
        elif isinstance(loss, TimedOut):
            outcome = timed_out(self._setup)
        else:
            outcome = Outcome("error", message=str(loss))
        task, done = self._waiting[0]
        for _ in range(len(task.methods) - done if self._stage == Stage.MAKING else 1):
            self._record(outcome._replace(spent=outcome.spent + 1))


class WithMemory(Supervisor):
    """Times a batch, and then has a second worker measure the memory of each solve that answered.

    Measuring empties the allocator's caches, which in the same process would slow the timed solves.
    """

    def __init__(self, setup: RunSetup) -> None:
        super().__init__(replace(setup, memory=False))
        self._measurer = Supervisor(replace(setup, timeout=_MEASURING_GRACE + 2 * setup.timeout))

    def close(self) -> None:
        super().close()
        self._measurer.close()

    def run(self, tasks: Sequence[Task], emit: Emit) -> None:
        timed: deque[Row] = deque()

        def hold(event: Event) -> None:
            if isinstance(event, Row) and event.outcome.seconds is not None:
                timed.append(event)
            else:
                emit(event)

        def complete(event: Event) -> None:
            if isinstance(event, Row):
                row, peak = timed.popleft(), event.outcome.peak_bytes
                if peak is None:
                    cause = event.outcome.message
                    emit(Notice(f"ipbench: {row.method} has rows without peak_bytes: {cause}"))
                emit(row._replace(outcome=row.outcome._replace(peak_bytes=peak)))
            elif isinstance(event, Notice):
                emit(event)

        super().run(tasks, hold)
        by_task = groupby(timed, lambda row: row.task._replace(methods=()))
        if again := [one._replace(methods=tuple(r.method for r in rows)) for one, rows in by_task]:
            self._measurer.run(again, complete)


def supervisor_for(setup: RunSetup) -> Supervisor:
    return WithMemory(setup) if setup.memory else Supervisor(setup)


def _run_tasks(setup: RunSetup, tasks: Sequence[Task]) -> None:
    # Imported in the worker alone, since it brings numba with it.
    from ipbench.bench.worker.tasks import run_tasks

    run_tasks(setup, tasks)
