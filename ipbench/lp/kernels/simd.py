"""Eight doubles as one value, for kernels whose loops the compiler would not vectorise well.

The automatic vectoriser leaves short rows to scalar code and cannot find the place of a maximum.
These operations are LLVM's portable vector instructions, which it maps to whatever the processor
has. They work only inside kernels, on contiguous one-dimensional arrays, and check no bounds.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from ipbench.arrays import Floats
from ipbench.jit import kernel, subkernel

LANES = 8
_INT = ir.IntType(32)
_DOUBLES = ir.VectorType(ir.DoubleType(), LANES)
_INDICES = ir.VectorType(_INT, LANES)


class _VectorType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="ipbench.Vector")


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector_type: Any) -> None:
        super().__init__(manager, vector_type, _DOUBLES)


_VECTOR = _VectorType()


def _repeat(builder: Any, value: Any) -> Any:
    blank = ir.Constant(ir.VectorType(value.type, LANES), ir.Undefined)
    first = builder.insert_element(blank, value, _INT(0))
    return builder.shuffle_vector(first, blank, _INDICES([0] * LANES))


def _widen(context: Any, builder: Any, signature: Any, arguments: Any) -> list[Any]:
    """The arguments as vectors, with each plain number repeated."""
    return [
        value if kind == _VECTOR else _repeat(builder, context.cast(builder, value, kind, types.f8))
        for value, kind in zip(arguments, signature.args, strict=True)
    ]


def _address(context: Any, builder: Any, array_type: Any, array: Any, start: Any) -> Any:
    entry = builder.gep(context.make_array(array_type)(context, builder, array).data, [start])
    element = context.get_data_type(array_type.dtype)
    return builder.bitcast(entry, ir.VectorType(element, LANES).as_pointer())


def _to_doubles(builder: Any, values: Any, dtype: Any) -> Any:
    if isinstance(dtype, types.Float):
        return values if dtype == types.f8 else builder.fpext(values, _DOUBLES)
    return (builder.sitofp if dtype.signed else builder.uitofp)(values, _DOUBLES)


@intrinsic
def load(typing: Any, array: Any, start: Any) -> Any:
    """array[start : start + 8] as doubles, from floats or integers of any width."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        values = builder.load(_address(context, builder, array, *arguments), align=1)
        return _to_doubles(builder, values, array.dtype)

    return _VECTOR(array, types.intp), emit


@intrinsic
def load_last(typing: Any, array: Any, start: Any) -> Any:
    """array[start:], fewer than eight entries, followed by zeros."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointer = _address(context, builder, array, *arguments)
        size = context.make_array(array)(context, builder, arguments[0]).nitems
        left = _repeat(builder, builder.trunc(builder.sub(size, arguments[1]), _INT))
        mask = builder.icmp_signed("<", _INDICES(list(range(LANES))), left)
        zeros = ir.Constant(ir.VectorType(context.get_data_type(array.dtype), LANES), None)
        inputs = [pointer, _INT(1), mask, zeros]
        kind = "f" if isinstance(array.dtype, types.Float) else "i"
        masked_load = cgutils.get_or_insert_function(
            builder.module,
            ir.FunctionType(zeros.type, [value.type for value in inputs]),
            f"llvm.masked.load.v{LANES}{kind}{array.dtype.bitwidth}.p0",
        )
        return _to_doubles(builder, builder.call(masked_load, inputs), array.dtype)

    return _VECTOR(array, types.intp), emit


@intrinsic
def prefetch(typing: Any, array: Any, place: Any) -> Any:
    """Ask the processor to fetch array[place] into its cache. A place past the end does no harm."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointer = _address(context, builder, array, *arguments)
        pointer = builder.bitcast(pointer, ir.IntType(8).as_pointer())
        prototype = ir.FunctionType(ir.VoidType(), [pointer.type, _INT, _INT, _INT])
        function = cgutils.get_or_insert_function(builder.module, prototype, "llvm.prefetch.p0")
        builder.call(function, [pointer, _INT(0), _INT(3), _INT(1)])
        return context.get_dummy_value()

    return types.none(array, types.intp), emit


@intrinsic
def store(typing: Any, array: Any, start: Any, vector: Any) -> Any:
    """array[start : start + 8] = vector, for an array of doubles."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _address(context, builder, array, *arguments[:2]), align=8)
        return context.get_dummy_value()

    return types.none(array, types.intp, _VECTOR), emit


def _address_in_line(context: Any, builder: Any, array_type: Any, arguments: Any) -> Any:
    array, line, start = arguments[:3]
    shape = context.make_array(array_type)(context, builder, array).shape
    place = builder.add(builder.mul(line, builder.extract_value(shape, 1)), start)
    return _address(context, builder, array_type, array, place)


@intrinsic
def get(typing: Any, array: Any, line: Any, start: Any) -> Any:
    """array[line, start : start + 8], for a C-ordered matrix of doubles."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address_in_line(context, builder, array, arguments), align=8)

    return _VECTOR(array, types.intp, types.intp), emit


