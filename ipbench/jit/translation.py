"""Shortcuts in the first half of compiling, where numba translates Python to LLVM's language.

numba is itself written in Python, so this half takes longer than all of LLVM's work. The shortcuts
leave out work that is repeated, or that our kernels do not need. Like `linking` and `lowering`, they
lean on numba's internals and serve only ipbench's own kernels.
"""

import gc
import operator
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import CodeType
from typing import Any, TypeVar

from numba import types
from numba.core import errors, postproc, transforms, typed_passes, untyped_passes

from ipbench.jit.cache import DistinctSymbols
from ipbench.jit.lowering import LeanLowering

Result = TypeVar("Result")

# Functions whose result's type depends on nothing but the types of their arguments.
_OPERATORS = {bool, len, range, *filter(callable, vars(operator).values())}
_call_types: dict[tuple[Any, ...], Any] = {}
_usual_call_type = types.Function.get_call_type
_usual_tidying = postproc.PostProcessor.run
_usual_lowering = typed_passes.NativeLowering.lowering_class


def quickly(compile_it: Callable[..., Result], *arguments: Any) -> Result:
    """Make this call into numba with the shortcuts on. The caller holds the compiler's lock."""
    if types.Function.get_call_type is _remembered_call_type:
        return compile_it(*arguments)
    with _shortcuts():
        return _on_a_roomy_stack(compile_it, arguments)


@contextmanager
def _shortcuts() -> Iterator[None]:
    thresholds = gc.get_threshold()
    try:
        # The compiler makes millions of objects. Search only the newest for cycles, and seldom.
        gc.set_threshold(50_000, 10**9, 10**9)
        types.Function.get_call_type = _remembered_call_type
        typed_passes.NativeLowering.lowering_class = LeanLowering
        postproc.PostProcessor.run = _tidy
        yield
    finally:
        del types.Function.get_call_type  # The usual one is inherited.
        typed_passes.NativeLowering.lowering_class = _usual_lowering
        postproc.PostProcessor.run = _usual_tidying
        if not gc.get_freeze_count():
            # This files the survivors as old, or the very next search would go through them all.
            gc.freeze()
            gc.unfreeze()
        gc.set_threshold(*thresholds)


def _remembered_call_type(function: Any, context: Any, arguments: Any, keywords: Any) -> Any:
    """numba tries every known meaning of `+` or `[]` each time that it meets one. Once is enough."""
    if keywords or function.typing_key not in _OPERATORS:
        return _usual_call_type(function, context, arguments, keywords)
    key = (function, *arguments)
    if key not in _call_types:
        try:
            _call_types[key] = _usual_call_type(function, context, arguments, keywords)
        except errors.TypingError as error:
            _call_types[key] = error.msg
    if isinstance(known := _call_types[key], str):
        raise errors.TypingError(known)
    return known


def _tidy(processor: Any, emit_dels: bool = False, extend_lifetimes: bool = False) -> None:
    """After most steps numba works out where each variable is live. Few steps need to know."""
    code = processor.func_ir
    if emit_dels or code.is_generator:
        _usual_tidying(processor, emit_dels, extend_lifetimes)
    else:
        code.blocks = transforms.canonicalize_cfg(code.blocks)
        code.variable_lifetime, code.generator_info = postproc.VariableLifetime(code.blocks), None


def _on_a_roomy_stack(function: Callable[..., Result], arguments: tuple[Any, ...]) -> Result:
    """CPython keeps its stack in small blocks, and asks the system for a new one whenever a call
    crosses the end of a block. The compiler's recursion does so all the time. Through its
    `co_stacksize`, set below, this function claims half of a 2 MB block. Its callees use the rest."""
    return function(*arguments)


_on_a_roomy_stack.__code__ = _on_a_roomy_stack.__code__.replace(co_stacksize=1 << 17)


class LeanCompiler(DistinctSymbols):
    """numba's steps, less those that the function does not need."""

    def symbol_number(self) -> int:
        """A part has the same symbol in every process, so that two copies of it link as one."""
        function = self.state.func_id.func
        if "<" in function.__qualname__ or not self.state.flags.no_cpython_wrapper:
            return super().symbol_number()
        return zlib.crc32(repr(self.state.args).encode())

    def define_pipelines(self) -> list[Any]:
        (pipeline,) = super().define_pipelines()
        # This step fuses chains of arithmetic on whole arrays. Without it, each operation makes an
        # array of its own, as in NumPy. Our kernels use loops instead.
        unused = {typed_passes.NopythonRewrites}
        if not any(isinstance(one, CodeType) for one in self.state.func_id.code.co_consts):
            unused.add(untyped_passes.InlineClosureLikes)
        if not self.state.flags.nrt:
            # This step marks each variable's last use, which matters only for counting references.
            unused.add(typed_passes.IRLegalization)
        pipeline.passes = [(step, aim) for step, aim in pipeline.passes if step not in unused]
        pipeline.finalize()
        return [pipeline]
