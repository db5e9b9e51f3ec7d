"""The searches for the least entropy of a box, and the greatest of a hull. Nothing here is trusted."""

import math
from typing import NamedTuple

import numpy as np

from ipbench.arrays import Floats, Ints
from ipbench.jit import kernel, subkernel

# In bits. It is half of what the verifier allows.
_GAP = 5e-10
# This much mass, spread over all outcomes, keeps the logarithms finite.
_SMOOTHING = 1e-10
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
        term = _term(p) if safe < best - _GAP else 0.0
        if safe < best - _GAP:
            value += term - (ends[k, 2] + mass * ends[k, 4])
            if value < best:
                best = value
                for at in range(len(order)):
                    point[order[at]] = ends[order[at], int(at < place)]
                point[k] = p
        size += 1
        if safe < best - _GAP and size + depth + 2 <= len(tree.numbers):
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


@subkernel
def _newton_step(points: Floats, used: Ints, mixture: Floats, gains: Floats, work: Floats) -> None:
    """How much weight to move from member `used[0]` to each other one. It ends in `work[0, 1:]`.

    A member that is nearly a combination of the others gets a small ridge, and so moves far. If that
    would gain nothing, it stays where it is.
    """
    count, base = len(used), used[0]
    for i in range(1, count):
        is_dependent = False
        for j in range(1, i + 1):
            entry = 0.0
            for k in range(len(mixture)):
                one, other = (
                    points[used[i], k] - points[base, k],
                    points[used[j], k] - points[base, k],
                )
                entry += one * other / mixture[k]
            ridge = 1e-15 * entry + 1e-300
            for before in range(1, j):
                entry -= work[i, before] * work[j, before]
            work[i, j] = entry / work[j, j] if j < i else math.sqrt(max(entry, ridge))
            is_dependent = entry < 1e6 * ridge
        move = gains[used[i]] - gains[base]
        for j in range(1, i):
            move -= work[i, j] * work[0, j]
        if is_dependent and abs(move) < _GAP / 10:
            work[i, i] = 1e150
        work[0, i] = move / work[i, i]
    for i in range(count - 1, 0, -1):
        for j in range(i + 1, count):
            work[0, i] -= work[j, i] * work[0, j]
        work[0, i] /= work[i, i]


@subkernel
def _move(used: Ints, moves: Floats, weights: Floats) -> int:
    """Take as much of the step as leaves no weight negative. Returns how many members stay in use.

    A step of at most 1 never lowers the entropy, so there is no line search.
    """
    step, stopped, count = 1.0, -1, 0
    moves[0] = 0.0
    for i in range(1, len(used)):
        moves[0] -= moves[i]
    for i in range(len(used)):
        if step * moves[i] < -weights[used[i]]:
            step, stopped = weights[used[i]] / -moves[i], i
    for i in range(len(used)):
        member = used[i]
        weights[member] = 0.0 if i == stopped else max(weights[member] + step * moves[i], 0.0)
        if weights[member] > 0:
            used[count], count = member, count + 1
    return count


@subkernel
def blend(points: Floats, weights: Floats, used: Ints, work: Floats, spare: Floats) -> None:
    """The weights of the mixture with the greatest entropy, by Newton's method on a few members.

    A member's *gain* is its expectation of −log(mixture), and the largest bounds the entropy. That
    member joins once those in use nearly agree. `work` is square, and as long as `used`.
    """
    members, outcomes = points.shape
    mixture, logs, gains = spare[0, :outcomes], spare[1, :outcomes], spare[2, :members]
    count, used[0], was_refused = 1, 0, False
    for m in range(members):
        weights[m], gains[m] = 0.0, 0.0
        for k in range(outcomes):
            gains[m] += points[m, k] ** 2
        used[0] = m if gains[m] < gains[used[0]] else used[0]
    weights[used[0]] = 1.0
    for _ in range(200 + 50 * len(used)):
        for k in range(outcomes):
            mixture[k] = _SMOOTHING / outcomes
            for i in range(count):
                mixture[k] += weights[used[i]] * points[used[i], k]
            logs[k] = -math.log(mixture[k])
        best, mean, low, high = 0, 0.0, np.inf, -np.inf
        for m in range(members):
            gain = 0.0
            for k in range(outcomes):
                gain += points[m, k] * logs[k]
            gains[m], mean = gain, mean + weights[m] * gain
            best = m if gain > gains[best] else best
        if gains[best] - mean <= _GAP * math.log(2):
            return
        for i in range(count):
            low, high = min(low, gains[used[i]]), max(high, gains[used[i]])
        joins = high - low < gains[best] - high and count < len(used) and not was_refused
        if joins:
            used[count], count = best, count + 1
        _newton_step(points, used[:count], mixture, gains, work)
        count = _move(used[:count], work[0], weights)
        # A newcomer whose weight would fall stops the whole step, so the next is taken without it.
        was_refused = joins and weights[best] == 0
