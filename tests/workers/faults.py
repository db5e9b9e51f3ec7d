"""Functions that misbehave for real, and ways to watch the processes that they run in."""

import ctypes
import os
import re
import subprocess
import time
from contextlib import suppress

import psutil

from ipbench.workers.child import restart_clock, send


def stick(*_):
    """Loop in compiled code that holds the interpreter's lock."""
    re.match(r"(a+)+$", "a" * 200 + "b")


def segfault():
    ctypes.string_at(0)


def hoard():
    """Take 1 GB at most, so that a limit that fails does no harm."""
    held = []
    for _ in range(100):
        held.append(b"x" * 10_000_000)
        time.sleep(0.005)


def stick_with_a_child():
    send((os.getpid(), subprocess.Popen(["sleep", "600"]).pid))
    stick()


def count_then_crash(count):
    for number in range(count):
        send(number)
    segfault()


def outlast_first_deadline():
    restart_clock(None)
    time.sleep(0.5)
    return "finished"


def raise_unpicklable():
    raise ValueError(lambda: None)


def is_running(pid):
    with suppress(psutil.NoSuchProcess):
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    return False


def wait_until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.01)
    return result
