"""The two versions that a gate compares, and which of them a file belongs to.

Each is a folder, or a git revision unpacked into one.
"""

import os
import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from ipbench.bench.gate.checkout import Submodule, check_out, submodules_in
from ipbench.registry.usercode import is_installed


@dataclass(frozen=True)
class Version:
    """`folder` stands in for the working folder. `package` is its own copy of ipbench, if any.

    `imports` are the folders that go first on the module path, so that a plugin imports this
    version's modules and not the other's. `trees` pairs each folder that holds some version of the
    code with its counterpart in this one.
    """

    name: str
    folder: Path
    package: Path | None
    imports: tuple[Path, ...]
    trees: tuple[tuple[Path, Path], ...]
    submodules: tuple[Submodule, ...]

    def own(self, path: str | Path) -> Path:
        """This version's counterpart of a path. One that belongs to no other version stays."""
        whole = (self.folder / path).resolve()
        around = [pair for pair in self.trees if whole.is_relative_to(pair[0])]
        if not around or is_installed(str(whole)):
            return whole
        tree, counterpart = max(around, key=lambda pair: len(pair[0].parts))
        return counterpart / whole.relative_to(tree)

    def is_foreign(self, path: str | Path) -> bool:
        """Whether a file belongs to the other version, or to the working tree of a revision."""
        return self.own(path) != (self.folder / path).resolve()


@contextmanager
def opened(old: str, new: str, plugins: Sequence[str]) -> Iterator[list[Version]]:
    """A folder of that name is preferred to a revision."""
    with ExitStack() as stack:
        pair, versions = [stack.enter_context(_opened(name)) for name in (old, new)], []
        for one, other in (pair, pair[::-1]):
            one = replace(one, trees=(*one.trees, (other.folder, one.folder)))
            beside_plugins = (one.own(plugin).parent for plugin in plugins)
            versions.append(replace(one, imports=(*beside_plugins, *one.imports)))
        yield versions


@contextmanager
def _opened(name: str) -> Iterator[Version]:
    with tempfile.TemporaryDirectory(prefix="ipbench-gate-") as scratch:
        source = top = folder = Path(name).resolve()
        if name and folder.is_dir():
            submodules = submodules_in(folder)
        else:
            top = Path(scratch).resolve() / "tree"
            source, submodules = check_out(name, top)
            folder = top / Path.cwd().resolve().relative_to(source)
            folder.mkdir(parents=True, exist_ok=True)
        roots = tuple(dict.fromkeys([folder, folder / "src", top, top / "src"]))
        copies = (root / "ipbench" for root in roots if (root / "ipbench/__init__.py").is_file())
        # An environment inside a checkout belongs to neither version.
        trees = (top, top), (source, top), (environment := Path(sys.prefix).resolve(), environment)
        yield Version(name, folder, next(copies, None), roots, trees, tuple(submodules))


def module_path(version: Version) -> list[str]:
    """`sys.path` with the version's own folders first.

    Those include its counterpart of each entry that points into a checkout, as PYTHONPATH and an
    editable install do.
    """
    moved = (version.own(Path(entry).resolve()) for entry in sys.path if version.is_foreign(entry))
    return [*map(str, (*version.imports, *moved)), *sys.path]


@contextmanager
def importing_from(version: Version) -> Iterator[None]:
    """Let this process import a version's modules, and forget them afterwards."""
    path, known = sys.path[:], set(sys.modules)
    sys.path[:] = module_path(version)
    roots = [f"{root}{os.sep}" for root in sys.path[: -len(path)]]
    try:
        yield
    finally:
        sys.path[:] = path
        for name in sys.modules.keys() - known:
            file = getattr(sys.modules[name], "__dict__", {}).get("__file__") or ""
            top = name.partition(".")[0]
            if top != "ipbench" and any(file.startswith(root + top) for root in roots):
                del sys.modules[name]
