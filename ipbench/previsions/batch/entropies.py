"""The search for the least entropy of a box. Nothing here is trusted."""

import math
from typing import NamedTuple

import numpy as np

from ipbench.arrays import Floats, Ints
from ipbench.jit import kernel, subkernel

# In bits. It is half of what the verifier allows.
GAP = 5e-10
_LEAF = -1


class Tree(NamedTuple):
    """Boxes, each before its two halves. One is cut at `numbers[n]` on the outcome `outcomes[n]`.

    A box that is not cut has the outcome −1, and its number is the price of probability in it.
    """

    outcomes: Ints
    numbers: Floats


@subkernel
def _term(p: float) -> float:
    return -p * math.log2(p) if p > 0 else 0.0


@subkernel
def _set_end(ends: Floats, k: int, side: int, p: float, term: float) -> None:
    """A row of `ends` has an outcome's two limits, their terms, and the slope between them."""
    ends[k, side], ends[k, 2 + side] = p, term
    room = ends[k, 1] - ends[k, 0]
    ends[k, 4] = (ends[k, 3] - ends[k, 2]) / room if room > 0 else 0.0


@subkernel
def _by_chords(ends: Floats, order: Ints) -> tuple[float, int, float]:
    """The least total of the chords, the place in `order` where filling ends, and the mass put there."""
    left, total = 1.0, 0.0
    for place in range(len(order)):
        k, at = order[place], place
        left, total = left - ends[k, 0], total + ends[k, 2]
        while at and ends[order[at - 1], 4] > ends[k, 4]:
            order[at], at = order[at - 1], at - 1
        order[at] = k
    place = 0
    while place + 1 < len(order) and (ends[order[place], 1] - ends[order[place], 0]) < left:
        k = order[place]
        left, total = left - (ends[k, 1] - ends[k, 0]), total + (ends[k, 3] - ends[k, 2])
        place += 1
    k = order[place]
    left = min(max(left, 0.0), ends[k, 1] - ends[k, 0])
    return total + left * ends[k, 4], place, left


@kernel
def sharpen(lower: Floats, upper: Floats, point: Floats, tree: Tree, undo: Floats) -> int:
    """Branch and bound for the least entropy, until the tree is full. Returns its size.

    Each term −p log p lies above its chord. The least total of the chords leaves one outcome between
    its limits, and the box is cut there (Falk and Soland). `undo` has a row for each cut.
    """
    ends = np.zeros((len(point), 5))
    for k in range(len(point)):
        _set_end(ends, k, 0, lower[k], _term(lower[k]))
        _set_end(ends, k, 1, upper[k], _term(upper[k]))
    order, best, size, depth = np.argsort(ends[:, 4]), np.inf, 0, 0
    while True:
        safe, place, mass = _by_chords(ends, order)
        k, value = order[place], safe
        p = ends[k, 0] + mass
        term = _term(p) if safe < best - GAP else 0.0
        if safe < best - GAP:
            value += term - (ends[k, 2] + mass * ends[k, 4])
            if value < best:
                best = value
                for at in range(len(order)):
                    point[order[at]] = ends[order[at], int(at < place)]
                point[k] = p
        size += 1
        if safe < best - GAP and size + depth + 2 <= len(tree.numbers):
            tree.outcomes[size - 1], tree.numbers[size - 1] = k, p
            # The upper half comes first. The row has the outcome, and the end to put back.
            undo[depth, 0], undo[depth, 1], undo[depth, 2], undo[depth, 3] = (
                k,
                0,
                ends[k, 0],
                ends[k, 2],
            )
            _set_end(ends, k, 0, p, term)
            depth += 1
            continue
        tree.outcomes[size - 1], tree.numbers[size - 1] = _LEAF, ends[k, 4]
        while True:
            if not depth:
                return size
            k, side = int(undo[depth - 1, 0]), int(undo[depth - 1, 1])
            p, term = ends[k, side], ends[k, 2 + side]
            _set_end(ends, k, side, undo[depth - 1, 2], undo[depth - 1, 3])
            if not side:
                break
            depth -= 1
        undo[depth - 1, 1], undo[depth - 1, 2], undo[depth - 1, 3] = 1, ends[k, 1], ends[k, 3]
        _set_end(ends, k, 1, p, term)
