"""A digest of everything that decides a kernel's machine code, and of nothing else.

It covers the processor, the versions of the compiler, the argument types, and the kernel with all
that it refers to: the value of each constant, and the code and the source file of each function and
class. References are followed as objects, so the way in which they were imported does not matter.
No path and no file time enters it.
"""

import hashlib
import sys
from collections.abc import Iterator
from enum import Enum
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import llvmlite
import numba
import numpy as np
from numba import types
from numba.core.dispatcher import Dispatcher

# These are told apart by their versions, and are not searched.
_LIBRARIES = {"numba", "llvmlite", "numpy", "scipy", *sys.stdlib_module_names}
_SETTINGS = ("OPT", "BOUNDSCHECK", "LOOP_VECTORIZE", "SLP_VECTORIZE", "DEBUGINFO_DEFAULT")
_CONSTANTS = (int, float, complex, str, bytes, Enum, np.generic, np.dtype, types.Type, type(None))

# These files decide how every kernel is compiled, though no kernel refers to them.
_OUR_COMPILER = sorted(Path(__file__).parent.glob("*.py"))

_source_digests: dict[str, str] = {}


def remember_source(function: Any) -> None:
    """Read the function's file now. By its first call, the file may have been edited."""
    _source_digests.pop(function.__code__.co_filename, None)
    _source_digest(function.__code__.co_filename)


def fingerprint(kernel: Any, argument_types: Any, return_type: Any) -> str | None:
    """A hexadecimal digest, or None if an argument's type exists only in this process."""
    signature = [*_describe_types(argument_types), str(return_type)]
    if any(" at 0x" in name or "jitclass" in name for name in signature):
        return None
    compiler = (
        sys.implementation.cache_tag,
        [module.__version__ for module in (numba, llvmlite, np)],
        [str(getattr(numba.config, setting)) for setting in _SETTINGS],
        kernel.targetctx.codegen().magic_tuple(),
        [_source_digest(str(file)) for file in _OUR_COMPILER],
    )
    return hashlib.sha256(
        repr((compiler, signature, [*_describe(kernel, {})])).encode()
    ).hexdigest()


def code_size(kernel: Any) -> int:
    """The bytes of bytecode that the kernel reaches, a rough guide to its compilation time."""
    parts = (part for part in _describe(kernel, {}) if isinstance(part, tuple) and part)
    return sum(len(part[0]) for part in parts if isinstance(part[0], bytes))


def _describe_types(kinds: Any) -> Iterator[str]:
    for kind in kinds:
        yield str(kind)
        if isinstance(kind, types.BaseNamedTuple):
            yield f"{kind.instance_class.__module__} {kind.fields}"
        if isinstance(kind, types.BaseTuple):
            yield from _describe_types(kind)


def _describe(value: Any, seen: dict[int, int], names: tuple[str, ...] = ()) -> Iterator[Any]:
    """Plain values that change whenever `value` does. `names` are the attributes read of a module."""
    if isinstance(value, _CONSTANTS):
        yield repr(value)
    elif isinstance(value, np.ndarray):
        yield str(value.dtype), value.shape, hashlib.sha256(value.tobytes()).hexdigest()
    elif isinstance(value, tuple):
        yield getattr(value, "_fields", len(value))
        for item in value:
            yield from _describe(item, seen)
    elif isinstance(value, set | frozenset):
        yield sorted(map(repr, value))
    elif isinstance(value, CodeType):
        yield value.co_code, value.co_names
        yield from _describe(value.co_consts, seen)
    elif isinstance(value, ModuleType):
        yield value.__name__
        if not _is_library(value.__name__):
            for name in names:
                if name in vars(value):
                    others = tuple(other for other in names if other != name)
                    yield from _describe(vars(value)[name], seen, others)
    elif id(value) in seen:
        yield seen[id(value)]
    elif callable(value):
        seen[id(value)] = len(seen)
        yield from _describe_callable(value, seen)


def _describe_callable(value: Any, seen: dict[int, int]) -> Iterator[Any]:
    if isinstance(value, Dispatcher):
        yield from _describe((type(value), value._compiler.pipeline_class), seen)
        for option, setting in sorted({**value.targetoptions, **value.locals}.items()):
            yield option
            yield from _describe(setting, seen)
        yield from _describe_function(value.py_func, seen, _names_in(value.py_func.__code__))
        return
    # Look inside an intrinsic or a vectorised function.
    value = getattr(value, "_defn", None) or getattr(value, "__wrapped__", value)
    module = getattr(value, "__module__", None) or "builtins"
    yield module, getattr(value, "__name__", "")
    if _is_library(module):
        return
    if isinstance(value, FunctionType):
        # numba compiles an `@overload` in this function's place, which may use anything in its file.
        names = tuple(sorted(name for name in value.__globals__ if not name.startswith("__")))
        yield from _describe_function(value, seen, names)
    else:
        yield getattr(value, "_fields", ()), repr(getattr(value, "__members__", None))
        yield _source_digest(getattr(sys.modules.get(module), "__file__", None) or "")


def _describe_function(
    function: Any, seen: dict[int, int], names: tuple[str, ...]
) -> Iterator[Any]:
    yield function.__module__, function.__qualname__, _source_digest(function.__code__.co_filename)
    cells = [cell.cell_contents for cell in function.__closure__ or ()]
    named = [function.__globals__[name] for name in names if name in function.__globals__]
    for value in (function.__code__, function.__defaults__, *cells, *named):
        yield from _describe(value, seen, names)


def _names_in(code: CodeType) -> tuple[str, ...]:
    inner = (constant for constant in code.co_consts if isinstance(constant, CodeType))
    return (*code.co_names, *(name for nested in inner for name in _names_in(nested)))


def _is_library(module: str) -> bool:
    return module.partition(".")[0] in _LIBRARIES


def _source_digest(filename: str) -> str:
    if filename not in _source_digests:
        try:
            _source_digests[filename] = hashlib.sha256(Path(filename).read_bytes()).hexdigest()
        except OSError:
            # Typed at a prompt, or sent from another machine. Its bytecode still counts.
            _source_digests[filename] = ""
    return _source_digests[filename]
