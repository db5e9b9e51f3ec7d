"""Find a suite by name, with everything that plugins add to it."""

import os
from collections.abc import Iterable
from dataclasses import dataclass, replace
from importlib import import_module
from pathlib import Path

from ipbench.bench import plugins
from ipbench.bench.columns import AFTER_SIZES, BEFORE_SIZES
from ipbench.bench.plugins import Addition, PluginFile
from ipbench.bench.specs import is_available, pair_name
from ipbench.errors import InputError, unknown_name
from ipbench.protocol import Family, Method, Suite

PACKAGE = Path(__file__).parent.parent


@dataclass(frozen=True)
class Registry:
    """The built-in suites and the entry points, with these plugin files and registrations."""

    files: tuple[PluginFile, ...] = ()
    registered: tuple[Addition, ...] = ()

    @classmethod
    def of(cls, files: Iterable[str | os.PathLike[str]] = ()) -> "Registry":
        read = {plugin.location: plugin for plugin in map(plugins.read_plugin, files)}
        return cls(tuple(read.values()), plugins.registered_in_session())

    def additions(self) -> list[Addition]:
        """Plugin files outrank the session's registrations, and those the entry points."""
        found = {one.key: one for one in (*plugins.installed_plugins(), *self.registered)}
        for plugin in self.files:
            for one in plugins.load_plugin(plugin):
                other = found[one.key].file if one.key in found else ""
                if other not in ("", one.file):
                    cause = f"{other} has already registered the {one.key[1]} {one.item.name!r}"
                    raise InputError(cause, one.file)
                found[one.key] = one
        return list(found.values())

    def additions_to(self, suite: str) -> list[Addition]:
        return [one for one in self.additions() if folder_of(one.suite) == folder_of(suite)]

    def methods_in_files(self, suite: Suite) -> list[str]:
        items = (one.item for one in self.additions_to(suite.name) if one.file)
        return [pair_name(one) for one in items if isinstance(one, Method) and is_available(one)]

    def families_in_files(self, suite: Suite) -> list[str]:
        items = (one.item for one in self.additions_to(suite.name) if one.file)
        return [one.name for one in items if isinstance(one, Family)]

    def suite_names(self) -> list[str]:
        """Imports every suite, since a folder's name has lost its hyphens."""
        own = [import_module(f"ipbench.{folder}.suite").SUITE.name for folder in _folders()]
        own.sort(key=lambda name: name != plugins.DEFAULT_SUITE)
        return own + [one.item.name for one in self.additions() if isinstance(one.item, Suite)]

    def suite(self, name: str) -> Suite:
        self._check_targets()
        added = self.additions_to(name)
        suite = self._bare_suite(name, added)
        for one in added:
            if isinstance(one.item, Method):
                suite = replace(suite, methods=(*suite.methods, one.item))
            elif isinstance(one.item, Family):
                suite = replace(suite, families=(*suite.families, one.item))
            else:
                continue
            members = suite.methods if isinstance(one.item, Method) else suite.families
            if sum(replace(one, item=member).key == one.key for member in members) > 1:
                cause = f"{suite.name} already has the {one.key[1]} {one.item.name!r}; rename yours"
                raise InputError(cause, one.file or None)
        return suite

    def _bare_suite(self, name: str, added: list[Addition]) -> Suite:
        built_in = folder_of(name) in _folders()
        for one in added:
            if isinstance(one.item, Suite):
                if built_in:
                    raise InputError(f"there is already a suite {name!r}", one.file or None)
                if taken := set(one.item.sizes) & {*BEFORE_SIZES, *AFTER_SIZES}:
                    cause = f"{taken.pop()!r} is a column of the results, and cannot name a size"
                    raise InputError(cause, one.file or None)
                return one.item
        if not built_in:
            raise InputError(unknown_name("suite", name, self.suite_names()))
        return import_module(f"ipbench.{folder_of(name)}.suite").SUITE

    def _check_targets(self) -> None:
        """A plugin file that misspells its suite would otherwise vanish without a word."""
        added = self.additions()
        known = {*_folders(), *(folder_of(a.suite) for a in added if isinstance(a.item, Suite))}
        for one in added:
            if one.file and folder_of(one.suite) not in known:
                raise InputError(unknown_name("suite", one.suite, self.suite_names()), one.file)


def folder_of(suite: str) -> str:
    return suite.casefold().replace("-", "").replace("_", "")


def _folders() -> list[str]:
    return sorted(path.parent.name for path in PACKAGE.glob("*/suite.py"))
