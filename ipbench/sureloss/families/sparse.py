"""Random sparse sets with known verdicts, of the kinds that large applications have.

Each function takes a generator, about how many outcomes to use, and whether to plant a sure loss.
Without one, every statement holds under a hidden mass function. No two rows show the loss.
"""

import math
from functools import cache
from typing import Any

import numpy as np
from numpy.random import Generator

# A row: its outcomes, and its entries there.
Row = tuple[Any, Any]


def _matrix(rows: list[Row], outcomes: int) -> Any:
    from scipy import sparse

    columns, values = (np.concatenate(part) for part in zip(*rows, strict=True))
    lines = np.repeat(np.arange(len(rows)), [len(own) for own, _ in rows])
    found = sparse.csr_array((values, (lines, columns)), shape=(len(rows), outcomes))
    found.eliminate_zeros()
    return found


def _interval(rng: Generator, outcomes: Any, feature: Any, value: float, width: float) -> list[Row]:
    """Bounds around `value` on the expectation of a feature, given these outcomes."""
    below, above = width * rng.uniform(0.25, 1, 2)
    return [(outcomes, feature - (value - below)), (outcomes, value + above - feature)]


def ratios(rng: Generator, outcomes: int, loss: bool, pairs: int, sides: int) -> Any:
    """p(a) ≥ r·p(b) around a ring, and for `pairs` more random pairs for each outcome.

    With a loss, the ratios around the ring multiply to more than 1.
    """
    mass, ring = rng.lognormal(0, 1, outcomes), np.arange(outcomes)
    a = np.r_[ring, rng.integers(outcomes, size=pairs * outcomes)]
    b = (a + np.r_[np.ones(outcomes, int), rng.integers(1, outcomes, pairs * outcomes)]) % outcomes
    a, b = np.r_[a, b][: sides * len(a)], np.r_[b, a][: sides * len(a)]
    ratio = mass[a] / mass[b] * rng.uniform(0.9, 0.99, len(a))
    if loss:
        ratio[:outcomes] = (mass[a] / mass[b])[:outcomes] * rng.uniform(1.001, 1.005, outcomes)
    return _matrix([([i, j], [1, -r]) for i, j, r in zip(a, b, ratio, strict=True)], outcomes)


def _branching(leaves: int, depth: int) -> int:
    """From 3 to 5. It is not random, so that all trees of one size have as many gambles."""
    return min(leaves, 3 + (leaves + depth) % 3)


def event_tree(rng: Generator, outcomes: int, loss: bool) -> Any:
    """Bounds on each branch given its node. With a loss, one deep node's lower bounds pass 1."""
    rows, nodes = [], [(np.arange(outcomes), 0)]
    for leaves, depth in nodes:
        branches = np.array_split(leaves, _branching(len(leaves), depth))
        shares = rng.dirichlet(np.full(len(branches), 3.0))
        nodes += [(branch, depth + 1) for branch in branches if len(branch) > 2]
        shares *= 1.15 if loss and leaves is nodes[-1][0] else 1
        for branch, share in zip(branches, shares, strict=True):
            rows += _interval(rng, leaves, np.isin(leaves, branch), share, 0.1 * share)
    return _matrix(rows, outcomes)


def two_periods(rng: Generator, outcomes: int, loss: bool, linked: bool) -> Any:
    """Given each first price, bounds on the second price's mean and on three calls.

    `linked` adds bounds on the odds of neighbouring first prices. A loss has prices that are not
    convex in the strike: for one first price if they are linked, and otherwise for all.
    """
    side = max(math.isqrt(outcomes), 5)
    blocks, second = np.arange(side * side).reshape(side, side), np.linspace(0, 1, side)
    features = np.maximum(second - np.array([[0], [0.35], [0.5], [0.65]]), 0)
    rows, faulty, odds = [], rng.integers(side), rng.uniform(0.8, 1.25, side)
    for k, block in enumerate(blocks):
        mass = np.exp(-(((second - rng.uniform(0.4, 0.6)) / 0.25) ** 2)) * rng.uniform(0.5, 1, side)
        prices = features @ mass / mass.sum()
        if loss and (k == faulty or not linked):
            prices[2] = (prices[1] + prices[3]) / 2 + 0.01
        for feature, price in zip(features, prices, strict=True):
            rows += _interval(rng, block, feature, price, 0.003)
        if linked and k:
            both = blocks[k - 1 : k + 1].ravel()
            rows += _interval(
                rng, both, both >= block[0], odds[k] / odds[k - 1 : k + 1].sum(), 0.02
            )
    return _matrix(rows, side * side)