@intrinsic
def put(typing: Any, array: Any, line: Any, start: Any, vector: Any) -> Any:
    """array[line, start : start + 8] = vector. A plain number is repeated."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        value = arguments[3]
        if vector != _VECTOR:
            value = _repeat(builder, context.cast(builder, value, vector, types.f8))
        builder.store(value, _address_in_line(context, builder, array, arguments), align=8)
        return context.get_dummy_value()

    return types.none(array, types.intp, types.intp, vector), emit


@intrinsic
def splat(typing: Any, number: Any) -> Any:
    """Eight copies of a number."""
    return _VECTOR(number), lambda *call: _widen(*call)[0]


@intrinsic
def _places(typing: Any) -> Any:
    return _VECTOR(), lambda *call: _DOUBLES([float(lane) for lane in range(LANES)])


@intrinsic
def if_greater(typing: Any, left: Any, right: Any, then: Any, otherwise: Any) -> Any:
    """Lane by lane, `then if left > right else otherwise`."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        a, b, chosen, other = _widen(context, builder, signature, arguments)
        return builder.select(builder.fcmp_ordered(">", a, b), chosen, other)

    return _VECTOR(left, right, then, otherwise), emit


@intrinsic
def any_beyond(typing: Any, vector: Any, limit: Any) -> Any:
    """Whether any lane is larger than `limit` in size."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        values, limits = _widen(context, builder, signature, arguments)
        beyond = builder.fcmp_ordered(
            ">", builder.fmul(values, values), builder.fmul(limits, limits)
        )
        return builder.icmp_unsigned(
            "!=", builder.bitcast(beyond, ir.IntType(LANES)), ir.IntType(LANES)(0)
        )

    return types.boolean(_VECTOR, limit), emit


def _lanewise(combine: Callable[[Any, Any, Any], Any]) -> Any:
    @intrinsic
    def apply(typing: Any, left: Any, right: Any) -> Any:
        return _VECTOR(left, right), lambda *call: combine(call[1], *_widen(*call))

    return apply


def _across(combine: Callable[[Any, Any, Any], Any]) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        (values,) = arguments
        for half in (4, 2, 1):
            parts = (
                ir.VectorType(_INT, half)(list(range(start, start + half))) for start in (0, half)
            )
            values = combine(builder, *(builder.shuffle_vector(values, values, p) for p in parts))
        return builder.extract_element(values, _INT(0))

    return intrinsic(lambda typing, vector: (types.f8(_VECTOR), emit))


def _instruction(name: str) -> Callable[[Any, Any, Any], Any]:
    return lambda builder, a, b: getattr(builder, name)(a, b, flags=["contract"])


def _choosing(comparison: str) -> Callable[[Any, Any, Any], Any]:
    return lambda builder, a, b: builder.select(builder.fcmp_ordered(comparison, b, a), b, a)


def _define_operator(symbols: tuple[Any, ...], instruction: str) -> None:
    """Give these operators a meaning between two vectors, or between a vector and a number."""
    combine = _instruction(instruction)
    for symbol in symbols:
        type_callable(symbol)(lambda _: lambda a, b: _VECTOR if _VECTOR in (a, b) else None)
        for kinds in ((_VECTOR, _VECTOR), (_VECTOR, types.Any), (types.Any, _VECTOR)):
            lower_builtin(symbol, *kinds)(lambda *call: combine(call[1], *_widen(*call)))


_define_operator((operator.add, operator.iadd), "fadd")
_define_operator((operator.sub, operator.isub), "fsub")
_define_operator((operator.mul,), "fmul")
_define_operator((operator.truediv,), "fdiv")
maximum = _lanewise(_choosing(">"))
minimum = _lanewise(_choosing("<"))
total = _across(_instruction("fadd"))
largest = _across(_choosing(">"))


@subkernel
def argmax(values: Floats) -> int:
    """The place of the largest value. The length is a multiple of eight."""
    places = _places()
    best, where = splat(-np.inf), places
    for start in range(0, len(values), LANES):
        vector = load(values, start)
        where = if_greater(vector, best, places, where)
        best = maximum(best, vector)
        places += LANES
    return int(largest(if_greater(largest(best), best, 0, where)))


@subkernel
def best_place(lines: Floats, line: int, length: int) -> int:
    """`argmax` of the first `length` values in one line of a matrix."""
    return argmax(lines[line, :length])


@subkernel
def padded(length: int) -> int:
    """The next multiple of eight."""
    return (length + LANES - 1) // LANES * LANES


@subkernel
def scatter(number: int) -> float:
    """A fixed pseudo-random value in [−1, 1) for each whole number."""
    bits = np.uint64(number + 1) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(29))) * np.uint64(0xBF58476D1CE4E5B9)
    return np.int64(bits) * 2.0**-63


@kernel
def aligned_lines(count: int, length: int) -> Floats:
    """An empty matrix whose rows each start on a cache line. The length is a multiple of eight."""
    flat = np.empty(count * length + LANES)
    skip = -(np.int64(flat.ctypes.data) // 8) % LANES
    return flat[skip : skip + count * length].reshape((count, length))


@kernel
def aligned_zeros(count: int, length: int) -> Floats:
    lines = aligned_lines(count, length)
    for i in range(count):
        for j in range(0, length, LANES):
            put(lines, i, j, 0.0)
    return lines
