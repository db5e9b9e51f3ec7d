"""Refuse a job that cannot fit in memory, before it starts."""

from ipbench.errors import TooLargeError

# Asking the system takes longer than a small solve, so needs below this are granted unasked.
_ALWAYS_GRANTED = 1 << 27


def fits_in_memory(needed_bytes: float) -> bool:
    """Whether this many more bytes can be had without swapping."""
    return needed_bytes <= _ALWAYS_GRANTED or needed_bytes <= _available()


def require_memory(needed_bytes: float, job: str, advice: str = "") -> None:
    """Raise `TooLargeError`, with both amounts, if `job` needs more than is free."""
    if not fits_in_memory(needed_bytes):
        raise TooLargeError(
            f"{job} would need {needed_bytes / 1e9:,.1f} GB of memory, and "
            f"{_available() / 1e9:,.1f} GB is free. {advice}".rstrip()
        )


def _available() -> int:
    import psutil

    return int(psutil.virtual_memory().available)
