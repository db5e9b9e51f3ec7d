"""The disk cache of kernels. A fresh import stands in for a fresh process where it can."""

import errno
import importlib
import os
import shutil
import subprocess
import sys
from enum import IntEnum
from pathlib import Path

import pytest

FILES = {
    "__init__.py": "OFFSET = 100\n",
    "inner.py": """
from typing import NamedTuple
from numba.extending import overload
from ipbench.jit import kernel

class Pair(NamedTuple):
    left: int
    right: int

def bonus(): ...

@overload(bonus)
def _():
    return lambda: 1000

@kernel
def double(x):
    return 2 * x
""",
    "outer.py": """
from ipbench.jit import kernel
from . import OFFSET, inner
from .inner import bonus

@kernel
def total(pair):
    return inner.double(pair.left) + OFFSET + bonus()

def call():
    return total(inner.Pair(3, 4))
""",
}
RIGHT = 1106


class Plugin:
    def __init__(self, folder, monkeypatch):
        self.source, self.cache = folder / "here" / "mine", folder / "cache"
        self.source.mkdir(parents=True)
        for name, text in FILES.items():
            (self.source / name).write_text(text)
        monkeypatch.syspath_prepend(self.source.parent)
        monkeypatch.setenv("IPBENCH_CACHE_DIR", str(self.cache))
        monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def load(self):
        for name in [name for name in sys.modules if name.partition(".")[0] == "mine"]:
            del sys.modules[name]
        importlib.invalidate_caches()
        return importlib.import_module("mine.outer")

    def run(self):
        """The kernel's result, and whether it came from the cache."""
        outer = self.load()
        return outer.call(), bool(outer.total.stats.cache_hits)

    def edit(self, name, old, new):
        assert old in FILES[name]
        (self.source / name).write_text(FILES[name].replace(old, new))

    def start(self, **environment):
        program = "from mine.outer import *; print(call(), len(total.stats.cache_hits))"
        path = os.pathsep.join([str(self.source.parent), *sys.path])
        return subprocess.Popen(
            [sys.executable, "-c", program],
            env=os.environ | {"PYTHONPATH": path} | environment,
            stdout=subprocess.PIPE,
            text=True,
        )


@pytest.fixture
def plugin(tmp_path, monkeypatch):
    return Plugin(tmp_path, monkeypatch)


@pytest.mark.parametrize(
    ("name", "old", "new", "result"),
    [
        ("outer.py", "+ OFFSET", "- OFFSET", 906),
        ("inner.py", "2 * x", "3 * x", 1109),
        ("inner.py", "1000", "2000", 2106),
        ("inner.py", "left: int\n    right", "right: int\n    left", 1108),
        ("__init__.py", "100", "200", 1206),
    ],
)
def test_an_edit_in_any_file_recompiles_the_kernel(plugin, name, old, new, result):
    assert plugin.run() == (RIGHT, False)
    plugin.edit(name, old, new)
    assert plugin.run() == (result, False)
    assert plugin.run() == (result, True)


def test_an_edit_between_import_and_first_call_does_not_poison_the_cache(plugin):
    outer = plugin.load()
    plugin.edit("inner.py", "1000", "2000")
    assert outer.call() == RIGHT
    assert plugin.run() == (2106, False)


def test_a_copy_elsewhere_with_other_file_times_uses_a_read_only_cache(
    plugin, tmp_path, monkeypatch
):
    plugin.run()
    shutil.copytree(plugin.source, tmp_path / "there" / "mine", copy_function=shutil.copyfile)
    shutil.rmtree(plugin.source)
    monkeypatch.syspath_prepend(tmp_path / "there")

    def refuse(*_, **__):
        raise OSError(errno.EROFS, "Read-only file system")

    monkeypatch.setattr(Path, "mkdir", refuse)
    monkeypatch.setattr(Path, "write_bytes", refuse)
    assert plugin.run() == (RIGHT, True)


@pytest.mark.parametrize(
    "damage",
    [lambda _: b"", lambda data: data[:-500], lambda data: data[:900] + bytes(50) + data[950:]],
    ids=["empty", "truncated", "overwritten"],
)
def test_a_damaged_file_is_replaced(plugin, damage):
    plugin.run()
    for path in plugin.cache.iterdir():
        path.write_bytes(damage(path.read_bytes()))
    assert plugin.run() == (RIGHT, False)
    assert plugin.run() == (RIGHT, True)


def test_a_full_disk_costs_only_time_and_leaves_no_litter(plugin, monkeypatch):
    write = Path.write_bytes

    def run_out(path, data):
        write(path, data[:100])
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", run_out)
    assert plugin.run() == (RIGHT, False)
    assert not list(plugin.cache.iterdir())


def test_two_processes_at_once_and_another_processor_share_one_folder(plugin):
    for process in [plugin.start(), plugin.start()]:
        assert process.communicate()[0].split()[0] == str(RIGHT)
    other = plugin.start(NUMBA_CPU_NAME="generic", NUMBA_CPU_FEATURES="")
    assert other.communicate()[0].split() == [str(RIGHT), "0"]
    assert len(list(plugin.cache.glob("*.total-*"))) == 2
    assert plugin.run() == (RIGHT, True)


def test_closures_of_one_function_are_kept_apart(plugin):
    from ipbench.jit import kernel

    def times(factor):
        return kernel(lambda x: factor * x)

    assert [times(factor)(5) for factor in (2, 3, 2, 3)] == [10, 15, 10, 15]
    assert len(list(plugin.cache.iterdir())) == 2


def test_closures_over_like_named_enumerations_are_kept_apart(plugin):
    from ipbench.jit import kernel

    def reading(value):
        kinds = IntEnum("Kinds", {"FIRST": value})
        return kernel(lambda: kinds.FIRST.value)

    assert [reading(value)() for value in (1, 2)] == [1, 2]
