"""Inside a worker: the loop that serves calls, and what a called function may tell its parent.

Outside a worker `send` and `restart_clock` do nothing, so the same function also runs in process.
"""

import os
import pickle
import sys
import threading
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from enum import Enum
from functools import lru_cache
from pathlib import Path
from typing import IO

from ipbench.workers import frames

_to_parent: IO[bytes] | None = None
_timeout: float | None = None
# The same few frames are sent for every row of a benchmark, so each is pickled only once.
_pack_constant = lru_cache(maxsize=64, typed=True)(frames.pack)


def is_worker() -> bool:
    """Whether this process is a worker, in which calls may be being timed."""
    return _to_parent is not None


def send(message: object, *, flush: bool = True) -> None:
    """Hand `message` to the caller's `on_message`. It arrives even if the worker then dies.

    With `flush=False` it waits to travel with the next message or `restart_clock`.
    """
    pack = _pack_constant if isinstance(message, Enum) else frames.pack
    _write(pack(frames.MESSAGE, message), flush)


def restart_clock(timeout: float | None) -> None:
    """Replace the call's deadline by one `timeout` seconds from now, or by none."""
    global _timeout
    _timeout = timeout
    _write(_pack_constant(frames.CLOCK, timeout))


@contextmanager
def clock_stopped() -> Iterator[float | None]:
    """No deadline holds inside the block. It yields the last timeout, which then starts afresh."""
    timeout = _timeout
    restart_clock(None)
    try:
        yield timeout
    finally:
        restart_clock(timeout)


def serve(parent: int) -> None:
    """Answer calls until the parent closes the pipe."""
    global _to_parent
    calls, _to_parent = _take_standard_streams()
    _prepare_to_be_killed(parent)
    _write(frames.GREETING)
    while frame := frames.read(calls):
        _write(_answer(frame[1]))


def _answer(call: bytes) -> bytes:
    try:
        function, arguments, timeout = pickle.loads(call)
        restart_clock(timeout)
        return frames.pack(frames.RETURNED, function(*arguments))
    except Exception as error:
        return frames.pack(frames.RAISED, _portable(error))


def _portable(error: Exception) -> Exception:
    """The error with its traceback as a note, or a stand-in if it cannot be pickled."""
    note = "In the worker:\n" + "".join(traceback.format_tb(error.__traceback__))
    try:
        pickle.loads(pickle.dumps(error))
    except Exception:
        error = RuntimeError(f"{type(error).__name__}: {error}")
    error.add_note(note)
    return error


def _write(data: bytes, flush: bool = True) -> None:
    if _to_parent is not None:
        try:
            _to_parent.write(data)
            if flush:
                _to_parent.flush()
        except OSError:
            os._exit(1)  # The parent has exited.


def _take_standard_streams() -> tuple[IO[bytes], IO[bytes]]:
    """Keep the two pipes private: called code reads nothing, and prints to standard error."""
    nothing = os.open(os.devnull, os.O_RDWR)
    pipes = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(nothing, 0)
    os.dup2(2 if sys.stderr else nothing, 1)
    sys.stdout = sys.stderr
    return pipes


def _prepare_to_be_killed(parent: int) -> None:
    if sys.platform == "win32":
        threading.Thread(target=_leave_with, args=(parent,), daemon=True).start()
        return
    import resource

    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    with suppress(OSError):
        # When memory runs out, Linux should kill this process and not its parent.
        Path("/proc/self/oom_score_adj").write_text("1000")


def _leave_with(parent: int) -> None:
    import psutil

    with suppress(psutil.Error):
        psutil.Process(parent).wait()
    os._exit(1)
