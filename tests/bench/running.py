"""Start real runs of the toy suite, and read what they leave."""

import csv
import shlex
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import psutil

from tests.workers.faults import is_running, wait_until

TOY = Path(__file__).with_name("toy.py")
NORMAL = "--family normal --size length=3"


def rows_of(path):
    with Path(path).open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def answers(path):
    """What must not depend on how a run was shared out or broken off. A repeated row shows."""
    keys = ("family", "length", "trial", "method", "lp", "status", "verdict", "iterations")
    return sorted(tuple(row[key] for key in keys) for row in rows_of(path))


def reproducing_words(message):
    return shlex.split(message.partition("Reproduce: ipbench ")[2])


@contextmanager
def started(*words, **options):
    """A Python process that is gone when the block ends."""
    with subprocess.Popen([sys.executable, *map(str, words)], text=True, **options) as process:
        try:
            yield process
        finally:
            process.kill()


def toy_process(flags, **options):
    command = ("-m", "ipbench", "run", "--plugin", "toy.py", "--suite", "toy", *flags.split())
    return started(*command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, **options)


def stuck_workers(count=1):
    """Wait until this many workers are held up in a method, and return their process ids."""
    wait_until(lambda: len(list(Path().glob("stuck-*"))) >= count)
    return [int(path.name.removeprefix("stuck-")) for path in Path().glob("stuck-*")]


def descendants(process):
    return [child.pid for child in psutil.Process(process.pid).children(recursive=True)]


def wait_until_gone(pids):
    wait_until(lambda: not any(map(is_running, pids)))
