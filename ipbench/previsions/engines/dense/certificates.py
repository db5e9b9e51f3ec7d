"""What proves a lower expectation over a credal set."""

from typing import NamedTuple

import numpy as np

from ipbench.arrays import Ints
from ipbench.lp.exact.numbers import Array


class Certificates(NamedTuple):
    """One row of each array for each gamble g, with its event. All are integers, or all floats.

    A point is a multiple of a mass function in the set, so the lower expectation is at most that of
    g under it. A point of zeros claims nothing.

    `stakes` are on the desirable gambles listed in `rows`. Take them from `scales` × g: if what is
    left is nowhere negative outside the event, its least value inside is a bound from below.
    """

    points: Array
    rows: Ints
    stakes: Array
    scales: Array

    @classmethod
    def blank(cls, count: int, shape: tuple[int, ...], exact: bool) -> "Certificates":
        """Certificates that claim no point and place no stake, for a set of this shape."""
        kind, size = object if exact else float, (count, min(shape))
        points, scales = np.zeros((count, shape[1]), kind), np.ones(count, kind)
        return cls(points, np.zeros(size, np.int64), np.zeros(size, kind), scales)

    def of(self, which: Array) -> "Certificates":
        return Certificates(*(part[which] for part in self))

    def put(self, which: Array, others: "Certificates") -> None:
        for own, other in zip(self, others, strict=True):
            own[which] = other
