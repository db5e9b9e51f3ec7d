"""The two versions that a gate compares: each a folder, or a git revision unpacked into one."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from ipbench.errors import InputError


@dataclass(frozen=True)
class Version:
    """`folder` stands in for the working folder. `package` is its own copy of ipbench, if any.

    `imports` are the folders that go first on the module path, so that a plugin imports this
    version's modules and not the other's.
    """

    name: str
    folder: Path
    package: Path | None
    imports: tuple[Path, ...]


@contextmanager
def opened(name: str | os.PathLike[str], plugins: Iterable[str]) -> Iterator[Version]:
    """A folder of that name is preferred to a revision. The repository itself is only read."""
    name = os.fspath(name)
    with tempfile.TemporaryDirectory(prefix="ipbench-gate-") as scratch:
        top = folder = Path(name).resolve()
        if not (name and folder.is_dir()):
            top = Path(scratch).resolve() / "tree"
            folder = top / _check_out(name, top)
            folder.mkdir(parents=True, exist_ok=True)
        roots = list(dict.fromkeys([folder, folder / "src", top, top / "src"]))
        copies = (root / "ipbench" for root in roots if (root / "ipbench/__init__.py").is_file())
        imports = (*((folder / plugin).parent for plugin in plugins), *roots)
        yield Version(name, folder, next(copies, None), imports)


@contextmanager
def importing_from(version: Version) -> Iterator[None]:
    """Let this process import a version's modules, and forget them afterwards."""
    path, known = sys.path[:], set(sys.modules)
    sys.path[:0] = map(str, version.imports)
    try:
        yield
    finally:
        sys.path[:] = path
        for name in sys.modules.keys() - known:
            file = getattr(sys.modules[name], "__dict__", {}).get("__file__") or ""
            top = name.partition(".")[0]
            if (
                any(file.startswith(str(root / top)) for root in version.imports)
                and top != "ipbench"
            ):
                del sys.modules[name]


def _check_out(revision: str, target: Path) -> str:
    """Write a revision's files into `target`, and return the working folder's place among them."""

    def git(*words: str, folder: str = ".") -> str:
        # An index of our own leaves the user's staged changes alone.
        environment = os.environ | {"GIT_INDEX_FILE": str(target.with_name("index"))}
        done = subprocess.run(
            ["git", *words], cwd=folder, env=environment, capture_output=True, text=True, check=True
        )
        return done.stdout.rstrip("\n")

    try:
        commit = git("rev-parse", "--verify", "--end-of-options", f"{revision}^{{commit}}")
    except (OSError, subprocess.CalledProcessError):
        cause = f"{revision!r} is neither a folder nor a revision of a git repository here"
        raise InputError(f"{cause}. In a shallow clone, fetch it first") from None
    try:
        top = git("rev-parse", "--show-toplevel")
        git("read-tree", commit, folder=top)
        git("checkout-index", "--all", f"--prefix={target}{os.sep}", folder=top)
        return git("rev-parse", "--show-prefix")
    except subprocess.CalledProcessError as error:
        raise InputError(f"git cannot check out {revision}: {error.stderr.strip()}") from None
