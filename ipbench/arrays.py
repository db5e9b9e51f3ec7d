"""Names for the array types in signatures."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Bools: TypeAlias = NDArray[np.bool_]


def read_only(array: Any) -> Any:
    """A view that cannot be written, so that kernels are compiled for that one kind of array."""
    view = array.view()
    view.setflags(False)
    return view
