"""Weights on the members of one hull: for the greatest entropy, or a given point. Nothing here is trusted."""

import math

import numpy as np

from ipbench.arrays import Floats, Ints
from ipbench.jit import subkernel
from ipbench.previsions.batch.entropies import GAP

# This much mass, spread over all outcomes, keeps the logarithms finite.
_SMOOTHING = 1e-10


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
        if is_dependent and abs(move) < GAP / 10:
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
        if gains[best] - mean <= GAP * math.log(2):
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


@subkernel
def project(
    points: Floats, target: Floats, used: Ints, work: Floats, weights: Floats, gamble: Floats
) -> None:
    """The least-squares weights of the first members, cut off at 0, and what they miss as a gamble.

    With equal probabilities in place of the mixture, one Newton step solves least squares.
    """
    gamble.fill(1.0)
    weights.fill(0.0)
    for m in used:
        for k in range(len(target)):
            weights[m] += (target[k] - points[0, k]) * (points[m, k] - points[0, k])
    _newton_step(points, used, gamble, weights, work)
    work[0, 0] = 1.0
    for m in range(1, len(used)):
        work[0, 0] -= work[0, m]
    for k in range(len(target)):
        gamble[k] = -target[k]
        for m in used:
            gamble[k] += work[0, m] * points[m, k]
    for m in used:
        weights[m] = max(work[0, m], 0.0)
