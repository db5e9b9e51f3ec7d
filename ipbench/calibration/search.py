"""Searches for a sign vector with a large sᵀRs, which is the max-cut problem.

R is symmetric with a zero diagonal. The *field* of s is R·s: flipping s_k changes sᵀRs by
−4·s_k·field_k, and changes the field by twice row k of R.
"""

import numpy as np
from numpy.typing import NDArray

from ipbench.arrays import Floats
from ipbench.jit import kernel
from ipbench.lp.kernels.blas import dot

Stream = NDArray[np.uint64]

# Each sweep of `climb` lowers its bar by this factor, and the bar falls this many times.
_BAR_DECAY, _BARS = 0.7, 8
# Gains below this share of the largest field are not worth a flip.
_NEGLIGIBLE_GAIN = 1e-6
# The last variables of an exhaustive search are tabled, so that its inner loop is one vector sum.
_TABLED = 8


def new_stream() -> Stream:
    """The state of a method's own random numbers: the same at the start of every solve."""
    return np.array([0x9E3779B97F4A7C15], dtype=np.uint64)


@kernel
def draw(stream: Stream) -> int:
    """32 random bits: the upper half of a linear congruential generator modulo 2^64."""
    stream[0] = stream[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return np.int64(stream[0] >> np.uint64(32))  # type: ignore[return-value]


@kernel
def draw_signs(stream: Stream, signs: Floats) -> None:
    bits = 0
    for k in range(len(signs)):
        if k % 16 == 0:
            bits = draw(stream) >> 16
        signs[k] = 1 - 2 * (bits >> (k % 16) & 1)


@kernel
def copy(source: Floats, destination: Floats) -> None:
    """`destination[:len(source)] = source`, which numba would take seconds to compile."""
    for k in range(len(source)):
        destination[k] = source[k]


@kernel
def find_field(matrix: Floats, signs: Floats, field: Floats) -> None:
    for k in range(len(signs)):
        total = 0.0
        for j in range(len(signs)):
            total += matrix[k, j] * signs[j]
        field[k] = total


@kernel(inline="always")
def flip(matrix: Floats, signs: Floats, field: Floats, k: int) -> None:
    signs[k] = -signs[k]
    twice = signs[k] + signs[k]
    for j in range(len(signs)):
        field[j] += twice * matrix[k, j]


@kernel
def climb(matrix: Floats, signs: Floats, field: Floats) -> float:
    """Flip until no flip raises sᵀRs, and return it.

    Sweeps take every gain above a falling bar. That keeps the order of steepest ascent, nearly,
    without a search for the best flip before each one.
    """
    bar = 0.0
    for k in range(len(signs)):
        bar = max(bar, abs(field[k]))
    floor, sweep, moved = _NEGLIGIBLE_GAIN * bar, 0, True
    while moved or sweep <= _BARS:
        bar = bar * _BAR_DECAY if sweep < _BARS else floor
        sweep, moved = sweep + 1, False
        for k in range(len(signs)):
            if -signs[k] * field[k] > bar:
                flip(matrix, signs, field, k)
                moved = True
    return dot(signs, field)


@kernel
def _table(matrix: Floats, tabled: int) -> Floats:
    """Row k < d, column t: the field on k of the last variables, when they spell t.

    Row d: their own share of sᵀRs.
    """
    size = len(matrix)
    table = np.zeros((size + 1, 1 << tabled))
    for t in range(1 << tabled):
        for k in range(size):
            for bit in range(tabled):
                table[k, t] += matrix[k, size - 1 - bit] * (1 - 2 * (t >> bit & 1))
        for bit in range(tabled):
            table[size, t] += table[size - 1 - bit, t] * (1 - 2 * (t >> bit & 1))
    return table


@kernel
def exhaust(matrix: Floats, best: Floats) -> float:
    """The largest sᵀRs of all, with its s in `best`. The leading signs follow a Gray code."""
    size = len(matrix)
    tabled = min(_TABLED, size - 1)
    leading, table = size - tabled, _table(matrix, tabled)
    signs, field, values = np.zeros(size), np.zeros(size), table[size]
    for k in range(leading):
        signs[k] = 1.0
        for t in range(len(values)):
            values[t] += 2 * table[k, t]
    find_field(matrix, signs, field)
    own, largest, k, change = dot(signs, field), -np.inf, 0, 0.0
    for step in range(1, (1 << (leading - 1)) + 1):
        better = 0
        for t in range(len(values)):
            values[t] += change * table[k, t]
            better += values[t] > largest - own
        for t in range(len(values) if better else 0):
            if own + values[t] > largest:
                largest = own + values[t]
                copy(signs, best)
                for bit in range(tabled):
                    best[size - 1 - bit] = 1 - 2 * (t >> bit & 1)
        k = 0
        while not step >> k & 1:
            k += 1
        own -= 4 * signs[k] * field[k]
        flip(matrix, signs, field, k)
        change = 4 * signs[k]
    return largest
