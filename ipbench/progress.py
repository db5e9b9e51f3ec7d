"""Progress bars for long work. They appear only on a terminal, and only after two seconds."""

import sys
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

Item = TypeVar("Item")

_DELAY_SECONDS = 2.0
_has_bar: ContextVar[bool] = ContextVar("has_bar", default=False)


def tracked(items: Collection[Item], unit: str) -> Iterator[Item]:
    """The items, with a bar that advances as they are taken."""
    with progress(len(items), unit) as advance:
        for item in items:
            yield item
            advance(1)


@contextmanager
def progress(total: int, unit: str) -> Iterator[Callable[[int], object]]:
    """Yields a function to call with each count of finished items. Nested work gets no bar."""
    if _has_bar.get() or not (sys.stderr and sys.stderr.isatty()):
        yield lambda _: None
        return
    from tqdm import tqdm

    outer = _has_bar.set(True)
    try:
        with tqdm(total=total, unit=f" {unit}", leave=False, delay=_DELAY_SECONDS) as bar:
            yield bar.update
    finally:
        _has_bar.reset(outer)
