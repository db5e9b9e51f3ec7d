"""The disk cache of compiled kernels, which replaces numba's own.

numba's cache is tied to the install path, misses a change to a function in another file, and raises
when it cannot write or finds a damaged file. Here each compiled function is one file, named by its
fingerprint, so there is no index to keep in step. A file is written under a temporary name and then
renamed, and starts with a checksum. Whatever cannot be read or written is simply compiled again.
"""

import hashlib
import os
import pickle
import re
import uuid
from contextlib import suppress
from pathlib import Path
from typing import Any

from numba.core import caching, compiler, serialize, sigutils

from ipbench.jit.fingerprint import fingerprint

_CHECKSUM_BYTES = hashlib.sha256().digest_size


def cache_folder() -> Path | None:
    """Where compiled kernels are kept, or None for a user with no home folder."""
    if chosen := os.environ.get("IPBENCH_CACHE_DIR"):
        return Path(chosen)
    try:
        return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "ipbench"
    except RuntimeError:
        return None


def cached_kernels() -> set[Path]:
    folder = cache_folder()
    with suppress(OSError):
        return set(folder.glob("*.kernel")) if folder else set()
    return set()


def can_keep_kernels() -> bool:
    """Whether a small file can be written to the cache now."""
    folder = cache_folder()
    if folder is None or not _write(probe := folder / f"probe-{uuid.uuid4().hex}", bytes(4096)):
        return False
    with suppress(OSError):
        probe.unlink()
    return True


class DistinctSymbols(compiler.Compiler):
    """numba tells functions of one name apart by a counter, which restarts in each process. Two
    cached closures could then get the same symbol, and one would run in place of the other."""

    def symbol_number(self) -> int:
        return uuid.uuid4().int >> 64

    def _compile_bytecode(self) -> Any:
        self.state.func_id.unique_id = self.symbol_number()
        return super()._compile_bytecode()


class KernelCache(caching.NullCache):
    """The files of one kernel: one for each combination of argument types."""

    def __init__(self, dispatcher: Any) -> None:
        self._dispatcher = dispatcher
        # numba always tries to load before it compiles and saves. The path is found only once.
        self._sought: dict[Any, Path | None] = {}

    def path(self, signature: Any) -> Path | None:
        folder, function = cache_folder(), self._dispatcher.py_func
        key = fingerprint(self._dispatcher, *sigutils.normalize_signature(signature))
        if folder is None or key is None:
            return None
        name = re.sub(r"[^\w.]", "", f"{function.__module__}.{function.__name__}")[-80:]
        return folder / f"{name}-{key[:32]}.kernel"

    def load_overload(self, signature: Any, target_context: Any) -> Any:
        path = self._sought[signature] = self.path(signature)
        content = _read(path) if path else None
        if content is None:
            return None
        try:
            parts = pickle.loads(content)
        except (ImportError, AttributeError):
            # It names a module or class that this process does not have.
            return None
        target_context.refresh()
        return compiler.CompileResult._rebuild(target_context, *parts)

    def save_overload(self, signature: Any, compiled: Any) -> None:
        # Code that holds an address, or calls back into Python objects, is valid in one process only.
        if compiled.lifted or compiled.library.has_dynamic_globals:
            return
        if path := self._sought.pop(signature, None):
            _write(path, serialize.dumps(compiled._reduce()))


def _read(path: Path) -> bytes | None:
    try:
        stored = path.read_bytes()
    except OSError:
        return None
    checksum, content = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
    return content if checksum == hashlib.sha256(content).digest() else None


def _write(path: Path, content: bytes) -> bool:
    temporary = path.with_name(f"{uuid.uuid4().hex}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        temporary.write_bytes(hashlib.sha256(content).digest() + content)
        temporary.replace(path)
    except OSError:
        return False
    finally:
        with suppress(OSError):
            temporary.unlink()
    return True
