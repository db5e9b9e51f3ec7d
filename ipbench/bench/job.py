"""What goes to a worker, and what comes back."""

import pickle
from contextlib import suppress
from dataclasses import dataclass
from importlib import import_module
from typing import Any, NamedTuple

from ipbench.bench.plugins import PluginFile
from ipbench.errors import InputError

MAKING, SOLVING, CHECKING = "making the problem", "solving", "checking the answer"


@dataclass(frozen=True)
class Job:
    """What is the same for all problems of a run. `registered` is pickled `Addition`s."""

    suite: str
    files: tuple[PluginFile, ...]
    registered: bytes
    seed: int
    timeout: float
    memory_limit: float | None = None
    threads: int = 1


class Task(NamedTuple):
    """One problem, and the methods to try on it in order. `stored` is a pickled `Instance`."""

    family: str
    sizes: tuple[int, ...]
    trial: int
    methods: tuple[str, ...]
    stored: bytes | None = None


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


class Row(NamedTuple):
    task: Task
    method: str
    outcome: Outcome
    host: str


class Notice(NamedTuple):
    """Something for the user to read."""

    text: str


@dataclass(frozen=True)
class Environment:
    """Where a worker runs, and what code it has loaded."""

    machine: dict[str, Any]
    versions: dict[str, str]
    fingerprint: str
    plugins: dict[str, str]


def timed_out(job: Job) -> Outcome:
    return Outcome(
        "timeout", message=f"over the time limit of {job.timeout:g} s", spent=job.timeout
    )


def freeze(value: object) -> bytes:
    """Pickle, by value where a worker could not import what a script or notebook has defined."""
    with suppress(Exception):
        plain = pickle.dumps(value, pickle.HIGHEST_PROTOCOL)
        if b"__main__" not in plain:
            return plain
    by_value = import_module("cloudpickle")
    try:
        return by_value.dumps(value)
    except Exception as error:
        cause = f"your code cannot be sent to a worker ({error}); put it in a plugin file"
        raise InputError(cause) from error
