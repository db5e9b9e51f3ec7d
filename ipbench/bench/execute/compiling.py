"""Fill the cache of compiled kernels on all cores, before the workers need them."""

import threading
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from functools import partial
from importlib import import_module
from typing import Any

from ipbench.bench.execute.pool import usable_cores
from ipbench.memory import fits_in_memory
from ipbench.protocol import KernelCall, Suite
from ipbench.registry.names import Choice
from ipbench.workers.worker import Worker

Task = Callable[[], object]

# A process needs about this much memory to compile, and more processes than this gain little.
_BYTES_EACH, _MOST_PROCESSES = 500e6, 8


def compile_for(
    suite: Suite, choices: Iterable[Choice], workers: Sequence[Worker], say: Callable[[str], object]
) -> None:
    """Compile what these methods and the verifier list, unless it is cached or cannot be kept.

    The run's own `workers` help, since they have to start anyway.
    """
    calls: list[KernelCall] = []
    # A suite lists its tuned method first. That takes longest to compile, so it must start first.
    for choice in sorted(choices, key=lambda one: suite.methods.index(one.among(suite.methods))):
        method: Any = choice.among(suite.methods)
        calls += method.kernels(**choice.arguments(method)) if method.kernels else ()
    calls += suite.kernels() if suite.kernels else ()
    if not calls:
        return
    from ipbench import jit

    with ThreadPoolExecutor(1) as beside:
        # The first worker has to load the compiler too, and need not wait for us to finish.
        beside.submit(workers[0].call, _load_compiler)
        missing = jit.not_yet_cached(calls)
    if len(missing) > 1 and jit.can_keep_kernels():
        say(jit.notice())
        # A worker that meets the same failure turns it into a row, and the other methods still run.
        with suppress(Exception):
            on_all_cores(missing, workers=workers)


def on_all_cores(
    tasks: Sequence[Task],
    on_done: Callable[[], object] = lambda: None,
    workers: Sequence[Worker] = (),
) -> None:
    """Run the tasks, starting them in order, in this process and in helpers. They must pickle."""
    waiting, turn = deque(tasks), threading.Lock()
    processes = min(usable_cores(), max(len(tasks), 1), _MOST_PROCESSES)
    while processes > 1 and not fits_in_memory(processes * _BYTES_EACH):
        processes -= 1

    def serve(run: Callable[[Task], object], task: Task | None = None) -> None:
        while True:
            with turn:
                if task is None and not waiting:
                    return
                task = task or waiting.popleft()
            run(task)
            with turn:
                task, _ = None, on_done()

    # This process has numba loaded already, so it takes the first task, which should be the longest.
    first = waiting.popleft() if waiting else None
    with ThreadPoolExecutor(_MOST_PROCESSES) as threads, ExitStack() as stack:
        helpers = list(workers[: processes - 1])
        helpers += [stack.enter_context(Worker()) for _ in range(processes - 1 - len(helpers))]
        serving = [threads.submit(serve, partial(one.call, _run_quietly)) for one in helpers]
        try:
            serve(_run_quietly, first)
            for future in serving:
                future.result()
        except BaseException:
            waiting.clear()
            for helper in helpers:
                helper.reset()
            raise


def _load_compiler() -> None:
    import_module("ipbench.jit")


def _run_quietly(task: Task) -> None:
    from ipbench import jit

    with jit.no_notice():
        task()
