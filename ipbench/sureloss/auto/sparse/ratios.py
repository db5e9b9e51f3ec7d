"""Statements p(a) ≥ r·p(b) bound differences of logarithms, so longest paths decide them.

Such a statement is an edge from b to a, of length log r. If y(b) is the longest path from b, then
p = exp(−y) fits every statement. A cycle of positive length rules out its outcomes, and all that
have a path to it. If no outcome is left, the cycles and those paths carry the stakes.

The paths come from the Bellman-Ford method with Tarjan's subtree disassembly, which notices a cycle
as soon as it closes.
"""

from typing import NamedTuple

import numpy as np

from ipbench.arrays import Floats, Ints
from ipbench.jit import kernel, subkernel
from ipbench.lp.kernels.products import Matrix
from ipbench.sureloss.auto.game import COLUMNS_WIN, NOBODY, ROWS_WIN

# The lines of `links`, for each edge: its ends, its place in the stakes, and the next edge into HEAD.
_TAIL, _HEAD, _STATEMENT, _NEXT = range(4)
# The lines of `nodes`, for each outcome: the first edge into it, and the one that starts its path.
# The paths form a tree, listed in preorder by _BEFORE and _AFTER. Two lines are lists of outcomes.
_FIRST, _OUT, _DEPTH, _BEFORE, _AFTER, _QUEUED, _QUEUE, _RULED_OUT = range(8)
# In place of an edge or a depth. Other negative depths mark outcomes that are ruled out.
_NONE, _ON_CYCLE, _ON_PATH = -1, -2, -3
# A path must gain this much to count as longer, which is a tenth of what the verifier allows.
_GAIN = 2e-10
# Each outcome's stake loses this share more there than the other stakes gain.
_EXCESS = 1e-4
# Probabilities below exp(−_DEEPEST) of the largest are left at 0.
_DEEPEST = 690.0


class _Graph(NamedTuple):
    """Each edge's gamble has the entries `gains` in its head and −`losses` in its tail."""

    links: Ints
    gains: Floats
    losses: Floats
    lengths: Floats
    nodes: Ints


