"""Let a request to end the process run its clean-up first."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

_ENDINGS = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]


@contextmanager
def unwinding_when_ended() -> Iterator[None]:
    """SIGTERM and SIGHUP leave the block as an exception does, and only then end the process.

    A signal that the caller handles or ignores is left alone.
    """
    is_main = threading.current_thread() is threading.main_thread()
    ours = [one for one in _ENDINGS if is_main and signal.getsignal(one) == signal.SIG_DFL]
    received: list[int] = []

    def unwind(number: int, _frame: object) -> None:
        received.append(number)
        if len(received) == 1:  # A second signal must not cut the clean-up short.
            raise SystemExit(128 + number)

    for one in ours:
        signal.signal(one, unwind)
    try:
        yield
    finally:
        for one in ours:
            signal.signal(one, signal.SIG_DFL)
        if received:
            signal.raise_signal(received[0])
