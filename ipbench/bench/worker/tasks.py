"""Inside a worker: make each problem, try each method on it, and report every outcome.

Outcomes go out in the order of the tasks and their methods.
"""

import gc
import pickle
import sys
from collections.abc import Callable, Sequence
from functools import cache, partial
from time import perf_counter
from typing import Any

import numpy as np

from ipbench.bench.instances import draw
from ipbench.bench.messages import Foreign, Notice, Outcome, RunSetup, Stage, Task, timed_out
from ipbench.bench.worker.copies import dense_copy, require_room_for_dense, same_copy
from ipbench.bench.worker.environment import describe, describe_machine
from ipbench.bench.worker.footprint import peak_bytes
from ipbench.bench.worker.judge import failure, judge, one_line
from ipbench.bench.worker.stopwatch import UNTIMED_LIMIT, Stopwatch
from ipbench.bench.worker.version import foreign_code, switch_to
from ipbench.errors import InputError
from ipbench.jit import require_compiler
from ipbench.protocol import Instance
from ipbench.registry.names import Choice
from ipbench.registry.plugins import installed_plugins
from ipbench.registry.programs import ProgramSolver
from ipbench.registry.suites import Registry
from ipbench.workers.child import restart_clock, send

_ENDED_PROCESS = Outcome("error", message="its solve runs a process that then ends")


def run_tasks(setup: RunSetup, tasks: Sequence[Task]) -> None:
    runner = _runner_for(setup)
    for task in tasks:
        runner.run(task)


class TaskRunner:
    """Loads the suite and the plugins, and tells the parent what it has loaded."""

    def __init__(self, setup: RunSetup) -> None:
        machine = describe_machine(setup.threads)
        if setup.version:
            switch_to(setup.version)
        registered = pickle.loads(setup.registered)
        registry = Registry(setup.files, registered, installed_plugins(), setup.programs)
        self.setup, self.suite = setup, registry.suite(setup.suite)
        if not any(one.kind == "suite" for one in registry.additions_to(setup.suite)):
            require_compiler()
        self.stopwatch = Stopwatch(setup.timeout, best_of_several=setup.version is not None)
        self.solver = cache(self._solver)
        self.description = describe(machine, self.suite, registry.additions_to(setup.suite))
        self.user_code = registry.user_code(setup.suite) if self.description.plugins else None
        self._loaded = 0, 0
        if not self._report_new_code():
            send(self.description)
        gc.freeze()

    def run(self, task: Task) -> None:
        started = perf_counter()
        _begin(Stage.MAKING)
        made = self._make(task)
        for method in task.methods:
            outcome = made if isinstance(made, Outcome) else self._try(method, made)
            self._report_new_code()
            now = perf_counter()
            # Not flushed: it goes out with the next stage, which saves a system call.
            send(outcome._replace(spent=now - started), flush=False)
            started = now

    def _report_new_code(self) -> bool:
        """A method may import modules, or load a library, only when it is first called."""
        loaded = len(sys.modules), self.solver.cache_info().currsize
        if self.user_code is None or loaded == self._loaded:
            return False
        self._loaded = loaded
        if found := self.user_code.newly_loaded():
            self.description.plugins |= found
            send(self.description)
        if self.setup.version:
            send(Foreign(foreign_code(self.setup.version, self.user_code.files)))
        return bool(found)

    def _make(self, task: Task) -> Instance | Outcome:
        try:
            if task.stored is not None:
                made = pickle.loads(task.stored)
            else:
                made = draw(self.suite, task.family, task.sizes, self.setup.seed, task.trial)
            if self.suite.nonzeros:
                send(int(self.suite.nonzeros(made.problem)), flush=False)
            return made
        except (Exception, SystemExit) as error:
            if isinstance(error, InputError) and task.trial == 0:
                at = ", ".join(map("{}={}".format, self.suite.sizes, task.sizes))
                raise InputError(f"families: {task.family} at {at}: {error}") from None
            return failure(error, Stage.MAKING)

    def _try(self, method: Choice, instance: Instance) -> Outcome:
        send(Stage.SOLVING)
        try:
            if self.suite.sparse and hasattr(instance.problem, "toarray"):
                outcome = self._solve_sparse(method, instance)
            else:
                outcome = self._solve(method, instance, same_copy)
        except BaseException as error:
            outcome = failure(error)
        if not instance.name or self.setup.memory:
            return outcome
        message = ": ".join(filter(None, (one_line(instance.name), outcome.message)))
        return outcome._replace(message=message)

    def _solve_sparse(self, choice: Choice, instance: Instance) -> Outcome:
        method: Any = choice.among(self.suite.methods)
        if not method.sparse:
            require_room_for_dense(instance.problem, self.setup.memory_limit)
            try:
                return self._solve(choice, instance, dense_copy)
            except AttributeError as error:
                # A plugin may expect the sparse sets of its own family, and not say so.
                is_of_the_copy = isinstance(error.obj, np.ndarray)
                if not (is_of_the_copy and hasattr(instance.problem, error.name or "")):
                    raise
                send(Notice(f"ipbench: {choice} needs sparse sets; register it with sparse=True."))
        return self._solve(choice, instance, same_copy)

    def _solve(self, method: Choice, instance: Instance, copier: Callable[[Any], Any]) -> Outcome:
        solve, copy = self.solver(method), partial(copier, instance.problem)
        if self.setup.memory:
            if isinstance(solve, ProgramSolver):
                solve.stop()  # It may still hold the memory of a larger problem.
            measure = partial(peak_bytes, solve, is_outside=isinstance(solve, ProgramSolver))
            peak, _ = self.stopwatch.time(measure, copy)
            return Outcome("ok", peak_bytes=peak) if peak is not None else _ENDED_PROCESS
        answer, seconds = self.stopwatch.time(solve, copy)
        _begin(Stage.CHECKING)
        late = seconds > self.setup.timeout
        return timed_out(self.setup) if late else judge(self.suite, instance, answer, seconds)

    def _solver(self, choice: Choice) -> Callable[[Any], Any]:
        method: Any = choice.among(self.suite.methods)
        options = choice.arguments(method)
        return partial(method.solve, **options) if options else method.solve


_runner_for = cache(TaskRunner)


def _begin(stage: Stage) -> None:
    send(stage, flush=False)
    restart_clock(UNTIMED_LIMIT)
