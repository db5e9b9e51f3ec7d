"""The operating system's side of a worker: start it, read its output, measure its memory and kill it."""

import os
import signal
import subprocess
import sys
import threading
import time
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import Any

from ipbench.workers import frames

THREAD_VARIABLES = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "BLIS_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
    "NUMBA_NUM_THREADS",
    "RAYON_NUM_THREADS",
)
# A fresh interpreter, which unlike multiprocessing's never runs the caller's script again.
_START = (
    "import sys; parent, *sys.path[:] = sys.argv[1:]; del sys.argv[1:]; "
    "from ipbench.workers.child import serve; serve(int(parent))"
)
# The guard waits on a pipe that only the parent holds. However the parent ends, the pipe closes,
# and the guard kills the worker's group, even one that is stuck in compiled code.
_GUARD = 'read _; kill -s KILL -- "-$0"'
# The reading thread pauses after progress messages. Waking it for each one would take processor
# time from the worker that is being timed.
_REST_SECONDS = 0.005
# Finding a worker's children reads the whole table of processes, so it is done only this often.
_RESCAN_SECONDS = 0.5


class Process:
    """A running worker, in a process group of its own."""

    def __init__(self, threads: int | None) -> None:
        limits = dict.fromkeys(THREAD_VARIABLES, str(threads)) if threads else {}
        self._child: Any = subprocess.Popen(
            [sys.executable, "-c", _START, str(os.getpid()), *map(str, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={**os.environ, **limits},
            start_new_session=True,
        )
        self.pid: int = self._child.pid
        self._guard: Any = None
        if sys.platform != "win32":
            self._guard = subprocess.Popen(
                ["/bin/sh", "-c", _GUARD, str(self.pid)],
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                start_new_session=True,
            )
        self._heard: SimpleQueue[list[tuple[int, bytearray]]] = SimpleQueue()
        self._listener = threading.Thread(target=self._listen, daemon=True)
        self._listener.start()
        self._killing = threading.Lock()
        self._killed = False
        self._family: list[Any] = []
        self._next_scan = 0.0

    @property
    def exit_code(self) -> int | None:
        """None while it runs; minus the signal's number if one ended it."""
        return self._child.poll()

    def tell(self, frame: bytes) -> None:
        """Write to the worker. If it has died, `exit_code` says so."""
        with suppress(OSError, ValueError):
            self._child.stdin.write(frame)
            self._child.stdin.flush()

    def hear(self, wait: float) -> list[tuple[int, bytearray]]:
        """The frames that have come, waiting at most `wait` seconds for the first."""
        heard = []
        with suppress(Empty):
            heard += self._heard.get(timeout=wait)
            while True:
                heard += self._heard.get_nowait()
        return heard

    def resident_bytes(self) -> int:
        """The memory that the worker and its own children hold."""
        import psutil

        if time.monotonic() >= self._next_scan:
            with suppress(psutil.Error):
                worker = psutil.Process(self.pid)
                self._family = [worker, *worker.children(recursive=True)]
            self._next_scan = time.monotonic() + _RESCAN_SECONDS
        total = 0
        for member in self._family:
            with suppress(psutil.Error):
                total += member.memory_info().rss
        return total

    def kill(self) -> None:
        """End the worker and all that it started. What it had sent can still be heard."""
        with self._killing:
            if self._killed:
                return
            with suppress(OSError):
                if sys.platform == "win32":
                    command = ["taskkill", "/F", "/T", "/PID", str(self.pid)]
                    subprocess.run(command, capture_output=True, check=False)
                else:
                    os.killpg(self.pid, signal.SIGKILL)
            for process in filter(None, (self._guard, self._child)):
                process.kill()
                process.wait()
                with suppress(OSError):
                    process.stdin.close()
            self._listener.join(timeout=0.5)
            self._killed = True

    def _listen(self) -> None:
        received = bytearray()
        with self._child.stdout as stream:
            while (line := stream.readline()) and not line.endswith(frames.GREETING):
                pass
            while chunk := stream.read1(1 << 16):
                received += chunk
                if whole := frames.take_whole(received):
                    self._heard.put(whole)
                    streaming = len(whole) > 1 or whole[0][0] == frames.MESSAGE
                    if streaming and whole[-1][0] < frames.RETURNED and len(chunk) < 1 << 15:
                        time.sleep(_REST_SECONDS)
