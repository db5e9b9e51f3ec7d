"""Refuse a job that cannot fit in memory, before it starts."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from ipbench.errors import TooLargeError

# Asking the system takes longer than a small solve, so needs below this are granted unasked.
_ALWAYS_GRANTED = 1 << 27
_OWN_GROUPS, _ALL_GROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")
# For cgroups v2 and v1: the files of the limit and the usage, and the name in memory.stat of the
# cached files that the system would drop to make room.
_V2 = "memory.max", "memory.current", "inactive_file"
_V1 = "memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file"


def fits_in_memory(needed_bytes: float) -> bool:
    """Whether this many more bytes can be had without swapping."""
    return needed_bytes <= _ALWAYS_GRANTED or needed_bytes <= available_bytes()


def require_memory(needed_bytes: float, job: str, advice: str = "") -> None:
    """Raise `TooLargeError`, with both amounts, if `job` needs more than is free."""
    if not fits_in_memory(needed_bytes):
        raise TooLargeError(
            f"{job} would need {needed_bytes / 1e9:,.1f} GB of memory, and "
            f"{available_bytes() / 1e9:,.1f} GB is free. {advice}".rstrip()
        )


def available_bytes() -> int:
    """The least of the machine's free memory and what each limit on this process leaves."""
    import psutil

    room = [psutil.virtual_memory().available, *_room_in_cgroups()]
    with suppress(ImportError):  # Windows has no `resource`.
        import resource

        limit, _ = resource.getrlimit(resource.RLIMIT_AS)  # As set by `ulimit -v`.
        if limit != resource.RLIM_INFINITY:
            room.append(limit - psutil.Process().memory_info().vms)
    return max(int(min(room)), 0)


def _room_in_cgroups() -> Iterator[int]:
    """What is left under each limit that a container or a job scheduler has set on Linux."""
    try:
        lines = _OWN_GROUPS.read_text().splitlines()
    except OSError:
        return
    for _, controllers, group in (line.split(":", 2) for line in lines):
        if controllers and "memory" not in controllers.split(","):
            continue
        root, (limit, usage, cached) = (
            (_ALL_GROUPS / "memory", _V1) if controllers else (_ALL_GROUPS, _V2)
        )
        # A parent's limit binds too. Inside a container, the root is often the only one visible.
        own = Path(group.lstrip("/"))
        for folder in (root / path for path in (own, *own.parents)):
            with suppress(OSError, ValueError):  # No such group here, or its limit is "max".
                room = int((folder / limit).read_text()) - int((folder / usage).read_text())
                with suppress(OSError, ValueError):
                    words = (folder / "memory.stat").read_text().split()
                    room += int(words[words.index(cached) + 1])
                yield room
