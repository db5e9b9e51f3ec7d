"""Run an adapter in a process of its own.

OR-Tools needs that. It brings another version of HiGHS's library under the same name as highspy's,
and whichever of the two is imported second fails. A solver with no time limit of its own needs it
too, to be stopped.
"""

import os
import threading
from functools import cache
from importlib import import_module

import numpy as np

from ipbench.lp.program import LinearProgram
from ipbench.sureloss.solvers.interface import Request, Run, run_adapter
from ipbench.workers.child import restart_clock
from ipbench.workers.worker import Worker, WorkerLost

# Beyond its limit, a process gets this long to build the model before it is killed.
_GRACE_SECONDS, _GRACE_PER_ENTRY = 0.1, 2e-6
# After a solve this short, the caches are still cold from waiting, so a second one is timed.
_COLD_SECONDS = 0.005
_ONE_AT_A_TIME = threading.Lock()


def run_apart(adapter: str, program: LinearProgram, request: Request, warm: bool = False) -> Run:
    """The process is kept for the next call. With `warm`, a short solve is done twice, afresh."""
    try:
        with _ONE_AT_A_TIME:
            return _worker(adapter, os.getpid()).call(_serve, adapter, program, request, warm)
    except WorkerLost:
        if request.limit == np.inf:
            raise
        rows, columns = program.matrix.shape
        return Run(None, np.zeros(columns), np.zeros(rows), 0, np.inf)


@cache
def _worker(adapter: str, parent: int) -> Worker:
    """One for each adapter, and new ones after a fork."""
    return Worker()


def _serve(adapter: str, program: LinearProgram, request: Request, warm: bool) -> Run:
    import_module("scipy.sparse")
    import_module(f"ipbench.sureloss.solvers.{adapter}")
    if request.limit < np.inf:
        restart_clock(request.limit + _GRACE_SECONDS + _GRACE_PER_ENTRY * program.matrix.size)
    found = run_adapter(adapter, program, request)
    if warm and found.feasible is not None and found.seconds < _COLD_SECONDS:
        return run_adapter(adapter, program, request)
    return found
