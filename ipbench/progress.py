"""Long work: its time limit, and progress bars that appear on a terminal after two seconds."""

import math
import sys
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from time import monotonic
from typing import TypeVar

from ipbench.errors import InputError, OutOfTime

Item = TypeVar("Item")

_DELAY_SECONDS = 2.0
_has_bar: ContextVar[bool] = ContextVar("has_bar", default=False)
_deadline: ContextVar[float] = ContextVar("deadline", default=math.inf)


@contextmanager
def time_limit(seconds: float | None) -> Iterator[None]:
    """After so long, work stops at its next step with `OutOfTime`. None keeps any limit there is."""
    if seconds is not None and not seconds > 0:
        raise InputError(f"a timeout must be a positive number of seconds, not {seconds}")
    outer = _deadline.set(_deadline.get() if seconds is None else monotonic() + seconds)
    try:
        yield
    finally:
        _deadline.reset(outer)


def seconds_left() -> float:
    return _deadline.get() - monotonic()


def check_time() -> None:
    if seconds_left() < 0:
        raise OutOfTime("the time limit has passed")


def tracked(items: Collection[Item], unit: str) -> Iterator[Item]:
    """The items, with a bar that advances as they are taken."""
    with progress(len(items), unit) as advance:
        for item in items:
            yield item
            advance(1)


@contextmanager
def progress(total: int | None, unit: str) -> Iterator[Callable[[int], object]]:
    """Yields a function to call with each count of finished items. Nested work gets no bar."""
    if _has_bar.get() or total == 1 or not (sys.stderr and sys.stderr.isatty()):
        yield lambda _: check_time()
        return
    from tqdm import tqdm

    def advance(count: int) -> None:
        bar.update(count)
        check_time()

    outer = _has_bar.set(True)
    try:
        with tqdm(total=total, unit=f" {unit}", leave=False, delay=_DELAY_SECONDS) as bar:
            yield advance
    finally:
        _has_bar.reset(outer)
