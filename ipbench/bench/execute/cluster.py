"""Run batches on a Dask cluster.

Each thread of a Dask worker keeps a `Supervisor`, so a solve has the same limits and the same
isolation there as here. A batch's rows come back together, and only once: if its Dask worker dies,
the scheduler runs it again elsewhere.
"""

import threading
import time
import uuid
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import suppress
from itertools import islice
from queue import Empty, SimpleQueue
from typing import Any

from ipbench.bench.execute.supervisor import supervisor_for
from ipbench.bench.messages import Emit, Event, RunSetup, Task
from ipbench.errors import InputError, UndecidedError
from ipbench.results.metadata import Metadata
from ipbench.results.store import RESUMABLE

try:
    import distributed
except ImportError:
    raise InputError("--scheduler needs Dask: install ipbench with its extra, [cluster]") from None

_CONNECT_SECONDS = 10
# How often the client counts the cluster's threads, and a node looks for abandoned work.
_WATCH_SECONDS = 0.5
# A client that was killed cannot release its workers, so one that is idle this long closes itself.
_IDLE_SECONDS = 5.0


class ClusterPool:
    def __init__(self, setup: RunSetup, address: str, say: Callable[[str], object]) -> None:
        self._setup, self._say, self._token = setup, say, uuid.uuid4().hex
        self._running: set[Any] = set()
        try:
            self._client = distributed.Client(
                address, timeout=_CONNECT_SECONDS, set_as_default=False
            )
        except (OSError, ValueError) as error:
            raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None

    def run(self, batches: Iterator[Sequence[Task]], emit: Emit) -> None:
        finished: SimpleQueue[Any] = SimpleQueue()
        room, next_count = 0, 0.0
        while True:
            if time.monotonic() >= next_count:
                room, next_count = self._room(), time.monotonic() + _WATCH_SECONDS
            for batch in islice(batches, max(room - len(self._running), 0)):
                future = self._client.submit(_Batch(self._token, self._setup, batch), pure=False)
                self._running.add(future)
                future.add_done_callback(finished.put)
            if not self._running:
                return
            with suppress(Empty):
                future = finished.get(timeout=_WATCH_SECONDS)
                for event in _events_of(future):
                    emit(event)
                self._running.remove(future)
                future.release()

    def close(self) -> None:
        with suppress(Exception):
            if self._client.status == "running":
                self._client.cancel(list(self._running))
                self._client.run(_release, self._token, callback_timeout=_CONNECT_SECONDS)
        with suppress(Exception):
            self._client.close(timeout=_CONNECT_SECONDS)

    def _room(self) -> int:
        """Two batches for each thread: one to run, and one ready behind it."""
        try:
            threads = sum(self._client.nthreads().values())
        except (OSError, AttributeError, RuntimeError):
            raise UndecidedError(f"the scheduler has gone. {RESUMABLE}") from None
        if not threads:
            self._say("the cluster has no workers; waiting for one.")
        return max(2 * threads, 1)


def _events_of(future: Any) -> list[Event]:
    try:
        return future.result()
    except (CancelledError, OSError, distributed.KilledWorker) as error:
        raise UndecidedError(f"the cluster dropped the work ({error}). {RESUMABLE}") from None
    except (ImportError, RuntimeError) as error:
        if isinstance(error, UndecidedError):
            raise
        cause = f"the scheduler and every worker need this version of ipbench: {error}"
        raise InputError(cause) from None


class _Batch:
    """What a Dask worker calls. It is an object because Dask would take plain tuples for tasks."""

    def __init__(self, token: str, setup: RunSetup, tasks: Sequence[Task]) -> None:
        self.token, self.setup, self.tasks = token, setup, tasks

    def __call__(self) -> list[Event]:
        node, key = distributed.get_worker(), (self.token, threading.get_ident())
        state = node.state.tasks[node.get_current_task()]
        with _leases_lock:
            if key not in _leases:
                _leases[key] = _Lease(key, self.setup)
            lease = _leases[key]
            lease.state = state
        return lease.run(self.tasks)


class _Lease:
    """A `Supervisor` on a Dask worker. It closes when its run is cancelled or goes quiet."""

    def __init__(self, key: tuple[str, int], setup: RunSetup) -> None:
        self.supervisor = supervisor_for(setup)
        self.state: Any = None
        self._key, self._idle_since = key, time.monotonic()
        self._description: list[Metadata] = []
        threading.Thread(target=self._watch, daemon=True).start()

    def run(self, tasks: Sequence[Task]) -> list[Event]:
        """Each batch repeats the worker's description, in case the first batch was lost."""
        events: list[Event] = [*self._description]
        try:
            self.supervisor.run(tasks, events.append)
        finally:
            self._idle_since, self.state = time.monotonic(), None
        self._description = [event for event in events if isinstance(event, Metadata)][-1:]
        return events

    def _watch(self) -> None:
        while True:
            time.sleep(_WATCH_SECONDS)
            with _leases_lock:
                state, idle = self.state, time.monotonic() - self._idle_since
                abandoned = state.state == "cancelled" if state else idle > _IDLE_SECONDS
                if abandoned or self.supervisor.closed:
                    del _leases[self._key]
                    self.supervisor.close()
                    return


_leases: dict[tuple[str, int], _Lease] = {}
_leases_lock = threading.Lock()


def _release(token: str) -> None:
    with _leases_lock:
        for (owner, _), lease in _leases.items():
            if owner == token:
                lease.supervisor.close()
