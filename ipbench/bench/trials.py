"""Inside a worker: make each problem, try each method on it, and report every outcome.

The parent hears of each stage before it begins, so it knows whom to blame if the worker dies.
Outcomes go out in the order of the tasks and their methods.
"""

import gc
import pickle
from collections.abc import Callable, Sequence
from functools import cache, partial
from time import perf_counter
from typing import Any

from ipbench.bench.environment import describe, describe_machine
from ipbench.bench.instances import draw
from ipbench.bench.job import CHECKING, MAKING, SOLVING, Job, Outcome, Task, timed_out
from ipbench.bench.judge import failure, judge, one_line
from ipbench.bench.registry import Registry
from ipbench.bench.specs import FamilyChoice, choose_family, choose_methods
from ipbench.bench.stopwatch import UNTIMED_LIMIT, Stopwatch
from ipbench.errors import InputError
from ipbench.protocol import Instance
from ipbench.workers.child import restart_clock, send


def run_tasks(job: Job, tasks: Sequence[Task]) -> None:
    bench = _set_up(job)
    for task in tasks:
        bench.run(task)


@cache
def _set_up(job: Job) -> "_Bench":
    machine = describe_machine(job.threads)
    registry = Registry(job.files, pickle.loads(job.registered))
    bench = _Bench(job, registry)
    send(describe(machine, bench.suite, registry.additions_to(job.suite)))
    gc.freeze()
    return bench


class _Bench:
    def __init__(self, job: Job, registry: Registry) -> None:
        self.job, self.suite = job, registry.suite(job.suite)
        self.stopwatch = Stopwatch(job.timeout)
        self.family: Callable[[str], FamilyChoice] = cache(partial(choose_family, self.suite))
        self.solver = cache(self._solver)

    def run(self, task: Task) -> None:
        started = perf_counter()
        _begin(MAKING)
        made = self._make(task)
        for method in task.methods:
            outcome = made if isinstance(made, Outcome) else self._try(method, made)
            now = perf_counter()
            # A plain tuple pickles several times as fast. It leaves with the next stage's word.
            send((*outcome[:-1], now - started), flush=False)
            started = now

    def _make(self, task: Task) -> Instance | Outcome:
        try:
            if task.stored is not None:
                return pickle.loads(task.stored)
            sizes = dict(zip(self.suite.sizes, task.sizes, strict=True))
            return draw(self.family(task.family), sizes, self.job.seed, task.trial)
        except (Exception, SystemExit) as error:
            if isinstance(error, InputError) and task.trial == 0:
                at = ", ".join(map("{}={}".format, self.suite.sizes, task.sizes))
                raise InputError(f"families: {task.family} at {at}: {error}") from None
            return failure(error, MAKING)

    def _try(self, method: str, instance: Instance) -> Outcome:
        solve = self.solver(method)
        send(SOLVING)
        try:
            answer, seconds = self.stopwatch.twice(solve, instance.problem)
            _begin(CHECKING)
            late = seconds > self.job.timeout
            outcome = timed_out(self.job) if late else judge(self.suite, instance, answer, seconds)
        except BaseException as error:
            outcome = failure(error)
        if not instance.name:
            return outcome
        message = ": ".join(filter(None, (one_line(instance.name), outcome.message)))
        return outcome._replace(message=message)

    def _solver(self, spec: str) -> Callable[[Any], Any]:
        choice = choose_methods(self.suite, spec)[0]
        return (
            partial(choice.method.solve, **choice.values) if choice.values else choice.method.solve
        )


def _begin(stage: str) -> None:
    send(stage, flush=False)
    restart_clock(UNTIMED_LIMIT)
