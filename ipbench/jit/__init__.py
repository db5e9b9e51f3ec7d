"""`@kernel`: compile a function with numba on its first call, and keep the result on disk."""

import os
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial, wraps
from typing import Any, TypeVar, cast, overload

import numba
from numba.core import event
from numba.extending import register_jitable

from ipbench.errors import InputError
from ipbench.jit.cache import DistinctSymbols, KernelCache, can_keep_kernels
from ipbench.jit.fingerprint import code_size, remember_source

# `linking` leans on numba's internals, so other versions go without. IPBENCH_LINK=0 does the same.
CAN_LINK = (0, 61) <= numba.version_info.short <= (0, 68) and os.environ.get("IPBENCH_LINK") != "0"
if CAN_LINK:
    from ipbench.jit.linking import LinkedKernel

Function = TypeVar("Function", bound=Callable[..., Any])
# A kernel, and arguments of the types with which it will be called.
Call = tuple[Any, tuple[Any, ...]]


class _Flags(set[str]):
    """numba spells these out in a function's symbol, which must be the same in every process."""

    def __repr__(self) -> str:
        return repr(sorted(self))

    def copy(self) -> "_Flags":
        return _Flags(self)


# Enough freedom to vectorise sums and fuse multiply-adds. NaN and infinity keep their meaning.
_REORDERING = _Flags({"reassoc", "contract", "nsz"})
_ALWAYS = {"error_model": "numpy", "nogil": True, "no_cfunc_wrapper": True}
_LINKING_OPTIONS = ("compact", "unroll", "keep_part", "apart")


@overload
def kernel(function: Function, /) -> Function: ...
@overload
def kernel(*, reorder: bool = True, **options: Any) -> Callable[[Function], Function]: ...
def kernel(function: Any = None, /, *, reorder: bool = True, **options: Any) -> Any:
    """Compile on first call. `reorder=False` keeps floating-point operations as written.

    The options of `linking.LinkedKernel` shorten the compiling of our own kernels. Others go to numba.
    """
    linking = {name: options.pop(name) for name in _LINKING_OPTIONS if name in options}

    def decorate(plain: Function) -> Function:
        if numba.config.DISABLE_JIT:
            return _refusing(plain) if _is_ours(plain) else plain
        settings = _ALWAYS | {"fastmath": _REORDERING if reorder else False} | options
        # A verifier is compiled by numba as it comes, so that no fault of ours there can hide another.
        if CAN_LINK and _is_ours(plain) and "verify" not in plain.__module__:
            compiled = LinkedKernel(plain, settings, **linking)
        else:
            compiled = numba.njit(pipeline_class=DistinctSymbols, **settings)(plain)
        remember_source(plain)
        compiled._cache = KernelCache(compiled)
        return cast(Function, compiled)

    return decorate if function is None else decorate(function)


def require_compiler() -> None:
    """Raise if numba is switched off. Our kernels use vector instructions that Python lacks."""
    if numba.config.DISABLE_JIT:
        raise InputError("this needs compiled code, so it cannot run with NUMBA_DISABLE_JIT set")


def _refusing(plain: Function) -> Function:
    return cast(Function, wraps(plain)(lambda *_, **__: require_compiler()))


def subkernel(function: Function) -> Function:
    """A kernel that counts no references to its arrays, which is quicker. It cannot allocate any."""
    return kernel(_nrt=False)(function)


def python_or_kernel(**options: Any) -> Callable[[Function], Function]:
    """A function that is compiled when a kernel calls it, and runs as it is when Python does."""
    return register_jitable(error_model="numpy", fastmath=_REORDERING, **options)


def part(function: Any) -> Any:
    """A kernel as other kernels call it, if `CAN_LINK`. A `keep_part` one can be listed in a `Call`."""
    return getattr(function, "part", None)


def not_yet_cached(calls: Iterable[Call]) -> list[Callable[[], None]]:
    """For each distinct call whose machine code is not in the cache, a task that compiles it.

    The longest task comes first. Parts come next, so that a second process has them in the cache
    when the first gets to them. The rest follow by length, so that all finish at about the same time.
    """
    require_compiler()
    missing = []
    typed = ((function, tuple(map(numba.typeof, arguments))) for function, arguments in calls)
    for function, signature in dict.fromkeys(typed):
        cache = getattr(function, "_cache", None)
        path = cache.path(signature) if isinstance(cache, KernelCache) else None
        if path and not os.path.exists(path):  # noqa: PTH110 (Path.exists can raise)
            missing.append((function, signature))
    missing.sort(key=lambda call: -code_size(call[0]))
    missing[1:] = sorted(missing[1:], key=lambda call: not hasattr(call[0], "whole"))
    return [partial(_compile, *call) for call in missing]


def _compile(function: Any, signature: tuple[Any, ...]) -> None:
    function.compile(signature)


def _is_ours(function: Any) -> bool:
    return (function.__module__ or "").startswith("ipbench.")


def notice() -> str:
    """What to tell a user who is about to wait for the compiler."""
    if can_keep_kernels():
        return "compiling for this machine; later runs reuse it."
    return "compiling for this machine; set IPBENCH_CACHE_DIR to a writable folder to keep it."


@contextmanager
def no_notice() -> Iterator[None]:
    """For a caller who has told the user already."""
    said, _CompilationNotice.said = _CompilationNotice.said, True
    try:
        yield
    finally:
        _CompilationNotice.said = said


class _CompilationNotice(event.Listener):
    """Says once per process that a pause is compilation. A cache hit raises no event."""

    said = False

    def on_start(self, started: Any) -> None:
        if not self.said and _is_ours(started.data["dispatcher"].py_func):
            _CompilationNotice.said = True
            print(f"ipbench: {notice()}", file=sys.stderr, flush=True)

    def on_end(self, ended: Any) -> None:
        """Nothing to say: the answer follows."""


event.register("numba:compile", _CompilationNotice())
