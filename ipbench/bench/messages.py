"""What the parent sends to a worker, and what comes back."""

import pickle
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from enum import StrEnum
from importlib import import_module
from typing import NamedTuple, TypeAlias

from ipbench.bench.gate.versions import Version
from ipbench.errors import InputError
from ipbench.registry.names import Choice
from ipbench.registry.plugins import PluginFile
from ipbench.registry.programs import Program
from ipbench.results.metadata import Metadata


@dataclass(frozen=True)
class RunSetup:
    """What is the same for all problems of a run. `registered` is pickled `Addition`s.

    `version` is set in a gate, where each worker runs one of the two versions. With `memory`, a worker
    measures each solve's memory in place of its time.
    """

    suite: str
    files: tuple[PluginFile, ...]
    registered: bytes
    seed: int
    timeout: float
    memory_limit: float | None = None
    threads: int = 1
    programs: tuple[tuple[str, Program], ...] = ()
    version: Version | None = None
    memory: bool = False


class Task(NamedTuple):
    """One problem, and the methods to try on it in order.

    `stored` is the pickled `Instance`, or None if the worker is to make it from its family.
    """

    family: Choice
    sizes: tuple[int, ...]
    trial: int
    methods: tuple[Choice, ...]
    stored: bytes | None = None


class Stage(StrEnum):
    """What a worker is about to do, so that the parent knows what to blame if it dies."""

    MAKING = "making the problem"
    SOLVING = "solving"
    CHECKING = "checking the answer"


class Outcome(NamedTuple):
    """How one method fared on one problem. `spent` is the harness's whole time on it."""

    status: str
    verdict: str = ""
    seconds: float | None = None
    solve_seconds: float | None = None
    iterations: int | None = None
    stage: str = ""
    message: str = ""
    spent: float = 0.0
    miss: float | None = None
    metrics: str = ""
    peak_bytes: int | None = None


class Notice(NamedTuple):
    """Something for the user to read."""

    text: str


class Foreign(NamedTuple):
    """In a gate: the code that a worker has loaded, and that does not belong to its version."""

    names: list[str]


class Row(NamedTuple):
    """An `Outcome`, with the problem and the method that it belongs to."""

    task: Task
    method: Choice
    outcome: Outcome
    host: str
    nonzeros: int | None = None


# A worker's `Metadata` describes its machine and the code that it has loaded. A whole number
# is the count of nonzeros in the problem that it has just made.
Message: TypeAlias = int | Stage | Outcome | Notice | Foreign | Metadata
Event: TypeAlias = Row | Notice | Foreign | Metadata
Emit: TypeAlias = Callable[[Event], object]


def timed_out(setup: RunSetup) -> Outcome:
    message = f"over the time limit of {setup.timeout:g} s"
    return Outcome("timeout", message=message, spent=setup.timeout)


def pickled(value: object) -> bytes:
    """Pickle, by value where a worker could not import what a script or notebook has defined."""
    with suppress(Exception):
        plain = pickle.dumps(value, pickle.HIGHEST_PROTOCOL)
        if b"__main__" not in plain:
            return plain
    try:
        return import_module("cloudpickle").dumps(value)
    except Exception as error:
        cause = f"your code cannot be sent to a worker ({error}); put it in a plugin file"
        raise InputError(cause) from error
