"""Digests of the user's own code that a process has loaded, so that an edit to it is noticed."""

import hashlib
import os
import sys
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path

FILE_PREFIX = "file "

_INSTALLED = ("site-packages", "dist-packages")
_NOT_THE_USERS = tuple(
    os.path.realpath(folder) + os.sep
    for folder in (Path(os.__file__).parent, Path(__file__).parent.parent, "/lib", "/lib64")
) + tuple(f"{os.path.realpath(top)}{os.sep}lib" for top in (sys.prefix, sys.base_prefix, "/usr"))


def is_installed(file: str) -> bool:
    """Whether a path lies among installed packages, wherever their environment is."""
    return any(folder in file for folder in _INSTALLED)


def path_from(root: Path, path: Path) -> Path:
    """The way from `root` to `path`. Between two drives of Windows there is none, so it stays whole."""
    try:
        return Path(os.path.relpath(path, root))
    except ValueError:
        return path.absolute()


def digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:16]


def file_digest(path: Path) -> str:
    try:
        with path.open("rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()[:16]
    except OSError:
        return "unreadable"


class UserCode:
    """Finds the modules and shared libraries that are not part of Python or of an installed package.

    `modules` are those in which plugins define their functions. Their packages count as the user's
    even if installed. A file is named by its path from a plugin's folder or from the working
    folder, since results get published and moved. `files` lists all that were found, by whole path.
    """

    def __init__(self, modules: Iterable[str], plugin_files: Sequence[str]) -> None:
        self._packages = {name.partition(".")[0] for name in modules} - {"ipbench", "functools"}
        self._seen, self.files = set(plugin_files), list(plugin_files)
        self._roots = [Path(file).parent for file in plugin_files]
        for name in sorted(self._packages):
            if file := getattr(sys.modules.get(name), "__file__", None):
                self._roots.append(Path(file).resolve().parents[file.endswith("__init__.py")])
        self._roots.append(Path.cwd())

    def newly_loaded(self) -> dict[str, str]:
        """The digest of each file that has been loaded since the last call."""
        # Reading `__dict__` cannot set off a module's lazy loading, as `getattr` can.
        loaded = {
            file: name.partition(".")[0] in self._packages
            for name, module in list(sys.modules.items())
            if not name.startswith("ipbench.")
            and isinstance(file := getattr(module, "__dict__", {}).get("__file__"), str)
        }
        with suppress(OSError):
            mapped = (
                line.split(maxsplit=5) for line in Path("/proc/self/maps").read_text().split("\n")
            )
            loaded = {one[5]: False for one in mapped if len(one) == 6 and ".so" in one[5]} | loaded
        found = {}
        for file in loaded.keys() - self._seen:
            self._seen.add(file)
            if loaded[file] or not is_installed(file):
                path = Path(file).resolve()
                if path.is_file() and (loaded[file] or not str(path).startswith(_NOT_THE_USERS)):
                    name = min((path_from(root, path) for root in self._roots), key=_remoteness)
                    found[FILE_PREFIX + name.as_posix()] = file_digest(path)
                    self.files.append(str(path))
        return dict(sorted(found.items()))

    def as_now(self, earlier: Iterable[str]) -> dict[str, str]:
        """Today's digests of the files that an earlier run loaded, which this one may not have yet."""
        found = {}
        for key in (key for key in earlier if key.startswith(FILE_PREFIX)):
            paths = [root / key.removeprefix(FILE_PREFIX) for root in self._roots]
            found[key] = file_digest(next(filter(Path.is_file, paths), paths[0]))
        return found


def _remoteness(path: Path) -> tuple[bool, int, int]:
    return path.is_absolute(), path.parts.count(".."), len(path.parts)
