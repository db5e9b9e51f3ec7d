"""Methods, families and suites from outside the package, and how they reach a worker.

A plugin is ordinary code that calls the `register_*` functions. A plugin file travels as its text,
an entry point is loaded wherever it is installed, and what a script or notebook registers is
pickled by value.
"""

import inspect
import linecache
import os
import re
import sys
import traceback
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from importlib.metadata import entry_points
from importlib.util import decode_source
from pathlib import Path
from types import ModuleType
from typing import Any

from ipbench.errors import InputError
from ipbench.protocol import DEFAULT_SUITE, Family, Method, Option, Suite
from ipbench.registry.usercode import digest

ENTRY_POINT_GROUP = "ipbench.plugins"
MODULE_PREFIX = "ipbench_plugin_"
_FUNCTIONS = ("solve", "make", "verify")

# A name is part of `NAME/LP:option=value`, so it may hold none of the signs that divide that.
_NAME = re.compile(r"\w[\w.+'′-]*")


@dataclass(frozen=True, eq=False)
class Addition:
    """One registration. `code` is a digest of its source, and `file` the plugin file, if any."""

    suite: str
    item: Method | Family | Suite
    code: str
    file: str = ""

    @property
    def kind(self) -> str:
        """`method`, `family` or `suite`."""
        return type(self.item).__name__.lower()

    @property
    def function(self) -> Any:
        return next(getattr(self.item, name) for name in _FUNCTIONS if hasattr(self.item, name))

    @property
    def key(self) -> tuple[str, str, str, str]:
        lp = getattr(self.item, "lp", "")
        return self.suite, self.kind, self.item.name.casefold(), lp.casefold()


@dataclass(frozen=True)
class PluginFile:
    """A plugin as the user named it, where it lies, and its text."""

    name: str
    location: str
    source: bytes


_in_session: list[Addition] = []
_destination = _in_session


def register_method(method: Method, suite: str = DEFAULT_SUITE) -> None:
    """Add a method to a suite. A later registration replaces an earlier one of the same name."""
    _destination.append(addition_of(suite, _expect(method, Method)))


def register_family(family: Family, suite: str = DEFAULT_SUITE) -> None:
    """Add a family of problems to a suite."""
    _destination.append(addition_of(suite, _expect(family, Family)))


def register_suite(suite: Suite) -> None:
    """Add a new kind of problem, with its families, methods and verifier."""
    _destination.append(addition_of(_expect(suite, Suite).name, suite))


def registered() -> tuple[Addition, ...]:
    """What this process has registered outside plugin files and entry points."""
    return tuple({addition.key: addition for addition in _in_session}.values())


@contextmanager
def using_files(paths: Iterable[str | os.PathLike[str]]) -> Iterator[None]:
    """Inside the block, what these plugin files register can be chosen like anything built in."""
    added = [one for path in paths for one in load_plugin(read_plugin(path))]
    _in_session.extend(added)
    try:
        yield
    finally:
        _in_session[:] = [one for one in _in_session if one not in added]


def addition_of(suite: str, item: Method | Family | Suite) -> Addition:
    field = next(name for name in _FUNCTIONS if hasattr(item, name))
    if not callable(getattr(item, field)):
        raise TypeError(f"{field} of {item.name!r} must be a function")
    options = getattr(item, "options", {})
    for name in (item.name, getattr(item, "lp", "") or item.name, *options):
        if not _NAME.fullmatch(name):
            raise InputError(f"the name {name!r} may hold only letters, digits and - _ . + '")
    if not all(isinstance(option, Option) for option in options.values()):
        raise TypeError(f"each option of {item.name!r} must be an ipbench.Option")
    return Addition(suite, item, digest(_source_of(getattr(item, field))))


def _expect(item: object, kind: type) -> Any:
    if not isinstance(item, kind):
        raise TypeError(f"expected an ipbench.{kind.__name__}, not {type(item).__name__}")
    return item


def _source_of(function: object) -> bytes:
    """The whole file that defines a function, or failing that what is known of its code."""
    plain = getattr(function, "py_func", getattr(function, "func", function))
    code = getattr(plain, "__code__", None) or getattr(type(plain).__call__, "__code__", None)
    if code is None:
        return type(plain).__qualname__.encode()
    constants = [value for value in code.co_consts if not inspect.iscode(value)]
    lines = linecache.getlines(code.co_filename)
    return "".join(lines).encode() or code.co_code + repr((code.co_names, constants)).encode()


def read_plugin(path: str | os.PathLike[str]) -> PluginFile:
    file = Path(path)
    try:
        return PluginFile(os.fspath(path), str(file.resolve()), file.read_bytes())
    except OSError as error:
        raise InputError(f"cannot read this plugin: {error.strerror}", path) from None


@cache
def load_plugin(plugin: PluginFile) -> tuple[Addition, ...]:
    """Run a plugin file as a module, and return what it registers."""
    code = digest(plugin.source)
    module = ModuleType(MODULE_PREFIX + code)
    module.__file__ = plugin.location
    sys.modules[module.__name__] = module
    folder = str(Path(plugin.location).parent)
    if folder not in sys.path:
        sys.path.append(folder)
    with _collecting(plugin.name, plugin.location) as added:
        exec(compile(decode_source(plugin.source), plugin.location, "exec"), vars(module))
    if not added:
        raise InputError(
            "this plugin registers nothing: call ipbench.register_method, register_family or "
            "register_suite at its top level",
            plugin.name,
        )
    return tuple(
        Addition(one.suite, one.item, digest((code + one.code).encode()), plugin.name)
        for one in added
    )


@cache
def installed_plugins() -> tuple[Addition, ...]:
    """What the entry points register. A broken one is reported, and spoils nothing else."""
    found: list[Addition] = []
    for entry in entry_points(group=ENTRY_POINT_GROUP):
        try:
            with _collecting(f"entry point {entry.name} ({entry.value})") as added:
                loaded: Callable[[], object] | ModuleType = entry.load()
                if callable(loaded):
                    loaded()
            found += added
        except InputError as error:
            print(f"ipbench: ignoring {error}", file=sys.stderr)
    return tuple(found)


@contextmanager
def _collecting(name: str, location: str = "") -> Iterator[list[Addition]]:
    """Gather registrations apart from those made in Python, and blame any fault on the plugin's line."""
    global _destination
    outer, _destination = _destination, []
    try:
        yield _destination
    except SyntaxError as error:
        line = error.lineno if error.filename == location else None
        raise InputError(f"SyntaxError: {error.msg if line else error}", name, line) from error
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        line = next((f.lineno for f in reversed(frames) if f.filename == location), None)
        raise InputError(f"{type(error).__name__}: {error}", name, line) from error
    finally:
        _destination = outer
