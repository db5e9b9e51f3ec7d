"""Find a suite by name, with everything that plugins add to it."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cache, cached_property, lru_cache
from importlib import import_module
from itertools import starmap
from pathlib import Path
from typing import Any

from ipbench.errors import InputError, unknown_name
from ipbench.protocol import DEFAULT_SUITE, Family, Method, Suite, Value
from ipbench.registry import plugins
from ipbench.registry.names import Choice, is_available, methods_on_lps, spell
from ipbench.registry.plugins import Addition, PluginFile
from ipbench.registry.programs import Program, ProgramSolver
from ipbench.registry.usercode import UserCode
from ipbench.results.columns import AFTER_SIZES, BEFORE_SIZES

PACKAGE = Path(__file__).parent.parent


@dataclass(frozen=True)
class Registry:
    """The built-in suites, with what is added to them from three sources.

    `files` are plugin files, `registered` is what this process's own code registered, and
    `installed` comes from entry points. Where two give the same name, the earlier source wins.
    `programs` are outside programs, each with the name of its suite.
    """

    files: tuple[PluginFile, ...]
    registered: tuple[Addition, ...]
    installed: tuple[Addition, ...]
    programs: tuple[tuple[str, Program], ...] = ()

    @classmethod
    def of(cls, files: Iterable[str | os.PathLike[str]] = ()) -> "Registry":
        """This process's registry. The same plugins give the same object, built once."""
        read = {plugin.location: plugin for plugin in map(plugins.read_plugin, files)}
        return _shared(tuple(read.values()), plugins.registered(), plugins.installed_plugins())

    def with_programs(self, suite: str, programs: Iterable[Program]) -> "Registry":
        added = tuple((suite, program) for program in programs)
        return _shared(self.files, self.registered, self.installed, added) if added else self

    def user_code(self, suite: str) -> UserCode:
        functions = (one.function for one in self.additions_to(suite))
        modules = (getattr(getattr(one, "func", one), "__module__", None) for one in functions)
        return UserCode(filter(None, modules), [file.location for file in self.files])

    @cached_property
    def additions(self) -> list[Addition]:
        found = {one.key: one for one in (*self.installed, *self.registered)}
        from_files = [one for plugin in self.files for one in plugins.load_plugin(plugin)]
        for one in (*from_files, *starmap(self._program_as_method, self.programs)):
            other = found[one.key].file if one.key in found else ""
            if other not in ("", one.file):
                cause = f"{other} has already registered the {one.kind} {one.item.name!r}"
                raise InputError(cause, one.file)
            found[one.key] = one
        return list(found.values())

    def _program_as_method(self, suite: str, program: Program) -> Addition:
        ask = _shared(self.files, self.registered, self.installed).suite(suite).ask_program
        if ask is None:
            raise InputError(f"the suite {suite} takes no outside programs")
        method = Method(program.name, ProgramSolver(program, ask), summary="an outside program")
        return replace(
            plugins.addition_of(suite, method),
            code=program.code(),
            file=f"the program {program.name}",
        )

    def additions_to(self, suite: str) -> list[Addition]:
        return [one for one in self.additions if folder_of(one.suite) == folder_of(suite)]

    def from_files(self, suite: Suite, kind: type[Method] | type[Family]) -> list[Choice]:
        """The usable methods, or the families, that plugin files and programs add to a suite."""
        items = [one.item for one in self.additions_to(suite.name) if one.file]
        usable = (one for one in items if not isinstance(one, Method) or is_available(one))
        return [Choice(one.name, getattr(one, "lp", "")) for one in usable if isinstance(one, kind)]

    def suite_names(self) -> list[str]:
        """Imports every suite, since a folder's name has lost its hyphens."""
        own = [import_module(f"ipbench.{folder}.suite").SUITE.name for folder in _folders()]
        own.sort(key=lambda name: name != DEFAULT_SUITE)
        return own + [one.item.name for one in self.additions if one.kind == "suite"]

    def suite(self, name: str) -> Suite:
        return _assemble(self, name)


_shared = lru_cache(maxsize=16)(Registry)


def choose_method(
    suite: str, name: str, lp: str | None = None, options: Mapping[str, Value] | None = None
) -> tuple[Method, dict[str, Value]]:
    """One method, built in or from a plugin, and a value for each of its options.

    `name` is anything that `ipbench run --method` takes. Without an LP, the method's first is used.
    """
    settings = ",".join(f"{key}={spell(value)}" for key, value in (options or {}).items())
    text = f"{name}{',' if ':' in name else ':'}{settings}"
    return _chosen(Registry.of(), suite, text, lp)


@lru_cache(maxsize=256)
def _chosen(registry: Registry, name: str, text: str, lp: str | None) -> tuple[Any, dict]:
    suite = registry.suite(name)
    first, *others = methods_on_lps(suite, [text], [lp] if lp else [])
    if any(other.lp == first.lp for other in others):
        raise InputError("an option takes one value here, not a list")
    method = first.among(suite.methods)
    return method, first.arguments(method)


def folder_of(suite: str) -> str:
    """The folder of the package that holds a suite: `sure-loss` is in `sureloss`."""
    return suite.casefold().replace("-", "").replace("_", "")


@lru_cache(maxsize=64)
def _assemble(registry: Registry, name: str) -> Suite:
    known = {*_folders(), *(folder_of(a.suite) for a in registry.additions if a.kind == "suite")}
    # Plugin files are checked too: one that misspells its suite would otherwise be ignored.
    for wanted, file in (*((a.suite, a.file) for a in registry.additions if a.file), (name, None)):
        if folder_of(wanted) not in known:
            raise InputError(unknown_name("suite", wanted, registry.suite_names()), file)
    added = registry.additions_to(name)
    suite = _without_additions(name, added)
    for one in added:
        if one.kind != "suite":
            field = "methods" if one.kind == "method" else "families"
            members = getattr(suite, field)
            if any(replace(one, item=member).key == one.key for member in members):
                cause = f"{suite.name} already has the {one.kind} {one.item.name!r}; rename yours"
                raise InputError(cause, one.file or None)
            changes: dict[str, Any] = {field: (*members, one.item)}
            suite = replace(suite, **changes)
    return suite


def _without_additions(name: str, added: list[Addition]) -> Suite:
    for one in added:
        if isinstance(one.item, Suite):
            if folder_of(name) in _folders():
                raise InputError(f"there is already a suite {name!r}", one.file or None)
            if taken := set(one.item.sizes) & {*BEFORE_SIZES, *AFTER_SIZES}:
                cause = f"{taken.pop()!r} is a column of the results, and cannot name a size"
                raise InputError(cause, one.file or None)
            return one.item
    return import_module(f"ipbench.{folder_of(name)}.suite").SUITE


@cache
def _folders() -> list[str]:
    return sorted(path.parent.name for path in PACKAGE.glob("*/suite.py"))
