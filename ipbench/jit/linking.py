"""Compile a kernel together with all that it calls, so that LLVM optimises each function once.

Left to itself, numba gives every function a Python wrapper, optimises it and turns it into machine
code, and then does both again inside each caller, and each caller's caller. Here a function that is
called from a kernel is only translated to LLVM's language. Optimisation, at the usual full level,
and machine code wait until Python calls a kernel.

This leans on numba's internals, and allows no recursion, `print` or object mode. So it serves only
ipbench's own solvers, under the versions of numba that it was tested with, and never a verifier.
"""

import dis
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from types import SimpleNamespace
from typing import Any, NamedTuple

from llvmlite import binding
from numba import types
from numba.core import codegen, errors
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher

from ipbench.jit.cache import DistinctSymbols, KernelCache


class _Traits(NamedTuple):
    """What decides whether LLVM may inline a part."""

    has_loop: bool
    apart: bool


# LLVM changes the arguments of a function that nobody else can call. Such a function must leave no
# symbol, as an "internal" one does: code that is loaded later would take it for its own copy.
_PRIVATE = "private"
# Each `Part` so far, by its symbol.
_parts: dict[str, _Traits] = {}


class _DeferredLibrary(codegen.JITCodeLibrary):
    """LLVM code that is optimised, and made into machine code, only when its address is wanted."""

    inlines_loops = unrolls_loops = True
    _deferred = _from_cache = False
    _shared_module: Any

    @property
    def codegen(self) -> Any:
        # Without machine code there is no place to store the address of numba's `Environment` object.
        return SimpleNamespace(set_env=lambda *_: None) if self._deferred else self._codegen

    def _optimize_functions(self, module: Any) -> None:
        # This early pass matters only for removing reference counts, which would block vectorisation.
        if any(function.name == "NRT_decref" for function in module.functions):
            super()._optimize_functions(module)
        else:
            module.data_layout = self._codegen._data_layout

    def finalize(self) -> None:
        self._finalized = self._deferred = True

    def _with_callees(self, module: Any) -> Any:
        """Link into `module` all that this library needs, directly or not, each piece once."""
        needed = list(dict.fromkeys(self._linking_libraries))
        for library in needed:
            if _lacks_callees(library):
                needed += [
                    one for one in dict.fromkeys(library._linking_libraries) if one not in needed
                ]
                module.link_in(library._final_module, preserve=True)
        # Each of the others has its callees in it. It gives only the functions that `module` calls
        # by then, so these come last.
        for library in needed:
            if not _lacks_callees(library):
                module.link_in(library._get_module_for_linking(), preserve=True)
        return module

    def _get_module_for_linking(self, is_kept: bool = False) -> Any:
        """numba calls this when code that it compiles in its usual way calls a kernel."""
        if self._deferred and self._shared_module is None:
            own = {function.name for function in self.get_defined_functions()}
            self._shared_module = self._with_callees(self._final_module.clone())
            for function in self._shared_module.functions:
                is_ours = function.linkage.name == "external" or function.name in _parts
                if is_ours and not function.is_declaration:
                    # numba numbers its own helpers, so in another process a name may mean another.
                    is_shared = function.name in own or (is_kept and function.name in _parts)
                    function.linkage = "linkonce_odr" if is_shared else _PRIVATE
                    if self._keeps_apart(function.name) and _can_mark_functions():
                        function.add_function_attribute("noinline")
        return super()._get_module_for_linking()

    def serialize_using_object_code(self) -> tuple[str, str, Any]:
        """For the cache. A part is kept unoptimised, with all that it calls."""
        if not self._deferred:
            return super().serialize_using_object_code()
        module = self._get_module_for_linking(is_kept=True)
        inside = {one.name: _parts[one.name] for one in module.functions if one.name in _parts}
        return self.name, "part", (module.as_bitcode(), inside)

    @classmethod
    def _unserialize(cls, generator: Any, state: tuple[str, str, Any]) -> Any:
        name, kind, content = state
        if kind != "part":
            return super()._unserialize(generator, state)
        library, (bitcode, inside) = generator.create_library(name), content
        library._shared_module, library._from_cache = binding.parse_bitcode(bitcode), True
        library.finalize()
        _parts.update(inside)
        return library

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        if self._deferred:
            own = {function.name for function in self.get_defined_functions()}
            if name not in own:
                return 0
            self._with_callees(self._final_module)
            # LLVM may drop a private function's unused arguments, and the function once inlined.
            for function in self.get_defined_functions():
                # Compiled functions have C++-style symbols. The rest count references, and numba's
                # own passes must still find them.
                is_runtime = function.linkage.name != "external" and function.name[:3] != "_ZN"
                if function.name not in own and not is_runtime:
                    function.linkage = _PRIVATE
                    if self._keeps_apart(function.name) and _can_mark_functions():
                        function.add_function_attribute("noinline")
            self._deferred = False
            with _llvm_options(self.unrolls_loops):
                self._optimize_final_module()
            self._final_module.verify()
            self._finalize_final_module()
        return super().get_pointer_to_function(name)

    def _keeps_apart(self, symbol: str) -> bool:
        part = _parts.get(symbol)
        return part is not None and (part.apart or (part.has_loop and not self.inlines_loops))


