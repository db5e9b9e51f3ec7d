"""Write the files of a git revision into a folder. The repository itself is only read."""

import os
import re
import subprocess
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from ipbench.errors import InputError

_SUBMODULE_MODE = "160000"


class _GitError(Exception):
    """Its text is git's own message."""


class Submodule(NamedTuple):
    """Its path, the commit that the repository records, and why its files are not those, if so."""

    path: str
    commit: str
    fault: str = ""


def submodules_in(folder: Path) -> list[Submodule]:
    """Those of a working tree. A folder that is none has none."""
    try:
        lines = _git("submodule", "status", "--cached", "--recursive", folder=folder).splitlines()
    except _GitError:
        return []
    faults = {"-": "is empty", "+": "is not at the commit that the repository records"}
    found = (re.fullmatch(r"(.)(\w+) (.+?)(?: \([^()]*\))?", line) for line in lines)
    return [Submodule(one[3], one[2], faults.get(one[1], "")) for one in found if one]


def check_out(revision: str, target: Path) -> tuple[Path, list[Submodule]]:
    """Returns the top of the working tree, and the revision's submodules."""
    try:
        top = Path(_git("rev-parse", "--show-toplevel")).resolve()
        commit = _commit(revision)
    except _GitError as error:
        cause = f"{revision!r} is neither a folder nor a revision of a git repository here"
        raise InputError(f"{cause} (git: {error})") from None
    try:
        store = Path(_git("rev-parse", "--absolute-git-dir"))
        return top, list(_unpack(store, commit, top, target))
    except _GitError as error:
        raise InputError(f"git cannot check out {revision}: {error}") from None


def _commit(revision: str) -> str:
    """A clone made for CI often has `origin/main` and no `main`, so each remote is tried too."""
    remotes = sorted(_git("remote").split(), key=lambda name: name != "origin") or ["origin"]
    causes = []
    for name in (revision, *(f"refs/remotes/{remote}/{revision}" for remote in remotes)):
        try:
            return _git("rev-parse", "--verify", "--end-of-options", f"{name}^{{commit}}")
        except _GitError as error:
            causes.append(str(error))
    is_shallow = _git("rev-parse", "--is-shallow-repository") == "true"
    raise _GitError(causes[0] + ". This clone is shallow, so fetch it first" * is_shallow)


def _unpack(store: Path, commit: str, checkout: Path, target: Path) -> Iterator[Submodule]:
    """`store` is the git folder of the working tree `checkout`. Submodules are unpacked in turn."""
    target.mkdir(parents=True, exist_ok=True)
    # An index of our own leaves the user's staged changes alone.
    index = target / ".ipbench-index"
    places = {"GIT_DIR": store, "GIT_WORK_TREE": target, "GIT_INDEX_FILE": index}
    _git("read-tree", commit, folder=target, **places)
    _git("checkout-index", "--all", folder=target, **places)
    entries = _git("ls-files", "--stage", "-z", folder=target, **places).split("\0")
    index.unlink()
    for entry in (one for one in entries if one.startswith(_SUBMODULE_MODE)):
        description, _, path = entry.partition("\t")
        inner = store / "modules" / path
        with suppress(_GitError):
            inner = Path(_git("rev-parse", "--resolve-git-dir", str(checkout / path / ".git")))
        own = Submodule(path, description.split()[1])
        try:
            nested = list(_unpack(inner, own.commit, checkout / path, target / path))
        except _GitError:
            nested, own = [], own._replace(fault="is empty, since its commit is not in this clone")
        yield from (own, *(one._replace(path=f"{path}/{one.path}") for one in nested))


def _git(*words: str, folder: Path | None = None, **variables: Path) -> str:
    environment = os.environ | {name: str(value) for name, value in variables.items()}
    try:
        done = subprocess.run(["git", *words], cwd=folder, env=environment, capture_output=True)
    except OSError as error:
        raise _GitError(f"it cannot be run: {error.strerror}") from None
    if done.returncode:
        raise _GitError(" ".join(os.fsdecode(done.stderr).split()).removeprefix("fatal: "))
    return os.fsdecode(done.stdout).rstrip("\n")
