"""Start the workers of a run, and share batches of tasks among those on this machine."""

import os
import threading
from collections.abc import Iterator, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from dataclasses import replace
from typing import Protocol

from ipbench.bench.execute.recorder import NoticePrinter
from ipbench.bench.execute.supervisor import supervisor_for
from ipbench.bench.messages import Emit, Event, Notice, RunSetup, Task, pickled
from ipbench.bench.plan.cells import Cell, option_defaults, rows_asked
from ipbench.bench.plan.config import Config, bad_setting
from ipbench.errors import InputError
from ipbench.protocol import Suite
from ipbench.registry.suites import Registry
from ipbench.registry.usercode import FILE_PREFIX
from ipbench.results.columns import SET_PREFIX
from ipbench.results.metadata import Metadata


class Pool(Protocol):
    def run(self, batches: Iterator[Sequence[Task]], emit: Emit) -> None:
        """Run every batch. `batches` and `emit` are never entered by two threads at once."""

    def close(self) -> None:
        """End every worker."""


def make_setup(config: Config, registry: Registry) -> RunSetup:
    limits = config.timeout, config.memory_bytes, config.threads
    return RunSetup(
        config.suite,
        registry.files,
        pickled(registry.registered),
        config.seed,
        *limits,
        registry.programs,
        memory=config.memory,
    )


def open_pool(setup: RunSetup, jobs: int, scheduler: str | None, say: NoticePrinter) -> Pool:
    if jobs < 1 or (scheduler and jobs > 1):
        raise bad_setting("jobs", "must be at least 1, and a cluster has its own number of workers")
    if scheduler is not None:
        from ipbench.bench.execute.cluster import ClusterPool

        return ClusterPool(setup, scheduler, say)
    if jobs * setup.threads > (cores := usable_cores()):
        shared = f"{cores} cores" if cores > 1 else "1 core"
        say(f"{jobs * setup.threads} threads will share {shared}, which inflates every time.")
    return LocalPool(setup, jobs)


def usable_cores() -> int:
    """The cores that this process may run on, which `taskset` or a job scheduler can restrict."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def describe_workers(
    pool: Pool, suite: Suite, cells: Sequence[Cell], say: NoticePrinter
) -> Metadata:
    """Start one worker, and return its account of its machine and of the code that `cells` use.

    It also makes the smallest problem of each family, so that a bad option shows before any work.
    """
    smallest = {cell.family: cell.sizes for cell in sorted(cells, key=lambda c: -sum(c.sizes))}
    made = [family for family in smallest if not family.name.startswith(SET_PREFIX)]
    heard: list[Metadata] = []

    def hear(event: Event) -> None:
        if isinstance(event, Metadata):
            heard.append(event)
        elif isinstance(event, Notice):
            say.relay(event.text)

    pool.run(iter([[Task(family, smallest[family], 0, ()) for family in made]]), hear)
    # Editing a plugin that has no rows in a file is no reason to refuse that file.
    used = {f"suite {suite.name}", *(f"family {family.name}" for family in made)}
    used |= {f"method {one.name} {one.lp}".strip() for cell in cells for one in cell.trials}
    used = set(map(str.casefold, used))
    loaded = heard[-1].plugins
    code = {key: loaded[key] for key in loaded if key in used}
    for key in (key for key in code if not code[key]):
        raise InputError(f"the command of the {key} was not found, or is not executable")
    files = {key: loaded[key] for key in loaded if code and key.startswith(FILE_PREFIX)}
    asked, defaults = rows_asked(cells), option_defaults(suite, cells)
    return replace(heard[-1], plugins=code | files, asked=asked, defaults=defaults)


class LocalPool:
    """A thread for each worker. The caller's thread only waits, so Ctrl-C cannot cut a write."""

    def __init__(self, setup: RunSetup, jobs: int) -> None:
        self._supervisors = [supervisor_for(setup) for _ in range(jobs)]
        self.workers = [supervisor.worker for supervisor in self._supervisors]
        self._idle = self._supervisors[::-1]
        self._turn = threading.Lock()

    def run(self, batches: Iterator[Sequence[Task]], emit: Emit) -> None:
        def emit_in_turn(event: Event) -> None:
            with self._turn:
                emit(event)

        with ThreadPoolExecutor(len(self._supervisors)) as threads:
            try:
                serving = [
                    threads.submit(self._serve, batches, emit_in_turn) for _ in self._supervisors
                ]
                for finished in wait(serving, return_when=FIRST_EXCEPTION).done:
                    finished.result()
            except BaseException:
                self.close()
                raise

    def close(self) -> None:
        for supervisor in self._supervisors:
            supervisor.close()

    def _serve(self, batches: Iterator[Sequence[Task]], emit: Emit) -> None:
        """Reuse the worker that ran last, so that no more workers start than are needed."""
        while True:
            with self._turn:
                if (batch := next(batches, None)) is None:
                    return
                supervisor = self._idle.pop()
            supervisor.run(batch, emit)
            self._idle.append(supervisor)
