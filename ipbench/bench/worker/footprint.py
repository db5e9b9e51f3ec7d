"""Inside a worker: the most memory that one solve takes, in whatever language it allocates.

That is how far the process's resident memory rises above its level before the solve. Linux keeps
the peak for us. Elsewhere a thread samples the level, and so can miss a brief peak.
"""

import ctypes
import os
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import psutil

_SAMPLE_SECONDS = 0.0005
_PROCESSES = Path("/proc")


def peak_bytes(
    solve: Callable[[Any], object], problem: Any, is_outside: bool = False
) -> int | None:
    """A helper process that works during the solve counts whole. With `is_outside`, only that counts.

    None if the solve started a process that has ended, since its memory is no longer known.
    """
    own, ended = psutil.Process(), _work_of_ended_children()
    helpers = {one: _switches(one) for one in _descendants(own)}
    _return_free_memory()
    with _peaks([own, *helpers]) as peaks:
        before = max(own.memory_info().rss, peaks[own])
        solve(problem)
    if _work_of_ended_children() != ended or set(_descendants(own)) != set(helpers):
        return None
    working = (one for one in helpers if _switches(one) != helpers[one])
    return max(peaks[own] - before, 0) * (not is_outside) + sum(peaks[one] for one in working)


@contextmanager
def _peaks(processes: list[psutil.Process]) -> Iterator[dict[psutil.Process, int]]:
    """When the block ends, the dictionary has the largest resident size of each process in it."""
    peaks, done = dict.fromkeys(processes, 0), threading.Event()

    def sample() -> None:
        for one in processes:
            with suppress(psutil.Error):
                peaks[one] = max(peaks[one], one.memory_info().rss)

    def keep_sampling() -> None:
        while not done.wait(_SAMPLE_SECONDS):
            sample()

    if all(map(_forget_peak, processes)):
        # The system's count is a little rough, and so its peak may start above the level.
        peaks.update({one: _peak(one) for one in processes})
        yield peaks
        peaks.update({one: _peak(one) for one in processes})
        return
    (sampler := threading.Thread(target=keep_sampling, daemon=True)).start()
    try:
        yield peaks
    finally:
        done.set()
        sampler.join()
    sample()


def _peak(process: psutil.Process) -> int:
    try:
        status = (_PROCESSES / str(process.pid) / "status").read_bytes()
        return 1024 * int(status.partition(b"VmHWM:")[2].split()[0])
    except (OSError, IndexError):
        return 0


def _forget_peak(process: psutil.Process) -> bool:
    try:
        (_PROCESSES / str(process.pid) / "clear_refs").write_text("5")
    except OSError:
        return False
    return True


def _return_free_memory() -> None:
    """Or the solve would reuse, unseen, what the allocator has kept from earlier ones."""
    with suppress(OSError, AttributeError):
        if sys.platform == "darwin":
            ctypes.CDLL(None).malloc_zone_pressure_relief(None, ctypes.c_size_t(0))
        elif sys.platform == "win32":
            ctypes.CDLL("ucrtbase")._heapmin()
        else:
            ctypes.CDLL(None).malloc_trim(ctypes.c_size_t(0))


def _descendants(own: psutil.Process) -> list[psutil.Process]:
    """Listing them reads the whole table of processes, so first ask whether there are any."""
    try:
        if hasattr(os, "waitid"):
            os.waitid(os.P_ALL, 0, os.WEXITED | os.WNOHANG | os.WNOWAIT)
    except ChildProcessError:
        return []
    return own.children(recursive=True)


def _switches(process: psutil.Process) -> object:
    """Something that changes whenever the process runs."""
    try:
        return process.num_ctx_switches(), process.cpu_times()
    except psutil.Error:
        return None


def _work_of_ended_children() -> object:
    if sys.platform == "win32":
        return None
    import resource

    return resource.getrusage(resource.RUSAGE_CHILDREN).ru_minflt
