"""SciPy's BLAS and LAPACK, callable from kernels in a way that the disk cache can keep.

The routines take one tuple with their Fortran arguments: arrays, whole numbers, floats, and letters
as their character codes. Fortran reads a C-ordered matrix as its transpose. The loops at the end
stand in for BLAS on vectors, where a call would cost more than the work.
"""

from typing import Any

from llvmlite import binding, ir
from numba import types
from numba.core import cgutils
from numba.extending import get_cython_function_address, intrinsic

from ipbench.arrays import Floats
from ipbench.jit import subkernel

PLAIN, TRANSPOSED, LOWER, UPPER = map(ord, "NTLU")
_INT, _POINTER = ir.IntType(32), ir.IntType(8).as_pointer()


def _by_reference(context: Any, builder: Any, value: Any, kind: Any) -> Any:
    if isinstance(kind, types.Array):
        pointer = context.make_array(kind)(context, builder, value).data
    else:
        passed_as = types.f8 if isinstance(kind, types.Float) else types.int32
        pointer = cgutils.alloca_once_value(builder, context.cast(builder, value, kind, passed_as))
    return builder.bitcast(pointer, _POINTER)


def _routine(library: str, name: str) -> Any:
    """A LAPACK routine returns its INFO, which the tuple leaves out. A BLAS routine returns 0."""
    symbol = f"ipbench_{name}"
    binding.add_symbol(symbol, get_cython_function_address(f"scipy.linalg.cython_{library}", name))

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        given = zip(cgutils.unpack_tuple(builder, arguments[0]), signature.args[0], strict=True)
        pointers = [_by_reference(context, builder, value, kind) for value, kind in given]
        info = cgutils.alloca_once_value(builder, _INT(0))
        if library == "lapack":
            pointers.append(builder.bitcast(info, _POINTER))
        prototype = ir.FunctionType(ir.VoidType(), [_POINTER] * len(pointers))
        builder.call(cgutils.get_or_insert_function(builder.module, prototype, symbol), pointers)
        return builder.load(info)

    return intrinsic(lambda typing, arguments: (types.int32(arguments), emit))


dgemv = _routine("blas", "dgemv")
dger = _routine("blas", "dger")
dsyrk = _routine("blas", "dsyrk")
dtrsv = _routine("blas", "dtrsv")
dgesv = _routine("lapack", "dgesv")
dgetrf = _routine("lapack", "dgetrf")
dgetrs = _routine("lapack", "dgetrs")
dpotrf = _routine("lapack", "dpotrf")


@subkernel
def dot(x: Floats, y: Floats) -> float:
    """The inner product over the length of x, without the cost of a call to BLAS."""
    result = 0.0
    for i in range(len(x)):
        result += x[i] * y[i]
    return result


@subkernel
def add_multiple(out: Floats, factor: float, x: Floats) -> None:
    """out[: len(x)] += factor · x."""
    for i in range(len(x)):
        out[i] += factor * x[i]


@subkernel
def largest_size(x: Floats) -> float:
    """The largest absolute value, or 0 for an empty vector."""
    result = 0.0
    for i in range(len(x)):
        result = max(result, abs(x[i]))
    return result


@subkernel
def fill(out: Floats, value: float) -> None:
    """out[:] = value. Assigning to a slice takes far longer to compile."""
    for i in range(len(out)):
        out[i] = value


@subkernel
def copy(out: Floats, x: Floats) -> None:
    """out[:] = x[: len(out)]."""
    for i in range(len(out)):
        out[i] = x[i]