def given_classes(rng: Generator, outcomes: int, loss: bool) -> Any:
    """Given each class, narrow bounds on 12 events about five variables.

    With a loss, each class makes the union of two exclusive events likelier than they allow.
    """
    rows, count = [], max(outcomes // 32, 2)
    for block in np.arange(32 * count).reshape(count, 32):
        events, parts = rng.random((12, 32)) < 0.5, rng.permutation(32) % 3
        events[:3] = parts == 0, parts == 1, parts < 2
        chances = events @ rng.dirichlet(np.ones(32))
        chances[2] += 0.02 * loss
        for event, chance in zip(events, chances, strict=True):
            rows += _interval(rng, block, event, chance, 0.002)
    return _matrix(rows, 32 * count)


def markov(rng: Generator, outcomes: int, loss: bool, reach: int) -> Any:
    """The flow into each state is within 5% of its probability. With a loss it must exceed it.

    A state leads to its two neighbours, and to two others at most `reach` away; 0 is no limit.
    """
    from scipy import sparse

    states, most = np.arange(outcomes), reach or outcomes
    steps = np.c_[np.tile([1, -1], (outcomes, 1)), rng.integers(-most, most + 1, (outcomes, 2))]
    places = ((states[:, None] + steps) % outcomes).ravel(), states.repeat(4)
    inflow = sparse.csr_array((rng.dirichlet(np.full(4, 2.0), outcomes).ravel(), places))
    least = rng.uniform(1.002, 1.01, outcomes) if loss else rng.uniform(0.95, 0.99, outcomes)
    lower, upper = map(sparse.diags_array, (least, rng.uniform(1.02, 1.05, outcomes)))
    return sparse.vstack([inflow - lower, upper - inflow], format="csr")


def junction_tree(rng: Generator, outcomes: int, loss: bool) -> Any:
    """Tables on four variables, each of which agrees with an earlier one on two of them.

    Each table has bounds on three events. With a loss, the last one and its neighbour put bounds on
    a shared variable that cannot both hold.
    """
    count, cells = max(outcomes // 16, 2), np.arange(16)
    rows, tables = [], [rng.dirichlet(np.full(16, 2.0))]
    for k in range(count):
        own, parent = 16 * k + cells, rng.integers(max(k - 10, 0), max(k, 1))
        if k:
            shared = tables[parent].reshape(4, 4).sum(axis=0)
            tables.append((shared[:, None] * rng.dirichlet(np.full(4, 2.0), 4)).ravel())
            for value in range(4):
                both = np.r_[own[cells // 4 == value], 16 * parent + cells[cells % 4 == value]]
                rows += [(both, sign * np.repeat([1.0, -1.0], 4)) for sign in (1, -1)]
        for event in rng.random((3, 16)) < 0.5:
            rows += _interval(rng, own, event, tables[k] @ event, 0.03)
    if loss:
        truth = shared[:2].sum()
        rows += [(own, (cells < 8) - truth - 0.01)]
        rows += [(16 * parent + cells, truth - 0.01 - (cells % 4 < 2))]
    return _matrix(rows, 16 * count)


# Each kind's size, as gambles and outcomes, when it is asked for about this many outcomes.


def ratios_size(outcomes: int, loss: bool, pairs: int, sides: int) -> tuple[int, int]:
    return sides * (1 + pairs) * max(outcomes, 3), max(outcomes, 3)


def event_tree_size(outcomes: int, loss: bool) -> tuple[int, int]:
    return 2 * _branches_below(max(outcomes, 3), 0), max(outcomes, 3)


@cache
def _branches_below(leaves: int, depth: int) -> int:
    count = _branching(leaves, depth)
    sizes = (leaves // count + (k < leaves % count) for k in range(count))
    return count + sum(_branches_below(size, depth + 1) for size in sizes if size > 2)


def two_periods_size(outcomes: int, loss: bool, linked: bool) -> tuple[int, int]:
    side = max(math.isqrt(outcomes), 5)
    return 8 * side + 2 * (side - 1) * linked, side * side


def given_classes_size(outcomes: int, loss: bool) -> tuple[int, int]:
    count = max(outcomes // 32, 2)
    return 24 * count, 32 * count


def markov_size(outcomes: int, loss: bool, reach: int) -> tuple[int, int]:
    return 2 * max(outcomes, 3), max(outcomes, 3)


def junction_tree_size(outcomes: int, loss: bool) -> tuple[int, int]:
    count = max(outcomes // 16, 2)
    return 14 * count - 8 + 2 * loss, 16 * count
