"""Names for the array types in signatures, and conversions between them."""

from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Bools: TypeAlias = NDArray[np.bool_]

# As text a number takes 32 bytes, so a large array is converted in blocks.
_PRINTED_AT_ONCE = 1 << 16


def read_only(array: Any) -> Any:
    """A view that cannot be written, so that kernels are compiled for that one kind of array."""
    view = array.view()
    view.setflags(False)
    return view


def _is_narrow(dtype: Any) -> bool:
    return dtype.kind == "f" and dtype.itemsize < 8


def as_doubles(values: Any) -> Floats:
    """Doubles in C order that print as the values do: float32's 0.1 is 0.1, not 0.10000000149."""
    array = np.asarray(values)
    if not _is_narrow(array.dtype):
        return np.asarray(array, float, order="C")
    doubles = np.empty(array.shape)
    for start in range(0, array.size, _PRINTED_AT_ONCE):
        block = slice(start, start + _PRINTED_AT_ONCE)
        doubles.flat[block] = array.flat[block].astype(bytes).astype(float)
    return doubles


def widened(values: Any) -> Any:
    """The values, with float32 and float16 `as_doubles`, before pandas or Python adds digits to them.

    Lists, tuples and dicts are searched, and a Series keeps its labels. A DataFrame is left alone.
    """
    if type(values) in (int, float, str):
        return values
    if isinstance(values, list | tuple):
        return (list if isinstance(values, list) else tuple)(map(widened, values))
    if isinstance(values, Mapping):
        return {key: widened(value) for key, value in values.items()}
    if not hasattr(values, "__array__") or hasattr(type(values), "columns"):
        return values
    array, own = np.asarray(values), getattr(values, "dtype", None)
    # The fill value of a sparse column can turn the array into doubles.
    dtype = getattr(own, "subtype", None) if hasattr(own, "fill_value") else array.dtype
    if not _is_narrow(dtype):
        return values
    doubles = as_doubles(array.astype(dtype, copy=False))[()]
    if hasattr(values, "iloc"):
        return type(values)(doubles, values.index, name=values.name)
    return doubles
