"""`@kernel`: compile a function with numba on its first call, and keep the result on disk."""

import sys
from collections.abc import Callable
from typing import Any, TypeVar, cast, overload

import numba
from numba.core import event

from ipbench.jit.cache import DistinctSymbols, KernelCache, can_keep_kernels
from ipbench.jit.fingerprint import remember_source
from ipbench.jit.linking import IS_SUPPORTED, LinkedKernel

Function = TypeVar("Function", bound=Callable[..., Any])

# These hide from numba that a value is a constant, for which it would make a type of its own.
any_int: Any = numba.int64
any_bool: Any = numba.boolean

# Enough freedom to vectorise sums and fuse multiply-adds. NaN and infinity keep their meaning.
_REORDERING = {"reassoc", "contract", "nsz"}
_ALWAYS = {"error_model": "numpy", "nogil": True, "no_cfunc_wrapper": True}


@overload
def kernel(function: Function, /) -> Function: ...
@overload
def kernel(*, reorder: bool = True, **options: Any) -> Callable[[Function], Function]: ...
def kernel(function: Any = None, /, *, reorder: bool = True, **options: Any) -> Any:
    """Compile on first call. `reorder=False` keeps floating-point operations as written."""

    def decorate(plain: Function) -> Function:
        if numba.config.DISABLE_JIT:
            return plain
        settings = _ALWAYS | {"fastmath": _REORDERING if reorder else False} | options
        if IS_SUPPORTED and _is_ours(plain):
            variables = settings.pop("locals", {})
            settings |= {"nopython": True, "boundscheck": None}
            compiled = LinkedKernel(
                plain, locals=variables, targetoptions=settings, pipeline_class=DistinctSymbols
            )
        else:
            compiled = numba.njit(pipeline_class=DistinctSymbols, **settings)(plain)
        remember_source(plain)
        compiled._cache = KernelCache(compiled)
        return cast(Function, compiled)

    return decorate if function is None else decorate(function)


def subkernel(function: Function) -> Function:
    """A kernel that allocates nothing, and so need not count references to its arrays."""
    return kernel(_nrt=False)(function)


def _is_ours(function: Any) -> bool:
    return (function.__module__ or "").startswith("ipbench.")


class _CompilationNotice(event.Listener):
    """Says once per process that a pause is compilation. A cache hit raises no event."""

    said = False

    def on_start(self, started: Any) -> None:
        if self.said or not _is_ours(started.data["dispatcher"].py_func):
            return
        self.said = True
        kept = (
            "later runs reuse it"
            if can_keep_kernels()
            else "set IPBENCH_CACHE_DIR to a writable folder to keep it"
        )
        print(f"ipbench: compiling for this machine; {kept}.", file=sys.stderr, flush=True)

    def on_end(self, ended: Any) -> None:
        """Nothing to say: the answer follows."""


event.register("numba:compile", _CompilationNotice())
