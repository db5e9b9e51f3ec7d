"""Run a solver in a process of its own, so that scouting can stop one that overruns its limit."""

from functools import cache
from importlib import import_module

import numpy as np

from ipbench.lp.program import LinearProgram
from ipbench.sureloss.solvers.interface import Request, Run
from ipbench.sureloss.solvers.rivals import RIVALS
from ipbench.workers.child import restart_clock
from ipbench.workers.worker import Worker, WorkerLost

# Beyond its limit, a process gets this long to build the model before it is killed.
_GRACE_SECONDS, _GRACE_PER_ENTRY = 0.1, 2e-6
# After a solve this short, the caches were still cold, so the search goes by a second one.
_COLD_SECONDS = 0.005


def run_stoppably(rival: str, program: LinearProgram, request: Request) -> Run:
    """Only HiGHS is trusted to keep to its time limit, and so stays in this process."""
    if rival == "highs":
        return _warm_run(rival, program, request)
    try:
        return _worker(rival).call(_serve, rival, program, request)
    except WorkerLost:
        if request.limit == np.inf:
            raise
        rows, columns = program.matrix.shape
        return Run(None, np.zeros(columns), np.zeros(rows), 0, np.inf)


@cache
def _worker(rival: str) -> Worker:
    return Worker()


def _serve(rival: str, program: LinearProgram, request: Request) -> Run:
    import_module("scipy.sparse")
    import_module(f"ipbench.sureloss.solvers.{rival.replace('-', '_')}")
    if request.limit < np.inf:
        restart_clock(request.limit + _GRACE_SECONDS + _GRACE_PER_ENTRY * program.matrix.size)
    return _warm_run(rival, program, request)


def _warm_run(rival: str, program: LinearProgram, request: Request) -> Run:
    found = RIVALS[rival].run(program, request)
    if found.feasible is not None and found.seconds < _COLD_SECONDS:
        return RIVALS[rival].run(program, request)
    return found