@subkernel
def _find_edges(matrix: Matrix, bounds: Floats, graph: _Graph) -> bool:
    """Whether all statements are ratios. A gamble that only loses makes loops that gain nothing."""
    values, columns, starts = matrix
    links, gains, losses, lengths, nodes = graph
    count = 0
    for k in range(bounds.size):
        first, stop, bound = starts[k // 2], starts[k // 2 + 1], bounds[k // 2, k % 2]
        if abs(bound) == np.inf:
            continue
        if bound != 0 or stop > first + 2:
            return False
        sign = 1.0 - 2.0 * (k % 2)
        for at in range(first, stop):
            other = np.int64(first) + np.int64(stop) - 1 - np.int64(at)
            if sign * values[at] < 0:
                gains[count], losses[count] = max(sign * values[other], 0.0), -sign * values[at]
                head = columns[other] if gains[count] else columns[at]
                lengths[count] = np.log(losses[count] / gains[count])
                links[_TAIL, count], links[_HEAD, count] = columns[at], head
                links[_STATEMENT, count], links[_NEXT, count] = k, nodes[_FIRST, head]
                nodes[_FIRST, head], count = count, count + 1
    return True


@subkernel
def _cut_subtree(nodes: Ints, top: int, sought: int) -> bool:
    """Take an outcome and all whose paths go through it out of the tree. Was `sought` among them?"""
    found, below = top == sought, nodes[_AFTER, top]
    while nodes[_DEPTH, below] > nodes[_DEPTH, top]:
        found |= below == sought
        nodes[_DEPTH, below], below = _NONE, nodes[_AFTER, below]
    nodes[_AFTER, nodes[_BEFORE, top]], nodes[_BEFORE, below] = below, nodes[_BEFORE, top]
    nodes[_DEPTH, top] = _NONE
    return found


@subkernel
def _rule_out(graph: _Graph, start: int, count: int) -> int:
    """List the cycle through `start` from place `count` on, and then all that lead to it."""
    links, nodes, done = graph.links, graph.nodes, count
    while nodes[_DEPTH, start] != _ON_CYCLE:
        nodes[_DEPTH, start], nodes[_RULED_OUT, count] = _ON_CYCLE, start
        start, count = links[_HEAD, nodes[_OUT, start]], count + 1
    while done < count:
        edge, done = nodes[_FIRST, nodes[_RULED_OUT, done]], done + 1
        while edge != _NONE:
            tail = links[_TAIL, edge]
            if nodes[_DEPTH, tail] >= 0:
                _cut_subtree(nodes, tail, _NONE)
            if nodes[_DEPTH, tail] == _NONE:
                nodes[_DEPTH, tail], nodes[_OUT, tail] = _ON_PATH, edge
                nodes[_RULED_OUT, count], count = tail, count + 1
            edge = links[_NEXT, edge]
    return count


@subkernel
def _longest_paths(graph: _Graph, longest: Floats) -> tuple[int, int]:
    """Returns how many outcomes are ruled out, and how many times one was scanned."""
    links, _, _, lengths, nodes = graph
    width = waiting = len(longest)
    front = ruled_out = scans = 0
    while waiting:
        head, front, waiting = nodes[_QUEUE, front], (front + 1) * (front + 1 < width), waiting - 1
        nodes[_QUEUED, head], edge, scans = 0, nodes[_FIRST, head], scans + 1
        while edge != _NONE and nodes[_DEPTH, head] >= 0:
            tail, length = links[_TAIL, edge], longest[head] + lengths[edge]
            # An outcome that was cut from the tree returns to it with any path that is no shorter.
            gain = _GAIN if nodes[_DEPTH, tail] >= 0 else 0.0
            if nodes[_DEPTH, tail] >= _NONE and length >= longest[tail] + gain:
                nodes[_OUT, tail] = edge
                if nodes[_DEPTH, tail] >= 0 and _cut_subtree(nodes, tail, head):
                    ruled_out = _rule_out(graph, tail, ruled_out)
                    break
                longest[tail], nodes[_DEPTH, tail] = length, nodes[_DEPTH, head] + 1
                nodes[_BEFORE, tail], nodes[_AFTER, tail] = head, nodes[_AFTER, head]
                nodes[_BEFORE, nodes[_AFTER, head]] = tail
                nodes[_AFTER, head] = tail
                if not nodes[_QUEUED, tail]:
                    nodes[_QUEUE, (front + waiting) % width], nodes[_QUEUED, tail] = tail, 1
                    waiting += 1
            edge = links[_NEXT, edge]
    return ruled_out, scans


@subkernel
def _stake(graph: _Graph, owed: Floats, stakes: Floats) -> None:
    """In each outcome, its own edge must lose more than is `owed` there to the edges into it."""
    links, gains, losses, lengths, nodes = graph
    stop = len(owed)
    while stop:
        first, total = stop - 1, 0.0
        last = nodes[_RULED_OUT, first]
        on_cycle = nodes[_DEPTH, last] == _ON_CYCLE
        while on_cycle and nodes[_RULED_OUT, first] != links[_HEAD, nodes[_OUT, last]]:
            first -= 1
        for place in range(first, stop):
            total += lengths[nodes[_OUT, nodes[_RULED_OUT, place]]]
        excess = min(_EXCESS, total / (2 * (stop - first))) if on_cycle else _EXCESS
        # What comes back round a cycle is linear in what starts, so one turn from 0 finds it.
        carried = 0.0
        for turn in range(1 + on_cycle):
            if turn:
                carried /= -np.expm1((stop - first) * np.log1p(excess) - total)
            for place in range(first, stop):
                tail = nodes[_RULED_OUT, place]
                edge = nodes[_OUT, tail]
                stake = (carried + owed[tail] + 1) * (1 + excess) / losses[edge]
                carried, statement = stake * gains[edge], links[_STATEMENT, edge]
                if turn == on_cycle:
                    stakes[statement // 2, statement % 2] += stake
        owed[links[_HEAD, nodes[_OUT, last]]] += carried
        stop = first


@kernel
def ratios(matrix: Matrix, bounds: Floats, mass: Floats, stakes: Floats) -> tuple[int, int]:
    width, most = len(mass), 2 * len(matrix[0])
    if most > 4 * len(bounds):
        return NOBODY, 0
    nodes, longest = np.empty((8, width + 1), np.int64), np.zeros(width)
    graph = _Graph(
        np.empty((4, most), np.int64), np.empty(most), np.empty(most), np.empty(most), nodes
    )
    for j in range(width + 1):
        # The last node is the root of the tree, at depth 0.
        nodes[_FIRST, j], nodes[_DEPTH, j], nodes[_QUEUED, j], nodes[_QUEUE, j] = (
            _NONE,
            j < width,
            1,
            j,
        )
        nodes[_BEFORE, j], nodes[_AFTER, j] = j - 1 if j else width, j + 1 if j < width else 0
    if not _find_edges(matrix, bounds, graph):
        return NOBODY, 0
    ruled_out, scans = _longest_paths(graph, longest)
    if ruled_out == width:
        _stake(graph, mass, stakes)
        return ROWS_WIN, scans // width
    least = np.inf
    for j in range(width):
        least = min(least, longest[j]) if nodes[_DEPTH, j] >= _NONE else least
    for j in range(width):
        is_possible = nodes[_DEPTH, j] >= _NONE and longest[j] - least < _DEEPEST
        mass[j] = np.exp(least - longest[j]) if is_possible else 0.0
    return COLUMNS_WIN, scans // width