@cache
def _can_mark_functions() -> bool:
    """Old versions of llvmlite put the attribute on the return value, which LLVM then refuses."""
    module = binding.parse_assembly("declare i32 @trial()")
    module.get_function("trial").add_function_attribute("noinline")
    return "attributes #0" in str(module)


def _lacks_callees(library: Any) -> bool:
    return isinstance(library, _DeferredLibrary) and library._deferred and not library._from_cache


@cache
def _library_class(inlines_loops: bool, unrolls_loops: bool) -> type:
    """numba is told how to build by being given a class, so each choice has its own."""
    choices = {"inlines_loops": inlines_loops, "unrolls_loops": unrolls_loops}
    return type("Library", (_DeferredLibrary,), choices)


class _StableSymbols(DistinctSymbols):
    def symbol_number(self) -> int:
        """A part has the same symbol in every process, so that two copies of it link as one."""
        if "<" in self.state.func_id.func.__qualname__ or not self.state.flags.no_cpython_wrapper:
            return super().symbol_number()
        return zlib.crc32(repr(self.state.args).encode())


class Part(CPUDispatcher):
    """A kernel as other kernels call it: translated, with no Python wrapper and no machine code."""

    whole: "LinkedKernel"
    apart = False

    def __reduce__(self) -> tuple[Any, ...]:
        return getattr, (self.whole, "part")

    def compile(self, signature: Any) -> Any:
        if "print" in self.py_func.__code__.co_names:
            raise errors.UnsupportedError("only a kernel that Python calls can print")
        with _building(_DeferredLibrary, self.targetctx):
            return super().compile(signature)

    def add_overload(self, compiled: Any) -> None:
        has_loop = dis.opmap["FOR_ITER"] in self.py_func.__code__.co_code[::2]
        inline = self.targetoptions.get("forceinline")
        _parts[compiled.fndesc.llvm_func_name] = _Traits(has_loop and not inline, self.apart)
        super().add_overload(compiled)


class LinkedKernel(CPUDispatcher):
    """A kernel with two forms: an entry point for Python, and a `part` for other kernels.

    The options shorten the compiling. The first three can cost speed, so measure it.

    - `compact`, on an entry point: LLVM does not inline the kernels in it that have loops.
    - `unroll=False`, on an entry point: LLVM unrolls only the loops of a fixed length.
    - `apart`, on a long stage: LLVM does not inline it, and so optimise it again, in each caller.
    - `keep_part`: its part is cached, so that another process can make it in advance. It must hold
      no address, such as a ctypes function's.
    """

    def __init__(
        self,
        function: Any,
        settings: dict[str, Any],
        compact: bool = False,
        unroll: bool = True,
        keep_part: bool = False,
        apart: bool = False,
    ) -> None:
        options = settings | {"nopython": True, "boundscheck": None}
        shared = {"locals": options.pop("locals", {}), "pipeline_class": _StableSymbols}
        super().__init__(function, targetoptions=options, **shared)
        self._library = _library_class(not compact, unroll)
        self.part = Part(function, targetoptions=options | {"no_cpython_wrapper": True}, **shared)
        self.part.whole, self.part.apart = self, apart
        if keep_part:
            self.part._cache = KernelCache(self.part)

    def __reduce__(self) -> str:
        """Pickled by name, like any function of a module."""
        return self.py_func.__qualname__

    def compile(self, signature: Any) -> Any:
        """numba calls this when Python calls the kernel with new types of argument."""
        with _building(self._library, self.targetctx):
            return super().compile(signature)

    def get_call_template(self, args: Any, kws: Any) -> Any:
        """numba calls this when another compiled function calls the kernel."""
        # Otherwise the kernel would be compiled afresh for each constant that it is given.
        return self.part.get_call_template([types.unliteral(kind) for kind in args], kws)

    def get_overload(self, signature: Any) -> Any:
        return self.part.get_overload(signature)


@contextmanager
def _building(library: type, context: Any) -> Iterator[None]:
    """Make numba build libraries of this class, also for its own helpers such as `np.empty`."""
    with global_compiler_lock:
        generator = context.codegen()
        usual = generator._library_class
        try:
            if not issubclass(usual, _DeferredLibrary):
                context.refresh()
            generator._library_class = library
            yield
        finally:
            generator._library_class = usual


@contextmanager
def _llvm_options(unrolls_loops: bool) -> Iterator[None]:
    """LLVM's options hold for the whole process, so each is put back to its default afterwards."""
    changes = {} if unrolls_loops else {"unroll-max-count": (1, 2**32 - 1)}
    # A vectorised loop first tests that its arrays do not overlap. From version 18, LLVM makes one
    # test for a whole nest of loops. When one row of a matrix is added to the others, that test
    # always fails, and the slow scalar loop runs.
    if binding.llvm_version_info[0] >= 18:
        changes["hoist-runtime-checks"] = (0, 1)
    try:
        for name, (value, _) in changes.items():
            binding.set_option("ipbench", f"-{name}={value}")
        yield
    finally:
        for name, (_, default) in changes.items():
            binding.set_option("ipbench", f"-{name}={default}")
