"""Inside a worker: the copy of a problem that a method gets."""

import copy
from typing import Any

import numpy as np

from ipbench.errors import TooLargeError
from ipbench.memory import require_memory

# The first solve's copy is still held during the timed one.
_COPIES_HELD = 2


def same_copy(problem: Any) -> Any:
    is_plain = type(problem) is np.ndarray and not problem.dtype.hasobject
    return problem.copy("K") if is_plain else copy.deepcopy(problem)


def dense_copy(problem: Any) -> Any:
    return problem.astype(float, copy=False).toarray(order="C")


def require_room_for_dense(problem: Any, memory_limit: float | None) -> None:
    """Raise `TooLargeError`, which skips the method, unless its dense copies of a sparse matrix fit."""
    rows, columns = problem.shape
    needed = _COPIES_HELD * 8 * rows * columns
    job = f"skipped: it takes no sparse matrix, and dense copies of {rows:,} × {columns:,}"
    if memory_limit and needed > memory_limit:
        raise TooLargeError(f"{job} would pass the memory limit of {memory_limit / 1e6:g} MB")
    require_memory(needed, job)
