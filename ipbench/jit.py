"""`@kernel`: numba compilation with a disk cache that cannot go stale or fail.

numba's own cache misses a change to a function called from another file, and raises at import
when it has nowhere to write. Here each module's cache folder is named after the text of that
module and of every ipbench module that it imports, and without a writable folder kernels are
compiled afresh in each process.
"""

import hashlib
import os
import re
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast, overload

import numba
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])

# numba compiles a callee afresh for each constant that it is given. These hide that one is constant.
any_int: Any = numba.int64
any_bool: Any = numba.boolean

# Enough freedom to vectorise sums and fuse multiply-adds. NaN and infinity keep their meaning.
_REORDERING = {"reassoc", "contract", "nsz"}
_ALWAYS = {"error_model": "numpy", "nogil": True, "no_cfunc_wrapper": True}
_PACKAGE_PARENT = Path(__file__).parent.parent
_IMPORT = re.compile(r"^from (ipbench[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


@overload
def kernel(function: Function, /) -> Function: ...
@overload
def kernel(*, reorder: bool = True, **options: Any) -> Callable[[Function], Function]: ...
def kernel(function: Any = None, /, *, reorder: bool = True, **options: Any) -> Any:
    """Compile on first call. `reorder=False` keeps floating-point operations as written."""

    def decorate(plain: Function) -> Function:
        fastmath = _REORDERING if reorder else False
        compiled = numba.njit(fastmath=fastmath, **(_ALWAYS | options))(plain)
        folder = _cache_folder(plain.__module__)
        if folder is not None and not numba.config.DISABLE_JIT:
            users_setting, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
            try:
                compiled.enable_caching()
            finally:
                numba.config.CACHE_DIR = users_setting
        return cast(Function, compiled)

    return decorate if function is None else decorate(function)


def subkernel(function: Function) -> Function:
    """A kernel that allocates nothing, and so need not count references to its arrays."""
    return kernel(_nrt=False)(function)


@cache
def _cache_folder(module: str) -> Path | None:
    digest = hashlib.sha256(numba.__version__.encode())
    for name in sorted(_imported_by(module, set())):
        digest.update(_source(name).encode())
    try:
        base = os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache"
        root = Path(os.environ.get("IPBENCH_CACHE_DIR") or Path(base) / "ipbench")
        folder = root / f"{module}-{digest.hexdigest()[:16]}"
        folder.mkdir(parents=True, exist_ok=True)
    except (OSError, RuntimeError):
        return None
    return folder if os.access(folder, os.W_OK) else None


def _imported_by(module: str, found: set[str]) -> set[str]:
    if module not in found and _source(module):
        found.add(module)
        for package, names in _IMPORT.findall(_source(module)):
            for candidate in (package, *(f"{package}.{n}" for n in re.findall(r"\w+", names))):
                _imported_by(candidate, found)
    return found


@cache
def _source(module: str) -> str:
    path = _PACKAGE_PARENT.joinpath(*module.split(".")).with_suffix(".py")
    return path.read_text(encoding="utf-8") if path.is_file() else ""


class _CompilationNotice(event.Listener):
    """Says once per process that a pause is compilation. A cache hit raises no event."""

    said = False

    def on_start(self, started: Any) -> None:
        module = started.data["dispatcher"].py_func.__module__
        if self.said or not module.startswith("ipbench."):
            return
        self.said = True
        kept = (
            "later runs reuse it"
            if _cache_folder(module)
            else "set IPBENCH_CACHE_DIR to a writable folder to keep it"
        )
        print(f"ipbench: compiling for this machine; {kept}.", file=sys.stderr, flush=True)

    def on_end(self, ended: Any) -> None:
        """Nothing to say: the answer follows."""


event.register("numba:compile", _CompilationNotice())
